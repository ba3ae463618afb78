"""One timed run of the loop: plans from the rig's poses, and notes what the driver reports."""

from collections.abc import Callable
from time import monotonic, time_ns

from covrage_ros.errors import CovrageError
from covrage_ros.loop.diagnosis import UNEXPLAINED, diagnose
from covrage_ros.loop.trace import Reading, Trace
from covrage_ros.loop.verdict import Check, judge
from covrage_ros.motion.axes import AXES
from covrage_ros.motion.faults import told
from covrage_ros.motion.pose import NS, Sample
from covrage_ros.motion.quaternion import IDENTITY, ZERO, angle_between
from covrage_ros.nodes.rig import Rig
from covrage_ros.plan import Plan
from covrage_ros.planner import Planner
from covrage_ros.recordings.run_bag import RunWriter

_STEP = 0.02
_CATCH_UP = 0.7
_DRAIN = 2.0
_STILL = 0.1
"""Radians within which the array counts as not having moved."""


class HilRun:
    """Delays are taken on this host's clock alone, so the hosts' clocks need not agree."""

    def __init__(self, rig: Rig, bag: RunWriter) -> None:
        self._rig, self._bag = rig, bag
        self._planner = Planner(rig.settings)
        self._trace = Trace(rig.settings)
        self._last_pose = monotonic()
        self._turn = 0.0
        self._first = rig.tracker.pose.orientation
        self._posed = rig.tracker.accepted > 0

    def run(self, on_progress: Callable[[float], object]) -> list[Check]:
        rig, trace = self._rig, self._trace
        # Poses have queued up while the bag was opened, and would count as delay.
        rig.wait(_CATCH_UP)
        rig.on_sample, rig.on_reading = self._on_sample, self._on_reading
        start = monotonic()
        while (elapsed := monotonic() - start) < rig.settings["hil.duration"]:
            if not self._posed:
                now_ns, at_rest = time_ns(), AXES[rig.settings["input.axes"]].at_rest
                self._on_sample(Sample(now_ns, at_rest, ZERO, arrival_ns=now_ns), real=False)
            else:
                silence = monotonic() - max(self._last_pose, start)
                trace.longest_without_pose = max(trace.longest_without_pose, silence)
                if plan := self._planner.silent_for(silence):
                    self._send(plan, monotonic())
            rig.wait(_STEP)
            on_progress(elapsed)
        end = monotonic()
        rig.on_sample, rig.on_reading = (
            rig.tracker.add,
            lambda reading, _: trace.note_applied(reading),
        )
        # The last weights are not lost for being still on their way.
        last = next(reversed(trace.sent), None)
        rig.wait(_DRAIN, lambda: last in trace.applied)
        return judge(trace, start, end, self._diagnose)

    def notes(self) -> list[str]:
        trace = self._trace
        notes = [f"{len(trace.sent)} weights sent, {len(trace.times)} readings of them."]
        if not self._posed:
            notes.append(
                f"No pose came on {self._rig.input.poses.topic}, so the identity was used."
            )
        if self._turn < _STILL:
            notes.append("The array did not turn, so only one direction was tested.")
        return notes + told(self._planner.history.faults)

    def _on_sample(self, sample: Sample, real: bool = True) -> None:
        now = monotonic()
        if real and self._rig.tracker.add(sample):
            self._posed, self._last_pose = True, now
            self._turn = max(
                self._turn, angle_between(self._first, self._rig.tracker.pose.orientation)
            )
        queued = min(max(time_ns() - sample.arrival_ns, 0) / NS, 10)
        if plan := self._planner.push(sample):
            self._send(plan, now - queued)
        self._bag.sample(sample)

    def _send(self, plan: Plan, pose_time: float) -> None:
        plan, data = self._rig.send(plan)
        self._trace.note_plan(plan, pose_time)
        self._bag.weights(data)

    def _on_reading(self, reading: Reading, data: bytes) -> None:
        self._trace.note_reading(reading, *self._rig.tracker.line_of_sight())
        self._bag.measurement(data)

    def _diagnose(self) -> str | None:
        rig = self._rig

        def aim() -> complex:
            return complex(*rig.tracker.line_of_sight()[0][:2])

        rest = complex(*rig.tracker.sight.in_array(IDENTITY, rig.tracker.pose.position)[:2])
        try:
            return diagnose(rig.array, self._planner.shifter, rig.probe, aim, rest)
        except CovrageError as error:
            return f"mirrored phase, or {UNEXPLAINED} Probing for which one failed: {error}."

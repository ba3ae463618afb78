"""The beamformer: poses in, AntennaWeights out."""

import sys
from collections.abc import Callable, Sequence
from time import monotonic, time_ns

from geometry_msgs.msg import PoseStamped

from covrage_ros.motion.faults import Fault
from covrage_ros.motion.pose import NS, Sample
from covrage_ros.motion.quaternion import ZERO
from covrage_ros.msg import AntennaWeights
from covrage_ros.nodes.base import CovrageNode
from covrage_ros.nodes.diagnostics import ERROR, WARN, Diagnostics, Problem
from covrage_ros.nodes.fault_log import FaultLog
from covrage_ros.nodes.lean_executor import LeanExecutor
from covrage_ros.nodes.pose_input import PoseInput
from covrage_ros.nodes.running import run_node
from covrage_ros.nodes.topics import WEIGHTS_TOPIC, latched
from covrage_ros.plan import Plan, Status
from covrage_ros.planner import Planner
from covrage_ros.recordings.cdr import encode_stamped, encode_weights
from covrage_ros.settings import Settings

GROUPS = ("Planning", "Array", "Access point", "Input")
_WATCH_PERIOD = 0.05
_REPORT_PERIOD = 0.25
_BEHIND = 0.1


class Beamformer(CovrageNode):
    def __init__(self, settings: Settings | None = None) -> None:
        super().__init__("beamformer", GROUPS, settings)
        self._planner = Planner(self.settings)
        self._weights = self.create_publisher(AntennaWeights, WEIGHTS_TOPIC, latched())
        self._predicted = self.create_publisher(PoseStamped, "predicted_pose", 10)
        self._diagnostics = Diagnostics(self)
        self._faults = FaultLog(self, self._planner.history.faults)
        self._usable_at = self._reported_at = 0.0
        self._interval = self._delay = 0.0
        self._input = PoseInput(self, self._on_sample)
        self.every(_WATCH_PERIOD, self._watch)
        array = self._planner.array
        self.get_logger().info(
            f"{self.settings['algorithm']} with {self.settings['predictor']} prediction, "
            f"{array.rows} x {array.cols} elements, listening on {self._input.poses.topic}"
        )

    def reconfigure(self, settings: Settings) -> None:
        self._planner.configure(settings)

    def spinner(self) -> Callable[[], None]:
        return LeanExecutor(self).spin_once

    def _on_sample(self, sample: Sample) -> None:
        accepted = self._planner.tracker.accepted
        for plan in self._planner.run((sample,)):
            self._publish(plan)
            self._delay = (time_ns() - sample.arrival_ns) / NS if sample.arrival_ns else 0.0
        if self._planner.tracker.accepted > accepted:
            now = monotonic()
            if self._usable_at:
                self._interval += 0.2 * (min(now - self._usable_at, 2.0) - self._interval)
            self._usable_at = now

    def _publish(self, plan: Plan) -> None:
        self._weights.publish(encode_weights(plan))
        if pose := plan.predicted:
            values = (*(pose.position or ZERO), *pose.orientation)
            self._predicted.publish(encode_stamped(pose.stamp_ns, self._input.frame_id, values))

    def _watch(self) -> None:
        now = monotonic()
        silence = now - self._usable_at
        # A slow playback is no loss.
        if silence > 3 * self._interval and (plan := self._planner.silent_for(silence)):
            self._publish(plan)
        self._input.search()
        if now - self._reported_at >= _REPORT_PERIOD:
            self._reported_at = now
            self._report(silence)

    def _report(self, silence: float) -> None:
        planner, plan = self._planner, self._planner.latest
        problems: list[Problem] = [(ERROR, text) for text in self._input.problems()]
        if plan and plan.status == Status.STALE:
            topic = self._input.poses.topic
            text = f"STALE: no usable pose on {topic} for {silence:.1f} s; the beam is widened."
            problems.append((WARN, text))
        elif plan and plan.status == Status.OUT_OF_VIEW:
            text = "The access point is behind the array. If it is not, check input.axes and "
            problems.append((WARN, text + "array.mount_rpy."))
        if self._delay > _BEHIND:
            text = f"Planning is {self._delay:.1f} s behind the input; raise update_period."
            problems.append((WARN, text))
        for _, text in problems:
            self.warn(text[:10], text)
        problems += self._faults.recent()
        if not (plan or problems):
            problems.append((WARN, f"Waiting for a pose on {self._input.poses.topic}."))
        period = planner.history.cadence.period
        values = {
            "status": plan.status.name if plan else "WAITING",
            "input_type": self._input.poses.type_name,
            "input_rate_hz": f"{1 / period if period else 0:.1f}",
            "received": self._input.received,
            "accepted": planner.tracker.accepted,
            "plans": plan.sequence if plan else 0,
            "expected_gain_db": f"{plan.expected_gain_db:.1f}" if plan else "",
            "planning_delay_ms": f"{1000 * self._delay:.2f}",
            **{fault.key: planner.history.faults[fault] for fault in Fault},
        }
        self._diagnostics.update(problems, "Tracking.", values)


def main(args: Sequence[str] | None = None, settings: Settings | None = None) -> int:
    return run_node(lambda: Beamformer(settings), args)


if __name__ == "__main__":
    sys.exit(main())

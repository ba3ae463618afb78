"""A whole recording in memory: its samples, to plan from, and its motion, to score against."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from covrage_ros.motion.forecast import Forecast
from covrage_ros.motion.history import History
from covrage_ros.motion.pose import Pose, Sample
from covrage_ros.motion.quaternion import Vector, scaled
from covrage_ros.motion.timeline import MAX_GAP_NS
from covrage_ros.motion.tracker import Tracker
from covrage_ros.motion.trajectory import Trajectory
from covrage_ros.ndarrays import Floats
from covrage_ros.plan import Plan
from covrage_ros.planner import Planner
from covrage_ros.settings import Settings


@dataclass(frozen=True, eq=False)
class Stretch:
    """A part of a recording in which time does not jump."""

    samples: list[Sample]
    trajectory: Trajectory
    targets: Floats | None = None
    """Rows of time, x, y, z of a tracked access point."""

    def sight_lines(self, times: Floats, settings: Settings) -> tuple[Floats, Floats | None]:
        """True unit vectors (n, 3) to the access point in the array frame, and distances."""
        targets = None
        if self.targets is not None:
            known, *axes = self.targets.T
            targets = np.column_stack([np.interp(times, known, axis) for axis in axes])
        trajectory = self.trajectory
        sight = Tracker(settings).sight
        return sight.along(trajectory.orientation(times), trajectory.position(times), targets)


def stretches(samples: Iterable[Sample], settings: Settings) -> list[Stretch]:
    """The truth is what passes the planner's own checks: a swapped marker is no motion."""
    tracker = Tracker(settings)
    index, newest_ns = 0, None
    rows: list[tuple[int, Sample, Sequence[Pose], Vector | None]] = []
    for sample in samples:
        if poses := tracker.add(sample):
            if newest_ns is not None and not 0 <= poses[0].stamp_ns - newest_ns <= MAX_GAP_NS:
                index += 1
            newest_ns = poses[-1].stamp_ns
        rows.append((index, sample, poses, tracker.access_point))

    result = []
    for _, group in groupby(rows, key=lambda row: row[0]):
        part = list(group)
        if poses := [pose for row in part for pose in row[2]]:
            trajectory = Trajectory(poses)
            seen = [
                (poses[-1].stamp_ns, target) for _, _, poses, target in part if poses and target
            ]
            targets = None
            if seen:
                stamps, places = zip(*seen, strict=True)
                targets = np.column_stack([trajectory.seconds(stamps), places])
            result.append(Stretch([row[1] for row in part], trajectory, targets))
    return result


class Foresight:
    """Runs the planner over a recording. Only the oracle looks at the truth."""

    def __init__(self, parts: Sequence[Stretch], settings: Settings) -> None:
        self.planner = Planner(settings, oracle=self._oracle)
        self._parts = parts

    def __iter__(self) -> Iterator[tuple[Stretch, Plan]]:
        for part in self._parts:
            self._part = part
            for plan in self.planner.run(part.samples):
                yield part, plan

    def _oracle(self, history: History, ahead: float) -> Forecast:
        return self._part.trajectory.oracle(history, ahead)


def sped_up(samples: Iterable[Sample], speed: float) -> Iterator[Sample]:
    """The same motion, `speed` times as fast."""
    for sample in samples:
        yield replace(
            sample,
            stamp_ns=round(sample.stamp_ns / speed),
            arrival_ns=round(sample.arrival_ns / speed),
            gyro=sample.gyro and scaled(sample.gyro, speed),
        )

"""The one way in for samples: axes, then history, with the access point kept up to date."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from covrage_ros.motion.axes import AXES
from covrage_ros.motion.history import History, finite
from covrage_ros.motion.pose import Pose, Sample
from covrage_ros.motion.quaternion import IDENTITY, Vector
from covrage_ros.motion.sight import Sight


class Tracker:
    sight: Sight

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.history = History(settings["history"])
        self.accepted = 0
        """Counts the usable frames."""
        self.access_point: Vector | None = None
        """The last good position of a tracked access point."""
        self.access_points: dict[str, Vector] = {}
        """The same by name, for access_points.names."""
        self._axes = AXES[settings["input.axes"]]
        self.configure(settings)

    def configure(self, settings: Mapping[str, Any]) -> None:
        position = self.access_point or settings["access_point.position"]
        self.sight = Sight(
            settings["array.mount_rpy"], settings["access_point.direction"], position
        )
        self.history.check_position = position is not None

    @property
    def pose(self) -> Pose:
        """The newest pose, or the identity at the origin if there has been none."""
        return self.history.poses[-1] if self.history.poses else Pose(0, IDENTITY, (0.0, 0.0, 0.0))

    def add(self, sample: Sample) -> Sequence[Pose]:
        """Take a frame in the source's axes, and return the poses it makes known."""
        sample = self._axes.to_ros(sample)
        if (target := finite(sample.access_point)) and target != self.access_point:
            self.access_point = target
            self.sight = replace(self.sight, position=target)
            self.history.check_position = True
        for name, place in (sample.access_points or {}).items():
            if finite(place):
                self.access_points[name] = place
        poses = self.history.add(sample)
        self.accepted += len(poses)
        return poses

    def line_of_sight(self) -> tuple[Vector, float | None]:
        """At `pose`: the unit vector to the access point in the array frame, and its distance."""
        pose = self.pose
        distance = self.sight.in_world(pose.position)[1]
        return self.sight.in_array(pose.orientation, pose.position), distance

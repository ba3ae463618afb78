"""A pose as it comes, and as it is kept."""

from collections.abc import Mapping
from dataclasses import dataclass

from covrage_ros.motion.faults import Fault
from covrage_ros.motion.quaternion import Quaternion, Vector

NS = 1_000_000_000


@dataclass(frozen=True, slots=True)
class Sample:
    """One frame of a stream: unchecked, and in the source's axes."""

    stamp_ns: int
    orientation: Quaternion | None
    position: Vector | None = None
    gyro: Vector | None = None
    """Angular velocity in the body frame, rad/s."""
    arrival_ns: int = 0
    """When the frame was received. Stands in for a zero stamp."""
    access_point: Vector | None = None
    """Position of a tracked access point."""
    fault: Fault | None = None
    """Why the orientation is None, when the source tells."""
    access_points: Mapping[str, Vector] | None = None
    """Positions of the tracked ones among access_points.names, as far as they have been heard."""


@dataclass(frozen=True, slots=True)
class Pose:
    """A checked pose in ROS axes. The orientation turns body vectors into world vectors."""

    stamp_ns: int
    orientation: Quaternion
    position: Vector | None = None
    gyro: Vector | None = None

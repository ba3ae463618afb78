"""Samples from ROS messages. Works alike on rclpy's objects and on those of rosbags."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from covrage_ros.errors import SettingError
from covrage_ros.motion.faults import Fault
from covrage_ros.motion.history import finite
from covrage_ros.motion.pose import NS, OVERFLOW_NS, Sample
from covrage_ros.motion.quaternion import Quaternion, Vector

POSE_STAMPED = "geometry_msgs/msg/PoseStamped"
IMU = "sensor_msgs/msg/Imu"
POINT_STAMPED = "geometry_msgs/msg/PointStamped"
TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
_TRANSFORM = "geometry_msgs/msg/TransformStamped"
_SKELETONS = "mocap4r2_interfaces/msg/Skeletons"
_MAX_NAMES = 200

_Parts = tuple[Quaternion | None, Vector | None]


def nanoseconds(time: Any) -> int:
    return int(time.sec * NS + time.nanosec)


def _vector(v: Any) -> Vector:
    return (v.x, v.y, v.z)


def _quaternion(q: Any) -> Quaternion:
    return (q.x, q.y, q.z, q.w)


def _pose(pose: Any) -> _Parts:
    return _quaternion(pose.orientation), _vector(pose.position)


def _transform(stamped: Any) -> _Parts:
    return _quaternion(stamped.transform.rotation), _vector(stamped.transform.translation)


SINGLE_BODY: dict[str, Callable[[Any], _Parts]] = {
    POSE_STAMPED: lambda m: _pose(m.pose),
    IMU: lambda m: (_quaternion(m.orientation), None),
    "geometry_msgs/msg/PoseWithCovarianceStamped": lambda m: _pose(m.pose.pose),
    "geometry_msgs/msg/QuaternionStamped": lambda m: (_quaternion(m.quaternion), None),
    _TRANSFORM: _transform,
    "nav_msgs/msg/Odometry": lambda m: _pose(m.pose.pose),
}

SEVERAL_BODIES: dict[str, tuple[str, str]] = {
    **dict.fromkeys(TF_TYPES, ("transforms", "child_frame_id")),
    "mocap4r2_msgs/msg/RigidBodies": ("rigidbodies", "rigid_body_name"),
    "mocap_msgs/msg/RigidBodies": ("rigidbodies", "rigid_body_name"),
    "mocap4r2_interfaces/msg/RigidBodies": ("rigid_bodies", "name"),
    _SKELETONS: ("skeletons", "name"),
    "mocap_interfaces/msg/RigidBodyArray": ("rigid_bodies", "rigid_body_name"),
    "motion_capture_tracking_interfaces/msg/NamedPoseArray": ("poses", "name"),
    "motion_capture_tracking_interfaces/msg/NamedPoseArrayV2": ("poses", "name"),
}
"""The field that lists the bodies, and the field that names one."""

POSE_TYPES = (*SINGLE_BODY, *SEVERAL_BODIES)
POSITION_TYPES = (POINT_STAMPED, *(t for t in POSE_TYPES if t != IMU and "Quaternion" not in t))


def type_names(name: str) -> tuple[str, ...]:
    """The pose types that input.type allows. Several packages have a `RigidBodies`."""
    if name == "auto":
        return POSE_TYPES
    found = tuple(
        known
        for known in POSE_TYPES
        if name.lower() in (s.lower() for s in (known, known.replace("/msg/", "/"), short(known)))
    )
    if not found:
        raise SettingError(
            f"input.type must be auto or one of {', '.join(POSE_TYPES)}, not {name!r}"
        )
    return found


def full_type_name(name: str) -> str:
    """`sensor_msgs/msg/Imu` for that, `sensor_msgs/Imu` or `imu`."""
    return type_names(name)[0]


def short(type_name: str) -> str:
    return type_name.rpartition("/")[2]


def transform_sample(stamped: Any) -> Sample:
    stamp = stamped.header.stamp
    return Sample(nanoseconds(stamp), *_transform(stamped), overflow=stamp.nanosec >= OVERFLOW_NS)


def listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(names)) or "none"


class BodyReader:
    """Follows one body in messages of one type. `parameter` is the one that names the body."""

    def __init__(self, type_name: str, body: str, parameter: str = "input.body") -> None:
        self.type_name = type_name
        self.names: set[str] = set()
        """The bodies seen so far."""
        self.frame = ""
        """The frame that the newest pose was given in; empty if its message does not tell."""
        self._body = body.lstrip("/")
        self._parameter = parameter

    @property
    def picked(self) -> str:
        """The name that was given, or else the only one seen."""
        return self._body or (next(iter(self.names)) if len(self.names) == 1 else "")

    @property
    def problem(self) -> str | None:
        """Why the messages so far have not given one body, if they have not."""
        if not self._body and len(self.names) > 1:
            return (
                f"there are several bodies; set {self._parameter} to one of: {listed(self.names)}"
            )
        several = self.type_name in SEVERAL_BODIES or len(self.names) > 1
        if self._body and several and self._body not in self.names:
            return f"{self._parameter} {self._body!r} matches nothing; seen: {listed(self.names)}"
        return None

    def read(
        self, message: Any, arrival_ns: int, access_point: Vector | None = None
    ) -> Sample | None:
        """None for a message that says nothing about this body."""
        gyro = acceleration = fault = None
        if self.type_name in SEVERAL_BODIES:
            entry = self._find(_entries(self.type_name, message))
            if self.type_name in TF_TYPES:
                if entry is None:
                    return None
                message, (orientation, position) = entry, _transform(entry)
            elif entry is None or not getattr(entry, "tracking_valid", True):
                orientation, position, fault = None, None, Fault.BODY_MISSING
            else:
                orientation, position = _pose(entry.pose)
        elif self.type_name == POINT_STAMPED:
            orientation, position = None, _vector(message.point)
        else:
            if self.type_name == _TRANSFORM:
                # Some drivers send all bodies on one such topic, in turn.
                entry = self._find({message.child_frame_id.lstrip("/"): message})
                if entry is None and len(self.names) > 1:
                    return None
            orientation, position = SINGLE_BODY[self.type_name](message)
        if self.type_name == IMU:
            if message.orientation_covariance[0] == -1:
                orientation, fault = None, Fault.NO_ORIENTATION
            if message.angular_velocity_covariance[0] != -1:
                gyro = _vector(message.angular_velocity)
            if message.linear_acceleration_covariance[0] != -1:
                acceleration = _vector(message.linear_acceleration)
                acceleration = acceleration if any(acceleration) else None
        elif position:
            self.frame = message.header.frame_id.lstrip("/")
        stamp = message.header.stamp
        return Sample(
            nanoseconds(stamp),
            orientation,
            position,
            gyro,
            arrival_ns,
            access_point,
            fault,
            acceleration=acceleration,
            overflow=stamp.nanosec >= OVERFLOW_NS,
        )

    def position(self, message: Any) -> Vector | None:
        """The body's position, unless the message marks it as untracked."""
        return tracked_position(self.read(message, 0))

    def _find(self, entries: Mapping[str, Any]) -> Any:
        if len(self.names) < _MAX_NAMES:
            self.names.update(entries)
        elif self._body in entries:
            self.names.add(self._body)
        if self._body or len(self.names) != 1:
            return entries.get(self._body) if self._body else None
        return next(iter(entries.values()), None)


def _entries(type_name: str, message: Any) -> dict[str, Any]:
    """A message's bodies by name, or by id where they have none. A segment is SKELETON/SEGMENT."""
    list_field, name_field = SEVERAL_BODIES[type_name]

    def named(entries: Iterable[Any]) -> dict[str, Any]:
        return {getattr(e, name_field).lstrip("/") or str(getattr(e, "id", "")): e for e in entries}

    found = named(getattr(message, list_field))
    if type_name != _SKELETONS:
        return found
    return {
        f"{name}/{part}": segment if skeleton.tracking_valid else None
        for name, skeleton in found.items()
        for part, segment in named(skeleton.segments).items()
    }


def tracked_position(sample: Sample | None) -> Vector | None:
    """Trackers send an occluded body as all zeros, or as NaN."""
    if sample is None or (sample.orientation == (0, 0, 0, 0) and sample.position == (0, 0, 0)):
        return None
    return finite(sample.position)

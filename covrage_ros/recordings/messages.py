"""Samples from ROS messages. Works alike on rclpy's objects and on those of rosbags."""

from collections.abc import Callable, Iterable
from typing import Any

from covrage_ros.errors import SettingError
from covrage_ros.motion.faults import Fault
from covrage_ros.motion.history import finite
from covrage_ros.motion.pose import NS, Sample
from covrage_ros.motion.quaternion import Quaternion, Vector

POSE_STAMPED = "geometry_msgs/msg/PoseStamped"
IMU = "sensor_msgs/msg/Imu"
POINT_STAMPED = "geometry_msgs/msg/PointStamped"
_TF = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")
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
    "geometry_msgs/msg/TransformStamped": _transform,
    "nav_msgs/msg/Odometry": lambda m: _pose(m.pose.pose),
}

SEVERAL_BODIES: dict[str, tuple[str, str]] = {
    **dict.fromkeys(_TF, ("transforms", "child_frame_id")),
    "mocap4r2_msgs/msg/RigidBodies": ("rigidbodies", "rigid_body_name"),
    "mocap_interfaces/msg/RigidBodyArray": ("rigid_bodies", "rigid_body_name"),
    "motion_capture_tracking_interfaces/msg/NamedPoseArray": ("poses", "name"),
}
"""The field that lists the bodies, and the field that names one."""

POSE_TYPES = (*SINGLE_BODY, *SEVERAL_BODIES)
POSITION_TYPES = (POINT_STAMPED, *(t for t in POSE_TYPES if t != IMU and "Quaternion" not in t))


def full_type_name(name: str) -> str:
    """`sensor_msgs/msg/Imu` for that, `sensor_msgs/Imu` or `imu`."""
    for known in POSE_TYPES:
        spellings = (known, known.replace("/msg/", "/"), known.rpartition("/")[2])
        if name.lower() in (spelling.lower() for spelling in spellings):
            return known
    raise SettingError(f"input.type must be auto or one of {', '.join(POSE_TYPES)}, not {name!r}")


def listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(names)) or "none"


class BodyReader:
    """Follows one body in messages of one type. `parameter` is the one that names the body."""

    def __init__(self, type_name: str, body: str, parameter: str = "input.body") -> None:
        self.type_name = type_name
        self.names: set[str] = set()
        """The bodies seen so far."""
        self._body = body.lstrip("/")
        self._parameter = parameter

    @property
    def problem(self) -> str | None:
        """Why the messages so far have not given one body, if they have not."""
        if not self._body and len(self.names) > 1:
            return (
                f"there are several bodies; set {self._parameter} to one of: {listed(self.names)}"
            )
        if self._body and self.type_name in SEVERAL_BODIES and self._body not in self.names:
            return f"{self._parameter} {self._body!r} matches nothing; seen: {listed(self.names)}"
        return None

    def read(
        self, message: Any, arrival_ns: int, access_point: Vector | None = None
    ) -> Sample | None:
        """None for a message that says nothing about this body."""
        gyro = fault = None
        if self.type_name in SEVERAL_BODIES:
            entry = self._find(message)
            if self.type_name in _TF:
                if entry is None:
                    return None
                message, (orientation, position) = entry, _transform(entry)
            elif entry is None:
                orientation, position, fault = None, None, Fault.BODY_MISSING
            else:
                orientation, position = _pose(entry.pose)
        elif self.type_name == POINT_STAMPED:
            orientation, position = None, _vector(message.point)
        else:
            orientation, position = SINGLE_BODY[self.type_name](message)
        if self.type_name == IMU:
            if message.orientation_covariance[0] == -1:
                orientation, fault = None, Fault.NO_ORIENTATION
            if message.angular_velocity_covariance[0] != -1:
                gyro = _vector(message.angular_velocity)
        stamp_ns = nanoseconds(message.header.stamp)
        return Sample(stamp_ns, orientation, position, gyro, arrival_ns, access_point, fault)

    def position(self, message: Any) -> Vector | None:
        """The body's position, unless the message marks it as untracked."""
        return tracked_position(self.read(message, 0))

    def _find(self, message: Any) -> Any:
        list_field, name_field = SEVERAL_BODIES[self.type_name]
        entries = {getattr(e, name_field).lstrip("/"): e for e in getattr(message, list_field)}
        if len(self.names) < _MAX_NAMES:
            self.names.update(entries)
        elif self._body in entries:
            self.names.add(self._body)
        if self._body or len(self.names) != 1:
            return entries.get(self._body) if self._body else None
        return next(iter(entries.values()), None)


def tracked_position(sample: Sample | None) -> Vector | None:
    """Trackers send an occluded body as all zeros, or as NaN."""
    if sample is None or (sample.orientation == (0, 0, 0, 0) and sample.position == (0, 0, 0)):
        return None
    return finite(sample.position)

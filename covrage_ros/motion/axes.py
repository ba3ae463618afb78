"""Axis conventions of trackers and engines, and their conversion to REP 103."""

from functools import cached_property

import numpy as np
from transforms3d.quaternions import mat2quat

from covrage_ros.motion.pose import Sample
from covrage_ros.motion.quaternion import Quaternion, Vector, conjugate, multiply, scaled


class _Frame:
    """A signed permutation of axes, written as the source's (x, y, z) in ROS axes: "x -z y"."""

    def __init__(self, spelling: str) -> None:
        self.picks = [("xyz".index(a[-1]), -1.0 if a[0] == "-" else 1.0) for a in spelling.split()]
        self.matrix = np.array([sign * np.eye(3)[axis] for axis, sign in self.picks])
        self.handedness = float(round(np.linalg.det(self.matrix)))

    @cached_property
    def rotation(self) -> Quaternion:
        """How rotation axes map. They are pseudovectors, so a mirror negates them."""
        w, x, y, z = mat2quat(self.handedness * self.matrix).tolist()
        return (x, y, z, w)

    def __call__(self, v: Vector) -> Vector:
        (i, a), (j, b), (k, c) = self.picks
        return (a * v[i], b * v[j], c * v[k])


class Axes:
    """A source's world axes and body axes."""

    def __init__(self, world: str, body: str | None = None) -> None:
        self.world = _Frame(world)
        self.body = _Frame(body or world)
        self._is_ros = world == "x y z" and body is None

    def orientation(self, q: Quaternion) -> Quaternion:
        return multiply(multiply(self.world.rotation, q), conjugate(self.body.rotation))

    @property
    def at_rest(self) -> Quaternion:
        """The source's orientation that is the identity in ROS axes."""
        return multiply(conjugate(self.world.rotation), self.body.rotation)

    def to_ros(self, sample: Sample) -> Sample:
        if self._is_ros:
            return sample
        return Sample(
            sample.stamp_ns,
            sample.orientation and self.orientation(sample.orientation),
            sample.position and self.world(sample.position),
            sample.gyro and scaled(self.body(sample.gyro), self.body.handedness),
            sample.arrival_ns,
            sample.access_point and self.world(sample.access_point),
            sample.fault,
            sample.access_points and {k: self.world(v) for k, v in sample.access_points.items()},
        )


AXES = {
    "ros": Axes("x y z"),
    "y_up": Axes("x -z y"),
    "openxr": Axes("-z -x y"),
    "unity": Axes("z -x y"),
    "unreal": Axes("x -y z"),
    "ned": Axes("y x -z", body="x -y -z"),
}

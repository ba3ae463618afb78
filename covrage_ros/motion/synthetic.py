"""Seeded synthetic motion, in ROS axes, as endless streams of samples."""

from collections.abc import Callable, Iterator
from itertools import count
from math import cos, hypot, radians, sin, tau

import numpy as np

from covrage_ros.motion.pose import NS, Sample
from covrage_ros.motion.quaternion import (
    IDENTITY,
    Quaternion,
    Vector,
    added,
    blended,
    from_rotation_vector,
    scaled,
    turn_between,
    turned,
)

_NECK: Vector = (0.0, 0.0, 1.6)

Motion = Callable[[float], Quaternion]
"""The orientation at a time in seconds. Times must be asked for in rising order."""


def _from_angles(yaw: float, pitch: float, roll: float) -> Quaternion:
    return turned(turned(from_rotation_vector((0, 0, yaw)), (0, pitch, 0)), (roll, 0, 0))


class Head:
    """Minimum-jerk turns between pauses, over a slow sway.

    Longer turns take longer and are faster, up to about 300 degrees a second.
    """

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._sway = self._random.uniform([0.2, 0], [1.3, tau], (3, 3, 2)).tolist()
        self._from: Vector = (0.0, 0.0, 0.0)
        self._to: Vector = (0.0, 0.0, 0.0)
        self._start, self._duration = 0.0, 0.3

    def __call__(self, time: float) -> Quaternion:
        while time >= self._start + self._duration:
            self._next_turn()
        x = max(0.0, (time - self._start) / self._duration)
        angles = blended(self._from, self._to, x**3 * (10 - 15 * x + 6 * x * x))
        yaw, pitch, roll = (
            sum(radians(0.15) / f * sin(tau * f * time + phase) for f, phase in waves)
            for waves in self._sway
        )
        return _from_angles(*added(angles, (yaw, pitch, roll)))

    def _next_turn(self) -> None:
        random = self._random
        self._start += self._duration + random.exponential(0.5)
        self._from = self._to
        yaw = min(random.lognormal(np.log(radians(30)), 0.7), radians(150)) * random.choice([-1, 1])
        pitch, roll = np.clip(random.normal(0, np.radians([10, 3])), -0.45, 0.45).tolist()
        self._to = (self._from[0] + float(yaw), pitch, roll)
        angle = hypot(*added(self._to, self._from, -1))
        self._duration = (0.4 + 0.3 * angle) * random.uniform(0.8, 1.5)


def sweep(speed: float) -> Motion:
    """A steady turn about the vertical, in rad/s."""
    return lambda time: (0.0, 0.0, sin(speed * time / 2), cos(speed * time / 2))


MOTIONS: dict[str, Callable[[int, float], Motion]] = {
    "head": lambda seed, speed: Head(seed),
    "sweep": lambda seed, speed: sweep(speed),
    "still": lambda seed, speed: lambda time: IDENTITY,
}
"""Each takes a seed and the speed of a sweep in rad/s."""


def sampled(
    motion: Motion, rate: float, duration: float = 0.0, *, gyro: bool = False
) -> Iterator[Sample]:
    """Samples from time 0 at `rate` Hz, endless if `duration` is 0."""
    for frame in range(round(duration * rate) + 1) if duration else count():
        time = frame / rate
        q = motion(time)
        turning = scaled(turn_between(q, motion(time + 1e-5)), 1e5) if gyro else None
        yield Sample(round(time * NS), q, _NECK, turning)

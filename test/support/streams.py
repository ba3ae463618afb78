"""One motion with every kind of reading, and the ways in which drivers spoil its stamps."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from covrage_ros.motion.pose import Sample
from support import EPOCH_NS

NS = 10**9
SMALL = {"array.rows": 4, "array.cols": 4, "algorithm": "single_current"}


def attitude(times):
    angles = [20 + 30 * times, 10 + 15 * np.sin(2 * times), 5 + 10 * np.sin(3 * times)]
    return Rotation.from_euler("ZYX", np.column_stack(angles), degrees=True)


def motion(seconds=2.0, rate=50, start_ns=EPOCH_NS, imu=False):
    times = np.arange(round(seconds * rate) + 1) / rate
    turns = attitude(times)
    gyros = (attitude(times - 1e-4).inv() * attitude(times + 1e-4)).as_rotvec() / 2e-4
    readings = turns.as_quat(), gyros, turns.inv().apply([0, 0, 9.81])
    samples = []
    for t, q, gyro, felt in zip(times.tolist(), *(r.tolist() for r in readings), strict=True):
        stamp_ns = start_ns + round(t * NS)
        sample = Sample(stamp_ns, tuple(q), (1 + 0.2 * t, 2.0, 1.6), arrival_ns=stamp_ns)
        if imu:
            sample = replace(sample, position=None, gyro=tuple(gyro), acceleration=tuple(felt))
        samples.append(sample)
    return samples


def changed(samples, **changes):
    """Each change is a function of the sample."""
    return [replace(s, **{name: how(s) for name, how in changes.items()}) for s in samples]


def restamped(samples, fault):
    start_ns = samples[0].stamp_ns
    return changed(samples, stamp_ns=lambda s: STAMP_FAULTS[fault][0](s.stamp_ns, start_ns))


STAMP_FAULTS = {
    "stuck": (lambda t, t0: min(t, t0 + 6 * NS // 10), "stuck"),
    "constant": (lambda t, t0: 5 * NS, "stuck"),
    "whole seconds": (lambda t, t0: t // NS * NS, "stuck"),
    "slow": (lambda t, t0: t0 + (t - t0) // 1000, "1000 times too slow"),
    "slow since 1970": (lambda t, t0: t // 1000, "1000 times too slow"),
    "fast": (lambda t, t0: NS + (t - t0) * 1000, "1000 times too fast"),
    "microseconds": (lambda t, t0: t // NS * NS + t % NS // 1000, "microseconds"),
    "milliseconds": (lambda t, t0: t // NS * NS + t % NS // 10**6, "milliseconds"),
    "overflow": (lambda t, t0: t // NS * NS + t % 2**32, "nanosec overflows"),
}
"""The stamp as a function of the true one and the first, and words that name the cause."""


def blank(sample):
    return replace(sample, orientation=(0.0, 0.0, 0.0, 1.0), position=(0.0, 0.0, 0.0))


def scaled(samples, factor):
    return changed(samples, position=lambda s: tuple(factor * x for x in s.position))


def inverted(samples):
    return changed(
        samples, orientation=lambda s: (*(-x for x in s.orientation[:3]), s.orientation[3])
    )


ODOM = Sample(EPOCH_NS, (0.0, 0.0, 0.6, 0.8), (0.5, -1.0, 0.0), arrival_ns=EPOCH_NS)


def relative(samples, frame=ODOM):
    """The same poses, as seen from a frame that has that pose in the world."""
    back = Rotation.from_quat(frame.orientation).inv()
    return changed(
        samples,
        orientation=lambda s: tuple((back * Rotation.from_quat(s.orientation)).as_quat().tolist()),
        position=lambda s: tuple(back.apply(np.subtract(s.position, frame.position)).tolist()),
    )


def rows(poses):
    """Matrices and positions, which compare equal whatever a quaternion's sign."""
    matrices = Rotation.from_quat([p.orientation for p in poses]).as_matrix().reshape(-1, 9)
    return np.hstack([matrices, [p.position or (0, 0, 0) for p in poses]])

"""Faults of single samples. Each takes a stream and the index at which it strikes."""

from dataclasses import replace
from math import nan

from scipy.spatial.transform import Rotation


def _changed(samples, at, count, change):
    return [change(s) if at <= i < at + count else s for i, s in enumerate(samples)]


def _oriented(count, change):
    def fault(samples, at):
        return _changed(
            samples, at, count, lambda s: replace(s, orientation=tuple(change(s.orientation)))
        )

    return fault


def _swapped(axis):
    half_turn = Rotation.from_euler(axis, 180, degrees=True)
    return lambda q: (Rotation.from_quat(q) * half_turn).as_quat().tolist()


def _bursts(size):
    def fault(samples, at):
        def restamped(i):
            place = (i - at) % size
            last = min(i - place + size - 1, len(samples) - 1)
            return replace(samples[i], stamp_ns=samples[last].stamp_ns + place * 100_000)

        return [restamped(i) if i >= at else s for i, s in enumerate(samples)]

    return fault


def _shared_stamp(samples, at):
    return _changed(samples, at + 1, 1, lambda s: replace(s, stamp_ns=samples[at].stamp_ns))


def _late(samples, at):
    return [*samples[:at], *samples[at + 1 : at + 6], samples[at], *samples[at + 6 :]]


SAMPLE_FAULTS = {
    "negated": _oriented(7, lambda q: [-x for x in q]),
    "zeros": _oriented(10, lambda q: [0.0] * 4),
    "nan": _oriented(10, lambda q: [nan] * 4),
    "infinite": _oriented(2, lambda q: [float("inf"), 0.0, 0.0, 1.0]),
    "short": _oriented(10**6, lambda q: [0.98 * x for x in q]),
    "three decimals": _oriented(10**6, lambda q: [round(x, 3) for x in q]),
    **{f"marker swap about {axis}": _oriented(3, _swapped(axis)) for axis in "xyz"},
    **{f"bursts of {size}": _bursts(size) for size in (2, 4, 5, 10, 20)},
    "shared stamp": _shared_stamp,
    "late": _late,
    "repeated": lambda samples, at: [*samples[: at + 1], *samples[at:]],
}

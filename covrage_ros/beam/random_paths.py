"""Seeded random paths, for figures, benchmarks and tests."""

from collections.abc import Iterator
from math import ceil, radians, sin

import numpy as np

from covrage_ros.beam.path import UVPath
from covrage_ros.motion.quaternion import Vector, from_rotation_vector, rotate, scaled

VIEW_MARGIN = sin(radians(10))
"""The height over the array's plane below which no beam of one panel serves."""


def turning(start: Vector, turn: Vector) -> UVPath:
    """The path of a direction that is turned by a rotation vector."""
    steps = max(8, ceil(np.linalg.norm(turn) / radians(2)))
    turns = (from_rotation_vector(scaled(turn, i / steps)) for i in range(steps + 1))
    return UVPath([rotate(q, start) for q in turns])


def random_paths(seed: int, least: float, most: float, *, square: bool = False) -> Iterator[UVPath]:
    """Turns of `least` to `most` radians about any axis, from any start, that stay in view.

    With `square` the axis is at right angles to the direction, which then moves by the whole turn.
    """
    random = np.random.default_rng(seed)
    while True:
        angle = random.uniform(least, most)
        while True:
            vectors = random.normal(size=(2, 3))
            if square:
                vectors[1] = np.cross(*vectors)
            start, axis = (vectors / np.linalg.norm(vectors, axis=1, keepdims=True)).tolist()
            if start[2] > VIEW_MARGIN:
                path = turning(start, scaled(axis, angle))
                if min(s[2] for s in path.directions) > VIEW_MARGIN:
                    yield path
                    break

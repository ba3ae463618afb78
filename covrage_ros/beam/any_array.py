"""`optimal` and `robust` for arrays that are no full grid. They return weights, not phases."""

from collections.abc import Callable

import numpy as np

from covrage_ros.beam import dense
from covrage_ros.beam.covrage import covrage
from covrage_ros.beam.density import density, fade_level
from covrage_ros.beam.lattice import lattice_of
from covrage_ros.beam.request import Request
from covrage_ros.beam.single import single_current, single_edge, single_midpoint
from covrage_ros.ndarrays import Complexes

_ROUNDS = 30
_LEFT_OUT = 0.002
"""The share of the density, in its faintest cells, that is not looked at."""


def optimal_weights(request: Request) -> Complexes:
    """Never worse than a single beam, or than coVRage where that works."""
    array, shifter = request.array, request.shifter
    points, _, responses = request.path.steering(array)
    even = np.ones(len(points), np.float32)
    alive = dense.working(array, shifter)
    on = dense.elements_for(responses, alive, request.switch_off, even)
    starts = np.concatenate([dense.bowls(array, points, even), dense.scrambled(responses, 7)])
    best = dense.highest_floor(starts, responses, on, shifter, _ROUNDS, polish=_ROUNDS)
    others = [single_midpoint, single_current, single_edge]
    others += [covrage] if lattice_of(array) else []
    beams = np.concatenate([best, *(shifter.realised(other(request)) for other in others)])
    return beams[None, dense.gains(beams, responses).min(axis=-1).argmax()]


def robust_weights(request: Request) -> Complexes:
    array = request.array
    likely = density(array, request.path)
    values = likely.values.ravel()
    rising = np.argsort(values)
    kept = rising[np.cumsum(values[rising]) > _LEFT_OUT * values.sum()]
    g0 = fade_level(array, request.caution)
    points = likely.points.ravel()[kept]
    return dense.least_risk(array, request.shifter, request.switch_off, points, values[kept], g0)


WEIGHTS: dict[str, Callable[[Request], Complexes]] = {
    "optimal": optimal_weights,
    "robust": robust_weights,
}

"""The beam whose lowest gain along the path is highest, with unit-modulus weights."""

from collections.abc import Callable
from math import ceil, tau

import numpy as np

from covrage_ros.beam.array import Array, phasors, unit_modulus
from covrage_ros.beam.covrage import covrage
from covrage_ros.beam.discrete import Objective, best_steps
from covrage_ros.beam.request import Request
from covrage_ros.beam.single import single_current, single_edge, single_midpoint
from covrage_ros.ndarrays import Complexes, Floats

_ROUNDS = 12
_MAX_POINTS = 160
_POINTS_PER_WIDTH = 3
_CHECKS_PER_POINT = 4
_CHIRP = 0.75
"""The share of the aperture over which the first guess spreads the path."""


def optimal(request: Request) -> Floats:
    """Never worse than coVRage or a single beam: they stay candidates to the end."""
    array, path, shifter = request.array, request.path, request.shifter
    steps = min(max(4, ceil(path.length(array.beamwidths) * _POINTS_PER_WIDTH)), _MAX_POINTS)
    points = path.divided(array.beamwidths, steps * _CHECKS_PER_POINT)
    along_y, along_x = array.factors(points)
    few_y, few_x = (np.ascontiguousarray(f[::_CHECKS_PER_POINT]) for f in (along_y, along_x))

    pulls = _first_pulls(array, points[::_CHECKS_PER_POINT])
    weights, pulls = _equalise(few_y, few_x, pulls, unit_modulus)
    ours = np.angle(weights)
    rivals = np.array([f(request) for f in (single_midpoint, covrage, single_current, single_edge)])

    def response(weights: Complexes) -> Complexes:
        return np.einsum("...pc,pc->...p", along_y @ weights, along_x)

    objective = Objective(
        len(points),
        response,
        lambda: (along_y.T[:, None] * along_x.T).reshape(array.size, -1),
        lambda response: -np.abs(response).min(axis=-1),
    )
    if shifter.is_ideal:
        # A rival that is beaten on a few of the points is beaten on all of them.
        few = np.abs(np.einsum("npc,pc->np", few_y @ phasors(rivals), few_x)).min(axis=1)
        rivals = rivals[few >= np.abs(response(weights)).min()]
        return best_steps([ours, *rivals], shifter, objective) if len(rivals) else ours
    stepped, _ = _equalise(few_y, few_x, pulls, lambda field: shifter.realised(np.angle(field)))
    return best_steps([ours, np.angle(stepped), *rivals], shifter, objective)


def _first_pulls(array: Array, points: Complexes) -> Complexes:
    """Multipliers whose phases make a chirp: each point is served by its own strip of the array."""
    chord = complex(points[-1] - points[0])
    if abs(chord) < abs(middle := complex(points[len(points) // 2] - points[0])):
        chord = middle
    # In these units the aperture is a unit square.
    width, height = ((n - 1) and n * array.spacing for n in (array.cols, array.rows))
    heading = complex(chord.real * width, chord.imag * height)
    heading = heading / abs(heading) if abs(heading) > 1e-9 else 0
    reach = _CHIRP * (abs(heading.real) + abs(heading.imag)) / 2
    steps = points[1:] - points[:-1]
    strips = (np.arange(len(steps)) * 2 + (1 - len(steps))) * (tau * reach / len(steps))
    phases = np.zeros(len(points), np.float32)
    np.cumsum(
        strips * (steps * complex(heading.real * width, -heading.imag * height)).real,
        out=phases[1:],
    )
    pulls = phasors(phases)
    pulls[0] *= 1.2
    pulls[-1] *= 1.2
    return pulls


def _equalise(
    along_y: Complexes,
    along_x: Complexes,
    pulls: Complexes,
    project: Callable[[Complexes], Complexes],
) -> tuple[Complexes, Complexes]:
    """The best weights of a fixed number of rounds, and the multipliers to go on from.

    Each round sums the points' steering vectors by their multipliers, keeps the phase of that
    sum, and raises the multipliers of the points that came out weak.
    """
    back_y, back_x = along_y.T.conj(), along_x.conj()
    ones = np.ones(along_x.shape[1], np.complex64)
    sizes = np.abs(pulls)
    best_low, best = -1.0, pulls
    for _ in range(_ROUNDS):
        weights = project((back_y * pulls) @ back_x)
        response = ((along_y @ weights) * along_x) @ ones
        levels = np.abs(response)
        listed = levels.tolist()
        if min(listed) > best_low:
            best_low, best = min(listed), weights
        # The floor keeps a point in a null from taking all of the next round.
        floor = 0.1 * sum(listed) / len(listed) + 1e-6
        levels += floor
        sizes *= 11 * floor / levels
        pulls = response * (sizes / levels)
    return best, pulls

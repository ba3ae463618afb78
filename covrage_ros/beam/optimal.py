"""The beam whose lowest gain along the path is highest, with unit-modulus weights."""

from cmath import rect
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from math import hypot, pi, sin, tau

import numpy as np

from covrage_ros.beam import compiled
from covrage_ros.beam.any_array import optimal_weights
from covrage_ros.beam.array import Array, element_responses, phasors, respond, unit_modulus
from covrage_ros.beam.covrage import design
from covrage_ros.beam.discrete import Objective, best_steps
from covrage_ros.beam.path import THINNING, UVPath
from covrage_ros.beam.request import Request
from covrage_ros.beam.single import single_current, single_edge, single_midpoint
from covrage_ros.ndarrays import Complexes, Floats

_ROUNDS = 12
_SHORT = 0.5
"""On a path of fewer beamwidths than this, nothing beats a single beam."""
_CHIRP = 0.75
"""The share of the aperture over which the first guess spreads the path."""


def optimal(request: Request) -> Floats:
    """Never worse than coVRage or a single beam: they stay candidates unless proven worse."""
    array, path, shifter = request.array, request.path, request.shifter
    if not array.is_grid:
        return np.angle(optimal_weights(request))
    if shifter.is_ideal and path.length(array.beamwidths) < _SHORT:
        # Here coVRage is single_current, and single_edge aims at the path's end.
        start, middle, end = path.divided(array.beamwidths, 2).tolist()
        return array.steer(min(middle, start, end, key=partial(_farthest, array, path)))

    points, panel = path.judged(array), compiled.panel(array, shifter)
    candidates, paper = _equalised(request, points[::THINNING].copy()), design(array, path)
    to_beat = path.lowest_field(array, phasors(candidates[0])) if shifter.is_ideal else 0.0
    if _single_beam_limit(array, path) >= to_beat:
        candidates += [single(request) for single in (single_midpoint, single_current, single_edge)]
    if all(abs(paper.response(uv)) >= to_beat for uv in (path.corners[-1], path.corners[0])):
        candidates.append(paper.phases)
    if len(candidates) == 1:
        return candidates[0]
    objective = Objective(
        len(points),
        lambda weights: respond(weights, *path.steering(array)[1:]),
        lambda: element_responses(*path.steering(array)[1:]),
        lambda response: -np.abs(response).min(axis=-1),
        partial(compiled.kernel.best_candidate, panel, points) if panel else None,
    )
    return best_steps(candidates, shifter, objective)


def _equalised(request: Request, points: Complexes) -> list[Floats]:
    """The best phases for an ideal shifter, and from there for this one if it is another."""
    array, shifter = request.array, request.shifter
    pulls, found = _first_pulls(array, points.tolist()), []
    for stepped in (False,) if shifter.is_ideal else (False, True):
        if panel := compiled.panel(array, shifter):
            found.append(np.empty(array.shape, np.float32))
            compiled.kernel.equalise(panel, points, pulls, _ROUNDS, stepped, found[-1])
        else:
            project = (lambda field: shifter.realised(np.angle(field))) if stepped else unit_modulus
            along_y, along_x = (f[::THINNING].copy() for f in request.path.steering(array)[1:])
            weights, pulls = _equalise(along_y, along_x, pulls, project)
            found.append(np.angle(weights))
    return found


def _farthest(array: Array, path: UVPath, aim: complex) -> float:
    """How many beamwidths the path strays from an aim."""
    width_u, width_v = array.beamwidths
    offsets = (corner - complex(aim) for corner in path.corners)
    return max(hypot(offset.real / width_u, offset.imag / width_v) for offset in offsets)


def _single_beam_limit(array: Array, path: UVPath) -> float:
    """No single beam aimed at the path has a higher |C| than this at both its ends.

    One end is at least half the chord off the aim, where a line's response is under 1 / sine.
    """
    chord, farthest = path.corners[-1] - path.corners[0], pi * array.spacing * path.length()
    limit = float(array.size)
    for apart, across in ((chord.real, array.rows), (chord.imag, array.cols)):
        sine = min(sin(pi * array.spacing * abs(apart) / 2), sin(min(farthest, pi)))
        limit = min(limit, across / max(sine, 1e-9))
    return limit


def _first_pulls(array: Array, points: list[complex]) -> Complexes:
    """Multipliers whose phases make a chirp: each point is served by its own strip of the array."""
    chord = max(points[-1] - points[0], points[len(points) // 2] - points[0], key=abs)
    # In these units the aperture is a unit square.
    width, height = ((n - 1) and n * array.spacing for n in (array.cols, array.rows))
    heading = complex(chord.real * width, chord.imag * height)
    heading = heading / abs(heading) if abs(heading) > 1e-9 else 0
    steps = len(points) - 1
    reach = tau * _CHIRP * (abs(heading.real) + abs(heading.imag)) / 2 / steps
    along = reach * complex(heading.real * width, -heading.imag * height)
    phase, pulls = 0.0, [1.2 + 0j]
    for i, (a, b) in enumerate(pairwise(points)):
        phase += (2 * i + 1 - steps) * ((b - a) * along).real
        pulls.append(rect(1, phase))
    pulls[-1] *= 1.2
    return np.array(pulls, np.complex64)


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

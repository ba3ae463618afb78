"""Finds an access point among all directions, at an unknown level and above an unknown floor.

Each cell of the sphere is a hypothesis with its own estimate of the level. Wide beams first
sweep the elevation that the settings give, so that the strongest route is seen. Then each probe
goes where the access point most likely is, and narrows as that becomes sure.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from math import asin, cos, pi, radians, sin, sqrt

import numpy as np
from transforms3d.quaternions import quat2mat

from covrage_ros.beam.array import Array, to_uv
from covrage_ros.motion.quaternion import Quaternion, Vector
from covrage_ros.ndarrays import Complexes, Floats

GOLDEN_ANGLE = pi * (3 - sqrt(5))

_CELLS = (2000, 16000)
_BAND = radians(7)
_ELSEWHERE = 0.03
"""The prior density away from the set elevation, against that on it."""
_VISIBLE = 0.15
_FLOORS_DB = np.array([[-45.0], [-26.0], [-17.0]], np.float32)
"""Hypotheses for the receiver's noise floor, against a steered beam."""
_SIDELOBES_DB = 22.0
_LOW, _HIGH, _HIDDEN = 0.1 / 40, 0.02 / 40, 0.7 / 40
"""Densities of a reading far too low, far too high, and from behind the panel."""
_SURE = 0.97
_HITS = 4


@dataclass(frozen=True, slots=True)
class Probe:
    panel: str
    direction: Vector
    """In the array frame."""
    half_width: float


@dataclass(frozen=True, slots=True)
class Found:
    panel: str
    direction: Vector
    """In the poses' world."""
    error: float
    level_dbm: float
    """The power from there at a gain of 0 dB."""


@lru_cache(maxsize=4)
def _sphere(count: int) -> Floats:
    z = (2 * np.arange(count) + 1) / count - 1
    azimuth, flat = GOLDEN_ANGLE * np.arange(count), np.sqrt(1 - z * z)
    return np.column_stack([flat * np.cos(azimuth), flat * np.sin(azimuth), z]).astype(np.float32)


def _slant_db(height: Floats) -> Floats:
    """Between an isotropic element's pattern and a cosine's."""
    return 6 * np.log10(np.maximum(height, 0.01))


class Search:
    def __init__(
        self, arrays: Mapping[str, Array], expected: Vector, half_width: float, sweeps: int
    ) -> None:
        """`expected` gives the likely elevation, and `half_width` the widest probe's, in UV."""
        self.readings: list[float] = []
        self._arrays, self._wide, self._sweeps = arrays, half_width, sweeps
        narrowest = min(min(*array.beamwidths, 1.0) for array in arrays.values())
        count = min(max(round(4 * pi / (0.45 * narrowest) ** 2), _CELLS[0]), _CELLS[1])
        self._cells, self._cell = _sphere(count), sqrt(4 * pi / count)
        self._band = np.exp(
            -(((np.arcsin(self._cells[:, 2]) - asin(expected[2])) / _BAND) ** 2) / 2
        )
        self._unswept = self._band.copy()
        shape = (len(_FLOORS_DB), count)
        self._score = np.zeros(shape, np.float32)
        self._level = np.full(shape, -1e3, np.float32)
        self._variance = np.zeros(shape, np.float32)
        self._hits = np.zeros(shape, np.int16)
        self._peak_db = max(array.peak_gain_db for array in arrays.values())

    def take(
        self, panel: str, weights: Complexes, frame: Quaternion, power_dbm: float, blur: float
    ) -> None:
        """`frame` turns the panel's vectors into the poses' world; `blur` is its error."""
        array, seen = self._arrays[panel], self._seen(frame)
        front = seen[:, 2] > 0
        gain = np.zeros(len(seen), np.float32)
        pattern = array.gain_db(weights, to_uv(seen[front]))
        top = float(pattern.max())
        gain[front] = 10 ** (pattern / 10) + 10 ** ((top - _SIDELOBES_DB) / 10)
        drop = np.minimum(top - 10 * np.log10(gain + 1e-9), _SIDELOBES_DB)
        slant = _slant_db(seen[:, 2])
        signal = gain * 10 ** (slant / 10)
        total = signal + 10 ** ((self._peak_db + _FLOORS_DB) / 10)
        smear = min((blur + self._cell / 2) / min(*array.beamwidths, 1.0), 1.0)
        shape_error = 1 + drop * (0.2 + 0.15 * smear) - 0.4 * slant
        noise = 5 + (shape_error * signal / total) ** 2 + 4 * (1 - signal / total)

        level = np.float32(power_dbm) - 10 * np.log10(total)
        residual, spread = level - self._level, self._variance + noise
        free = 0.35 * np.exp(-0.5 * np.minimum(residual**2 / spread, 60)) / np.sqrt(spread)
        wild = np.where(residual > 0, _HIGH, np.where(front, _LOW, _HIDDEN)).astype(np.float32)
        self._score *= 0.99
        self._score += np.log(free + wild)
        fits = free > wild
        share = fits * self._variance / spread
        # A blockage only lowers the power. A reading far too high resets the level.
        risen = ~fits & (residual > 0)
        self._level = np.where(risen, level, self._level + share * residual)
        self._variance = np.where(risen, noise, (1 - share) * self._variance + 0.05)
        self._hits = np.where(risen, 0, self._hits + (fits & (drop < 5)))
        self._unswept *= drop > 6
        self.readings.append(power_dbm)

    def aim(self, frames: Mapping[str, Quaternion], blur: float) -> Probe | Found:
        """The next probe for panels that are turned so, or the result."""
        views = {name: self._seen(frame) for name, frame in frames.items()}
        visible = np.max([seen[:, 2] for seen in views.values()], axis=0) > _VISIBLE
        if self._sweeps and self._unswept @ visible <= 0.08 * self._band @ visible:
            self._sweeps, self._unswept = self._sweeps - 1, self._band.copy()
        odds = np.exp(self._score - self._score.max()) * (self._band + _ELSEWHERE)
        chances = odds.sum(axis=0)
        chances /= chances.sum()
        weights = ((self._unswept if self._sweeps else chances) + 1e-12) * visible
        best = int(weights.argmax())
        panel = max(views, key=lambda name: views[name][best, 2])
        array, seen = self._arrays[panel], views[panel]
        uv, weights = to_uv(seen), weights * (seen[:, 2] > 0)

        def near(centre: complex, least: float, widths: float) -> Floats:
            u, v = (max(least, widths * min(width, 4.0)) for width in array.beamwidths)
            offset = uv - centre
            return weights * ((offset.real / u) ** 2 + (offset.imag / v) ** 2 < 1)

        centre = complex(uv[best])
        for _ in range(3):
            local = near(centre, self._wide, 0.5)
            centre = complex(local @ uv / local.sum())
        if self._sweeps or local.sum() < 0.5:
            return Probe(panel, _on_sphere(centre), self._wide)
        scatter = sqrt(float(local @ np.abs(uv - centre) ** 2 / local.sum()))
        floor = int(odds[:, best].argmax())
        close = near(centre, max(1.5 * self._cell, 2 * blur), 0.6)
        if close.sum() > _SURE and self._hits[floor, best] >= _HITS:
            mean = close @ self._cells
            x, y, z = (mean / np.linalg.norm(mean)).tolist()
            level = float(self._level[floor, best] + _slant_db(seen[best, 2]))
            return Found(panel, (x, y, z), max(scatter, self._cell / 2) + blur, level)
        half_width = min(max(scatter, blur, self._cell / 2), self._wide)
        # With its edge on the likely cells, a probe tells them apart.
        step = 0.6 * max(half_width, min(*array.beamwidths, 1.0) / 2)
        angle = GOLDEN_ANGLE * len(self.readings)
        return Probe(panel, _on_sphere(centre + step * complex(cos(angle), sin(angle))), half_width)

    def _seen(self, frame: Quaternion) -> Floats:
        matrix: Floats = quat2mat((frame[3], *frame[:3])).astype(np.float32)
        return self._cells @ matrix


def _on_sphere(uv: complex) -> Vector:
    uv /= max(abs(uv) / 0.99, 1)
    return (uv.real, uv.imag, sqrt(1 - abs(uv) ** 2))

"""The last seconds as SVG: gain, power, and lanes for the status and the choices."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import groupby, pairwise
from math import ceil, floor
from typing import Any

import numpy as np

from covrage_ros.ndarrays import Floats
from covrage_ros.view.colours import DIM, GREY, Colour, css
from covrage_ros.view.run import WINDOW

WIDTH = 380
_LEFT, _RIGHT = 42, 378
_GAP = 0.5
"""Seconds without a reading that break a line."""

Point = tuple[float, float]
"""Seconds from now, and a value."""
Stretch = tuple[float, float, str, Colour]
"""From, until, a name and its colour."""


def svg(name: str, width: float, height: float, parts: Iterable[str]) -> str:
    return (
        f'<svg data-figure="{name}" role="img" aria-label="{name}" viewBox="0 0 {width} {height}" '
        f'style="display:block;width:100%" font-size="10" fill="{css(GREY)}">{"".join(parts)}</svg>'
    )


def text(x: float, y: float, words: str, anchor: str = "start", colour: Colour = GREY) -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{css(colour)}">{escape(words)}</text>'


def stroke(path: str, colour: Colour, width: float = 1.0, dashed: bool = False) -> str:
    style = 'stroke-dasharray="3 3"' if dashed else 'stroke-linecap="round" stroke-linejoin="round"'
    return f'<path d="{path}" fill="none" stroke="{css(colour)}" stroke-width="{width}" {style}/>'


def polyline(places: Floats) -> str:
    """Path data through points (n, 2). A single one is drawn as a dot."""
    line = ("L%.1f %.1f" * len(places)) % tuple(places.ravel().tolist())
    return line and f"M{line[1:]}h0"


def _x(seconds: Any) -> Any:
    return _RIGHT + (_RIGHT - _LEFT) * np.maximum(seconds / WINDOW, -1.0)


class Chart:
    """Values beyond `low` and `high` are drawn at the edge."""

    def __init__(self, low: float, high: float, height: int = 104) -> None:
        self._step = next(s for s in (5, 10, 20, 50, 100, 500) if high - low <= 5 * s)
        self._low, self._high, self._height = low, high, height
        self._parts = []
        for tick in range(ceil(low / self._step), floor(high / self._step) + 1):
            y = self._y(tick * self._step)
            self._parts.append(stroke(f"M{_LEFT} {y:.1f}H{_RIGHT}", (52, 56, 64)))
            self._parts.append(text(_LEFT - 5, y + 3, str(tick * self._step), "end"))

    def mark(self, level: float, words: str, colour: Colour) -> None:
        y = self._y(level)
        self._parts.append(stroke(f"M{_LEFT} {y:.1f}H{_RIGHT}", colour, dashed=True))
        self._parts.append(text(_LEFT + 3, y - 3, words, colour=colour))

    def line(self, points: Sequence[Point], colour: Colour, gap: float = _GAP) -> None:
        """NaN breaks it. Where points crowd, each pixel keeps its lowest and highest."""
        times, values = np.array(points).reshape(-1, 2).T
        known = np.isfinite(values)
        pieces = np.cumsum((np.diff(times, prepend=times[:1]) > gap) | ~known)[known]
        times, values = times[known], values[known]
        places, path = np.column_stack([_x(times), self._y(values)]), []
        for piece in np.split(np.arange(len(times)), np.flatnonzero(np.diff(pieces)) + 1):
            if len(piece) > 2 * WIDTH:
                groups = np.array_split(piece, WIDTH)
                ends = [(g[values[g].argmin()], g[values[g].argmax()]) for g in groups]
                piece = np.unique(ends)
            path.append(polyline(places[piece]))
        self._parts.append(stroke("".join(path), colour, 1.3))

    def drawn(self, name: str) -> str:
        return svg(name, WIDTH, self._height, self._parts)

    def _y(self, value: Any) -> Any:
        share = (self._high - np.clip(value, self._low, self._high)) / (self._high - self._low)
        return 5 + (self._height - 10) * share


def lanes(rows: dict[str, list[Stretch]]) -> str:
    """One lane for each title, and the time axis under them."""
    parts = []
    for index, (title, stretches) in enumerate(rows.items()):
        y = 2 + 16 * index
        parts.append(text(_LEFT - 5, y + 10, title, "end"))
        for (name, colour), group in groupby(stretches, lambda each: each[2:]):
            for left, right in _joined(list(group)):
                size = f'x="{left:.1f}" y="{y}" width="{max(right - left, 1):.1f}" height="14"'
                parts.append(f'<rect {size} fill="{css(colour)}"/>')
                if name and right - left > 6 * len(name) + 4:
                    parts.append(text((left + right) / 2, y + 10.5, name, "middle", (255,) * 3))
    y = 3 + 16 * len(rows)
    parts.append(stroke(f"M{_LEFT} {y}H{_RIGHT}", DIM))
    parts += [text(_x(-s), y + 12, f"-{s} s", "middle") for s in range(2, int(WINDOW) + 1, 2)]
    return svg("lanes", WIDTH, y + 15, [*parts, text(_RIGHT, y + 12, "now", "end")])


def _joined(stretches: list[Stretch]) -> list[Point]:
    """Left and right edges, with those that touch made one."""
    breaks = [i + 1 for i, (a, b) in enumerate(pairwise(stretches)) if b[0] > a[1]]
    edges = pairwise([0, *breaks, len(stretches)])
    return [(_x(stretches[first][0]), _x(stretches[after - 1][1])) for first, after in edges]

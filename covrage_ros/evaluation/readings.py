"""Readings come unevenly, and faster in a search. Figures need them at even instants."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from covrage_ros.ndarrays import Floats, Integers
from covrage_ros.plan import Plan
from covrage_ros.scene.choice import SwitchTimes
from covrage_ros.scene.layout import Link, Route

HELD = 0.25
"""Seconds for which a reading stands for the link, if no other follows."""


def at_instants(instants: Floats, times: Floats, sequences: Integers, values: Floats) -> Floats:
    """The nearest reading of the beam in force at each instant; NaN where there is none.

    A beam is in force from its first reading, which a driver takes as soon as it is written.
    """
    if not len(times):
        return np.full(len(instants), np.nan)
    order = np.argsort(times, kind="stable")
    times, sequences, values = times[order], sequences[order], values[order]
    steps = np.diff(times, prepend=times[0])
    same = (np.diff(sequences, prepend=-1) == 0) & (steps < HELD)
    index = np.searchsorted(times - same * steps / 2, instants, "right") - 1
    return np.where((index >= 0) & (instants - times[index] < HELD), values[index], np.nan)


def switches(times: Iterable[float], links: Iterable[Link], switching: SwitchTimes) -> Floats:
    """(n, 2): the times without a link. Each ends with the first reading on a new one."""
    pairs = pairwise(sorted(zip(times, links, strict=True)))
    spans = ((time - switching.between(old, new), time) for (_, old), (time, new) in pairs)
    return np.array([span for span in spans if span[0] < span[1]]).reshape(-1, 2)


def link_of(plan: Plan) -> Link:
    return Link(plan.panel, Route(plan.access_point))

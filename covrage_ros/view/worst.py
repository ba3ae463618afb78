"""A recorded run's worst moments."""

from dataclasses import dataclass

import numpy as np

from covrage_ros.plan import Status
from covrage_ros.view.moment import status_name
from covrage_ros.view.run import Run

_APART = 1.0
_DIP_DB = 6.0
"""What stays this far below the median is one moment, however long it lasts."""


@dataclass(frozen=True)
class Worst:
    time: float
    words: str


def worst_moments(run: Run, count: int = 5) -> tuple[str, list[Worst]]:
    """What they are ranked by, and the moments, worst first."""
    times = np.array(run.readings.times)
    levels = np.array([reading.power_dbm for reading in run.readings.values])
    measure, unit = "lowest measured power", "dBm"
    if not np.isfinite(levels).any():
        times, measure, unit = np.array(run.beams.times), "lowest expected gain", "dB"
        # In any other status no gain toward the access point is expected at all.
        levels = np.array(
            [b.expected_db if b.status == Status.TRACKING else -1e3 for b in run.beams.values]
        )
    known = np.isfinite(levels)
    times, levels = times[known], levels[known]
    if not len(times):
        return measure, []
    fine = np.flatnonzero(levels > np.median(levels) - _DIP_DB)
    apart, left, found = min(_APART, np.ptp(times) / 10), levels.copy(), list[Worst]()
    while len(found) < count and np.isfinite(left).any():
        index = int(left.argmin())
        first = last = index
        if (place := int(np.searchsorted(fine, index))) == len(fine) or fine[place] != index:
            first = fine[place - 1] + 1 if place else 0
            last = fine[place] - 1 if place < len(fine) else len(times) - 1
        left[(times >= times[first] - apart) & (times <= times[last] + apart)] = np.inf
        time, beam = float(times[index]), run.beams.at(float(times[index]))
        words = [f"{levels[index]:.1f} {unit}"] if levels[index] > -1e3 else []
        if beam and beam.status != Status.TRACKING:
            words.append(status_name(beam.status))
        found.append(Worst(time, f"{time:.2f} s: {', '.join(words)}"))
    return measure, found

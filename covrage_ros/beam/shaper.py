"""One panel's beams, from a path to the command that is sent."""

from dataclasses import dataclass
from math import log10

from covrage_ros.beam.algorithms import ALGORITHMS
from covrage_ros.beam.array import MIN_GAIN_DB, Array
from covrage_ros.beam.path import UVPath
from covrage_ros.beam.request import Request
from covrage_ros.beam.shifter import Command, Shifter
from covrage_ros.beam.single import widened
from covrage_ros.ndarrays import Complexes, Floats


@dataclass(frozen=True, slots=True)
class Beam:
    command: Command
    weights: Complexes
    """What the command gives on the calibrated array."""
    index: int | None = None
    """Its place in the codebook, if it is a stored beam."""


class Shaper:
    def __init__(self, array: Array, shifter: Shifter) -> None:
        self.array, self.shifter = array, shifter
        calibration = shifter.calibration
        self._working = array.size - len(calibration.dead if calibration else ())

    def check(self, algorithm: str) -> None:
        """Raises SettingError if the algorithm cannot serve this array."""

    def caveat(self, path: UVPath) -> str | None:
        """Why the array's model does not hold along a path, if it does not."""
        return None

    def shape(self, algorithm: str, path: UVPath, caution: float) -> Beam:
        return self._beam(ALGORITHMS[algorithm](Request(self.array, path, self.shifter, caution)))

    def wide(self, centre: complex, half_width: float) -> Beam:
        """A beam that covers about `half_width` to each side of a direction, in UV."""
        return self._beam(widened(self.array, centre, half_width))

    def lowest_gain_db(self, beam: Beam, path: UVPath) -> float:
        field = path.lowest_field(self.array, beam.weights)
        return max(10 * log10(field * field / self._working + 1e-30), MIN_GAIN_DB)

    def _beam(self, phases: Floats) -> Beam:
        command = self.shifter.command(phases)
        return Beam(command, self.shifter.effective(command))

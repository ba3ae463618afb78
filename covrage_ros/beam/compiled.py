"""Which arrays and paths the compiled kernel takes."""

from typing import TYPE_CHECKING, Any

from covrage_ros import extension

if TYPE_CHECKING:
    from covrage_ros.beam.array import Array
    from covrage_ros.beam.path import UVPath
    from covrage_ros.beam.shifter import Shifter

MAX_BEAMS = 4096
_MAX_SIDE = 256
_MAX_DIRECTIONS = 1024
_LEAST_STEPPED = 256
"""On fewer elements, one phase that rounds the other way would change the beam."""

Panel = tuple[Any, ...]

kernel = extension.kernel


def panel(
    array: "Array", shifter: "Shifter | None" = None, path: "UVPath | None" = None
) -> Panel | None:
    """How the kernel is told of an array and its shifter. None if NumPy must do the work."""
    rows, cols = array.rows, array.cols
    if not (kernel and array.is_grid and rows <= _MAX_SIDE >= cols):
        return None
    if path and len(path.directions) > _MAX_DIRECTIONS:
        return None
    if not shifter:
        return rows, cols, array.spacing, 0
    if shifter.levels and rows * cols < _LEAST_STEPPED:
        return None
    calibration = shifter.calibration.tables if shifter.calibration else ()
    return rows, cols, array.spacing, shifter.levels, *calibration

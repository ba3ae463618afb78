"""The optional compiled kernel for grids. Without it, NumPy gives the same beams more slowly.

COVRAGE_KERNEL=0 in the environment leaves it unused.
"""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from covrage_ros.beam.array import Array
    from covrage_ros.beam.path import UVPath
    from covrage_ros.beam.shifter import Shifter

_VERSION = 2
MAX_BEAMS = 4096
_MAX_SIDE = 256
_MAX_DIRECTIONS = 1024
_LEAST_STEPPED = 256
"""On fewer elements, one phase that rounds the other way would change the beam."""

Panel = tuple[Any, ...]


def _load() -> Any:
    try:
        module = import_module("covrage_ros._kernel")
    except ImportError:
        return None
    return module if module.VERSION == _VERSION and os.getenv("COVRAGE_KERNEL") != "0" else None


kernel = _load()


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

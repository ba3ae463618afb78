"""The array, phase shifters and beam shaper that one panel's settings describe."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from covrage_ros.beam.array import Array
from covrage_ros.beam.calibration import load_calibration
from covrage_ros.beam.shaper import Shaper
from covrage_ros.beam.shifter import Shifter
from covrage_ros.errors import SettingError


def phase_levels(settings: Mapping[str, Any]) -> int:
    bits = settings["array.phase_bits"]
    return int(settings["array.phase_levels"] or (2**bits if bits else 0))


def array_of(settings: Mapping[str, Any]) -> Array:
    return Array(
        rows=settings["array.rows"], cols=settings["array.cols"], spacing=settings["array.spacing"]
    )


def shifter_of(settings: Mapping[str, Any]) -> Shifter:
    path = settings["array.calibration"]
    calibration = load_calibration(Path(path), array_of(settings)) if path else None
    return Shifter(phase_levels(settings), calibration)


def shaper_of(settings: Mapping[str, Any]) -> Shaper:
    return Shaper(array_of(settings), shifter_of(settings))


def check_array(settings: Mapping[str, Any]) -> None:
    """Raises SettingError for values that do not go together."""
    bits, levels = settings["array.phase_bits"], settings["array.phase_levels"]
    if levels == 1:
        raise SettingError("array.phase_levels must be 0, or from 2 to 65536, not 1")
    if bits and levels and levels != 2**bits:
        raise SettingError("set array.phase_bits or array.phase_levels, not both")
    size = array_of(settings).size
    for name in ("driver.wiring", "sim.wiring"):
        if settings[name] and sorted(settings[name]) != list(range(size)):
            raise SettingError(f"{name} must hold each index from 0 to {size - 1} once")
    if settings["sim.dead_elements"] > size:
        raise SettingError(f"sim.dead_elements must be from 0 to {size}, the array's size")

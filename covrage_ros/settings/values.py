"""A complete, checked set of parameter values, and the objects they describe."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from math import hypot
from pathlib import Path
from typing import Any

from covrage_ros.beam.array import Array
from covrage_ros.beam.calibration import load_calibration
from covrage_ros.beam.shifter import Shifter
from covrage_ros.errors import SettingError
from covrage_ros.link.budget import LinkBudget
from covrage_ros.settings.table import PARAMETERS

_PREFIXES = {name.partition(".")[0] for name in PARAMETERS if "." in name}


def unknown(name: str) -> SettingError:
    near = get_close_matches(name, PARAMETERS, 1)
    hint = f"did you mean {near[0]}?" if near else "`covrage parameters` lists them"
    return SettingError(f"there is no parameter {name}; {hint}")


def is_misspelt(name: str) -> bool:
    """Whether a name was meant as ours, as opposed to another node's in a shared file."""
    return name not in PARAMETERS and (
        name.partition(".")[0] in _PREFIXES or bool(get_close_matches(name, PARAMETERS, 1, 0.8))
    )


class Settings(Mapping[str, Any]):
    """The defaults, with checked changes: `Settings({"array.rows": 8})`."""

    def __init__(self, changes: Mapping[str, Any] | None = None) -> None:
        self._values = {name: parameter.default for name, parameter in PARAMETERS.items()}
        for name, value in (changes or {}).items():
            if name not in PARAMETERS:
                raise unknown(name)
            self._values[name] = PARAMETERS[name].checked(value)
        self.given = {name: self._values[name] for name in changes or {}}
        """The values that were set, as opposed to left at their default."""
        self._check_together()

    def __getitem__(self, name: str) -> Any:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def changed(self, changes: Mapping[str, Any]) -> "Settings":
        return Settings({**self.given, **changes})

    @property
    def phase_levels(self) -> int:
        bits = self["array.phase_bits"]
        return int(self["array.phase_levels"] or (2**bits if bits else 0))

    def array(self) -> Array:
        return Array(
            rows=self["array.rows"], cols=self["array.cols"], spacing=self["array.spacing"]
        )

    def shifter(self) -> Shifter:
        """Reads the calibration file, if one is set."""
        path = self["array.calibration"]
        return Shifter(
            self.phase_levels, load_calibration(Path(path), self.array()) if path else None
        )

    def link_budget(self) -> LinkBudget:
        return LinkBudget(
            frequency=self["array.frequency"],
            eirp_dbm=self["link.eirp_dbm"],
            distance=self["link.distance"],
            exponent=self["link.path_loss_exponent"],
            extra_loss_db=self["link.extra_loss_db"],
            element_pattern=self["link.element_pattern"],
        )

    def _check_together(self) -> None:
        if not 1e-9 < hypot(*self["access_point.direction"]) < 1e12:
            raise SettingError("access_point.direction must have a length from 1e-9 to 1e12")
        if hypot(*(self["access_point.position"] or ())) > 1e8:
            raise SettingError("access_point.position must be within 1e8 m of the origin")
        bits, levels = self["array.phase_bits"], self["array.phase_levels"]
        if levels == 1:
            raise SettingError("array.phase_levels must be 0, or from 2 to 65536, not 1")
        if bits and levels and levels != 2**bits:
            raise SettingError("set array.phase_bits or array.phase_levels, not both")
        size = self["array.rows"] * self["array.cols"]
        for name in ("driver.wiring", "sim.wiring"):
            if self[name] and sorted(self[name]) != list(range(size)):
                raise SettingError(f"{name} must hold each index from 0 to {size - 1} once")
        if self["sim.dead_elements"] > size:
            raise SettingError(f"sim.dead_elements must be from 0 to {size}, the array's size")

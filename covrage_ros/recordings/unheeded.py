"""Warnings for settings that cannot apply to a recording."""

from collections.abc import Iterator, Mapping

from covrage_ros.settings import Settings
from covrage_ros.settings.named import definition

TEXT_ONLY = (
    *("input.format", "input.columns", "input.rate"),
    *("input.time_unit", "input.angle_unit", "input.euler_order"),
)


def unheeded(settings: Settings, reasons: Mapping[str, str]) -> Iterator[str]:
    """A warning for each parameter among `reasons` that is not at its default."""
    for name, reason in reasons.items():
        parameter = definition(name)
        if parameter and settings.get(name, parameter.default) != parameter.default:
            yield f"{name} has no effect here: {reason}."

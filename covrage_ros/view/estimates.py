"""The alignment's estimates, from the values of the beamformer's diagnostics."""

import json
from collections.abc import Mapping
from contextlib import suppress
from math import hypot
from typing import Any

from covrage_ros.errors import SettingError
from covrage_ros.motion.quaternion import Quaternion
from covrage_ros.motion.sight import Sight
from covrage_ros.scene.layout import key_of
from covrage_ros.settings.named import definition

_FIGURES = (
    ("heading", "heading_deg", "heading_sigma_deg", "°"),
    ("drift", "drift_deg_per_min", "drift_sigma_deg_per_min", "° a minute"),
    ("pose latency", "latency_ms", "latency_sigma_ms", " ms"),
    ("power at 0 dB", "level_dbm", "", " dBm"),
)


def rows_of(values: Mapping[str, str]) -> list[tuple[str, str]]:
    """Names and figures, each with its standard deviation."""
    return [
        (name, values[key] + (f" ± {values[sigma]}" if sigma in values else "") + unit)
        for name, key, sigma, unit in _FIGURES
        if key in values
    ]


def permanent(values: Mapping[str, str]) -> list[str]:
    """The parameter lines that would keep the estimates."""
    return [f"{key}: {value}" for key, value in values.items() if "." in key and definition(key)]


def heading_of(values: Mapping[str, str]) -> float | None:
    heading: float | None = _parameter(values, "alignment.heading")
    return heading


def believed_mount(panel: str, mount: Quaternion, values: Mapping[str, str]) -> Quaternion:
    angles = _parameter(values, key_of("panels", panel, "mount_rpy"))
    return Sight(angles).mount if angles else mount


def believed_sights(sights: Mapping[str, Sight], values: Mapping[str, str]) -> dict[str, Sight]:
    believed = {}
    for name, sight in sights.items():
        direction, position = (
            vector if vector and 1e-9 < hypot(*vector) < 1e8 else None
            for key in ("direction", "position")
            for vector in [_parameter(values, key_of("access_points", name, key))]
        )
        believed[name] = Sight(
            direction=direction or sight.direction, position=position or sight.position
        )
    return believed


def _parameter(values: Mapping[str, str], name: str) -> Any:
    """None if it is missing, or no valid value."""
    if name in values and (parameter := definition(name)):
        with suppress(ValueError, RecursionError, SettingError):
            return parameter.checked(json.loads(values[name]))
    return None

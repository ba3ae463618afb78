"""The scenarios, as changes to the parameters' defaults."""

from math import cos, pi, radians, sin, sqrt
from typing import Any

from covrage_ros.motion.quaternion import Vector


def direction(azimuth_deg: float, elevation_deg: float) -> Vector:
    azimuth, elevation = radians(azimuth_deg), radians(elevation_deg)
    return (cos(elevation) * cos(azimuth), cos(elevation) * sin(azimuth), sin(elevation))


_PANELS = ("front", "left", "right")

SCENARIOS: dict[str, dict[str, Any]] = {
    "reference": {"update_period": 0.2},
    "room": {
        "update_period": 0.2,
        "alignment.enabled": True,
        "panels.names": _PANELS,
        **{f"panels.{n}.mount_rpy": (0, pi / 3, k * 2 * pi / 3) for k, n in enumerate(_PANELS)},
        "access_points.names": ("ahead", "behind"),
        "access_points.ahead.direction": direction(20, 20),
        "access_points.behind.direction": direction(170, 30),
        "link.element_pattern": "cosine",
        "driver.measurement_rate": 50,
        "sim.heading_unknown": True,
        "sim.heading_drift": radians(10) / 60,
        "sim.mount_error": (radians(3) / sqrt(3),) * 3,
        "sim.latency": 0.02,
        "sim.noise_db": 1,
        "sim.blockage_period": 5,
        "sim.blockage_duration": 0.5,
        "sim.blockage_db": 25,
    },
}

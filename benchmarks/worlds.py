"""The closed loop and the room, on recorded heads. Every row is one `covrage evaluate`."""

import argparse
from math import radians, sqrt
from pathlib import Path
from typing import Any

from common import one_blas_thread, show

from covrage_ros.evaluation.cases import Case, evaluate
from covrage_ros.evaluation.metrics import metrics
from covrage_ros.evaluation.scenarios import SCENARIOS, direction
from covrage_ros.recordings.formats import find_recordings
from covrage_ros.settings import Settings

OURS = {"algorithm": "robust", "predictor": "damped", "update_period": 0.2}
PAPER = {"algorithm": "covrage", "predictor": "linear"}
PLAIN = {"algorithm": "single_midpoint"}
LOOP = {**OURS, "alignment.enabled": True, "driver.measurement_rate": 50, "sim.noise_db": 1}
OPEN = {"alignment.enabled": False}
DRIFT = {**LOOP, "sim.heading_error": radians(5), "sim.heading_drift": radians(10) / 60}
UNKNOWN = {**LOOP, "sim.heading_unknown": True, "sim.heading_drift": radians(10) / 60}
SLIPPED = {**LOOP, "sim.mount_error": (radians(6) / sqrt(3),) * 3, "sim.latency": 0.04}

ROOM = {**SCENARIOS["room"], **OURS}
ERRORS = ("alignment.enabled", "sim.heading", "sim.mount_error", "sim.latency")
FREE = {"sim.blockage_period": 0}


def without(values: dict[str, Any], *prefixes: str) -> dict[str, Any]:
    return {name: value for name, value in values.items() if not name.startswith(prefixes)}


def square(side: int) -> dict[str, Any]:
    return {"array.rows": side, "array.cols": side, "array.spacing": 0.5}


ONE = {**without(ROOM, *ERRORS, "access_points"), "access_point.direction": direction(20, 20)}
WALL = {**ONE, "access_point.position": (5.95, 3.6, 2.75), "room.head_position": (3, 2.5, 1.6)}
BOX = {"room.corners": (0, 0, 0, 6, 5, 3)}

TABLES: dict[str, dict[str, dict[str, Any]]] = {
    "alignment": {
        "no error, loop open": {**LOOP, **OPEN},
        "no error": LOOP,
        "heading 5 degrees off and drifting, loop open": {**DRIFT, **OPEN},
        "heading 5 degrees off and drifting": DRIFT,
        "heading unknown and drifting, loop open": {**UNKNOWN, **OPEN},
        "heading unknown and drifting": UNKNOWN,
        "mounted 6 degrees off, 40 ms late, loop open": {**SLIPPED, **OPEN},
        "mounted 6 degrees off, 40 ms late": SLIPPED,
    },
    "variants": {
        "10 readings a second": {**UNKNOWN, "driver.measurement_rate": 10},
        "5 readings a second": {**UNKNOWN, "driver.measurement_rate": 5},
        "3 dB of noise": {**UNKNOWN, "sim.noise_db": 3},
        "whole dB, floor 25 dB below the peak": {
            **UNKNOWN,
            "sim.reading_step_db": 1,
            "sim.noise_floor_dbm": -44,
        },
        "a still head": {**UNKNOWN, "source.motion": "still", "source.duration": 300},
        "4 x 4": {**UNKNOWN, **square(4)},
        "8 x 8": {**UNKNOWN, **square(8)},
        "covrage + linear": {**UNKNOWN, **PAPER},
    },
    "rooms": {
        "one panel facing up, one access point": {**without(ONE, "panels"), **FREE},
        "three panels, one access point": {**ONE, **FREE},
        "two access points, blocked": without(ROOM, *ERRORS),
        "room scenario without blockage": {**ROOM, **FREE},
        "room scenario": ROOM,
        "one access point, blocked": {**ONE, "access_point.direction": (2.95, 1.1, 1.15)},
        "the same with reflections": {**WALL, **BOX},
    },
    "beams": {
        "room, covrage + linear, loop open": {**ROOM, **PAPER, **OPEN},
        "room, covrage + linear": {**ROOM, **PAPER},
        "room, one plain beam": {**ROOM, **PLAIN},
        "room, one plain beam every 20 ms": {
            **ROOM,
            **PLAIN,
            "update_period": 0.02,
            "horizon": 0.02,
        },
    },
}


def row(name: str, values: dict[str, Any], paths: list[Path], whole: bool, jobs: int) -> list[Any]:
    if "source.motion" in values:
        paths = [Path("synthetic")]
    case = Case(Settings(values), scenario="room" if whole else "reference", simulated=True)
    found = metrics(evaluate(paths, [case], jobs).results[0])
    switches = (found[f"{kind}_switches_per_minute"] for kind in ("panel", "route"))
    return [
        name,
        f"{found['outage']:.3%}",
        *(f"{found[f'gain_{which}_db']:.1f}" for which in ("p1", "median")),
        found["slowest_lock_s"] or "",
        found["searches"],
        *(f"{count:.0f}" for count in switches),
    ]


if __name__ == "__main__":
    one_blas_thread()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("heads", nargs="+", type=Path, help="recordings, or folders of them")
    parser.add_argument("--only", default="", help="rows whose table or name has these words")
    parser.add_argument("--jobs", type=int, default=-1)
    args = parser.parse_args()
    recordings = list(find_recordings(args.heads))
    header = ["world", "outage", "p1 dB", "median dB", "slowest lock s", "searches"]
    header += ["panel switches / min", "route switches / min"]
    for title, worlds in TABLES.items():
        rows = [
            row(name, values, recordings, title in ("rooms", "beams"), args.jobs)
            for name, values in worlds.items()
            if args.only in f"{title}: {name}"
        ]
        if rows:
            show(title, header, rows)

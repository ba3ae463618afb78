"""`covrage calibrate` and `locate` over DDS, from random phase errors and 0.1 dB of noise."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

import numpy as np
from common import show

from covrage_ros.link.device import SimulatedDevice
from covrage_ros.nodes.processes import isolate, node_command, running
from covrage_ros.settings import Settings, load_settings

CONFIG = Path(__file__).parents[1] / "config"
FAULTS = {"sim.phase_error": 3.14, "sim.noise_db": 0.1}
ELSEWHERE = np.array([-1.0, 2.0, 2.0]) / 3


def covrage(*arguments: object) -> str:
    line = [sys.executable, "-m", "covrage_ros.cli", *map(str, arguments)]
    return subprocess.run(line, stdout=subprocess.PIPE, text=True, check=True).stdout


def row(profile: str, folder: Path) -> list[object]:
    config, file, found = (
        CONFIG / f"{profile}.yaml",
        folder / f"{profile}.yaml",
        folder / "found.yaml",
    )
    rig = {**load_settings([config]).given, **FAULTS}
    with running(node_command("simulated_array"), rig, output=subprocess.DEVNULL):
        start = monotonic()
        readings = covrage("calibrate", "--config", config, "-o", file).split()[0]
        seconds = monotonic() - start
    moved = {**rig, "access_point.direction": ELSEWHERE.tolist()}
    with running(node_command("simulated_array"), moved, output=subprocess.DEVNULL):
        found.write_text(covrage("locate", "--config", config, f"--set=array.calibration={file}"))

    settings = Settings({**rig, "array.calibration": str(file)})
    errors, array = SimulatedDevice(settings, 4).errors, settings.array()
    before, after = (
        -20 * np.log10(abs(np.mean(e)))
        for e in (errors, errors * np.exp(-1j * settings.shifter().calibration.offsets))
    )
    miss = np.array(load_settings([found])["access_point.direction"]) - ELSEWHERE
    widths = np.hypot(*(miss[:2] / array.beamwidths))
    return [profile, readings, f"{seconds:.0f}", f"{before:.1f}", f"{after:.4f}", f"{widths:.3f}"]


if __name__ == "__main__":
    isolate()
    with TemporaryDirectory() as name:
        rows = [
            row(p, Path(name)) for p in ("cn0566_8x1", "bbox_4x4", "two_bit_8x8", "paper_32x32")
        ]
    header = [
        "profile",
        "readings",
        "seconds",
        "loss before, dB",
        "loss after, dB",
        "locate's miss, beamwidths",
    ]
    show("Against a perfect array", header, rows)

"""Runs the pose source, the beamformer and the simulated array as real ROS 2 nodes.

They talk over DDS on this machine only, in a domain of their own.
"""

import argparse
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from subprocess import Popen
from tempfile import TemporaryFile
from time import monotonic

import numpy as np

from covrage_ros.cli.common import add_force, add_settings, say, settings_of, within
from covrage_ros.errors import CovrageError
from covrage_ros.evaluation.run_picture import fixed_beam_gains, run_picture
from covrage_ros.evaluation.truth import stretches
from covrage_ros.files import check_output, staged
from covrage_ros.link.budget import OUTAGE_DB
from covrage_ros.motion.pose import NS
from covrage_ros.nodes.observer import Observer
from covrage_ros.nodes.processes import isolate, node_command, running
from covrage_ros.nodes.running import opened
from covrage_ros.planner import Planner
from covrage_ros.recordings.playback import behind_pose_source
from covrage_ros.settings import Settings

_LINE_NS = NS // 2
_PATIENCE = 60.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration",
        type=within(1, 600),
        help="seconds of motion (default: 10, or the whole recording)",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="FILE.png",
        help="default: demo.png, or the next free demo-N.png",
    )
    add_force(parser)
    add_settings(parser)


def run(args: argparse.Namespace) -> int:
    settings = settings_of(args)
    duration = (
        args.duration or settings["source.duration"] or (0 if settings["source.recording"] else 10)
    )
    settings = settings.changed({"source.duration": duration, "source.loop": False})
    listening = settings.changed(behind_pose_source(settings))
    Planner(listening)
    names = (Path(f"demo-{n}.png" if n > 1 else "demo.png") for n in range(1, 10**6))
    picture = args.output or next(name for name in names if args.force or not name.exists())
    check_output(picture, args.force)
    isolate()
    say("starting pose_source, beamformer and simulated_array")
    with opened(Observer, []) as observer, ExitStack() as stack:
        log = stack.enter_context(TemporaryFile("w+"))
        values = {
            "pose_source": {**settings.given, "source.subscribers": 3},
            "beamformer": listening.given,
            "simulated_array": listening.given,
        }
        nodes = {
            n: stack.enter_context(running(node_command(n), v, output=log))
            for n, v in values.items()
        }
        if not _watch(observer, nodes, settings.array().peak_gain_db):
            log.seek(0)
            raise CovrageError(f"the nodes did not run to the end. They said:\n{log.read()}")
    _conclude(observer, listening, picture, args.force)
    return 0


def _watch(observer: Observer, nodes: Mapping[str, "Popen[bytes]"], peak_db: float) -> bool:
    """Prints the gain until the source ends. Returns whether all went well."""
    spin_once, shown, give_up = observer.spinner(), 0, monotonic() + _PATIENCE
    readings = observer.readings
    while all(node.poll() is None for node in nodes.values()) and (
        readings or monotonic() < give_up
    ):
        spin_once()
        if readings and readings[-1][0] - readings[shown][0] >= _LINE_NS:
            low = min(gain for _, gain, _ in readings[shown:])
            seconds, shown = (readings[-1][0] - readings[0][0]) / NS, len(readings) - 1
            bar = "#" * round(max(low - peak_db + 30, 0))
            print(f"{seconds:5.1f} s  lowest gain {low:5.1f} dB  {bar}", flush=True)
    return bool(readings and observer.plans) and nodes["pose_source"].poll() == 0


def _conclude(observer: Observer, settings: Settings, picture: Path, overwrite: bool) -> None:
    motion = stretches(observer.samples, settings)[-1]
    last_ns = observer.samples[-1].stamp_ns
    # What comes after the last pose is the source shutting down.
    readings = [
        reading for reading in observer.readings if reading[0] != last_ns
    ] or observer.readings
    stamps, gains, rates = (np.array(column) for column in zip(*readings, strict=True))
    times, peak = motion.trajectory.seconds(stamps.tolist()), settings.array().peak_gain_db
    fixed = fixed_beam_gains(motion, observer.plans, times, settings)
    with staged(picture, overwrite) as draft:
        figure = run_picture(motion, observer.plans, times, gains, fixed, settings)
        figure.savefig(draft, format="png")
    print(
        f"\n{len(observer.samples)} poses, {len(observer.plans)} beams and {len(gains)} readings "
        "over DDS"
    )
    for name, values in ((settings["algorithm"], gains), ("one beam, no prediction", fixed)):
        low, median = np.percentile(values, [1, 50])
        outage = np.mean(values < peak - OUTAGE_DB)
        print(
            f"{name:>23}: gain median {median:.1f} dB, 1st percentile {low:.1f} dB, outage "
            f"{outage:.2%}"
        )
    print(f"A steered beam peaks at {peak:.1f} dB. Mean rate: {rates.mean():.0f} Mbit/s.")
    print(f"Picture: {picture}")

"""Finds the access point with a coarse-to-fine sweep, and prints a parameter file.

From one place that gives its direction. From several, with a tracked position, its position.
"""

import argparse
from collections.abc import Sequence
from math import dist, inf

import numpy as np

from covrage_ros.beam.array import to_directions
from covrage_ros.cli.common import progress_bar, say, settings_of, within
from covrage_ros.cli.rig_options import add_rig_options, rig_of, still_probe, take_over
from covrage_ros.errors import CovrageError
from covrage_ros.loop.location import intersect, locate, probes_for
from covrage_ros.motion.quaternion import ZERO, Vector, angle_between, multiply, rotate
from covrage_ros.nodes.processes import parameter_file
from covrage_ros.nodes.rig import Rig

_APART = 0.3
_SETTLE = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--places",
        type=within(1, 100, int),
        default=1,
        help="sweep from this many places; each starts once the array has been moved and is still",
    )
    add_rig_options(parser, 300)


def run(args: argparse.Namespace) -> int:
    with rig_of(args, "locate", settings_of(args)) as rig:
        shifter = rig.settings.shifter()
        is_line = min(rig.array.shape) == 1
        take_over(rig)
        if args.places > 1 and (
            is_line or not (rig.tracker.accepted and rig.tracker.pose.position)
        ):
            raise CovrageError("--places needs a planar array, and poses with a position")
        lines: list[tuple[Vector, Vector]] = []
        for place in range(args.places):
            if place:
                say(
                    f"move the array at least {_APART} m from its earlier places, and keep it still"
                )
                _wait_for_new_place(rig, [origin for origin, _ in lines])
            with progress_bar("sweeping", probes_for(rig.array)) as bar:
                uv = locate(rig.array, shifter, still_probe(rig, bar.update))
            pose, seen = rig.tracker.pose, to_directions(np.array(uv)).tolist()
            say(f"found at u = {uv.real:.4f}, v = {uv.imag:.4f}")
            to_world = multiply(pose.orientation, rig.tracker.sight.mount)
            lines.append((pose.position or ZERO, rotate(to_world, seen)))
    if is_line:
        say("warning: a line array sees only the angle along it; the other is taken to be 0")
    if rig.array.spacing > 0.5:
        say("warning: beyond half a wavelength's pitch, this may be a grating lobe's direction")
    values = {"access_point.direction": np.round(lines[0][1], 4).tolist()}
    if len(lines) > 1:
        point, miss = intersect(lines)
        say(f"the lines of sight pass within {miss:.3f} m of the position")
        values["access_point.position"] = np.round(point, 3).tolist()
    print(parameter_file(values), end="")
    return 0


def _wait_for_new_place(rig: Rig, earlier: Sequence[Vector]) -> None:
    def moved() -> bool:
        return all(dist(rig.tracker.pose.position or ZERO, place) >= _APART for place in earlier)

    def stirred() -> bool:
        now = rig.tracker.pose
        shift = dist(now.position or ZERO, pose.position or ZERO)
        return shift > 0.01 or angle_between(now.orientation, pose.orientation) > 0.01

    while rig.wait(inf, moved):
        pose = rig.tracker.pose
        if not rig.wait(_SETTLE, stirred):
            return

"""What `calibrate`, `locate` and `hil` share."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import degrees

from covrage_ros.beam.shifter import Command
from covrage_ros.cli.common import add_settings, say, within
from covrage_ros.errors import CovrageError
from covrage_ros.loop.probing import Probe
from covrage_ros.motion.faults import told
from covrage_ros.motion.quaternion import angle_between
from covrage_ros.nodes.rig import Rig
from covrage_ros.nodes.running import opened
from covrage_ros.settings import Settings


def add_rig_options(parser: argparse.ArgumentParser, time_limit: float | None) -> None:
    parser.add_argument(
        "--time-limit",
        "--timeout",
        type=within(1, 1e6),
        default=time_limit,
        metavar="SECONDS",
        help=f"give up after this long (default: {time_limit or 'a minute beyond the run'})",
    )
    add_settings(parser)
    parser.epilog = "ROS arguments go last: --ros-args -r __ns:=/headset"


@contextmanager
def rig_of(args: argparse.Namespace, name: str, settings: Settings) -> Iterator[Rig]:
    with opened(lambda: Rig(name, settings, args.time_limit), args.ros_args) as rig:
        yield rig


def take_over(rig: Rig) -> None:
    """Raises CovrageError if poses come but none can be used."""
    rig.take_over()
    if rig.tracker.accepted:
        return
    if rig.input.received or rig.input.poses.published():
        faults = told(rig.tracker.history.faults)
        raise CovrageError(" ".join(["there is no usable pose.", *rig.input.problems(), *faults]))
    say(f"no pose on {rig.input.poses.topic}: the body is taken to be at the origin, not turned")


def still_probe(rig: Rig, on_reading: Callable[[], object]) -> Probe:
    """Raises CovrageError if the array turns by more than a quarter of a beamwidth."""
    start, allowed = rig.tracker.pose.orientation, min(*rig.array.beamwidths, 0.2) / 4

    def probe(command: Command) -> float:
        power = rig.probe(command)
        if (angle := angle_between(start, rig.tracker.pose.orientation)) > allowed:
            raise CovrageError(
                f"the array turned by {degrees(angle):.1f} degrees; it must keep still"
            )
        on_reading()
        return power

    return probe

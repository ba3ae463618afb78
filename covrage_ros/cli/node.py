"""Runs the beamformer, as `ros2 run covrage_ros beamformer` does. It also takes --ros-args."""

import argparse

from covrage_ros.cli.common import add_settings, settings_of
from covrage_ros.nodes import beamformer

add_arguments = add_settings


def run(args: argparse.Namespace) -> int:
    return beamformer.main(args.ros_args, settings_of(args))

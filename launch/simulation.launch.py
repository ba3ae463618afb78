"""Synthetic motion through the beamformer into the simulated array, on this host only."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from covrage_ros.nodes.launching import Setup, declare, this_host_only
from covrage_ros.recordings.playback import behind_pose_source

ARGUMENTS = {
    "motion": "source.motion",
    "seed": "source.seed",
    "duration": "source.duration",
    "delay": "sim.delay",
}


def nodes(context):
    setup = Setup(context, ARGUMENTS)
    listening = behind_pose_source(setup.settings)
    return [
        setup.node("pose_source", {"source.subscribers": 2}),
        setup.node("beamformer", listening),
        setup.node("simulated_array", listening),
        *setup.view(listening),
    ]


def generate_launch_description():
    arguments = declare(ARGUMENTS, "simulation.yaml")
    return LaunchDescription([*arguments, this_host_only(), OpaqueFunction(function=nodes)])

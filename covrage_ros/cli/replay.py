"""Plans a recording as the live node would, and writes the weights. Needs no ROS."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from covrage_ros.cli.common import add_force, add_settings, progress_bar, say, settings_of
from covrage_ros.files import check_output
from covrage_ros.motion.faults import told
from covrage_ros.motion.pose import Sample
from covrage_ros.plan import Plan, Status
from covrage_ros.planner import Planner
from covrage_ros.recordings.formats import open_recording
from covrage_ros.recordings.npz_writer import write_npz
from covrage_ros.recordings.recording import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help="a bag, a text file, or synthetic:head")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        help="a rosbag2 folder, or a file ending in .npz",
    )
    add_force(parser)
    add_settings(parser)


def run(args: argparse.Namespace) -> int:
    settings = settings_of(args)
    check_output(args.output, args.force, inputs=[args.input])
    recording = open_recording(args.input, settings)
    counts = dict.fromkeys(Status, 0)
    plans, planner = _planned(recording)

    def counted() -> Iterator[Plan]:
        for plan in plans:
            counts[plan.status] += 1
            yield plan

    if args.output.suffix.lower() == ".npz":
        total = write_npz(counted(), args.output, args.force)
    else:
        from covrage_ros.recordings.bag_writer import write_bag

        total = write_bag(counted(), args.output, args.force)
    print(recording.summary())
    for warning in (*recording.warnings, *told(planner.history.faults)):
        say(f"warning: {warning}")
    if counts[Status.OUT_OF_VIEW] > total / 2:
        say(
            "warning: the access point is mostly behind the array; check input.axes and "
            "array.mount_rpy."
        )
    statuses = ", ".join(f"{count} {status.name}" for status, count in counts.items() if count)
    print(f"wrote {total} plans to {args.output}: {statuses}")
    return 0


def _planned(recording: Recording) -> tuple[Iterator[Plan], Planner]:
    def samples() -> Iterator[Sample]:
        with progress_bar(recording.path.name, 1.0) as bar:
            for index, sample in enumerate(recording):
                if index % 128 == 0:
                    bar.update(min(recording.progress, 1.0) - bar.n)
                yield sample
            bar.update(1.0 - bar.n)

    settings = recording.settings
    if settings["predictor"] != "oracle":
        planner = Planner(settings)
        return planner.run(samples()), planner
    # Only the oracle needs the whole recording in memory.
    from covrage_ros.evaluation.truth import Foresight, stretches

    oracle = Foresight(stretches(samples(), settings), settings)
    return (plan for _, plan in oracle), oracle.planner

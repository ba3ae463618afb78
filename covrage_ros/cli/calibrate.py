"""Finds each element's phase offset, and the dead elements, from power readings.

The array must keep still, and access_point.* must tell where the access point is.
Use the result with array.calibration.
"""

import argparse
from pathlib import Path

from covrage_ros.beam.random_paths import VIEW_MARGIN
from covrage_ros.cli.common import add_force, progress_bar, settings_of, within
from covrage_ros.cli.rig_options import add_rig_options, rig_of, still_probe, take_over
from covrage_ros.errors import CovrageError
from covrage_ros.files import check_output, write_text
from covrage_ros.loop.calibration import calibrate, probes_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE")
    parser.add_argument(
        "--probes",
        type=within(32, 100_000, int),
        help="readings to take (default: 8 an element, and 128)",
    )
    add_force(parser)
    add_rig_options(parser, 600)


def run(args: argparse.Namespace) -> int:
    check_output(args.output, args.force, inputs=args.config)
    with rig_of(args, "calibrate", settings_of(args)) as rig:
        levels = rig.settings.phase_levels
        usual = probes_for(rig.array, levels)
        count = args.probes or usual
        take_over(rig)
        x, y, z = rig.tracker.line_of_sight()[0]
        if z < VIEW_MARGIN:
            raise CovrageError(
                "the access point is not in front of the array; check access_point.* and "
                "array.mount_rpy"
            )
        with progress_bar("calibrating", count + 2) as bar:
            probe = still_probe(rig, bar.update)
            result = calibrate(rig.array, levels, complex(x, y), probe, count, rig.check_time)
    write_text(args.output, result.calibration.to_yaml(), args.force)
    print(
        f"{count} readings; the fit predicts fresh ones within {result.misfit_db:.2f} dB.\n"
        f"dead elements: {', '.join(map(str, result.calibration.dead)) or 'none'}\n"
        f"power toward the access point: {result.before_dbm:.1f} dBm before, "
        f"{result.after_dbm:.1f} dBm after\n"
        f"wrote {args.output}; use it with array.calibration"
    )
    return 0

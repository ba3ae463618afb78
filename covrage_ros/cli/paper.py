"""Draws the figures of the coVRage paper from this implementation, and compares its numbers."""

import argparse
from pathlib import Path

from covrage_ros.cli.common import add_force, progress_bar, say, within
from covrage_ros.evaluation.paper.claims import claims
from covrage_ros.evaluation.paper.figures import FIGURES
from covrage_ros.evaluation.paper.trials import trials
from covrage_ros.files import check_output, staged, write_text

_LEGEND = """\
A and B are stand-ins, each of median gain range for its kind. On kind B the last sub-beam is
aimed past the path's end. With the first beam delayed, kind B needs only three sub-beams, and
the spare sub-array reinforces the first. NO marks a claim that does not reproduce."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument(
        "--paths", type=within(50, 20_000, int), default=400, help="how many random paths"
    )
    parser.add_argument("--seed", type=within(0, 2**31, int), default=0)
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    pictures = {args.output / f"{draw.__name__}.png": draw for draw in FIGURES}
    numbers = args.output / "numbers.md"
    for path in (*pictures, numbers):
        check_output(path, args.force)
    with progress_bar("drawing", len(pictures)) as bar:
        results = trials(args.paths, args.seed)
        for path, draw in pictures.items():
            with staged(path, args.force) as draft:
                draw(results).savefig(draft)
            bar.update()
    text = f"{claims(results).text()}\n\n{_LEGEND}"
    write_text(numbers, text + "\n", args.force)
    print(text)
    say(f"wrote {len(pictures)} figures and numbers.md to {args.output}")
    return 0

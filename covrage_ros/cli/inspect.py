"""Tells what is in a recording: topics or bodies, rate, gaps, bad samples, speeds and axes."""

import argparse
from pathlib import Path

from covrage_ros.cli.common import add_settings, settings_of
from covrage_ros.errors import RecordingError
from covrage_ros.evaluation.survey import survey
from covrage_ros.recordings.formats import open_bag, open_recording, tracks
from covrage_ros.recordings.synthetic import is_synthetic


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=Path, help="a bag or a text file")
    add_settings(parser)


def run(args: argparse.Namespace) -> int:
    settings = settings_of(args)
    if not is_synthetic(args.input) and (bag := open_bag(args.input)):
        print("topics:")
        for topic, channel in sorted(bag.channels.items()):
            print(f"  {topic} ({channel.type_name})")
    picked = settings.given.keys() & {"input.topic", "input.body"}
    choices = ([] if picked else tracks(args.input, settings)) or [{}]
    choices = [c for c in choices if not c.get("input.topic", "").endswith("/tf_static")] or choices
    errors = []
    for choice in choices:
        if len(choices) > 1:
            print("\n" + " ".join(f"--set '{k}={v}'" for k, v in choice.items() if v))
        try:
            print("\n".join(survey(open_recording(args.input, settings.changed(choice)))))
        except RecordingError as error:
            errors.append(error)
            if len(choices) > 1:
                print(error)
    if len(errors) == len(choices):
        raise errors[0]
    return 0

"""Prints the reference page of all parameters."""

import argparse

from covrage_ros.settings.reference import reference_page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It has none."""


def run(args: argparse.Namespace) -> int:
    print(reference_page(), end="")
    return 0

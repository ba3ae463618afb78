"""Drivers as a lab would write them. Run one with `python drivers.py NAME --ros-args ...`."""

import json
import sys

from covrage_ros.nodes.driver import Driver, run_node


def note(*event):
    print("event", json.dumps(event), flush=True)


def events(peer):
    """What the started drivers have noted."""
    return [json.loads(line[6:]) for line in peer.log.splitlines() if line.startswith("event ")]


def command(name):
    return [sys.executable, __file__, name]


class Released(Driver):
    """Uses only what the first release offered."""

    def write(self, codes, amplitude):
        note("write", self.array.cols, self.levels, codes.tolist())

    def read_power(self):
        return -40.0

    def on_expiry(self):
        note("expired")


class NamesItsPanel(Released):
    def __init__(self):
        super().__init__(panel="right")

    def on_idle(self):
        note("idle", self.panel)


class StoresBeams(Driver):
    """Takes no free weights, and fails once, on beam 3."""

    failed = False

    def load_codebook(self, codes, amplitude):
        note("load", codes.tolist())

    def select_beam(self, index):
        if index == 3 and not self.failed:
            self.failed = True
            raise OSError("reset")
        note("select", index)

    def read_power(self):
        return -40.0


if __name__ == "__main__":
    sys.exit(run_node(globals()[sys.argv[1]]))

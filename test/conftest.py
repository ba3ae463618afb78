import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from covrage_ros.nodes.processes import isolate

isolate()
settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture
def peer(tmp_path):
    """A real node in this process, in a namespace of its own, that can start others."""
    from support.ros import Peer

    with Peer(tmp_path) as started:
        yield started


@pytest.fixture
def covrage(capsys, tmp_path, monkeypatch):
    """Runs a command in this process and in an empty folder: (status, stdout, stderr)."""
    from covrage_ros.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main.run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run

"""Our nodes as child processes, on a DDS domain of their own."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from tempfile import NamedTemporaryFile
from typing import IO, Any

import yaml


def isolate() -> None:
    """Keeps this process and its children from reaching a real array on the lab's network."""
    # Domains up to 101 use no port that Linux hands out at random.
    domains = [d for d in range(20, 102) if str(d) != os.environ.get("ROS_DOMAIN_ID")]
    os.environ["ROS_DOMAIN_ID"] = str(domains[os.getpid() % len(domains)])
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.pop("ROS_STATIC_PEERS", None)
    os.environ.pop("ROS_DISCOVERY_SERVER", None)


def parameter_file(values: Mapping[str, Any]) -> str:
    """A ROS parameter file for all nodes. It leaves out empty lists, which ROS cannot type."""
    kept = {name: value for name, value in values.items() if value not in (None, (), [])}
    lists = {name: list(value) for name, value in kept.items() if isinstance(value, tuple)}
    return yaml.safe_dump({"/**": {"ros__parameters": kept | lists}}, default_flow_style=None)


def node_command(name: str) -> list[str]:
    return [sys.executable, "-m", f"covrage_ros.nodes.{name}"]


@contextmanager
def running(
    command: list[str],
    values: Mapping[str, Any],
    namespace: str = "/",
    output: IO[Any] | None = None,
) -> Iterator["subprocess.Popen[bytes]"]:
    """Starts a node with those parameters, and stops it as Ctrl-C would."""
    with NamedTemporaryFile("w", suffix=".yaml") as file:
        file.write(parameter_file({"use_sim_time": False, **values}))
        file.flush()
        process = subprocess.Popen(
            [*command, "--ros-args", "--params-file", file.name, "-r", f"__ns:={namespace}"],
            stdout=output,
            stderr=output,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
        )
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

"""The beamformer at 1 kHz with faults mixed in; then a restarted source and a late driver."""

import argparse
import random
import sys
from collections.abc import Callable, Iterator
from math import nan
from subprocess import DEVNULL
from time import monotonic, sleep

import rclpy
from common import resident_mb, show
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data

from covrage_ros.motion.quaternion import multiply
from covrage_ros.motion.synthetic import Head, sampled
from covrage_ros.msg import AntennaWeights, LinkMeasurement
from covrage_ros.nodes.processes import isolate, node_command, running
from covrage_ros.nodes.topics import latched
from covrage_ros.recordings.cdr import encode_stamped

FAULTS = {
    "negated": (20, lambda t, q: (t, tuple(-x for x in q))),
    "zeros": (10, lambda t, q: (t, (0, 0, 0, 0))),
    "nan": (10, lambda t, q: (t, (nan,) * 4)),
    "short": (20, lambda t, q: (t, tuple(round(0.98 * x, 3) for x in q))),
    "swap": (3, lambda t, q: (t, multiply(q, (0, 0, 1, 0)))),
    "late": (1, lambda t, q: (t - 20_000_000, q)),
    "shared stamp": (1, lambda t, q: (t - 1_000_000, q)),
    "burst": (5, lambda t, q: (t + 5_000_000 - t % 5_000_000 + t % 5_000_000 // 10, q)),
}
"""How many frames each lasts, and what it does to a stamp and a quaternion."""


def faulty_poses() -> Iterator[bytes]:
    """A fault every quarter of a second."""
    choose = random.Random(0).choice
    for frame, sample in enumerate(sampled(Head(0), 1000)):
        if frame % 250 == 0:
            length, change = choose(list(FAULTS.values()))
        stamp, q = sample.stamp_ns + 10**12, sample.orientation
        stamp, q = change(stamp, q) if frame % 250 < length else (stamp, q)
        yield encode_stamped(stamp, "world", (0, 0, 0, *q))


def feed() -> None:
    rclpy.init()
    publisher = rclpy.create_node("feeder").create_publisher(
        PoseStamped, "pose", qos_profile_sensor_data
    )
    start = monotonic()
    for frame, data in enumerate(faulty_poses()):
        sleep(max(start + frame / 1000 - monotonic(), 0))
        publisher.publish(data)


def main(minutes: int) -> None:
    isolate()
    rclpy.init()
    node, weights, readings, status = rclpy.create_node("soak"), [], [], {}
    node.create_subscription(
        AntennaWeights,
        "antenna_weights",
        lambda m: weights.append((m.sequence, m.status)),
        latched(100),
    )
    node.create_subscription(LinkMeasurement, "link_measurement", readings.append, 10)
    node.create_subscription(
        DiagnosticArray,
        "/diagnostics",
        lambda m: status.update((v.key, v.value) for v in m.status[0].values),
        10,
    )

    def seconds_until(done: Callable[[], object], limit: float = 30) -> float:
        start = monotonic()
        while not done() and monotonic() - start < limit:
            rclpy.spin_once(node, timeout_sec=0.05)
        return monotonic() - start

    feeder, rows = [sys.executable, __file__, "--feed"], []
    with running(node_command("beamformer"), {}, output=DEVNULL) as beamformer:
        with running(feeder, {}, output=DEVNULL) as source:
            seconds_until(lambda: len(weights) > 20)
            for minute in range(1, minutes + 1):
                first, received = len(weights), int(status["received"])
                span = seconds_until(lambda: False, 60)
                stale = sum(state == AntennaWeights.STALE for _, state in weights[first:])
                rates = (
                    f"{(int(status['received']) - received) / span:.0f}",
                    (len(weights) - first) / span,
                )
                rows.append([minute, *rates, stale, f"{resident_mb(beamformer.pid):.1f}"])
            source.kill()
        show("At 1 kHz", ["minute", "poses/s", "plans/s", "STALE", "MB"], rows)
        print(
            "dropped:",
            {key: status[key] for key in ("invalid_quaternion", "outlier", "late", "burst")},
        )
        print(
            "source killed: STALE after "
            f"{seconds_until(lambda: weights[-1][1] == AntennaWeights.STALE):.2f} s"
        )
        with running(feeder, {}, output=DEVNULL):
            waited = seconds_until(lambda: weights[-1][1] == AntennaWeights.TRACKING)
            print(f"source restarted: TRACKING after {waited:.2f} s, with start-up and discovery")
        seconds_until(lambda: False, 3)
        with running(node_command("simulated_array"), {}, output=DEVNULL):
            seconds_until(lambda: readings)
        print(
            f"late driver: applied sequence {readings[0].weights_sequence}; the last was "
            f"{weights[-1][0]}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=10)
    parser.add_argument("--feed", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_known_args()[0]
    feed() if args.feed else main(args.minutes)

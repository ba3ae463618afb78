"""An array seen through its two topics, for the tools that drive it themselves."""

from collections.abc import Callable
from dataclasses import replace
from math import inf, isfinite
from time import monotonic

from rclpy.serialization import deserialize_message

from covrage_ros.beam.path import UVPath
from covrage_ros.beam.shifter import Command
from covrage_ros.errors import CovrageError
from covrage_ros.loop.trace import Reading
from covrage_ros.motion.pose import NS, Sample
from covrage_ros.motion.tracker import Tracker
from covrage_ros.msg import AntennaWeights, LinkMeasurement
from covrage_ros.nodes.base import CovrageNode
from covrage_ros.nodes.lean_executor import LeanExecutor
from covrage_ros.nodes.pose_input import PoseInput
from covrage_ros.nodes.topics import (
    ANY_PUBLISHER,
    DISCOVERY,
    MEASUREMENT_TOPIC,
    WEIGHTS_TOPIC,
    latched,
)
from covrage_ros.plan import Plan, Status
from covrage_ros.recordings.cdr import encode_weights
from covrage_ros.recordings.messages import listed, nanoseconds
from covrage_ros.settings import Settings

_PATIENCE = 5.0
_PROBE_LIFETIME_NS = 10 * NS


class Rig(CovrageNode):
    """It spins only inside `wait`, and raises CovrageError there once `time_limit` is up."""

    def __init__(self, name: str, settings: Settings, time_limit: float = inf) -> None:
        super().__init__(name, (), settings)
        self.array = self.settings.array()
        self.tracker = Tracker(self.settings)
        self.reading: Reading | None = None
        self.on_sample: Callable[[Sample], object] = self.tracker.add
        self.on_reading: Callable[[Reading, bytes], object] = lambda reading, data: None
        self.input = PoseInput(self, lambda sample: self.on_sample(sample))
        self.time_limit, self._started = time_limit, monotonic()
        self._weights = None
        self._sequence = 0
        self._round_trip = 0.25
        self.create_subscription(
            LinkMeasurement, MEASUREMENT_TOPIC, self._on_data, ANY_PUBLISHER, raw=True
        )
        self.every(0.2, self._look_round)
        self._spin_once = LeanExecutor(self).spin_once

    def take_over(self) -> None:
        """Waits for a driver and for a pose, as long as they may be coming."""
        self.wait(DISCOVERY)
        self.wait(DISCOVERY, lambda: self.count_publishers(MEASUREMENT_TOPIC) > 0)
        self.wait(_PATIENCE, lambda: self.tracker.accepted > 0 or not self.input.poses.published())
        self._look_round()
        # The driver still names an earlier run's weights, which must not pass for ours.
        self._sequence = self.reading.sequence if self.reading else 0
        self._weights = weights = self.create_publisher(AntennaWeights, WEIGHTS_TOPIC, latched())
        self.wait(1.0, lambda: weights.get_subscription_count() > 0)
        self.wait(0.2)

    def wait(self, seconds: float, until: Callable[[], object] = lambda: False) -> bool:
        """Returns whether `until` came true."""
        end = monotonic() + seconds
        while not until():
            self.check_time()
            if monotonic() >= end:
                return False
            self._spin_once()
        return True

    def check_time(self) -> None:
        if monotonic() - self._started > self.time_limit:
            raise CovrageError(f"not done within {self.time_limit:g} s; raise --time-limit")

    def send(self, plan: Plan) -> tuple[Plan, bytes]:
        """Publishes under the next sequence number, and returns what was sent."""
        assert self._weights, "call take_over first"
        self._sequence = (self._sequence + 1) % 2**32
        plan = replace(plan, sequence=self._sequence)
        self._weights.publish(data := encode_weights(plan))
        return plan, data

    def probe(self, command: Command) -> float:
        """The power in dBm with these weights in force. Lost updates are sent again."""
        sent: dict[int, float] = {}
        give_up = monotonic() + _PATIENCE
        while monotonic() < give_up:
            now_ns = self.get_clock().now().nanoseconds
            times = (now_ns, now_ns, now_ns + _PROBE_LIFETIME_NS)
            plan = Plan(
                0,
                *times,
                Status.TRACKING,
                self.array,
                command,
                UVPath([]),
                0.0,
                "probe",
                frame_id=self.settings["array.frame_id"],
            )
            sent[self.send(plan)[0].sequence] = monotonic()
            timeout = max(0.03, 4 * self._round_trip)
            if self.wait(timeout, lambda: self.reading and self.reading.sequence in sent):
                assert self.reading
                self._round_trip += 0.3 * (
                    self.reading.time - sent[self.reading.sequence] - self._round_trip
                )
                return self.reading.power_dbm
        topic = self.resolve_topic_name(MEASUREMENT_TOPIC)
        if not self.count_publishers(MEASUREMENT_TOPIC):
            raise CovrageError(
                f"nothing publishes {topic}; start the driver, in this namespace and ROS domain"
            )
        raise CovrageError(
            f"the driver is silent: {topic} had no reading of our weights for {_PATIENCE:g} s. It "
            "must have the same array.* values, read power, and set weights_sequence"
        )

    def _on_data(self, data: bytes, info: object) -> None:
        try:
            message = deserialize_message(data, LinkMeasurement)
        except (RuntimeError, ValueError):
            return
        if isfinite(message.power_dbm):
            applied_ns = nanoseconds(message.applied_at)
            age = max(nanoseconds(message.header.stamp) - applied_ns, 0) / NS if applied_ns else 0.0
            self.reading = Reading(monotonic(), message.weights_sequence, message.power_dbm, age)
            self.on_reading(self.reading, data)

    def _look_round(self) -> None:
        self.input.search()
        publishers = self.get_publishers_info_by_topic(self.resolve_topic_name(WEIGHTS_TOPIC))
        if len(publishers) > (self._weights is not None):
            names = {p.node_name for p in publishers}
            raise CovrageError(
                "another publisher is driving the array on "
                f"{self.resolve_topic_name(WEIGHTS_TOPIC)}"
                f" ({listed(names - {self.get_name()} or names)}); stop it first"
            )

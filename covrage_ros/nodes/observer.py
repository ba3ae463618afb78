"""Watches a simulated run, for the demo."""

from covrage_ros.motion.pose import Sample
from covrage_ros.msg import LinkMeasurement
from covrage_ros.nodes.base import CovrageNode
from covrage_ros.nodes.pose_input import PoseInput
from covrage_ros.nodes.topics import ANY_PUBLISHER, MEASUREMENT_TOPIC, subscribe_to_weights
from covrage_ros.plan import Plan


class Observer(CovrageNode):
    def __init__(self) -> None:
        super().__init__("observer", ())
        self.samples: list[Sample] = []
        self.plans: list[Plan] = []
        self.readings: list[tuple[int, float, float]] = []
        """The newest pose's stamp, the gain in dB and the rate in Mbit/s."""
        self.every(0.05, PoseInput(self, self.samples.append).search)
        subscribe_to_weights(self, self.plans.append, lambda reason: self.warn("weights", reason))
        self.create_subscription(
            LinkMeasurement, MEASUREMENT_TOPIC, self._on_reading, ANY_PUBLISHER
        )

    def _on_reading(self, message: LinkMeasurement) -> None:
        if self.samples:
            self.readings.append((self.samples[-1].stamp_ns, message.gain_db, message.rate_mbps))

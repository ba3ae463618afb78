"""Our topics and their quality of service. Names are relative: a headset is a namespace."""

from collections.abc import Callable

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from covrage_ros.errors import CovrageError
from covrage_ros.msg import AntennaWeights
from covrage_ros.nodes.base import CovrageNode
from covrage_ros.plan import Plan
from covrage_ros.recordings.weights import read_weights

WEIGHTS_TOPIC = "antenna_weights"
MEASUREMENT_TOPIC = "link_measurement"
CHOICE_TOPIC = "link_choice"

DISCOVERY = 4.0
"""Seconds in which nodes find each other. Fast DDS announces a node only every three."""

ANY_PUBLISHER = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Matches every publisher, and holds a burst."""


def panel_topic(panel: str, topic: str) -> str:
    """A named panel has a namespace of its own."""
    return f"{panel}/{topic}" if panel else topic


def latched(depth: int = 1) -> QoSProfile:
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def subscribe_to_weights(
    node: CovrageNode, on_plan: Callable[[Plan], None], on_refusal: Callable[[str], object]
) -> None:
    """Calls `on_refusal` with the reason for weights that cannot be used."""

    def on_data(data: bytes, info: object) -> None:
        try:
            message = deserialize_message(data, AntennaWeights)
            plan = read_weights(message, node.settings["array.spacing"])
        except (CovrageError, RuntimeError, ValueError) as error:
            on_refusal(str(error))
        else:
            on_plan(plan)

    node.create_subscription(AntennaWeights, WEIGHTS_TOPIC, on_data, latched(100), raw=True)

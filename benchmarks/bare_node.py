"""The floor for latency.py: answers each pose with a ready-made AntennaWeights of 32 x 32."""

from array import array
from contextlib import suppress

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.executors import ExternalShutdownException
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data

from covrage_ros.msg import AntennaWeights

rclpy.init()
node = rclpy.create_node("bare")
ones = array("f", [1.0] * 1024)
ready = AntennaWeights(
    rows=32,
    cols=32,
    phase=ones,
    amplitude=ones,
    path=ones[:18],
    algorithm="covrage",
    predictor="linear",
)
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
publisher = node.create_publisher(AntennaWeights, "antenna_weights", latched)


def answer(pose: PoseStamped) -> None:
    ready.header.stamp = pose.header.stamp
    publisher.publish(ready)


node.create_subscription(PoseStamped, "pose", answer, qos_profile_sensor_data)
with suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)

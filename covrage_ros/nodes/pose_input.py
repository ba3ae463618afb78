"""Samples from the live topics that the input.* and access_point.* parameters name."""

import struct
from collections.abc import Callable, Mapping
from time import monotonic, time_ns
from typing import Any

from rclpy.serialization import deserialize_message

from covrage_ros.motion.faults import Fault
from covrage_ros.motion.pose import Sample
from covrage_ros.motion.quaternion import Vector
from covrage_ros.nodes.base import CovrageNode
from covrage_ros.nodes.listener import Listener
from covrage_ros.nodes.topics import DISCOVERY
from covrage_ros.recordings.cdr import decode_pose
from covrage_ros.recordings.messages import (
    IMU,
    POSE_STAMPED,
    POSE_TYPES,
    POSITION_TYPES,
    SEVERAL_BODIES,
    BodyReader,
    full_type_name,
)

_DECODING_ERRORS = (RuntimeError, ValueError, struct.error)
_SEARCH_AFTER = 0.3
_COMPLAIN_AFTER = DISCOVERY + 1


class PoseInput:
    """The node calls `search` some times a second, so that late publishers are found."""

    def __init__(self, node: CovrageNode, on_sample: Callable[[Sample], object]) -> None:
        self._settings = settings = node.settings
        self._on_sample = on_sample
        self.frame_id = "world"
        """The input's world frame, where it has one in ROS axes."""
        self.received = 0
        self._heard = self._started = monotonic()
        self._target: Vector | None = None
        self._body = BodyReader("", "")
        self._target_body = BodyReader("", "")
        wanted = settings["input.type"]
        types = POSE_TYPES if wanted == "auto" else (full_type_name(wanted),)
        self.poses = Listener(node, "input.topic", types, self._on_pose)
        self._targets = None
        if settings["access_point.topic"]:
            self._targets = Listener(node, "access_point.topic", POSITION_TYPES, self._on_target)
        self.search()

    def search(self) -> None:
        if not self.received or monotonic() - self._heard > _SEARCH_AFTER:
            self.poses.search()
        if self._targets and not self._target:
            self._targets.search()

    def problems(self) -> list[str]:
        """Why there is no pose, or no tracked access point."""
        now, found = monotonic(), [self._body.problem, self._target_body.problem]
        if now - self._heard > _COMPLAIN_AFTER:
            found.append(self.poses.why_silent())
        if self._target is None and now - self._started > _COMPLAIN_AFTER:
            if self._targets and not self._target_body.type_name:
                found.append(self._targets.why_silent())
            elif self._settings["access_point.body"] and not self._target_body.type_name:
                found.append("access_point.body needs access_point.topic, or several bodies.")
        return [text.rstrip(".") + "." for text in found if text]

    def _on_pose(self, data: bytes, info: Mapping[str, Any]) -> None:
        self.received += 1
        self._heard = monotonic()
        arrival_ns = info.get("received_timestamp") or time_ns()
        try:
            sample = None
            if self._body.type_name == self.poses.type_name == POSE_STAMPED:
                sample = decode_pose(data, arrival_ns, self._target)
            sample = sample or self._decoded(data, arrival_ns)
        except _DECODING_ERRORS:
            sample = Sample(0, None, fault=Fault.UNREADABLE)
        if sample:
            self._on_sample(sample)

    def _decoded(self, data: bytes, arrival_ns: int) -> Sample | None:
        type_name, settings = self.poses.type_name, self._settings
        message = deserialize_message(data, self.poses.message_class)
        if self._body.type_name != type_name:
            self._body = BodyReader(type_name, settings["input.body"])
            if type_name != IMU and settings["input.axes"] == "ros" and hasattr(message, "header"):
                self.frame_id = message.header.frame_id or self.frame_id
        if settings["access_point.body"] and not self._targets and type_name in SEVERAL_BODIES:
            self._follow_target(message, type_name)
        return self._body.read(message, arrival_ns, self._target)

    def _on_target(self, data: bytes, info: Mapping[str, Any]) -> None:
        assert self._targets
        try:
            message = deserialize_message(data, self._targets.message_class)
        except _DECODING_ERRORS:
            return
        self._follow_target(message, self._targets.type_name)

    def _follow_target(self, message: Any, type_name: str) -> None:
        if self._target_body.type_name != type_name:
            name = self._settings["access_point.body"]
            self._target_body = BodyReader(type_name, name, "access_point.body")
        self._target = self._target_body.position(message) or self._target

"""Joins weights to the LinkChoice that was sent with them, on another topic."""

from dataclasses import replace
from typing import Any

from covrage_ros.plan import Plan
from covrage_ros.recordings.messages import nanoseconds
from covrage_ros.scene.room import DIRECT


def tells_a_choice(plan: Plan) -> bool:
    """Whether its LinkChoice says more than its weights do."""
    return bool(
        plan.panel or plan.access_point or plan.route != DIRECT or plan.beam_index is not None
    )


class Choices:
    """Keeps the newest `kept` choices, or all."""

    def __init__(self, kept: int | None = 1024) -> None:
        self._kept = kept
        self._known: dict[tuple[int, int], tuple[str, str, str, int]] = {}

    def add(self, message: Any) -> None:
        """Takes a LinkChoice of rclpy or of rosbags."""
        key = (int(message.sequence), nanoseconds(message.header.stamp))
        self._known[key] = (message.panel, message.access_point, message.route, message.beam_index)
        if self._kept and len(self._known) > self._kept:
            del self._known[next(iter(self._known))]

    def chosen(self, plan: Plan) -> Plan | None:
        """The plan with its panel, access point, route and beam index; None if none is known."""
        if not (found := self._known.get((plan.sequence, plan.stamp_ns))):
            return None
        panel, access_point, route, index = found
        return replace(
            plan,
            panel=panel,
            access_point=access_point,
            route=route,
            beam_index=int(index) if index >= 0 else None,
        )

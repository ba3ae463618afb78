"""Tells a node that it has fallen behind its input."""

from collections.abc import Callable
from time import monotonic

_TOLERATED = 0.05
"""Seconds of planning that a queue may take to empty. A burst of poses is no overload."""
_LASTS = 1.0


class Backlog:
    """`waiting` tells whether another pose is queued."""

    def __init__(self, waiting: Callable[[], bool]) -> None:
        self.skipped = 0
        """Poses that called for a plan and got none."""
        self._waiting = waiting
        self._spent = 0.0
        self._behind_at = -_LASTS
        self._queued_since: float | None = None

    @property
    def is_behind(self) -> bool:
        return monotonic() - self._behind_at < _LASTS

    def should_skip(self) -> bool:
        """Whether to leave this pose's plan to a newer pose."""
        if not (self._spent > _TOLERATED or self.is_behind):
            return False
        self._spent = 0.0
        if skip := self._waiting():
            self._behind_at = monotonic()
        return skip

    def spend(self, seconds: float) -> None:
        """Takes a plan's processor time, which one stall of the machine does not lengthen."""
        self._spent += seconds

    def planned(self, seconds: float, delay: float) -> None:
        """The same for a pose's plan, with the seconds since that pose arrived."""
        if not self._waiting():
            self._spent, self._queued_since = 0.0, None
            return
        self._queued_since = self._queued_since or monotonic()
        starved = delay > _TOLERATED and monotonic() - self._queued_since > _LASTS
        self.spend(seconds + _TOLERATED * starved)

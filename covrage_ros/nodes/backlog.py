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

    @property
    def is_behind(self) -> bool:
        return monotonic() - self._behind_at < _LASTS

    def should_skip(self) -> bool:
        """Whether to leave this pose's plan to a newer pose."""
        if not ((self._spent > _TOLERATED or self.is_behind) and self._waiting()):
            return False
        self._spent, self._behind_at = 0.0, monotonic()
        return True

    def planned(self, seconds: float) -> None:
        """Takes a plan's processor time, which a stall of the machine does not lengthen."""
        self._spent = self._spent + seconds if self._waiting() else 0.0

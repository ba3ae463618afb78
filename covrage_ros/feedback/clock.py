"""Places readings on the poses' clock, whichever clock stamped them."""

from collections import deque

from covrage_ros.feedback.ledger import Sent
from covrage_ros.motion.pose import NS

_WINDOW = 48
_EARLY_NS = NS // 500
_LEAD_NS = NS // 20
_WILD_NS = NS // 4
_STRIKES = 3


class ReadingClock:
    """A reading cannot be older than its beam, nor much newer than the newest pose.

    Stamps that keep to this are taken as they are. Others get the offset that makes them.
    """

    def __init__(self) -> None:
        self.offset_ns = 0
        """What is taken off the stamps."""
        self._stamps: deque[int] = deque(maxlen=_WINDOW)
        self._ages: deque[int] = deque(maxlen=_WINDOW)
        self._leads: deque[int] = deque(maxlen=_WINDOW)
        self._strikes = 0

    def reset(self) -> None:
        for values in (self._stamps, self._ages, self._leads):
            values.clear()

    def place(self, stamp_ns: int, sent: Sent, newest_ns: int, period_ns: int) -> int | None:
        """The reading's time, or None if its stamp is wild.

        `newest_ns` is the newest pose's stamp, and `period_ns` the poses' period.
        """
        if sent.left_ns is not None:
            # An idle panel's driver goes on reading its last beam.
            time_ns = stamp_ns - self.offset_ns
            return time_ns if sent.stamp_ns <= time_ns <= sent.left_ns else None
        if stamp_ns == 0 or (self._stamps and stamp_ns == self._stamps[-1]):
            return newest_ns + period_ns // 2
        delay_ns = sent.valid_from_ns - sent.stamp_ns
        latest_ns = newest_ns + period_ns + delay_ns + _LEAD_NS
        time_ns = stamp_ns - self.offset_ns
        if self._stamps and not sent.stamp_ns - _WILD_NS <= time_ns <= latest_ns + _WILD_NS:
            self._strikes += 1
            if self._strikes < _STRIKES:
                return None
            self.reset()
        self._strikes = 0
        self._stamps.append(stamp_ns)
        self._ages.append(stamp_ns - sent.stamp_ns)
        self._leads.append(stamp_ns - newest_ns)
        youngest = min(self._ages)
        if youngest >= -_EARLY_NS and min(self._leads) <= latest_ns - newest_ns:
            self.offset_ns = 0
        else:
            # Readings that come at once fix the offset. Late ones are held by their beams' start.
            prompt = sorted(self._leads)[len(self._leads) // 2] - period_ns // 2
            interval = (max(self._stamps) - min(self._stamps)) // len(self._stamps)
            self.offset_ns = min(max(prompt, youngest - delay_ns - interval), youngest)
        return min(max(stamp_ns - self.offset_ns, sent.stamp_ns), latest_ns)

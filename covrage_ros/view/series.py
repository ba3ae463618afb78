"""Values in the order of their arrival."""

from bisect import bisect_left, bisect_right
from math import inf
from typing import Generic, TypeVar

T = TypeVar("T")


class Series(Generic[T]):
    """With a `span` in seconds it forgets older values, all but the one then in force."""

    def __init__(self, span: float = inf) -> None:
        self.times: list[float] = []
        self.values: list[T] = []
        self._span = span

    def __len__(self) -> int:
        return len(self.times)

    def add(self, time: float, value: T) -> None:
        times = self.times
        times.append(max(time, times[-1]) if times else time)
        self.values.append(value)
        if len(times) > 2 and times[1] < time - 1.2 * self._span:
            old = bisect_left(times, time - self._span) - 1
            del times[:old], self.values[:old]

    def at(self, time: float) -> T | None:
        """The newest value at that time."""
        index = bisect_right(self.times, time)
        return self.values[index - 1] if index else None

    def age(self, time: float) -> float:
        """Seconds for which that value has been the newest."""
        index = bisect_right(self.times, time)
        return time - self.times[index - 1] if index else inf

    def between(self, start: float, end: float) -> list[tuple[float, T]]:
        """Times and values, from the one in force at `start`."""
        part = slice(max(bisect_right(self.times, start) - 1, 0), bisect_right(self.times, end))
        return list(zip(self.times[part], self.values[part], strict=True))

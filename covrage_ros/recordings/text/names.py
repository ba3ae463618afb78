"""The meaning of column names such as `HeadOrientationW`, `q_RS_w []` or `yaw (deg)`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from covrage_ros.recordings.text.schema import unit_of

_ORIENTATION = re.compile(r"orientation|quaternion|rotation|attitude|quat|rot|ori|^q|q$")
_POSITION = ("position", "translation", "location", "pos", "loc", "p", "t", "")
_GYRO = ("angularvelocity", "gyroscope", "gyro", "gyr")
_TIMES = ("headerstamp", "timestamp", "time", "stamp", "t", "ts", "seconds", "sec", "secs")


@dataclass(frozen=True)
class Name:
    key: str
    """Lower-case letters and digits only, without the unit."""
    unit: str


def parse_name(cell: str, unit: str = "") -> Name:
    text = cell.casefold()
    bracket = re.search(r"[\[(]([^\d\])][^\])]*|)[\])]\s*$", text)
    if bracket and bracket[1] not in ("w", "x", "y", "z"):
        text, unit = text[: bracket.start()], unit_of(bracket[1]) or unit
    words = re.findall(r"[^\W_]+", text)
    if len(words) > 1 and unit_of(words[-1]):
        unit = unit_of(words.pop())
    if len(words) > 1 and words[0] in ("w", "x", "y", "z") and len(words[-1]) > 1:
        words.append(words.pop(0))
    key = "".join(words)
    if joined := re.fullmatch(r"(time(?:stamp)?|.*(?:roll|pitch|yaw))(?:in)?(.+)", key):
        key, unit = (joined[1], unit_of(joined[2])) if unit_of(joined[2]) else (key, unit)
    return Name(key, unit)


class Header:
    def __init__(self, names: Sequence[Name]) -> None:
        self.names = names
        self.keys = [name.key for name in names]

    def stems(self, endings: Sequence[str]) -> dict[str, list[int]]:
        """The columns of each stem that occurs exactly once with every ending."""
        stems = (k[: -len(endings[0])] for k in self.keys if k.endswith(endings[0]))
        return {
            stem: [self.keys.index(stem + ending) for ending in endings]
            for stem in stems
            if all(self.keys.count(stem + ending) == 1 for ending in endings)
        }

    def vector(self, body: str, words: Sequence[str], taken: Sequence[int]) -> list[int]:
        """The x, y and z of a body's quantity, or nothing."""
        stems = {s: columns for s, columns in self.stems("xyz").items() if columns[0] not in taken}
        wanted = [stem for word in words for stem in (body + word, word + body)]
        if body and "p" in words:
            # EuRoC pairs q_RS with p_RS_R.
            wanted += [stem for stem in stems if stem[:-1] == "p" + body]
        return next((stems[stem] for stem in wanted if stem in stems), [])

    def position(self, body: str, taken: Sequence[int]) -> list[int]:
        return self.vector(body, _POSITION, taken)

    def gyro(self, body: str) -> list[int]:
        return self.vector(body, _GYRO, ())

    def times(self) -> list[int]:
        """The best candidates for the time column."""
        keys = [key.removeprefix("field") for key in self.keys]
        for wanted in _TIMES:
            if wanted in keys:
                return [i for i, key in enumerate(keys) if key == wanted]
        return [
            i
            for i, key in enumerate(keys)
            if re.search("time|stamp|elapsed", key)
            and not key.endswith(("nanosec", "nsec", "nsecs"))
        ]

    def nanoseconds(self, time: int) -> int | None:
        """The second half of a stamp that is split as in a ROS message."""
        for i, name in enumerate(self.names):
            split = name.key.endswith(("nanosec", "nsec", "nsecs"))
            if i == time + 1 and (split or (name.key, name.unit) == (self.keys[time], "ns")):
                return i
        return None


def body_name(stem: str) -> str:
    return _ORIENTATION.sub("", stem)

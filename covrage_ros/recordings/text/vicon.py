"""CSV exports of Vicon Tracker."""

from functools import partial

from covrage_ros.motion.pose import NS
from covrage_ros.recordings.text.schema import ANGLE_UNITS, Body, Schema, from_vector, unit_of
from covrage_ros.recordings.text.sheet import Sheet, is_number, to_number
from covrage_ros.settings import Settings


def vicon(sheet: Sheet, settings: Settings) -> Schema | None:
    head = sheet.head[:30]
    lowered = [[cell.lower() for cell in row.cells] for row in head]
    at = next((i for i, cells in enumerate(lowered) if cells[:2] == ["frame", "sub frame"]), None)
    if at is None:
        return None
    rate = head[at - 2].cells[0] if at >= 2 else ""
    if not is_number(rate) or not to_number(rate) > 0 or at + 1 == len(head):
        raise sheet.error("a Vicon export needs its rate, names and units round the header")
    header, units = lowered[at], [*map(unit_of, head[at + 1].cells), *[""] * len(lowered[at])]

    bodies = {}
    for i, title in enumerate(head[at - 1].cells):
        if title and header[i : i + 3] == ["rx", "ry", "rz"]:
            position = range(i + 3, i + 6) if header[i + 3 : i + 6] == ["tx", "ty", "tz"] else ()
            unit = (
                units[i] if settings["input.angle_unit"] == "auto" else settings["input.angle_unit"]
            )
            if header[i + 3 : i + 4] == ["rw"]:
                position = range(i + 4, i + 7) if header[i + 4 : i + 5] == ["tx"] else ()
                body = partial(Body, range(i, i + 4))
            elif unit in ANGLE_UNITS:
                body = partial(Body, range(i, i + 3), partial(from_vector, unit))
            else:
                raise sheet.error("the unit of RX, RY and RZ is not given; set input.angle_unit")
            bodies[_name(title)] = body(
                position=position, length_unit=(units[position[0]] or "mm") if position else ""
            )
    header_end = head[at if head[at + 1].is_data else at + 1].number
    return Schema("Vicon CSV", header_end, bodies, time=0, tick_ns=NS / to_number(rate))


def _name(title: str) -> str:
    """NAME for `Global Angle NAME:NAME`."""
    words = title.split(maxsplit=2)
    name = words[2] if len(words) == 3 and words[0].lower() == "global" else title
    subject, _, segment = name.partition(":")
    return subject if subject == segment else name

"""Any table with named columns: EuRoC, most head data sets, exports of `rostopic echo`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import tau

from covrage_ros.motion.axes import AXES
from covrage_ros.recordings.text.names import Header, body_name, parse_name
from covrage_ros.recordings.text.schema import (
    ANGLE_UNITS,
    TIME_UNITS,
    Body,
    Converter,
    Schema,
    from_euler,
    from_matrix,
    unit_of,
)
from covrage_ros.recordings.text.sheet import WHITESPACE, Row, Sheet, is_number, split, to_number
from covrage_ros.settings import Settings

_BODY_COLUMNS = ("body", "bodyname", "name", "rigidbody", "rigidbodyname", "childframeid", "device")
_EYENAVGS = {"viewindex", "fov1", "quaternionw", "gazeqw"}
_MATRIX_STEM = re.compile(r"(.*?)(rotationmatrix|rotation|matrix|rotmat|mat|rot|r|m)")
_ANGLES_STEM = re.compile(r"(.*?)(eulerangles?|euler|angles?|orientation|rotation|rot|r)")


def table(sheet: Sheet, settings: Settings) -> Schema | None:
    first = next((i for i, row in enumerate(sheet.head) if row.is_data), len(sheet.head))
    above, data = sheet.head[:first], [row for row in sheet.head[first:] if row.is_data]
    if given := settings["input.columns"]:
        header = Header([parse_name(cell) for cell in given.strip("[]").split(",")])
        end = data[0].number - 1 if data else sheet.head[-1].number
        schema = _schema(sheet, settings, header, end, data)
        if schema is None:
            raise sheet.error("input.columns must name a time and an orientation: t,qx,qy,qz,qw")
        return schema
    for row, below in zip(reversed(above), [None, *reversed(above)], strict=False):
        units = below.cells if below and any(map(unit_of, below.cells)) else []
        for cells in _readings(row, sheet.separator):
            padded = [*map(unit_of, units), *[""] * len(cells)]
            header = Header([parse_name(c, unit) for c, unit in zip(cells, padded, strict=False)])
            end = below.number if below and units else row.number
            if schema := _schema(sheet, settings, header, end, data):
                return schema
    return None


def _readings(row: Row, separator: str) -> list[list[str]]:
    """Ways to cut a header. A comment need not use the data's separator."""
    line = row.line.lstrip("#% \t") if row.is_comment else row.line
    if row.is_comment:
        line = re.sub(r"^[a-z ]+:", "", line, flags=re.IGNORECASE)
    spaced = split(re.sub(r"\s+([\[(][^\])]*[\])])", r"\1", line), WHITESPACE)
    if not row.is_comment:
        return [spaced if separator == WHITESPACE else row.cells]
    return [spaced if separator == WHITESPACE else split(line, separator), split(line, ","), spaced]


def _schema(
    sheet: Sheet, settings: Settings, header: Header, header_end: int, data: list[Row]
) -> Schema | None:
    bodies = _bodies(sheet, settings, header, header_end)
    if not bodies:
        if header.stems("0123").keys() & {"q", "quat"} or header.stems("1234").keys() & {
            "q",
            "quat",
        }:
            raise sheet.error(
                "numbered quaternion columns do not tell whether w is first or last; "
                "name the columns with input.columns, such as t,qw,qx,qy,qz"
            )
        return None
    times = header.times()
    if len(times) != 1:
        raise sheet.error(
            f"{'several columns' if times else 'no column'} could be the time; "
            "name the columns with input.columns, such as t,qw,qx,qy,qz"
        )
    named = max(i + 1 for i, key in enumerate(header.keys) if key)
    width = max(data, key=lambda row: row.width).width if data else named
    usual = sorted(len(row.cells) for row in data)[len(data) // 2] if data else named
    if usual < named or min(width, usual) > len(header.keys):
        raise sheet.error(
            f"{named} columns are named, but the rows have {usual} cells; "
            "name them all with input.columns, and _ for one to skip"
        )
    bodies = _by_rows(header, bodies, data)
    heads = [name for name in bodies if re.search("head|hmd", name, re.IGNORECASE)]
    nanoseconds = header.nanoseconds(times[0])
    return Schema(
        "table",
        header_end,
        bodies,
        time=times[0],
        tick_ns=TIME_UNITS.get("s" if nanoseconds else header.names[times[0]].unit),
        nanoseconds=nanoseconds,
        width=len(header.keys) if usual >= len(header.keys) else named,
        usual_body=heads[0] if len(heads) == 1 else "" if "" in bodies else None,
        axes="y_up" if _EYENAVGS.issubset(header.keys) else None,
    )


def _bodies(sheet: Sheet, settings: Settings, header: Header, header_end: int) -> dict[str, Body]:
    """Quaternions if there are any, else matrices, else Euler angles."""

    def euler(columns: Sequence[int], order: str, signs: Sequence[int]) -> Callable[[], Converter]:
        return lambda: from_euler(
            order, _angle_unit(sheet, settings, header, header_end, columns), signs
        )

    def no_order() -> Converter:
        raise sheet.error("the order of the Euler angles is not given; set input.euler_order")

    bodies = {body_name(stem): Body(columns) for stem, columns in header.stems("xyzw").items()}
    for base in ("012", "123"):
        for stem, columns in header.stems([r + c for r in base for c in base]).items():
            if (match := _MATRIX_STEM.fullmatch(stem)) and not bodies.get(match[1]):
                bodies[match[1]] = Body(columns, lambda: from_matrix)
    order = settings["input.euler_order"]
    if not bodies:
        # Yaw, pitch and roll turn about the source's up, side and forward axes.
        forward, side, up = ("xyz"[axis] for axis, _ in AXES[settings["input.axes"]].body.picks)
        order = up + side + forward if order == "auto" else order
        against = (forward, side) if settings["input.axes"] == "unreal" else ()
        for stem, (roll, pitch, yaw) in header.stems(["roll", "pitch", "yaw"]).items():
            columns = [{forward: roll, side: pitch, up: yaw}[axis] for axis in order]
            signs = [-1 if axis in against else 1 for axis in order]
            bodies[body_name(stem)] = Body(columns, euler(columns, order, signs))
    if not bodies:
        order = settings["input.euler_order"]
        for stem, columns in header.stems("xyz" if order == "auto" else order).items():
            if match := _ANGLES_STEM.fullmatch(stem):
                convert = no_order if order == "auto" else euler(columns, order, (1, 1, 1))
                bodies[match[1]] = Body(columns, convert)
    return {name: _completed(header, name, body) for name, body in bodies.items()}


def _completed(header: Header, name: str, body: Body) -> Body:
    position = header.position(name, body.orientation)
    unit = header.names[position[0]].unit if position else ""
    return replace(body, position=position, length_unit=unit, gyro=header.gyro(name))


def _by_rows(header: Header, bodies: dict[str, Body], data: list[Row]) -> dict[str, Body]:
    """Some tables take turns by row: between a headset's two eyes, or between named bodies."""
    if "viewindex" in header.keys:
        only = (header.keys.index("viewindex"), "0")
        return {name: replace(body, only=only) for name, body in bodies.items()}
    for i, key in enumerate(header.keys):
        values = {row.cells[i] for row in data if i < len(row.cells)}
        if key.removeprefix("field") in _BODY_COLUMNS and len(bodies) == 1 and len(values) > 1:
            (body,) = bodies.values()
            return {value: replace(body, only=(i, value)) for value in sorted(values)}
    return bodies


def _angle_unit(
    sheet: Sheet, settings: Settings, header: Header, header_end: int, columns: Sequence[int]
) -> str:
    if settings["input.angle_unit"] != "auto":
        return str(settings["input.angle_unit"])
    units = {header.names[i].unit for i in columns} & ANGLE_UNITS.keys()
    if len(units) == 1:
        return units.pop()
    # A yaw in radians may run on past a full turn, but no body pitches or rolls that far.
    bounded = [i for i in columns if not header.keys[i].endswith("yaw")]
    for row in () if units else sheet.rows(header_end):
        cells = (row.cells[i] for i in bounded if i < len(row.cells) and is_number(row.cells[i]))
        if any(abs(to_number(c)) > tau + 0.01 for c in cells):
            return "deg"
    raise sheet.error("the angles could be radians or degrees; set input.angle_unit to rad or deg")

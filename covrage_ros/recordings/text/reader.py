"""One body's samples from a text file of any format."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from math import isfinite

from covrage_ros.motion.faults import Fault
from covrage_ros.motion.pose import Sample
from covrage_ros.motion.quaternion import Vector
from covrage_ros.recordings.messages import listed
from covrage_ros.recordings.recording import Recording
from covrage_ros.recordings.text.cells import AmbiguousError, Cells, time_unit
from covrage_ros.recordings.text.headerless import nasrabadi, tum
from covrage_ros.recordings.text.motive import motive
from covrage_ros.recordings.text.schema import LENGTH_UNITS, TIME_UNITS, Body, Schema
from covrage_ros.recordings.text.sheet import Row, Sheet
from covrage_ros.recordings.text.table import table
from covrage_ros.recordings.text.vicon import vicon
from covrage_ros.settings import Settings

FORMATS: dict[str, Callable[[Sheet, Settings], Schema | None]] = {
    "motive": motive,
    "vicon": vicon,
    "table": table,
    "nasrabadi": nasrabadi,
    "tum": tum,
}
"""Tried in this order. Each returns None for a file of another format."""


def find_schema(sheet: Sheet, settings: Settings) -> Schema:
    wanted = "table" if settings["input.columns"] else settings["input.format"]
    for name, recognise in FORMATS.items():
        if wanted in ("auto", name) and (schema := recognise(sheet, settings)):
            if not schema.bodies:
                raise sheet.error(f"no usable orientation: this {schema.format} has no rigid body")
            return schema
    if wanted != "auto":
        raise sheet.error(f"input.format is {wanted}, but the file is not in that format")
    if not any(row.is_data for row in sheet.head):
        raise sheet.error("no usable orientation: this is neither a bag nor a table of numbers")
    raise sheet.error(
        "no usable orientation: no header names a quaternion, Euler angles or a matrix, and w "
        "first or last is never guessed. Name the columns with input.columns, such as "
        "t,x,y,z,qw,qx,qy,qz, or set input.format to tum"
    )


class TextRecording(Recording):
    def __init__(self, sheet: Sheet, settings: Settings) -> None:
        self._sheet = sheet
        self._schema = schema = find_schema(sheet, settings)
        super().__init__(sheet.path, schema.format, settings)
        if schema.axes and "input.axes" not in settings.given:
            self.settings = settings.changed({"input.axes": schema.axes})
        name = self._pick(settings["input.body"], "input.body")
        self._body = body = schema.bodies[name]
        self._convert = body.convert()
        self._target = None
        if wanted := settings["access_point.body"]:
            self._target = schema.bodies[self._pick(wanted, "access_point.body")]
            if not self._target.position:
                raise self.error(f"access_point.body {wanted!r} has no position")
        if name and len(schema.bodies) > 1:
            self.description += f", body {name}"
        self._length_unit = settings["input.length_unit"]

        self._used = [schema.time, *body.orientation, *body.position, *body.gyro]
        head = [
            r for r in sheet.head if r.number > schema.header_end and len(r.cells) > max(self._used)
        ]
        self._cells = Cells([row.cells[i] for row in head for i in self._used])
        self._tick_ns = (
            TIME_UNITS.get(settings["input.time_unit"]) or schema.tick_ns or self._find_tick(head)
        )

    @property
    def progress(self) -> float:
        return self._sheet.progress

    def _pick(self, wanted: str, parameter: str) -> str:
        names = list(self._schema.bodies)
        if not wanted:
            found = names if self._schema.usual_body is None else [self._schema.usual_body]
        elif names == [""]:
            found = names if parameter == "input.body" else []
        else:
            found = [name for name in names if name == wanted] or [
                name for name in names if _squashed(name) == _squashed(wanted)
            ]
        if len(found) != 1:
            why = (
                f"{parameter} {wanted!r} matches nothing" if wanted else "there are several bodies"
            )
            raise self.error(f"{why}; set {parameter} to one of: {listed(filter(None, names))}")
        return found[0]

    def _find_tick(self, head: list[Row]) -> float:
        times = []
        try:
            for row in head:
                with suppress(ValueError, IndexError):
                    if self._belongs(row, self._body):
                        times.append(float(self._cells.plain(row.cells[self._schema.time])))
            unit = time_unit(times)
        except AmbiguousError as error:
            raise self.error(str(error)) from None
        if times:
            self.description += f", time in {unit}"
        return TIME_UNITS[unit]

    def _read(self) -> Iterator[Sample]:
        skipped, first_skipped, target = 0, 0, None
        recent: deque[Row] = deque(maxlen=30)
        for row in self._sheet.rows(self._schema.header_end):
            if not row.line.endswith("\n") and self._is_cut_short(row, recent):
                self.warn(f"the file is truncated in line {row.number}; reading what comes before.")
                break
            recent.append(row)
            try:
                self._check_width(row)
                if self._target and self._belongs(row, self._target):
                    target = self._position(row, self._target) or target
                sample = self._sample(row, target) if self._belongs(row, self._body) else None
            except AmbiguousError as error:
                raise self.error(f"line {row.number}: {error}") from None
            except (ValueError, IndexError, ArithmeticError):
                skipped, first_skipped = skipped + 1, first_skipped or row.number
                continue
            if sample:
                yield sample
        if skipped:
            self.warn(
                f"{skipped} lines are not rows of data and were skipped, first line "
                f"{first_skipped}."
            )

    def _check_width(self, row: Row) -> None:
        """With a cell too many or too few, the others may stand in the wrong columns."""
        width = self._schema.width
        if width and len(row.cells) != width and not row.width <= width <= len(row.cells):
            raise ValueError

    def _is_cut_short(self, row: Row, recent: Sequence[Row]) -> bool:
        """Whether a last line without a line end lost cells, or digits that matter."""
        last = len(row.cells) - 1
        whole = [r.cells[last] for r in recent if len(r.cells) > last]
        if not recent or last + 1 < min(len(r.cells) for r in recent):
            return bool(recent)
        return last in self._used and len(row.cells[last].lstrip("-")) < min(
            len(c.lstrip("-")) for c in whole or [""]
        )

    def _belongs(self, row: Row, body: Body) -> bool:
        if body.only is None:
            return True
        cell, wanted = row.cells[body.only[0]], body.only[1]
        return cell == wanted or (wanted == "0" and self._cells.numbers([cell], [0]) == [0])

    def _vector(self, row: Row, columns: Sequence[int], scale: float = 1.0) -> Vector | None:
        if not columns:
            return None
        x, y, z = self._cells.numbers(row.cells, columns)
        return (scale * x, scale * y, scale * z)

    def _position(self, row: Row, body: Body) -> Vector | None:
        scale = LENGTH_UNITS.get(self._length_unit) or LENGTH_UNITS.get(body.length_unit, 1.0)
        return self._vector(row, body.position, scale)

    def _sample(self, row: Row, target: Vector | None) -> Sample:
        schema, body, cells = self._schema, self._body, row.cells
        stamp_ns = self._cells.time_ns(cells[schema.time], self._tick_ns)
        if schema.nanoseconds:
            stamp_ns += self._cells.time_ns(cells[schema.nanoseconds], 1)
        if not any(cells[i] for i in body.orientation if i < len(cells)):
            return Sample(stamp_ns, None, fault=Fault.BODY_MISSING)
        values = self._cells.numbers(cells, body.orientation)
        orientation = self._convert(values) if isfinite(sum(values)) else None
        return Sample(
            stamp_ns,
            orientation,
            self._position(row, body),
            self._vector(row, body.gyro),
            0,
            target,
        )


def _squashed(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))

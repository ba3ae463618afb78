"""A text file as rows of cells, whatever its encoding, separator and line ends."""

import codecs
import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from io import TextIOWrapper
from itertools import islice
from pathlib import Path

from covrage_ros.errors import RecordingError

MAX_LINE = 1_000_000
_HEAD_LINES = 300
_HEAD_CHARACTERS = 8_000_000

WHITESPACE = " "
_SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_NUMBER = re.compile(
    r"[-+\N{MINUS SIGN}]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|[-+]?nan", re.IGNORECASE
)
_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def to_number(cell: str) -> float:
    """Of a cell that `is_number` accepts."""
    return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"))


def split(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        return line.replace('"', " ").split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    """The line's number in the file, from 1."""
    line: str
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return self.line.lstrip()[:1] in ("#", "%")

    @property
    def is_data(self) -> bool:
        filled = [cell for cell in self.cells if cell]
        numbers = sum(map(is_number, filled))
        return not self.is_comment and numbers >= 3 and 2 * numbers > len(filled)

    @property
    def width(self) -> int:
        """The number of cells, not counting empty ones at the end."""
        return max((i + 1 for i, cell in enumerate(self.cells) if cell), default=0)


class Sheet:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.progress = 0.0
        self._encoding = self._find_encoding()
        lines, size = [], 0
        for number, line in islice(self._lines(), _HEAD_LINES):
            lines.append((number, line))
            if (size := size + len(line)) > _HEAD_CHARACTERS:
                break
        if not lines:
            raise self.error("the file is empty: no usable orientation")
        last = [line for _, line in lines[-20:]]
        self.separator = max(_SEPARATORS, key=lambda separator: _fit(last, separator))
        rows = (Row(number, line, split(line, self.separator)) for number, line in lines)
        self.head = [row for row in rows if any(row.cells)]
        """The first rows that are not empty."""

    def rows(self, after: int) -> Iterator[Row]:
        """The rows after a line number, without comments and empty rows."""
        for number, line in self._lines():
            if number > after and line[0] != "#":
                cells = split(line, self.separator)
                if any(cells):
                    yield Row(number, line, cells)

    def error(self, text: str) -> RecordingError:
        return RecordingError(f"{self.path}: {text}")

    def _find_encoding(self) -> str:
        with self.path.open("rb") as stream:
            start = stream.read(65536)
        for bom, encoding in _BOMS:
            if start.startswith(bom):
                return encoding
        even, odd = start[:2000:2].count(0), start[1:2000:2].count(0)
        if max(even, odd) > 0.4 * len(start[:2000]) and min(even, odd) < 10:
            return "utf-16-be" if even > odd else "utf-16-le"
        if b"\0" in start.rstrip(b"\0"):
            raise self.error("this is neither a bag nor text. Unpack it, or export it as CSV")
        try:
            codecs.getincrementaldecoder("utf-8")().decode(start)
        except UnicodeDecodeError:
            # Numbers read the same in every code page; only a body's name could differ.
            return "cp1252"
        return "utf-8"

    def _lines(self) -> Iterator[tuple[int, str]]:
        size = max(self.path.stat().st_size, 1)
        with (
            self.path.open("rb") as raw,
            TextIOWrapper(raw, self._encoding, errors="replace") as stream,
        ):
            for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE + 1), ""), 1):
                if len(line) > MAX_LINE:
                    raise self.error(f"line {number} is over the limit of {MAX_LINE} characters")
                if number % 256 == 0:
                    self.progress = raw.tell() / size
                if not line.isspace():
                    yield number, line
        self.progress = 1.0


def _fit(lines: list[str], separator: str) -> int:
    """How many cells read as numbers, less those that are several numbers run together."""
    score = 0
    for line in lines:
        cells = split(line[:5000], separator)
        if len(cells) > 3:
            for cell in cells:
                parts = re.split(r"[\s;|]+", cell)
                score += 1 if is_number(cell) else -3 * (sum(map(is_number, parts)) > 1)
    return score

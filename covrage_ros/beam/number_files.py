"""Tables and NumPy archives of numbers, read as people save them and within fixed limits."""

import csv
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from math import nan, prod
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np

from covrage_ros.errors import SettingError
from covrage_ros.ndarrays import Floats

MAX_TEXT_BYTES = 32_000_000
MAX_CELLS = 4_000_000
MAX_ROWS = 200_000
MAX_UNPACKED_BYTES = 256_000_000

_MISSING = ("", "-", "na", "n/a", "#n/a", "none", "null")
_NUMBER = re.compile(r"[-+]?((\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|nan|inf)", re.IGNORECASE)
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, TypeError, OverflowError, SyntaxError, TokenError),
)


@dataclass(frozen=True)
class Source:
    """A file, and the parameter that names it."""

    path: Path
    role: str

    def error(self, why: str) -> SettingError:
        return SettingError(f"{self.role}: {self.path} {why}")

    def read(self, limit: int) -> bytes:
        if self.path.exists() and not self.path.is_file():
            raise self.error("is not a file")
        try:
            with self.path.open("rb") as stream:
                return stream.read(limit)
        except OSError as error:
            raise SettingError(f"{self.role}: cannot read {self.path}: {error.strerror}") from None

    @property
    def is_numpy(self) -> bool:
        return self.read(6).startswith((b"PK\3\4", b"PK\5\6", b"\x93NUMPY"))


def read_arrays(source: Source, names: Sequence[str]) -> dict[str, Any]:
    """Those of the named arrays that an .npz holds. An .npy is the first of them."""
    try:
        if not source.read(2).startswith(b"PK"):
            with source.path.open("rb") as stream:
                return {names[0]: _read_array(source, names[0], stream)}
        found = {}
        with zipfile.ZipFile(source.path) as archive:
            members = {m.filename.lower().removesuffix(".npy"): m for m in archive.infolist()}
            if "[content_types].xml" in members or "mimetype" in members:
                raise source.error("is a spreadsheet; save it as CSV")
            for name in (name for name in names if name in members):
                if members[name].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise source.error("is not packed as numpy.savez packs")
                with archive.open(members[name]) as member:
                    found[name] = _read_array(source, name, member)
        return found
    except _DAMAGE as error:
        raise source.error(f"is a damaged NumPy file: {str(error)[:80]}") from None


def _read_array(source: Source, name: str, stream: IO[bytes]) -> Any:
    """The header is checked before anything is unpacked."""
    npy = np.lib.format
    is_first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise source.error(f"holds {name} as pickled objects, which are never read; save numbers")
    if (size := prod(shape) * max(dtype.itemsize, 8)) > MAX_UNPACKED_BYTES:
        raise source.error(
            f"would unpack {name} to {size / 1e6:.0f} MB; "
            f"the limit is {MAX_UNPACKED_BYTES / 1e6:.0f} MB"
        )
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def numeric(source: Source, name: str, values: Any, kinds: str = "iufc") -> Floats:
    if values.dtype.kind not in kinds:
        wanted = "numbers" if "c" in kinds else "real numbers"
        raise source.error(f"holds {name} as {values.dtype}, not as {wanted}")
    return values


@dataclass(frozen=True)
class Table:
    source: Source
    title: str
    """All that stands above the numbers, in lower case."""
    header: list[str]
    """The columns' names in lower case; empty if there are none."""
    lines: list[int]
    rows: list[list[str]]
    """All of one length."""

    def numbers(self, columns: Sequence[int], gaps: bool = False) -> Floats:
        """(rows, columns). With `gaps`, an empty cell is NaN; without, it is refused."""
        values = np.empty((len(self.rows), len(columns)))
        for i, row in enumerate(self.rows):
            try:
                values[i] = [float(row[j].replace(",", ".")) for j in columns]
            except ValueError:
                values[i] = [self._number(i, j) for j in columns]
        for i, j in np.argwhere(np.isinf(values) if gaps else ~np.isfinite(values))[:1]:
            raise self._not_a_number(i, columns[j])
        return values

    def _number(self, row: int, column: int) -> float:
        cell = self.rows[row][column]
        if cell.lower() in _MISSING:
            return nan
        if not is_number(cell):
            raise self._not_a_number(row, column)
        return float(cell.replace(",", "."))

    def _not_a_number(self, row: int, column: int) -> SettingError:
        cell = self.rows[row][column][:30]
        name = self.header[column] if self.header else column + 1
        return self.source.error(
            f"has {repr(cell) if cell else 'nothing'} in line {self.lines[row]}, column {name}, "
            "where a finite number must be (not NaN)"
        )


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def read_table(source: Source) -> Table:
    lines = _lines(source)
    plain = [(number, line) for number, line in lines if line.lstrip()[0] not in "#%"]
    last = [line[:2000] for _, line in plain[-20:]]
    separator = max("\t;|, ", key=lambda each: sum(_fit(_split(line, each)) for line in last))
    rows = [(number, _split(line, separator)) for number, line in plain]
    rows = [(number, cells) for number, cells in rows if any(cells)]
    start = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if start is None:
        raise source.error("holds no rows of numbers")
    width = _width(rows[start][1])
    above = [line.lower().strip("#% ") for number, line in lines if number < rows[start][0]]
    names = [_split(line, separator) for line in above[-5:]]
    if separator == " ":
        names = [re.sub(r"\s+(?=[(\[])", "", line).replace(",", " ").split() for line in above[-5:]]
    header = _header([cells for cells in names if _width(cells) >= width])
    rows = [
        (number, cells)
        for number, cells in rows[start:]
        # A repeated header, or a note under the table.
        if _is_data(cells) or any(map(is_number, cells))
    ]
    width = len(header) or max(_width(cells) for _, cells in rows)
    for number, cells in rows:
        if _width(cells) > width:
            raise source.error(f"has {_width(cells)} cells in line {number}, for {width} columns")
    if width * len(rows) > MAX_CELLS:
        raise source.error(f"has more than the limit of {MAX_CELLS} cells")
    return Table(
        source,
        " ".join(above),
        header,
        [number for number, _ in rows],
        [cells[:width] + [""] * (width - len(cells)) for _, cells in rows],
    )


def _lines(source: Source) -> list[tuple[int, str]]:
    data = source.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise source.error(f"is over the limit of {MAX_TEXT_BYTES / 1e6:.0f} MB for a table")
    if not (encoding := text_encoding(data[:65536])):
        raise source.error("is neither a table in text nor an .npz; export it as CSV")
    text = data.decode(encoding, "replace").replace("\N{MINUS SIGN}", "-").strip("\0\x1a\ufeff")
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise source.error(f"has more than the limit of {MAX_ROWS} lines")
    if max(map(text.count, ",;\t|")) > MAX_CELLS:
        raise source.error(f"has more than the limit of {MAX_CELLS} cells")
    return [(i, line) for i, line in enumerate(text.splitlines(), 1) if line.strip()]


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.replace('"', " ").split()
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip().lstrip("'") for cell in cells]


def _fit(cells: list[str]) -> float:
    """How well a separator split a line. Decimal commas must not pass for separators."""
    run_together = any(sum(map(is_number, re.split(r"[\s;|]+", cell))) > 1 for cell in cells)
    return 0 if run_together or len(cells) < 2 else sum(map(is_number, cells))


def _is_data(cells: list[str]) -> bool:
    numbers, filled = sum(map(is_number, cells[:20])), sum(map(bool, cells[:20]))
    return numbers >= 2 and 2 * numbers >= filled


def _width(cells: list[str]) -> int:
    """Without empty cells at the end."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1]), 0)


def _header(candidates: list[list[str]]) -> list[str]:
    """The last row of names. A row of units under it is joined to them."""
    if not candidates:
        return []
    names = candidates[-1]
    if len(candidates) > 1 and len(set(filter(None, names))) < sum(map(bool, names)):
        names = [f"{a} {b}".strip() for a, b in zip(candidates[-2], names, strict=False)]
    return names[: _width(names)]


def text_encoding(start: bytes) -> str | None:
    if start.startswith((b"\xff\xfe", b"\xfe\xff")):
        return "utf-16"
    return None if b"\0" in start else "utf-8-sig"

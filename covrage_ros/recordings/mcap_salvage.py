"""What can be read of an MCAP file that has no valid index, which rosbags refuses."""

from collections.abc import Collection, Iterator
from io import BytesIO
from pathlib import Path
from struct import unpack, unpack_from
from typing import BinaryIO

from lz4.frame import LZ4FrameDecompressor

from covrage_ros.recordings.container import TRUNCATED, Channel, Container, RawMessage, ros2_name

try:
    from compression import zstd
except ImportError:
    from backports import zstd

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6


def _strings(data: bytes, at: int, count: int) -> list[str]:
    strings = []
    for _ in range(count):
        end = at + 4 + unpack_from("<I", data, at)[0]
        strings.append(data[at + 4 : end].decode(errors="replace"))
        at = end
    return strings


def _records(stream: BinaryIO, size: int) -> Iterator[tuple[int, bytes]]:
    """Records, with those of a chunk in its place. Raises EOFError where the data stops short."""
    while start := stream.read(9):
        kind, length = unpack("<BQ", start)
        data = stream.read(min(length, size))
        if kind == _CHUNK:
            (compression,) = _strings(data, 28, 1)
            inner = data[40 + len(compression) :]
            if compression:
                decompressor = {"zstd": zstd.ZstdDecompressor, "lz4": LZ4FrameDecompressor}
                inner = decompressor[compression]().decompress(inner)
            yield from _records(BytesIO(inner), len(inner))
        if len(data) < length:
            raise EOFError
        yield kind, data
        if kind == _FOOTER:
            return


class McapSalvage(Container):
    format = "MCAP"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._topics: dict[bytes, str] = {}
        for _ in self.messages(()):
            pass

    def messages(self, topics: Collection[str]) -> Iterator[RawMessage]:
        size = self.path.stat().st_size
        schemas: dict[bytes, list[str]] = {}
        kind = None
        with self.path.open("rb") as stream:
            stream.seek(len(MAGIC))
            try:
                for kind, data in _records(stream, size):
                    self.progress = stream.tell() / size
                    if kind == _SCHEMA:
                        schemas[data[:2]] = _strings(data, 2, 3)
                    elif kind == _CHANNEL and data[2:4] in schemas:
                        name, _, definition = schemas[data[2:4]]
                        topic, encoding = _strings(data, 4, 2)
                        self._topics[data[:2]] = topic
                        channel = Channel(ros2_name(name), definition, encoding == "ros1")
                        self.channels.setdefault(topic, channel)
                    elif kind == _MESSAGE and (topic := self._topics.get(data[:2], "")) in topics:
                        yield topic, unpack_from("<Q", data, 6)[0], data[22:]
            except Exception:  # Each decompressor has errors of its own.
                kind = None
        if kind != _FOOTER:
            self.warnings.append(TRUNCATED)

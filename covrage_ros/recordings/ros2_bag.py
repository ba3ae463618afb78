"""rosbag2 folders, .mcap and .db3 files."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path

from rosbags.rosbag2 import Reader

from covrage_ros.errors import RecordingError
from covrage_ros.recordings import mcap_salvage, sqlite_salvage
from covrage_ros.recordings.container import TRUNCATED, Channel, Container, RawMessage

_SALVAGERS = {
    mcap_salvage.MAGIC: mcap_salvage.McapSalvage,
    sqlite_salvage.MAGIC: sqlite_salvage.SqliteSalvage,
}


def storage_files(folder: Path) -> list[Path]:
    """In the order they were recorded: bag_2 before bag_10."""
    files = (path for path in folder.iterdir() if path.suffix in (".mcap", ".db3"))
    return sorted(files, key=lambda path: [part.zfill(9) for part in re.split(r"(\d+)", path.name)])


def open_ros2_bag(path: Path) -> Container:
    try:
        return Ros2Bag(path)
    except Exception as error:  # rosbags passes on the errors of SQLite, YAML and its parsers.
        reason = str(error)
    if path.is_dir():
        if not (files := storage_files(path)):
            raise RecordingError(f"{path}: not a readable bag folder: {reason}")
        return Parts(path, [open_ros2_bag(file) for file in files])
    with path.open("rb") as stream:
        start = stream.read(16)
    for magic, salvager in _SALVAGERS.items():
        if start.startswith(magic):
            return salvager(path)
    return Parts(path, [])


class Ros2Bag(Container):
    format = "ROS 2 bag"

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with Reader(path) as reader:
            self.channels = {
                c.topic: Channel(c.msgtype, c.msgdef.data) for c in reader.connections if c.msgcount
            }

    def messages(self, topics: Collection[str]) -> Iterator[RawMessage]:
        try:
            with Reader(self.path) as reader:
                connections = [c for c in reader.connections if c.topic in topics]
                total = sum(c.msgcount for c in connections)
                for done, (c, time_ns, data) in enumerate(reader.messages(connections), 1):
                    self.progress = done / max(total, done)
                    yield c.topic, time_ns, data
        except Exception as error:  # As in open_ros2_bag.
            self.warnings.append(f"the bag is damaged ({error}); reading what comes before.")


class Parts(Container):
    """The storage files of a folder whose metadata.yaml is missing or wrong."""

    format = "ROS 2 bag"

    def __init__(self, path: Path, parts: list[Container]) -> None:
        super().__init__(path)
        self._parts = parts
        self.warnings.append(TRUNCATED)
        for part in parts:
            self.channels.update(part.channels)

    def messages(self, topics: Collection[str]) -> Iterator[RawMessage]:
        for done, part in enumerate(self._parts):
            if part.channels.keys() & set(topics):
                for message in part.messages(topics):
                    self.progress = (done + part.progress) / len(self._parts)
                    yield message
            self.warnings += part.warnings

"""The bag of a live run: its poses in ROS axes, its weights, and the scene they were made for."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import time_ns
from typing import Any

import yaml

from covrage_ros.beam.array import Array
from covrage_ros.beam.calibration import Calibration, parse_calibration
from covrage_ros.errors import RecordingError
from covrage_ros.motion.axes import AXES
from covrage_ros.motion.pose import Sample
from covrage_ros.motion.quaternion import ZERO
from covrage_ros.recordings.bag import decoded
from covrage_ros.recordings.bag_writer import Write, writing_bag
from covrage_ros.recordings.cdr import encode_stamped
from covrage_ros.recordings.container import Container
from covrage_ros.recordings.messages import POINT_STAMPED, POSE_STAMPED
from covrage_ros.recordings.playback import own_topics
from covrage_ros.recordings.typestore import standard_types
from covrage_ros.recordings.weights import MEASUREMENT, WEIGHTS
from covrage_ros.settings import PARAMETERS, Settings

_SCENE_TOPIC = "/covrage_scene"
_CALIBRATION_TOPIC = "/covrage_calibration"
_STRING = "std_msgs/msg/String"
_SCENE = ("array.mount_rpy", "array.frequency", "access_point.direction", "access_point.position")


class RunWriter:
    """Each message is recorded at the time at which it is passed in."""

    def __init__(self, write: Write, settings: Settings) -> None:
        self.count = 0
        self._write = write
        self._axes = AXES[settings["input.axes"]]
        self._has_position: bool | None = None
        self._last_ns = 0
        scene = {k: v for k, v in settings.items() if k in _SCENE or k.startswith("link.")}
        self._add_text(_SCENE_TOPIC, yaml.safe_dump(scene, default_flow_style=None))
        if calibration := settings.shifter().calibration:
            self._add_text(_CALIBRATION_TOPIC, calibration.to_yaml())

    def sample(self, sample: Sample) -> None:
        if sample.orientation is None:
            return
        sample = self._axes.to_ros(sample)
        # As in the history: only a stream's first stamp can truly be zero.
        stamp_ns = sample.stamp_ns or (0 if self._has_position is None else sample.arrival_ns)
        if self._has_position is None:
            self._has_position = sample.position is not None
        if sample.access_point:
            data = encode_stamped(stamp_ns, "world", sample.access_point)
            self._add("/access_point", POINT_STAMPED, data)
        position = (sample.position or ZERO) if self._has_position else ()
        values = (*position, *(sample.orientation or ()))
        self._add(
            "/pose",
            POSE_STAMPED if self._has_position else "geometry_msgs/msg/QuaternionStamped",
            encode_stamped(stamp_ns, "world", values),
        )

    def weights(self, data: bytes) -> None:
        self._add("/antenna_weights", WEIGHTS, data)

    def measurement(self, data: bytes) -> None:
        self._add("/link_measurement", MEASUREMENT, data)

    def _add_text(self, topic: str, text: str) -> None:
        store = standard_types()
        self._add(topic, _STRING, bytes(store.serialize_cdr(store.types[_STRING](text), _STRING)))

    def _add(self, topic: str, type_name: str, data: bytes) -> None:
        self._last_ns = max(time_ns(), self._last_ns + 1)
        self._write(topic, type_name, self._last_ns, data)
        self.count += 1


@contextmanager
def writing_run(path: Path, settings: Settings, overwrite: bool = False) -> Iterator[RunWriter]:
    with writing_bag(path, overwrite) as write:
        yield RunWriter(write, settings)


def _stored(bag: Container, topic: str) -> dict[str, Any]:
    try:
        texts = [message.data for _, _, message in decoded(bag, [topic])]
        return dict(yaml.safe_load(texts[0])) if texts else {}
    except (yaml.YAMLError, AttributeError, TypeError, ValueError):
        raise RecordingError(f"{bag.path}: {topic} does not hold a YAML mapping") from None


def stored_calibration(bag: Container, array: Array) -> Calibration | None:
    content = _stored(bag, _CALIBRATION_TOPIC) if _CALIBRATION_TOPIC in bag.channels else None
    return parse_calibration(content, array, bag.path) if content else None


def with_stored_scene(bag: Container, settings: Settings) -> Settings:
    """For a run's bag: its scene under the given settings, and its own topics over them."""
    if _SCENE_TOPIC not in bag.channels:
        return settings
    scene = {k: v for k, v in _stored(bag, _SCENE_TOPIC).items() if k in PARAMETERS}
    topics = own_topics("/pose", "/access_point" if "/access_point" in bag.channels else "")
    return Settings({**scene, **settings.given, **topics})

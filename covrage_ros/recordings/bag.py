"""One body's samples from a bag of any format."""

from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

from covrage_ros.errors import RecordingError
from covrage_ros.motion.pose import Sample
from covrage_ros.recordings.container import Container
from covrage_ros.recordings.messages import (
    POSE_TYPES,
    POSITION_TYPES,
    SEVERAL_BODIES,
    BodyReader,
    full_type_name,
    listed,
)
from covrage_ros.recordings.recording import Recording
from covrage_ros.settings import PARAMETERS, Settings

_NOT_INPUTS = ("/tf_static", "/predicted_pose")
_BODY_SURVEY = 2000


def decoded(bag: Container, topics: Collection[str]) -> Iterator[tuple[str, int, Any]]:
    """Topic, time of recording and message. Undecodable ones are skipped, with a warning."""
    decoders = {}
    for topic in topics:
        try:
            decoders[topic] = bag.channels[topic].decoder
        except Exception:  # rosbags' parser has no common base for its errors.
            raise RecordingError(
                f"{bag.path}: the bag holds no usable definition of {bag.channels[topic].type_name}"
                "; convert it to MCAP where that package is installed, with `ros2 bag convert`"
            ) from None
    skipped = 0
    for topic, time_ns, data in bag.messages(topics):
        try:
            message = decoders[topic](data)
        except Exception:
            skipped += 1
        else:
            yield topic, time_ns, message
    if skipped:
        bag.warnings.append(f"{skipped} messages could not be decoded and were skipped.")


def pose_topics(bag: Container) -> list[str]:
    return sorted(
        topic for topic, channel in bag.channels.items() if channel.type_name in POSE_TYPES
    )


def bodies(bag: Container, topic: str) -> list[str]:
    """The names in a topic's first messages; empty for a type with one body."""
    reader = BodyReader(bag.channels[topic].type_name, "")
    if reader.type_name in SEVERAL_BODIES:
        for _, time_ns, message in islice(decoded(bag, [topic]), _BODY_SURVEY):
            reader.read(message, time_ns)
    return sorted(reader.names)


def _matching(name: str, topics: Collection[str]) -> list[str]:
    """An exact match, or else all topics that a relative name can stand for."""
    tail = "/" + name.lstrip("/")
    exact = [topic for topic in topics if "/" + topic.lstrip("/") == tail]
    return exact or [topic for topic in topics if name[:1] != "/" and topic.endswith(tail)]


class BagRecording(Recording):
    def __init__(self, bag: Container, settings: Settings) -> None:
        super().__init__(bag.path, bag.format, settings)
        self.bag = bag
        self._body, self._target_body = settings["input.body"], settings["access_point.body"]
        self._target_topic = self._pick_target(settings["access_point.topic"])
        self.topic = self._pick_topic(settings)
        self._type = bag.channels[self.topic].type_name
        if self._target_body and not self._target_topic:
            if self._type not in SEVERAL_BODIES:
                raise self.error(f"{self.topic} has one body; set access_point.topic")
            self._target_topic = self.topic
        self.description += f", {self.topic} ({self._type.rpartition('/')[2]})"
        if self._body and self._type in SEVERAL_BODIES:
            self.description += f", body {self._body}"
        elif len(names := bodies(bag, self.topic)) > 1:
            raise self.error(f"there are several bodies; set input.body to one of: {listed(names)}")

    @property
    def progress(self) -> float:
        return self.bag.progress

    def _read(self) -> Iterator[Sample]:
        readers = [reader := BodyReader(self._type, self._body)]
        topics, target = {self.topic}, None
        if self._target_topic:
            topics.add(self._target_topic)
            target_type = self.bag.channels[self._target_topic].type_name
            readers.append(BodyReader(target_type, self._target_body, "access_point.body"))
        for topic, time_ns, message in decoded(self.bag, topics):
            if topic == self._target_topic:
                target = readers[1].position(message) or target
            if topic == self.topic and (sample := reader.read(message, time_ns, target)):
                yield sample
        for warning in self.bag.warnings:
            self.warn(warning)
        for each in readers:
            if each.problem:
                raise self.error(each.problem)

    def _pick_target(self, name: str) -> str:
        if not name:
            return ""
        topics = [t for t, c in self.bag.channels.items() if c.type_name in POSITION_TYPES]
        if len(found := _matching(name, topics)) != 1:
            raise self.error(f"access_point.topic must be one of: {listed(topics)}; not {name}")
        return found[0]

    def _pick_topic(self, settings: Settings) -> str:
        channels, name = self.bag.channels, settings["input.topic"]
        topics = pose_topics(self.bag)
        if not topics:
            held = listed(f"{topic} ({channel.type_name})" for topic, channel in channels.items())
            damage = f" Also, {self.bag.warnings[0]}" if self.bag.warnings else ""
            raise self.error(f"no topic has a usable orientation. Topics: {held}.{damage}")
        choices = listed(f"{topic} ({channels[topic].type_name})" for topic in topics)
        if settings["input.type"] != "auto":
            wanted = full_type_name(settings["input.type"])
            topics = [topic for topic in topics if channels[topic].type_name == wanted]
        found = _matching(name, topics)
        if name == PARAMETERS["input.topic"].default and "/pose" not in found:
            found = [topic for topic in topics if not topic.endswith(_NOT_INPUTS)]
            if not self._target_body:
                found = [topic for topic in found if topic != self._target_topic]
            if self._body:
                found = [t for t in found if channels[t].type_name in SEVERAL_BODIES] or found
        if len(found) != 1:
            why = "there are several pose topics" if found else f"no pose topic matches {name}"
            raise self.error(f"{why}; set input.topic to one of: {choices}")
        return found[0]

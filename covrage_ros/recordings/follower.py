"""The body and the tracked access points, from the messages of a live graph or of a bag alike."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from covrage_ros.motion.frames import Chain, FrameTree, composed
from covrage_ros.motion.history import finite
from covrage_ros.motion.lost import is_blank
from covrage_ros.motion.pose import Sample
from covrage_ros.motion.quaternion import Vector, scaled
from covrage_ros.recordings.cdr import decode_pose
from covrage_ros.recordings.messages import (
    POSE_STAMPED,
    POSITION_TYPES,
    SEVERAL_BODIES,
    TF_TYPES,
    BodyReader,
    listed,
    short,
    tracked_position,
    transform_sample,
)
from covrage_ros.recordings.unheeded import unheeded
from covrage_ros.settings import Settings

_METRES = {"cm": 0.01, "mm": 0.001}
_STATIC = "_static"


def is_static(topic: str) -> bool:
    return topic.endswith(_STATIC)


def tf_topics(topic: str) -> set[str]:
    """The topics that make one tree with a topic of transforms."""
    moving = topic.removesuffix(_STATIC)
    return {moving, moving + _STATIC, "/tf_static"}


@dataclass
class Target:
    """A tracked access point."""

    name: str
    topic: str
    """Empty for the body's own."""
    body: str
    reader: BodyReader
    frame: str = ""
    """The frame that its position is in, if that is known."""

    @property
    def key(self) -> str:
        return f"access_points.{self.name}" if self.name else "access_point"


def tracked(settings: Settings) -> list[Target]:
    return [
        Target(name, topic, body.lstrip("/"), BodyReader("", ""))
        for name, own in settings.access_points().items()
        for topic, body in [(own["access_point.topic"], own["access_point.body"])]
        if topic or body
    ]


class Follower:
    """Samples are in metres and in the source's axes.

    `topic` and `target_topics`, by access point, are spelt as `read` will be given them.
    """

    def __init__(self, settings: Settings, topic: str, target_topics: Mapping[str, str]) -> None:
        self.reader = BodyReader("", "")
        self.targets = [
            replace(t, topic=target_topics.get(t.name) or topic) for t in tracked(settings)
        ]
        self._settings, self._topic = settings, topic
        self._body = settings["input.body"].lstrip("/")
        self._world = settings["input.world_frame"].lstrip("/")
        self._scale = _METRES.get(settings["input.length_unit"], 1.0)
        self._tree = FrameTree()
        self._chain = Chain(self._tree, self._world, inverse=settings["input.inverse"])
        self._place: Vector | None = None
        self._places: dict[str, Vector] | None = None
        self._types: dict[str, str] = {}

    @property
    def frame(self) -> str:
        """The frame that the body's poses are in; empty if that is unknown."""
        return self._world if self._is_chained else self.reader.frame

    @property
    def unheard(self) -> list[Target]:
        return [target for target in self.targets if not self._place_of(target)]

    def read_pose(self, data: bytes, arrival_ns: int) -> Sample | None:
        """A shorter way for a PoseStamped of the body in CDR. None asks for `read`."""
        if self.reader.type_name != POSE_STAMPED:
            return None
        sample = decode_pose(data, arrival_ns, self._place, self._places)
        return sample if self._scale == 1 else self._in_metres(sample)

    def foresee(self, message: Any) -> None:
        """Take static transforms ahead of their time, where none are known yet."""
        self._grow((t for t in message.transforms if _child(t) not in self._tree.links), True)

    def read(self, topic: str, type_name: str, message: Any, arrival_ns: int) -> Sample | None:
        """Takes any message, and returns the body's sample if it gave one."""
        self._types[topic] = type_name
        if is_tf := type_name in TF_TYPES:
            self._grow(message.transforms, is_static(topic))
        sample, frame = None, self.frame
        if topic == self._topic:
            if self.reader.type_name != type_name:
                self.reader = BodyReader(type_name, self._body)
            sample = self.reader.read(message, arrival_ns, self._place, self._places)
        if is_tf and self._is_chained:
            sample = self._chain.sample(_picked(self._body, self.reader), arrival_ns)
        for target in self.targets:
            self._follow(target, topic, type_name, message, is_tf or frame != self.frame)
        if sample and self.targets:
            sample = replace(sample, access_point=self._place, access_points=self._places)
        return sample if self._scale == 1 else self._in_metres(sample)

    def problems(self) -> list[str]:
        """Why a name does not pick one body."""
        readers = [(self.reader, self._body if self._is_chained else "")]
        readers += [(target.reader, target.body) for target in self.targets]
        return [
            reader.problem
            for reader, body in readers
            if reader.problem and not (reader.type_name in TF_TYPES and self._knows(body))
        ]

    def broken_chains(self) -> list[str]:
        body = _picked(self._body, self.reader)
        if not (self._is_chained and body) or self._tree.steps(body, self._world):
            return []
        chain = " -> ".join(reversed(self._tree.ancestry(body)))
        frames = listed({link.parent for link in self._tree.links.values()})
        return [
            f"input.world_frame {self._world!r} cannot be reached from {body}, whose chain is "
            f"{chain}; set it to one of: {frames}"
        ]

    def warnings(self) -> list[str]:
        """What makes the samples doubtful, and the settings that cannot apply to these topics."""
        return [*self._about_frames(), *self._about_unheard(), *self._about_settings()]

    @property
    def _is_chained(self) -> bool:
        return bool(self._world) and self.reader.type_name in TF_TYPES

    def _knows(self, frame: str) -> bool:
        links = self._tree.links
        return bool(frame) and (frame in links or any(k.parent == frame for k in links.values()))

    def _grow(self, transforms: Iterator[Any], static: bool) -> None:
        for each in transforms:
            parent = each.header.frame_id.lstrip("/")
            self._tree.update(_child(each), parent, transform_sample(each), static=static)

    def _in_metres(self, sample: Sample | None) -> Sample | None:
        if sample and sample.position:
            return replace(sample, position=scaled(sample.position, self._scale))
        return sample

    def _place_of(self, target: Target) -> Vector | None:
        return (self._places or {}).get(target.name) if target.name else self._place

    def _follow(self, target: Target, topic: str, type_name: str, message: Any, anew: bool) -> None:
        """`anew` says that the tree, or the body's frame, has changed."""
        sample = None
        if topic == target.topic and (topic != self._topic or type_name in SEVERAL_BODIES):
            if target.reader.type_name != type_name:
                target.reader = BodyReader(type_name, target.body, f"{target.key}.body")
            sample = target.reader.read(message, 0)
            target.frame = target.reader.frame
        steps = None
        if anew and self._types.get(target.topic, TF_TYPES[0]) in TF_TYPES:
            body = _picked(target.body, target.reader)
            steps = self._tree.steps(body, self.frame) if body and self.frame else None
            if link := self._tree.links.get(body):
                sample, target.frame = link.sample, link.parent
        if sample and sample.orientation and is_blank(sample) and self._moved_before(target, steps):
            return
        place = tracked_position(sample)
        if steps is not None:
            pose, target.frame = composed(steps), self.frame
            place = finite(pose[1]) if pose else None
        if place and (place := scaled(place, self._scale)) != self._place_of(target):
            if target.name:
                self._places = {**(self._places or {}), target.name: place}
            else:
                self._place = place

    def _moved_before(self, target: Target, steps: Any) -> bool:
        """Whether it was elsewhere before, so that the origin and the identity mean lost."""
        return steps[0][0].moves if steps else bool(self._place_of(target))

    def _about_frames(self) -> Iterator[str]:
        line = self._tree.ancestry(self.frame)
        if self.reader.type_name in TF_TYPES and not self._world and len(line) > 1:
            yield (
                f"the poses are relative to {line[0]}, which has a parent itself. To follow the "
                f"chain, set input.world_frame to {line[-1]}; to stay, to {line[0]}."
            )
        for target in self.targets:
            if self.frame and target.frame not in ("", self.frame):
                yield (
                    f"{target.key} is given in the frame {target.frame}, and the body in "
                    f"{self.frame}. They are taken to be one frame."
                )

    def _about_unheard(self) -> Iterator[str]:
        for target in self.unheard:
            own = self._settings.access_points()[target.name]
            instead = "position" if own["access_point.position"] else "direction"
            yield (
                f"{target.key} has not been heard on {target.topic}, so the beam follows "
                f"{target.key}.{instead}. Check {target.key}.topic and {target.key}.body."
            )

    def _about_settings(self) -> Iterator[str]:
        if not (kind := self.reader.type_name):
            return
        reasons, carries = {}, f"{self._topic} is {short(kind)}, which has"
        if kind not in SEVERAL_BODIES and self._body not in self.reader.names:
            reasons["input.body"] = f"{carries} one body"
        if kind not in TF_TYPES:
            reasons["input.world_frame"] = f"{carries} no chain of transforms"
        if kind not in POSITION_TYPES and not self.targets:
            reasons["input.length_unit"] = reasons["input.position_axes"] = f"{carries} no position"
        for target in self.targets:
            reader = target.reader
            if reader.type_name not in ("", *SEVERAL_BODIES) and target.body not in reader.names:
                reasons[f"{target.key}.body"] = f"{target.topic} has one body"
        yield from unheeded(self._settings, reasons)


def _child(transform: Any) -> str:
    return str(transform.child_frame_id.lstrip("/"))


def _picked(body: str, reader: BodyReader) -> str:
    """The name that was given, or else the only one seen."""
    return body or (next(iter(reader.names)) if len(reader.names) == 1 else "")

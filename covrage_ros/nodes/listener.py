"""A subscription to a topic whose type is found on the graph."""

from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.validate_topic_name import validate_topic_name

from covrage_ros.errors import SettingError
from covrage_ros.nodes.base import CovrageNode
from covrage_ros.nodes.topics import ANY_PUBLISHER
from covrage_ros.recordings.messages import POSE_TYPES, listed


def message_class(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    try:
        return getattr(import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        raise SettingError(
            f"{type_name} needs the ROS package {package}; install it and source its workspace."
        ) from None


class Listener:
    """Follows the topic that `parameter` names, in whichever of `types` it is published.

    `on_data` gets the serialised message and rclpy's information on it.
    """

    def __init__(
        self,
        node: CovrageNode,
        parameter: str,
        types: Sequence[str],
        on_data: Callable[[bytes, Mapping[str, Any]], None],
    ) -> None:
        try:
            validate_topic_name(node.settings[parameter])
            self.topic: str = node.resolve_topic_name(node.settings[parameter])
        except (InvalidTopicNameException, RuntimeError, ValueError):
            value = node.settings[parameter]
            raise SettingError(f"{parameter} must be a ROS topic name, not {value!r}") from None
        self.type_name = ""
        self.message_class: Any = None
        self._node, self._parameter, self._types, self._on_data = node, parameter, types, on_data
        self._subscription = None
        self._missing = ""
        if len(types) == 1:
            self._subscribe(types[0])

    def published(self) -> list[str]:
        """The types in which the topic is published now."""
        return sorted({p.topic_type for p in self._node.get_publishers_info_by_topic(self.topic)})

    def search(self) -> None:
        """Subscribes, or subscribes anew if the publisher has come back with another type."""
        offered = [name for name in self.published() if name in self._types]
        self._missing = ""
        if offered and self.type_name not in offered:
            try:
                self._subscribe(offered[0])
            except SettingError as error:
                self._missing = f"{self.topic}: {error}"

    def why_silent(self) -> str:
        if self._missing:
            return self._missing
        published = self.published()
        if published and not set(published) & set(self._types):
            return f"{self.topic} is {listed(published)}, but must be {' or '.join(self._types)}."
        others = [
            topic
            for topic, types in self._node.get_topic_names_and_types()
            if not {*POSE_TYPES, *self._types}.isdisjoint(types)
            and not topic.endswith("/predicted_pose")
            and topic != self.topic
            and self._node.count_publishers(topic)
        ]
        state = "its publisher is silent" if published else "it has no publisher"
        return (
            f"Nothing arrives on {self.topic}: {state}. "
            f"Check {self._parameter}. Other pose topics: {listed(others)}."
        )

    def _subscribe(self, type_name: str) -> None:
        self.message_class = message_class(type_name)
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
        self.type_name = type_name
        # The name as given, so that it is remapped once.
        name = self._node.settings[self._parameter]
        self._subscription = self._node.create_subscription(
            self.message_class, name, self._on_data, ANY_PUBLISHER, raw=True
        )

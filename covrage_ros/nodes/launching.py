"""What the launch files share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_path
from launch.action import Action
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch.launch_context import LaunchContext
from launch_ros.actions import Node

from covrage_ros.errors import SettingError
from covrage_ros.nodes.isolation import confine
from covrage_ros.settings import PARAMETERS, load_settings
from covrage_ros.settings.loading import split_assignment

PACKAGE = "covrage_ros"

_COMMON = {
    "algorithm": "algorithm",
    "predictor": "predictor",
    "access_point": "access_point.direction",
    "access_point_position": "access_point.position",
}


def switch(name: str, description: str, *, on: bool = False) -> Action:
    """An argument that `Setup.flag` reads."""
    return DeclareLaunchArgument(
        name, default_value=str(on).lower(), choices=["true", "false"], description=description
    )


def declare(parameters: Mapping[str, str], config: str) -> list[Action]:
    """The common arguments, and one for each of `parameters`, which maps arguments to names."""
    shipped = get_package_share_path(PACKAGE) / "config"
    return [
        DeclareLaunchArgument(
            "config",
            default_value=str(shipped / config),
            description="Parameter files, separated by commas. A bare name such as bbox_4x4 is "
            "one of the package's own.",
        ),
        DeclareLaunchArgument(
            "namespace", default_value="", description="The headset's namespace."
        ),
        DeclareLaunchArgument(
            "set",
            default_value="",
            description="Any parameters, as name=value, separated by semicolons: "
            "panels.left.rows=8;horizon=0.1. They override the config.",
        ),
        switch("rviz", "Show the beam in RViz."),
        switch("view", "Publish the beam's markers, for an RViz elsewhere."),
        *(
            DeclareLaunchArgument(
                argument,
                default_value="",
                description=f"Sets {name}: {PARAMETERS[name].allowed}. "
                f"{PARAMETERS[name].description} "
                "Empty leaves it to the config.",
            )
            for argument, name in {**_COMMON, **parameters}.items()
        ),
    ]


class Setup:
    """The arguments of one launch, checked before any node starts."""

    def __init__(self, context: LaunchContext, parameters: Mapping[str, str]) -> None:
        self.arguments: Mapping[str, str] = context.launch_configurations
        self.files = [_config_path(name) for name in self.arguments["config"].split(",") if name]
        self.assignments = [
            f"{name}={text}"
            for argument, name in {**_COMMON, **parameters}.items()
            if (text := self.arguments[argument])
        ]
        self.assignments += filter(None, map(str.strip, self.arguments["set"].split(";")))
        self.settings = load_settings(self.files, self.assignments)
        names = (split_assignment(assignment)[0] for assignment in self.assignments)
        self._overrides = {name: self.settings[name] for name in names}

    def flag(self, argument: str) -> bool:
        return self.arguments[argument] == "true"

    def node(self, executable: str, values: Mapping[str, Any] | None = None) -> Node:
        """When it ends, the launch ends."""
        given = {**self._overrides, **(values or {})}
        # ROS cannot type an empty list. Empty text also stands for no vector.
        typed = {name: "" if v is None else v for name, v in given.items() if v != ()}
        return Node(
            package=PACKAGE,
            executable=executable,
            name=executable,
            namespace=self.arguments["namespace"] or None,
            parameters=[*self.files, *([typed] if typed else [])],
            output="screen",
            on_exit=end_launch,
        )

    def view(self, values: Mapping[str, Any] | None = None) -> list[Node]:
        """The marker node and RViz, as far as they were asked for."""
        nodes = [self.node("beam_view", values)] if self.flag("view") or self.flag("rviz") else []
        if self.flag("rviz"):
            layout = get_package_share_path(PACKAGE) / "resource" / "beam.rviz"
            nodes.append(
                Node(
                    package="rviz2",
                    executable="rviz2",
                    namespace=self.arguments["namespace"] or None,
                    arguments=["-d", str(layout), "-f", self.settings["view.frame"]],
                )
            )
        return nodes


def this_host_only() -> Action:
    """Simulated weights must not reach a real array on the lab's network."""

    def apply(context: LaunchContext) -> list[Action]:
        notice = confine(context.environment)
        return [LogInfo(msg=notice)] if notice else []

    return OpaqueFunction(function=apply)


def end_launch(event: ProcessExited, context: LaunchContext) -> list[Action]:
    """An exception is the only way to give `ros2 launch` a failing exit status."""
    if context.is_shutdown:
        return []
    if event.returncode:
        raise RuntimeError(f"{event.process_name} ended with status {event.returncode}")
    return [Shutdown(reason=f"{event.process_name} finished")]


def _config_path(name: str) -> Path:
    path = Path(name).expanduser()
    shipped = (get_package_share_path(PACKAGE) / "config" / name).with_suffix(".yaml")
    if not (path.is_file() or shipped.is_file()):
        raise SettingError(f"config: there is no file {name}")
    return path.resolve() if path.is_file() else shipped

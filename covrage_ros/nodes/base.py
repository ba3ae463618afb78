"""What all our nodes share: checked parameters, steady timers, throttled warnings."""

from collections.abc import Callable, Iterable
from time import monotonic
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter

from covrage_ros.errors import SettingError
from covrage_ros.settings import Settings
from covrage_ros.settings.named import definition
from covrage_ros.settings.parameter import Parameter
from covrage_ros.settings.table import GROUPS
from covrage_ros.settings.values import is_misspelt, unknown

_WARNING_PERIOD = 10.0


class CovrageNode(Node):
    """Declares the parameters of `groups`. ROS arguments override `settings`."""

    def __init__(self, name: str, groups: Iterable[str], settings: Settings | None = None) -> None:
        super().__init__(name)
        self.finished = False
        """Set it to end `run_node`."""
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        self._warned: dict[str, float] = {}
        # rclpy has no public view of the overrides that were not declared.
        given = {name: p.value for name, p in self._parameter_overrides.items()}
        for each in filter(is_misspelt, given):
            raise unknown(each)
        known = {name: value for name, value in given.items() if definition(name)}
        self.settings = (settings or Settings()).changed(known)
        self.declare_parameters(
            "",
            [
                (p.name, _ros_value(self.settings[p.name]), _descriptor(p))
                for group in groups
                for p in GROUPS[group]
            ],
            ignore_override=True,
        )
        self.add_pre_set_parameters_callback(lambda changes: [_typed(p) for p in changes])
        self.add_on_set_parameters_callback(self._on_set)

    def reconfigure(self, settings: Settings) -> None:
        """Take new values of live parameters, or raise SettingError to refuse them."""

    def close(self) -> None:
        """Called once, before the node is destroyed."""

    def spinner(self) -> Callable[[], None]:
        """A function that waits for work and does some. Ask for it once."""
        executor = SingleThreadedExecutor()
        executor.add_node(self)
        return executor.spin_once

    def every(self, period: float, callback: Callable[[], None]) -> None:
        """A timer that also runs when `use_sim_time` is set and no /clock comes."""
        self.create_timer(period, callback, clock=self._steady)

    def warn(self, kind: str, text: str) -> bool:
        """Logs, unless a warning of this kind was logged lately. Returns whether it did."""
        now = monotonic()
        if now - self._warned.get(kind, -_WARNING_PERIOD) < _WARNING_PERIOD:
            return False
        self._warned[kind] = now
        self.get_logger().warning(text)
        return True

    def _on_set(self, changes: list[RosParameter]) -> SetParametersResult:
        try:
            if ours := {p.name: p.value for p in changes if definition(p.name)}:
                settings = self.settings.changed(ours)
                self.reconfigure(settings)
                self.settings = settings
        except SettingError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)


def _ros_value(value: Any) -> Any:
    return list(value or ()) if value is None or isinstance(value, tuple) else value


def _typed(change: RosParameter) -> RosParameter:
    """1 becomes 1.0. No value becomes the default, where rclpy would undeclare the parameter."""
    if not (parameter := definition(change.name)):
        return change
    try:
        value = parameter.default if change.value is None else parameter.checked(change.value)
    except SettingError:
        return change
    return RosParameter(change.name, value=_ros_value(value))


def _descriptor(parameter: Parameter) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=parameter.description,
        additional_constraints=parameter.allowed,
        read_only=not parameter.live,
        dynamic_typing=True,
    )
    if parameter.limits and parameter.kind == "float":
        low, high = map(float, parameter.limits)
        descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    elif parameter.limits:
        low, high = map(int, parameter.limits)
        descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
    return descriptor

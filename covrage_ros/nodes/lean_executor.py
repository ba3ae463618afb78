"""An executor for a node whose subscriptions are urgent, and whose timers and services are not."""

from contextlib import suppress
from time import monotonic

from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

from covrage_ros.motion.pose import NS

_CHORES_PERIOD = 0.025
_CHORES_EARLY = 0.012


class LeanExecutor:
    """rclpy's executor rebuilds a wait set of all entities for each message. That takes as long
    as planning a beam, so this one waits on the raw subscriptions alone, as wait_for_message
    does. All else runs some 40 times a second, just after a message where possible.

    The raw subscriptions' callbacks must take the message and its information.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._chores = SingleThreadedExecutor()
        self._chores.add_node(node)
        self._chores_due = 0.0
        self._wait_set = rclpy_implementation.WaitSet(8, 0, 0, 0, 0, 0, node.context.handle)

    def spin_once(self) -> None:
        urgent = [each for each in self._node.subscriptions if each.raw]
        if not urgent:
            self._chores.spin_once()
            return
        self._wait_set.clear_entities()
        for subscription in urgent:
            self._wait_set.add_subscription(subscription.handle)
        self._wait_set.wait(round(max(self._chores_due - monotonic(), 0) * NS))
        for subscription in urgent:
            with subscription.handle:
                taken = subscription.handle.take_message(subscription.msg_type, True)
            if taken:
                subscription.callback(*taken)
        if monotonic() >= self._chores_due - _CHORES_EARLY:
            self._chores_due = monotonic() + _CHORES_PERIOD + _CHORES_EARLY
            self._do_chores()

    def _do_chores(self) -> None:
        with suppress(TimeoutException):
            while monotonic() < self._chores_due:
                task, _, _ = self._chores.wait_for_ready_callbacks(0)
                task()
                task.result()

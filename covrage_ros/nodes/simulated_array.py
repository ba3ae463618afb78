"""A driver whose device is simulated: it measures the link at the true pose."""

import sys
from collections.abc import Callable
from time import monotonic, sleep

from covrage_ros.link.device import SimulatedDevice
from covrage_ros.link.rates import rate_mbps
from covrage_ros.motion.pose import Sample
from covrage_ros.motion.tracker import Tracker
from covrage_ros.msg import LinkMeasurement
from covrage_ros.ndarrays import Floats, Integers
from covrage_ros.nodes.driver import Driver, run_node
from covrage_ros.nodes.lean_executor import LeanExecutor
from covrage_ros.nodes.pose_input import PoseInput
from covrage_ros.plan import Plan
from covrage_ros.settings import Settings


class SimulatedArray(Driver):
    """Until a pose comes, the body is at the origin and not turned."""

    def __init__(self) -> None:
        super().__init__(
            "simulated_array", ("Simulated array", "Link budget", "Access point", "Input")
        )
        self.delay = self.settings["sim.delay"]
        self._device = SimulatedDevice(self.settings, self.levels)
        self._tracker = Tracker(self.settings)
        self._line = self._tracker.line_of_sight()
        self._started = monotonic()
        self.every(0.1, PoseInput(self, self._on_sample).search)

    def reconfigure(self, settings: Settings) -> None:
        self._tracker.configure(settings)
        self._line = self._tracker.line_of_sight()

    def spinner(self) -> Callable[[], None]:
        return LeanExecutor(self).spin_once

    def receive(self, plan: Plan) -> None:
        if not self._device.loses_update():
            super().receive(plan)

    def write(self, codes: Integers, amplitude: Floats) -> None:
        if seconds := self.settings["sim.write_time"]:
            sleep(seconds)
        self._device.write(codes, amplitude)

    def measure(self) -> LinkMeasurement:
        power, gain = self._device.read(*self._line, monotonic() - self._started)
        rate = float(rate_mbps(power))
        return LinkMeasurement(power_dbm=power, simulated=True, gain_db=gain, rate_mbps=rate)

    def _on_sample(self, sample: Sample) -> None:
        if self._tracker.add(sample):
            self._line = self._tracker.line_of_sight()


def main() -> int:
    return run_node(SimulatedArray)


if __name__ == "__main__":
    sys.exit(main())

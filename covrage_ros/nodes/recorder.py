"""Records poses, weights and measurements to a bag that `covrage evaluate` scores."""

import sys
from contextlib import ExitStack
from pathlib import Path

from covrage_ros.errors import SettingError
from covrage_ros.files import check_output
from covrage_ros.msg import AntennaWeights, LinkMeasurement
from covrage_ros.nodes.base import CovrageNode
from covrage_ros.nodes.pose_input import PoseInput
from covrage_ros.nodes.running import run_node
from covrage_ros.nodes.topics import ANY_PUBLISHER, MEASUREMENT_TOPIC, WEIGHTS_TOPIC, latched
from covrage_ros.recordings.run_bag import writing_run


class Recorder(CovrageNode):
    """The bag takes its name when the node is stopped."""

    def __init__(self) -> None:
        super().__init__("recorder", ("Recorder", "Array", "Access point", "Input", "Link budget"))
        if not self.settings["record.output"]:
            raise SettingError("record.output must name the bag to write")
        self._path = Path(self.settings["record.output"]).expanduser()
        overwrite = self.settings["record.overwrite"]
        check_output(self._path, overwrite, "set record.overwrite")
        self.every(0.1, PoseInput(self, lambda sample: self._run.sample(sample)).search)
        self._closing = ExitStack()
        self._run = run = self._closing.enter_context(
            writing_run(self._path, self.settings, overwrite)
        )
        self.create_subscription(
            AntennaWeights, WEIGHTS_TOPIC, run.weights, latched(1000), raw=True
        )
        self.create_subscription(
            LinkMeasurement, MEASUREMENT_TOPIC, run.measurement, ANY_PUBLISHER, raw=True
        )

    def close(self) -> None:
        self._closing.close()
        self.get_logger().info(f"wrote {self._run.count} messages to {self._path}")


def main() -> int:
    return run_node(Recorder)


if __name__ == "__main__":
    sys.exit(main())

"""The weights that a live run published, as windows to score."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, pairwise
from math import degrees

import numpy as np

from covrage_ros.beam.array import to_uv
from covrage_ros.beam.shifter import Shifter
from covrage_ros.errors import CovrageError, RecordingError
from covrage_ros.evaluation.scoring import Window
from covrage_ros.evaluation.truth import Stretch
from covrage_ros.motion.pose import NS
from covrage_ros.plan import Plan, Status
from covrage_ros.recordings.bag import decoded
from covrage_ros.recordings.container import Container
from covrage_ros.recordings.messages import listed
from covrage_ros.recordings.run_bag import stored_calibration
from covrage_ros.recordings.weights import WEIGHTS, read_weights
from covrage_ros.settings import Settings

_CHECKED = 50


def weights_topics(bag: Container) -> list[str]:
    return sorted(topic for topic, channel in bag.channels.items() if channel.type_name == WEIGHTS)


class RecordedRun:
    """Of several weights topics, the one in the namespace nearest to `pose_topic` is taken."""

    def __init__(self, bag: Container, pose_topic: str, settings: Settings) -> None:
        self._bag, self._settings = bag, settings
        topics = weights_topics(bag)
        near = [t for t in topics if pose_topic.startswith(t.rpartition("/")[0] + "/")]
        if len(topics) != 1 and not near:
            raise RecordingError(
                f"{bag.path}: there is no one AntennaWeights topic to score: {listed(topics)}"
            )
        self._topic = max(near or topics, key=len)
        self.warnings: list[str] = []
        if (first := next(self._plans(), None)) is None:
            raise RecordingError(f"{bag.path}: {self._topic} holds no usable weights")
        self.first = first
        shape = {"array.rows": first.array.rows, "array.cols": first.array.cols}
        given = Settings({**shape, "array.calibration": settings["array.calibration"]}).shifter()
        self.shifter = Shifter(0, given.calibration or stored_calibration(bag, first.array))

    def windows(self, parts: Sequence[Stretch], validity: bool) -> Iterator[Window]:
        """A beam is in force until the next one, or with `validity` for its own window."""
        index = 0
        for plan, after in pairwise(chain(self._plans(), [None])):
            assert plan
            duration = (plan.valid_until_ns - plan.valid_from_ns) / NS
            if after and after.valid_from_ns > plan.valid_from_ns and not validity:
                duration = (after.valid_from_ns - plan.valid_from_ns) / NS
            for part in (*parts[index:], *parts[:index]):
                seconds = (plan.stamp_ns - part.trajectory.start_ns) / NS
                if 0 <= seconds <= part.trajectory.duration and duration > 0:
                    yield part, plan, duration
                    break
            index += bool(after and after.stamp_ns < plan.stamp_ns)

    def check_scene(self, parts: Sequence[Stretch]) -> None:
        """Warns if the messages' own path and gain contradict the settings they are scored with."""
        angles, losses = [], []
        for part, plan, _ in islice(self.windows(parts, True), _CHECKED):
            if plan.status == Status.TRACKING and plan.path.directions:
                start = np.array(plan.path.directions[0])
                times = part.trajectory.seconds([plan.valid_from_ns])
                true = part.sight_lines(times, self._settings)[0][0]
                angles.append(np.arccos(np.clip(start @ true, -1, 1)))
                gain = plan.array.gain_db(self.shifter.effective(plan.command), to_uv(start))
                losses.append(plan.expected_gain_db - gain)
        if angles and (angle := degrees(np.median(angles))) > 5:
            self.warnings.append(
                f"the run aimed {angle:.0f} degrees away from where these settings put the access "
                "point; pass the run's --config."
            )
        if losses and np.median(losses) > 1:
            self.warnings.append("the weights seem calibrated; pass the run's array.calibration.")

    def _plans(self) -> Iterator[Plan]:
        first, skipped = None, 0
        for _, _, message in decoded(self._bag, [self._topic]):
            try:
                plan = read_weights(message, self._settings["array.spacing"])
            except CovrageError:
                skipped += 1
                continue
            first = first or plan
            if plan.array == first.array:
                # Shares the array's tables between plans.
                yield replace(plan, array=first.array)
            else:
                skipped += 1
        text = f"{skipped} weights are not finite or are for another array, and were skipped."
        if skipped and text not in self.warnings:
            self.warnings.append(text)

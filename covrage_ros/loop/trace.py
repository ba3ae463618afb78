"""What happened in a run of the loop. All times are seconds on the observer's own clock."""

from collections import OrderedDict
from dataclasses import dataclass, field

import numpy as np

from covrage_ros.beam.random_paths import VIEW_MARGIN
from covrage_ros.motion.quaternion import Vector
from covrage_ros.plan import Plan
from covrage_ros.settings import Settings

_KEPT_PLANS = 2000


@dataclass(frozen=True, slots=True)
class Reading:
    time: float
    sequence: int
    power_dbm: float
    age: float
    """For how long the driver says that those weights had been in force."""


@dataclass
class Trace:
    settings: Settings
    sent: dict[int, float] = field(default_factory=dict)
    """For each sequence, when the pose came that it was planned from."""
    applied: dict[int, float] = field(default_factory=dict)
    longest_without_pose: float = 0.0
    foreign: int = 0
    """Readings that name weights we did not send."""
    times: list[float] = field(default_factory=list)
    errors_db: list[float] = field(default_factory=list)
    """Measured less expected power, for the readings with the access point in view."""
    losses_db: list[float] = field(default_factory=list)
    """How far those readings are below the expected power of a steered beam."""

    def __post_init__(self) -> None:
        self._shifter, self._budget = self.settings.shifter(), self.settings.link_budget()
        self._plans: OrderedDict[int, Plan] = OrderedDict()

    def note_plan(self, plan: Plan, pose_time: float) -> None:
        self.sent[plan.sequence] = pose_time
        self._plans[plan.sequence] = plan
        if len(self._plans) > _KEPT_PLANS:
            self._plans.popitem(last=False)

    def note_applied(self, reading: Reading) -> None:
        if (sent := self.sent.get(reading.sequence)) is not None:
            self.applied.setdefault(reading.sequence, max(reading.time - reading.age, sent))

    def note_reading(self, reading: Reading, direction: Vector, distance: float | None) -> None:
        """The direction is the access point's at the time, in the array frame."""
        if (plan := self._plans.get(reading.sequence)) is None:
            self.foreign += 1
            return
        self.note_applied(reading)
        self.times.append(reading.time)
        if direction[2] >= VIEW_MARGIN:
            metres = None if distance is None else np.array(distance)
            gain = reading.power_dbm - self._budget.power_dbm(0.0, np.array(direction), metres)
            uv = np.array(complex(*direction[:2]))
            expected = plan.array.gain_db(self._shifter.effective(plan.command), uv)
            self.errors_db.append(float(gain - expected))
            self.losses_db.append(float(plan.array.peak_gain_db - gain))

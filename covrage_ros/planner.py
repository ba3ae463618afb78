"""Poses in, plans out. The planner reads no clock and knows nothing of ROS."""

from collections.abc import Iterable, Iterator
from math import ceil, hypot, radians, tau

from covrage_ros.beam.path import UVPath
from covrage_ros.beam.shaper import Beam
from covrage_ros.errors import SettingError
from covrage_ros.motion.forecast import Forecast, Predictor
from covrage_ros.motion.pose import NS, Pose, Sample
from covrage_ros.motion.predictors import PREDICTORS
from covrage_ros.motion.quaternion import Vector, added, turned
from covrage_ros.motion.timeline import MAX_GAP_NS
from covrage_ros.motion.tracker import Tracker
from covrage_ros.motion.uncertainty import Uncertainty
from covrage_ros.plan import Plan, Status
from covrage_ros.settings import Settings

_PATH_STEP = radians(8)
_STAMP_ROUNDING_NS = 1000
_WIDENING_PERIOD = 0.1
_WIDENINGS = 10


class Planner:
    """Owns the chain from history to hardware.

    `oracle` is what `predictor: oracle` stands for; only a reader of a whole recording has one.
    """

    def __init__(
        self, settings: Settings | None = None, *, oracle: Predictor | None = None
    ) -> None:
        self.settings = settings = settings or Settings()
        self._shaper = settings.shaper()
        self.array, self.shifter = self._shaper.array, self._shaper.shifter
        self.tracker = Tracker(settings)
        self.history = self.tracker.history
        self.latest: Plan | None = None
        self._oracle = oracle
        self._uncertainty = Uncertainty()
        self._restarts = 0
        self._widenings = 0
        self._predictor = self.predictor_for(settings)
        self._shaper.check(settings["algorithm"])

    def predictor_for(self, settings: Settings) -> Predictor:
        """Raises SettingError if this planner cannot use that predictor."""
        if settings["predictor"] != "oracle":
            return PREDICTORS[settings["predictor"]](settings)
        if self._oracle is None:
            raise SettingError(
                "predictor oracle needs the future, so it works only in `covrage evaluate` and "
                f"`covrage replay`; here predictor must be one of {', '.join(PREDICTORS)}"
            )
        return self._oracle

    def configure(self, settings: Settings) -> None:
        """Take new values of the live parameters. The history is kept."""
        self._shaper.check(settings["algorithm"])
        self._predictor = self.predictor_for(settings)
        if settings["predictor"] != self.settings["predictor"]:
            self._uncertainty = Uncertainty()
        self.settings = settings
        self.tracker.configure(settings)

    @property
    def timeout(self) -> float:
        """Seconds without a usable pose after which the input counts as lost."""
        return float(max(self.settings["input.timeout"], 3 * self.history.cadence.period))

    def push(self, sample: Sample) -> Plan | None:
        """Take one frame. Returns a plan if `update_period` has passed in pose time."""
        if not self.tracker.add(sample):
            return None
        history, latest = self.history, self.latest
        if latest and history.restarts == self._restarts and not self._widenings:
            period_ns = self.settings["update_period"] * NS - _STAMP_ROUNDING_NS
            if history.stamp_ns - latest.stamp_ns < period_ns:
                return None
        self._restarts, self._widenings = history.restarts, 0
        return self._plan()

    def silent_for(self, seconds: float) -> Plan | None:
        """Tell how long ago the last usable pose came. Returns a STALE plan if one is due.

        The beam widens in fixed steps, so it does not depend on when exactly this is called.
        """
        due = self.timeout + self._widenings * _WIDENING_PERIOD
        if not self.history.poses or seconds < due or self._widenings == _WIDENINGS:
            return None
        self._widenings += 1
        pose = self.history.poses[-1]
        path = UVPath([self.tracker.sight.in_array(pose.orientation, pose.position)])
        half_width = 0.5 * min(*self.array.beamwidths, 1.0) + 0.1 + 0.045 * self._widenings
        beam = self._shaper.wide(path.corners[0], half_width)
        return self._issue(beam, path, Status.STALE, pose, 0.0)

    def run(self, samples: Iterable[Sample]) -> Iterator[Plan]:
        """The plans for a recording, as a live node would make them: STALE in its gaps."""
        for sample in samples:
            silence_ns = sample.stamp_ns - self.history.stamp_ns
            while silence_ns <= MAX_GAP_NS and (plan := self.silent_for(silence_ns / NS)):
                yield plan
            if plan := self.push(sample):
                yield plan

    def _plan(self) -> Plan:
        settings, history = self.settings, self.history
        start = settings["actuation_delay"]
        # A pose of uncertain age is covered from where it was seen to where it may be by now.
        end = start + settings["horizon"] + history.lag
        forecast = self._predictor(history, end)
        self._uncertainty.update(history, forecast, end)
        path = self._path(forecast, start, end)
        return self._issue(
            self._shaper.shape(settings["algorithm"], path, settings["robust.caution"]),
            path,
            Status.TRACKING if path.directions[0][2] > 0 else Status.OUT_OF_VIEW,
            self._pose_at(forecast, end),
            self._uncertainty.spread(forecast, end).size,
        )

    def _pose_at(self, forecast: Forecast, ahead: float) -> Pose:
        now = self.history.poses[-1]
        position = now.position and added(now.position, forecast.velocity, ahead)
        return Pose(0, turned(now.orientation, forecast.turn(ahead)), position)

    def _path(self, forecast: Forecast, start: float, end: float) -> UVPath:
        angle = hypot(*added(forecast.turn(end), forecast.turn(start), -1))
        if angle > tau:
            # After one whole revolution the path only repeats itself.
            end, angle = start + (end - start) * tau / angle, tau
        steps = max(2 * len(forecast.ahead) // 3 + 3, ceil(angle / _PATH_STEP))
        interval = (end - start) / steps
        sight, uncertainty = self.tracker.sight, self._uncertainty
        poses = (self._pose_at(forecast, start + i * interval) for i in range(steps + 1))
        directions = [sight.in_array(pose.orientation, pose.position) for pose in poses]

        def spread(index: float) -> Vector:
            error = uncertainty.spread(forecast, start + index * interval)
            return sight.uv_spread(directions[int(index)], error)

        return UVPath(directions, spread)

    def _issue(
        self, beam: Beam, path: UVPath, status: Status, predicted: Pose, uncertainty: float
    ) -> Plan:
        settings, array, stamp_ns = self.settings, self.array, self.history.stamp_ns
        valid_from_ns = stamp_ns + round(settings["actuation_delay"] * NS)
        valid_until_ns = valid_from_ns + round(settings["horizon"] * NS)
        self.latest = Plan(
            sequence=(self.latest.sequence + 1) % 2**32 if self.latest else 1,
            stamp_ns=stamp_ns,
            valid_from_ns=valid_from_ns,
            valid_until_ns=valid_until_ns,
            status=status,
            array=array,
            command=beam.command,
            path=path,
            expected_gain_db=self._shaper.lowest_gain_db(beam, path),
            algorithm=settings["algorithm"],
            predictor=settings["predictor"],
            predicted=Pose(valid_until_ns, predicted.orientation, predicted.position),
            uncertainty=uncertainty,
            frame_id=settings["array.frame_id"],
            beam_index=beam.index,
        )
        return self.latest

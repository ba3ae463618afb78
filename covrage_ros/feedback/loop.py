"""The planner's one door to feedback: readings in; corrections, probes and blockages out."""

from collections import Counter, deque
from collections.abc import Mapping
from dataclasses import dataclass
from math import cos, isfinite, radians, sin, sqrt
from typing import Any

from covrage_ros.feedback.alignment import Alignment, alignment_of
from covrage_ros.feedback.belief import LATENCY, Belief
from covrage_ros.feedback.blockage import Blockages
from covrage_ros.feedback.clock import ReadingClock
from covrage_ros.feedback.finder import Finder
from covrage_ros.feedback.glimpse import Glimpse, glimpse
from covrage_ros.feedback.learner import Learner, Reading
from covrage_ros.feedback.ledger import Ledger
from covrage_ros.feedback.search import GOLDEN_ANGLE
from covrage_ros.motion.history import History
from covrage_ros.motion.pose import NS
from covrage_ros.motion.quaternion import Vector
from covrage_ros.scene.layout import Link, Route, Scene
from covrage_ros.scene.room import DIRECT

SILENCE = 2.0
"""Seconds without a usable reading after which the planner does without."""

_MAX_STEP_NS = 2 * NS
_LEARNING_PERIOD_NS = 15_000_000
"""Readings closer than this share their errors, and would only cost time."""
_MAX_EXTRAPOLATION_NS = 5_000_000
_DITHER = (0.08, 0.3)
"""In beamwidths. The least costs 0.08 dB."""
_CURIOSITY_DB = 9.0
_SAMPLED = 6
_UNSEEN = 0.3
_JUMP = radians(3)
_UNUSABLE = {
    "invalid": "power_dbm is no number of dBm",
    "unknown": "weights_sequence is not that of recent weights",
    "untimely": "their stamps are not from the time of their weights",
}


@dataclass(frozen=True)
class FeedbackSettings:
    aligning: bool = False
    heading: float = 0.0
    latency: float = 0.0
    switch_time: float = 0.0

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "FeedbackSettings":
        names = ("enabled", "heading", "latency")
        enabled, heading, latency = (settings[f"alignment.{name}"] for name in names)
        return cls(enabled, heading, latency, settings["handover.switch_time"])


class Feedback:
    def __init__(self, scene: Scene, history: History, settings: FeedbackSettings) -> None:
        self._scene, self._history, self._aligning = scene, history, settings.aligning
        self.wanted = settings.aligning or len(scene.routes) > 1
        """Whether readings are of any use."""
        self.belief = Belief(scene, settings.heading, settings.latency, settings.aligning)
        self.ledger, self.clock = Ledger(), ReadingClock()
        self.learner = Learner(scene, self.belief, settings.aligning)
        self.finder = Finder(scene, self.belief, self.learner)
        self.blockages = Blockages(settings.switch_time)
        self.counts: Counter[str] = Counter()
        """Readings that were `used`, `invalid`, `unknown` or `untimely`."""
        self.why_deaf = ""
        """What was wrong with the last reading, if anything."""
        self.now_ns = 0
        """Pose time that never jumps."""
        self._stamp_ns = self._restarts = self._advanced_ns = 0
        self._heard_ns: int | None = None
        self._queued_ns = self._judged_ns = -(2**63)
        self._suspected = 0.0
        self._pending: deque[Reading] = deque(maxlen=64)
        self._sampled: Counter[str] = Counter()

    @property
    def now(self) -> float:
        return self.now_ns / NS

    @property
    def listening(self) -> bool:
        """Whether usable readings are coming."""
        return self._heard_ns is not None and self.now_ns - self._heard_ns < SILENCE * NS

    @property
    def searching(self) -> bool:
        return self.finder.active and self.listening

    @property
    def latency(self) -> float:
        return max(self.belief.values[LATENCY], 0.0)

    @property
    def alignment(self) -> Alignment | None:
        if not self._aligning:
            return None
        position = self._history.poses[-1].position if self._history.poses else None
        locked = self.finder.locks > 0 and not self.finder.active
        return alignment_of(self.belief, self._scene, position, locked)

    def keep_time(self) -> None:
        """Follow the history's clock, and its restarts."""
        history = self._history
        step_ns, self._stamp_ns = history.stamp_ns - self._stamp_ns, history.stamp_ns
        self.now_ns += min(max(step_ns, 0), _MAX_STEP_NS)
        if history.restarts == self._restarts:
            return
        self._restarts, self._suspected = history.restarts, self.now
        self._pending.clear()
        self._queued_ns = self._judged_ns = -(2**63)
        if not 0 <= step_ns <= _MAX_STEP_NS:
            self.ledger.clear()
            self.clock.reset()
        if self.finder.active:
            self.finder.begin()
        elif self.finder.locks:
            self.learner.suspect()
            self.belief.loosen(0.0, _JUMP)

    def take(self, sequence: int, stamp_ns: int, power_dbm: float, panel: str | None) -> bool:
        """One reading. Returns whether it calls for a new plan at once."""
        self.keep_time()
        if not (reading := self._placed(sequence, stamp_ns, power_dbm, panel)):
            return False
        self._heard_ns = self.now_ns
        if self._aligning and not (self.finder.active or self.finder.locks):
            self.finder.begin()
            return True
        if self.finder.active:
            self._pending.clear()
            self._advanced_ns, self._suspected = self.now_ns, self.now
            seen = self._glimpse(reading)
            return seen is not None and self.finder.take(reading, seen)
        if reading.sent.probe is not None:
            return False
        blocked = len(self._scene.routes) > 1 and self._is_blocked(reading)
        self._learn(reading)
        if self._aligning and self._is_lost():
            self.finder.begin()
            return True
        return blocked

    def bias_db(self, route: Route) -> float:
        """What readings add to a route's strength."""
        if not self.listening:
            return 0.0
        bias = self.belief.route_db(route) - self.blockages.penalty_db(route, self.now)
        # The level is unknown, so an access point is good or bad only beside the others.
        sampled = self._sampled
        curious = sampled[route.access_point] < _SAMPLED <= sampled.total()
        return bias + _CURIOSITY_DB * (curious and route.surface == DIRECT)

    def doubt(self, link: Link) -> Vector | None:
        """The covariance (uu, uv, vv) that the alignment's own error gives a direction."""
        if not (self._aligning and self.finder.locks):
            return None
        doubts = self.learner.doubts
        if link not in doubts and (seen := glimpse(self._history, self._history.stamp_ns)):
            slopes = self.belief.expect(link, seen).slopes[:2]
            (uu, uv), (_, vv) = (slopes @ self.belief.covariance @ slopes.T).tolist()
            return (uu, uv, vv)
        return doubts.get(link)

    def dither(self, link: Link, doubt: Vector, count: int) -> complex:
        """An offset in UV for the `count`-th beam. On a beam's very top, readings tell nothing."""
        if not self.listening:
            return 0j
        widths = self._scene.panels[link.panel].shaper.array.beamwidths
        u, v = (
            min(max(0.8 * sqrt(max(variance, 0)), _DITHER[0] * width), _DITHER[1] * width)
            if width < 2
            else 0.0
            for width, variance in zip(widths, doubt[::2], strict=True)
        )
        return complex(u * cos(GOLDEN_ANGLE * count), v * sin(GOLDEN_ANGLE * count))

    def _placed(
        self, sequence: int, stamp_ns: int, power_dbm: float, panel: str | None
    ) -> Reading | None:
        history, sent = self._history, self.ledger.get(sequence)
        if not (isfinite(power_dbm) and abs(power_dbm) < 1e3 and abs(stamp_ns) < 2**63):
            kind = "invalid"
        elif sent is None or panel not in (None, sent.link.panel):
            kind = "unknown"
        else:
            period_ns = round(history.cadence.period * NS)
            time_ns = self.clock.place(int(stamp_ns), sent, history.stamp_ns, period_ns)
            if time_ns is not None and time_ns >= sent.ready_ns:
                self.counts["used"] += 1
                self.why_deaf = ""
                return Reading(sent, time_ns, float(power_dbm))
            kind = "untimely"
        self.counts[kind] += 1
        self.why_deaf = _UNUSABLE[kind]
        return None

    def _pose_stamp_ns(self, reading: Reading) -> int:
        return reading.time_ns + round(self.belief.values[LATENCY] * NS)

    def _glimpse(self, reading: Reading) -> Glimpse | None:
        return glimpse(self._history, self._pose_stamp_ns(reading))

    def _is_blocked(self, reading: Reading) -> bool:
        link, blockages = reading.sent.link, self.blockages
        if reading.time_ns < self._judged_ns:
            return False
        self._judged_ns = reading.time_ns
        self._sampled[link.route.access_point] += 1
        if blockages.is_plainly_free(link, reading.power_dbm, self.now):
            return False
        seen = self._glimpse(reading)
        drop = self.learner.drop_db(reading, seen) if seen else None
        return drop is not None and blockages.take(link, reading.power_dbm, drop, self.now)

    def _learn(self, reading: Reading) -> None:
        """A reading waits until the pose of its moment has come."""
        if abs(reading.time_ns - self._queued_ns) >= _LEARNING_PERIOD_NS:
            self._queued_ns = reading.time_ns
            self._pending.append(reading)
        known_ns = self._history.stamp_ns + _MAX_EXTRAPOLATION_NS
        while self._pending and self._pose_stamp_ns(self._pending[0]) <= known_ns:
            due = self._pending.popleft()
            self.belief.advance((self.now_ns - self._advanced_ns) / NS, due.sent.link.route)
            self._advanced_ns = self.now_ns
            if seen := self._glimpse(due):
                self.learner.learn(due, seen, self.now)

    def _is_lost(self) -> bool:
        """After a reset, an access point that seems out of view may be anywhere."""
        unseen = self.learner.suspicious and not self.learner.doubts
        if not unseen:
            self._suspected = self.now
        return self.learner.is_lost(self.now) or self.now - self._suspected > _UNSEEN

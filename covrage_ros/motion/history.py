"""A short, bounded history of valid poses. docs/inputs.md lists the faults it absorbs."""

from bisect import bisect_left
from collections import Counter, deque
from collections.abc import Sequence
from math import dist, hypot, radians

from covrage_ros.motion.cadence import Cadence
from covrage_ros.motion.faults import Fault
from covrage_ros.motion.pose import NS, Pose, Sample
from covrage_ros.motion.quaternion import (
    ZERO,
    Quaternion,
    Vector,
    angle_between,
    scaled,
    turn_between,
    turned,
)
from covrage_ros.motion.timeline import Timeline

MAX_POSES = 10_000

# A step is a jump when it exceeds a margin plus what the body can do in the time.
_MARGIN = radians(3)
_TURN_RATE = radians(600)
_TURN_ACCELERATION = radians(1000)
_POSITION_MARGIN = 0.2
_SPEED = 30.0

_JUMP_CONFIRMED = 0.06
"""Seconds for which a jump must last, over more than three frames, to be believed."""
_COAST = 0.4
"""Seconds for which a pose that froze in mid-turn may still be turning."""
_MOVING = radians(15)
_FREEZE = 0.1
_STUCK_TURN = radians(30)
_FIT_POINTS = 16


def finite(v: Vector | None) -> Vector | None:
    """v, or None if it is NaN, infinite or absurdly large."""
    return v if v is not None and hypot(*v) < 1e8 else None


class History:
    """The poses of the last `span` seconds, in ROS axes."""

    def __init__(self, span: float = 1.0, *, check_position: bool = False) -> None:
        self.span = span
        self.check_position = check_position
        """Whether a jump of the position alone makes a pose an outlier."""
        self.faults: Counter[Fault] = Counter()
        self.poses: deque[Pose] = deque(maxlen=MAX_POSES)
        self.times: deque[float] = deque(maxlen=MAX_POSES)
        """When each pose was true, in seconds from an arbitrary origin."""
        self.stamp_ns = 0
        """The stamp of the newest usable frame."""
        self.restarts = 0
        """Counts the times the history began anew, after a jump in time or in pose."""
        self.cadence = Cadence(0.0)
        self._timeline = Timeline(self.faults)
        self._origin_ns = 0
        self._unusable = 0
        self._frames = 0
        self._frames_before = 0
        self._speed = 0.0
        self._suspects: list[Pose] = []
        self._held = 0.0
        self._held_since: int | None = None
        self._coasting = False
        self._held_up = 0.0
        self._unseen_turn = 0.0

    @property
    def lag(self) -> float:
        """How much older than `stamp_ns` the newest pose may be: in a burst, or frozen."""
        return self._seconds(self.stamp_ns) - self.times[-1]

    def add(self, sample: Sample) -> Sequence[Pose]:
        """Take a frame in ROS axes, and return the poses it makes known.

        That is none for a dropped frame, and several when it confirms a jump.
        """
        pose = self._checked(sample)
        if pose is None:
            return ()
        if self._timeline.restarted:
            self._origin_ns = pose.stamp_ns
            self.cadence = Cadence(0.0)
            self._unusable = 0
            return self._restart([pose])

        period = self.cadence.period
        self.cadence.tick(self._seconds(pose.stamp_ns), 1 + self._unusable)
        self._frames += 1 + self._unusable
        self._unusable = 0
        if self.cadence.in_burst:
            self.faults[Fault.BURST] += 1
        last = self.poses[-1]
        step = angle_between(last.orientation, pose.orientation)
        if not self.cadence.in_burst:
            self._held_up = self._delay(pose, step, period)
            if self._held_up:
                self.cadence.period = period
        if step < 1e-12 and pose.position == last.position:
            self._repeat(pose)
        elif self._is_jump(pose, step):
            return self._suspect(pose)
        else:
            self._held, self._held_since, self._coasting = 0.0, None, False
            self._append(pose, step)
        self._watch_gyro(pose, step)
        self._drop_suspects()
        self.stamp_ns = pose.stamp_ns
        return (pose,)

    def rate(self, window: float) -> Vector:
        """Angular velocity in the body frame, by least squares over the last `window` seconds."""
        newest = self.poses[-1].orientation
        return _slope(
            [
                (self.times[i], turn_between(newest, self.poses[i].orientation))
                for i in self._window(window)
            ]
        )

    def velocity(self, window: float) -> Vector:
        """Linear velocity in the world frame, by least squares."""
        return _slope(
            [(self.times[i], p) for i in self._window(window) if (p := self.poses[i].position)]
        )

    def orientation_at(self, time: float) -> Quaternion:
        """By Slerp, at a time on the scale of `times`. Held beyond either end."""
        times = self.times
        i = min(bisect_left(times, time), len(times) - 1)
        after = self.poses[i].orientation
        if i == 0 or times[i] <= time:
            return after
        back = turn_between(after, self.poses[i - 1].orientation)
        return turned(after, scaled(back, (times[i] - time) / (times[i] - times[i - 1])))

    def _seconds(self, stamp_ns: int) -> float:
        return (stamp_ns - self._origin_ns) / NS

    def _window(self, window: float) -> range:
        """Indices from the newest pose back, at least two where there are, and not too many."""
        if self.cadence.bursty:
            window = max(window, 0.1)
        newest = len(self.times) - 1
        first = max(0, min(bisect_left(self.times, self.times[-1] - window), newest - 1))
        return range(newest, first - 1, -1 - (newest - first) // _FIT_POINTS)

    def _checked(self, sample: Sample) -> Pose | None:
        q = sample.orientation
        norm = hypot(*q) if q else 0.0
        if q is None or not 0.5 <= norm <= 2:
            self.faults[sample.fault or Fault.INVALID_QUATERNION] += 1
            self._unusable += 1
            return None
        stamp_ns = self._timeline.place(sample.stamp_ns, sample.arrival_ns)
        if stamp_ns is None:
            return None
        position = finite(sample.position)
        if position is None and sample.position is not None:
            self.faults[Fault.INVALID_POSITION] += 1
            position = self.poses[-1].position if self.poses else None
        unit = (q[0] / norm, q[1] / norm, q[2] / norm, q[3] / norm)
        return Pose(stamp_ns, unit, position, finite(sample.gyro))

    @property
    def _max_age(self) -> float:
        return max(self.cadence.max_age, self._held_up)

    def _delay(self, pose: Pose, step: float, period: float) -> float:
        """How late a frame is that ends a hole with only one frame's turn: a burst's first."""
        expected = self._frames * period
        late = (pose.stamp_ns - self.poses[-1].stamp_ns) / NS - expected
        plausible = abs(step - self._speed * expected) < 0.25 * self._speed * expected
        return late if plausible and self._speed > _MOVING and late > 0.75 * expected else 0.0

    def _true_time(self, pose: Pose, previous: float, frames: int) -> float:
        """A burst's last frame is as old as its stamp. The frames before it are older."""
        time = self._seconds(pose.stamp_ns)
        cadence = self.cadence
        return min(time, max(previous + frames * cadence.period, time - self._max_age))

    def _append(self, pose: Pose, step: float) -> None:
        times, cadence = self.times, self.cadence
        time, settled = self._seconds(pose.stamp_ns), self._seconds(self.poses[-1].stamp_ns)
        elapsed = max(time - settled - self._held_up, self._frames * cadence.period, 1e-4)
        self._speed += min(1.0, elapsed / 0.03) * (step / elapsed - self._speed)
        if cadence.in_burst and time - settled < 5e-3:
            # Only the last frame of a burst is kept.
            self.poses.pop()
            times.pop()
            self._frames += self._frames_before
        else:
            times[-1] = settled
        if times and self._max_age:
            time = self._true_time(pose, times[-1], self._frames)
        self._frames_before, self._frames = self._frames, 0
        self.poses.append(pose)
        times.append(time)
        while len(times) > 2 and times[1] <= time - self.span:
            times.popleft()
            self.poses.popleft()

    def _repeat(self, pose: Pose) -> None:
        """An exact repeat is a still body or, in mid-turn, more likely a tracker that lost it."""
        if self._held_since is None:
            self._held_since = self.poses[-1].stamp_ns
            self._coasting = self._speed > _MOVING
        before, self._held = self._held, (pose.stamp_ns - self._held_since) / NS
        if self._coasting and before < _FREEZE <= self._held:
            self.faults[Fault.FROZEN] += 1
        if not self._coasting or self._held > _COAST:
            self._append(pose, 0.0)

    def _is_jump(self, pose: Pose, step: float) -> bool:
        last, period = self.poses[-1], self.cadence.period
        if self._suspects and self._apart(pose, self._suspects[-1]) < self._apart(pose, last):
            return True
        elapsed = (pose.stamp_ns - last.stamp_ns) / NS
        elapsed = max(elapsed - self._max_age, self._frames * period)
        if self._moved(pose, last) > _POSITION_MARGIN + _SPEED * elapsed:
            return True
        if elapsed <= max(0.025, 2.5 * period):
            return step > _MARGIN + (_TURN_RATE + 1.5 * self._speed) * elapsed
        # After a hole, any step is possible. It continues the history only if the turn went on.
        coast = scaled(self.rate(0.05), elapsed)
        slack = 0.25 * hypot(*coast) + _TURN_ACCELERATION * min(elapsed, 0.1) ** 2 / 2
        miss = angle_between(turned(last.orientation, coast), pose.orientation)
        return miss > _MARGIN + slack or step > 3.0 or hypot(*coast) > 3.0

    def _moved(self, a: Pose, b: Pose) -> float:
        return (
            dist(a.position, b.position) if self.check_position and a.position and b.position else 0
        )

    def _apart(self, a: Pose, b: Pose) -> float:
        """Radians plus metres: only for telling which of two poses is nearer."""
        return angle_between(a.orientation, b.orientation) + self._moved(a, b)

    def _suspect(self, pose: Pose) -> Sequence[Pose]:
        """Hold back a pose that jumped, until the jump proves to last."""
        if self._suspects:
            elapsed = max((pose.stamp_ns - self._suspects[-1].stamp_ns) / NS, self.cadence.period)
            if self._apart(pose, self._suspects[-1]) > _MARGIN + 4 * _TURN_RATE * elapsed:
                self._drop_suspects()
        self._suspects.append(pose)
        lasted = (pose.stamp_ns - self._suspects[0].stamp_ns) / NS
        count = len(self._suspects)
        if not ((count > 3 and lasted >= _JUMP_CONFIRMED) or lasted >= 0.3 or count >= 1000):
            return ()
        if self._held >= _FREEZE and not self._coasting:
            self.faults[Fault.FROZEN] += 1
        self.faults[Fault.JUMP] += 1
        suspects, self._suspects = self._suspects, []
        return self._restart(suspects)

    def _drop_suspects(self) -> None:
        if self._suspects:
            self.faults[Fault.OUTLIER] += len(self._suspects)
            self._suspects.clear()

    def _restart(self, poses: list[Pose]) -> Sequence[Pose]:
        self._drop_suspects()
        self.poses.clear()
        self.times.clear()
        for pose in poses:
            time = self._seconds(pose.stamp_ns)
            if self.times and time - self.times[-1] < max(0.3 * self.cadence.period, 1e-4):
                self.poses.pop()
                self.times.pop()
            self.poses.append(pose)
            self.times.append(time)
        if self.cadence.bursty and len(self.times) > 1:
            self.times[-1] = self._true_time(poses[-1], self.times[-2], 1)
        self.stamp_ns = poses[-1].stamp_ns
        self.restarts += 1
        self._frames, self._frames_before, self._held_up = 0, 1, 0.0
        self._held, self._held_since, self._coasting = 0.0, None, False
        self._speed = hypot(*self.rate(0.1))
        return poses

    def _watch_gyro(self, pose: Pose, step: float) -> None:
        if pose.gyro is None or step > 1e-12:
            self._unseen_turn = 0.0
        elif (speed := hypot(*pose.gyro)) > radians(5):
            self._unseen_turn += speed * self.cadence.period
            if self._unseen_turn > _STUCK_TURN:
                self.faults[Fault.ORIENTATION_STUCK] += 1


def _slope(points: list[tuple[float, Vector]]) -> Vector:
    """Least-squares slope of vectors against time; zero if the times hardly differ."""
    if len(points) < 2 or points[0][0] - points[-1][0] < 5e-4:
        return ZERO
    mean = sum(time for time, _ in points) / len(points)
    x = y = z = norm = 0.0
    for time, v in points:
        t = time - mean
        x, y, z, norm = x + t * v[0], y + t * v[1], z + t * v[2], norm + t * t
    return (x / norm, y / norm, z / norm)

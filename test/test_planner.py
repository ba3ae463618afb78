from dataclasses import replace
from math import pi, radians

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from covrage_ros.errors import SettingError
from covrage_ros.motion.faults import Fault
from covrage_ros.motion.pose import Sample
from covrage_ros.motion.synthetic import Head, sampled
from covrage_ros.plan import Status
from covrage_ros.planner import Planner
from covrage_ros.settings import Settings
from support import EPOCH_NS, gain_db, gain_on_turn, turn, yaw


def plans_of(samples, values=None):
    return list(Planner(Settings(values)).run(samples))


def error_deg(plan, rotation):
    return np.degrees((Rotation.from_quat(plan.predicted.orientation).inv() * rotation).magnitude())


def test_plans_come_every_update_period_of_pose_time():
    plans = plans_of(turn(seconds=1), {"actuation_delay": 0.05})
    assert [p.stamp_ns - EPOCH_NS for p in plans] == [i * 10**8 for i in range(11)]
    assert (plans[0].valid_from_ns - EPOCH_NS, plans[0].valid_until_ns - EPOCH_NS) == (
        5 * 10**7,
        25 * 10**7,
    )
    assert gain_on_turn(plans[-1].command.weights, 1.05) > 17


@pytest.mark.parametrize("speed", [-600, 30, 120, 600])
def test_linear_extrapolates_a_steady_turn_exactly(speed):
    plan = plans_of(turn(speed, seconds=0.5))[-1]
    assert error_deg(plan, yaw(speed * 0.7)) < 1e-3
    assert plan.expected_gain_db == pytest.approx(
        gain_on_turn(plan.command.weights, 0.5, speed), abs=0.7
    )


@pytest.mark.parametrize("rate", [30, 60, 250, 1000])
def test_damped_beats_holding_at_any_rate(rate):
    samples = list(sampled(Head(5), rate, 20))
    errors = {}
    for predictor in ("damped", "hold"):
        truth = Head(5)
        plans = plans_of(samples, {"predictor": predictor, "array.rows": 1})
        errors[predictor] = np.mean(
            [error_deg(p, Rotation.from_quat(truth(p.valid_until_ns / 1e9))) for p in plans]
        )
    assert errors["damped"] < 0.56 * errors["hold"]


def test_the_uncertainty_follows_the_horizon_and_the_trackers_noise():
    def uncertainty(horizon, noise):
        random = np.random.default_rng(0)
        jitter = (Rotation.from_rotvec(random.normal(0, radians(noise), 3)) for _ in range(10**6))
        samples = (
            replace(
                s, orientation=tuple((Rotation.from_quat(s.orientation) * next(jitter)).as_quat())
            )
            for s in sampled(Head(1), 100, 20)
        )
        return np.median(
            [p.uncertainty for p in plans_of(samples, {"predictor": "damped", "horizon": horizon})]
        )

    assert uncertainty(0.4, 0) > 1.5 * uncertainty(0.2, 0) > 2.25 * uncertainty(0.1, 0)
    assert uncertainty(0.2, 0.5) > 1.5 * uncertainty(0.2, 0)


def test_the_uncertainty_shrinks_on_a_motor():
    plans = plans_of(turn(60, 100, 20), {"predictor": "damped"})
    assert plans[-1].uncertainty < 0.5 * plans[5].uncertainty


def test_a_gyro_that_agrees_gives_the_rate():
    times = np.arange(101) / 100
    samples = [
        Sample(round(t * 1e9), tuple(yaw(100 * t * t).as_quat()), gyro=(0, 0, radians(200 * t)))
        for t in times
    ]
    assert error_deg(plans_of(samples)[-1], yaw(100 + 200 * 0.2)) < 0.25
    assert error_deg(plans_of([replace(s, gyro=None) for s in samples])[-1], yaw(140)) > 0.5


@pytest.mark.parametrize("gyro", [(0, 0, 120.0), (0, 0, -2.1), (2.1, 0, 0), (0, 0, 0)])
def test_a_gyro_that_disagrees_is_ignored(gyro):
    planner = Planner()
    plans = list(planner.run(replace(s, gyro=gyro) for s in turn(seconds=1)))
    assert error_deg(plans[-1], yaw(144)) < 1e-3
    assert planner.history.faults[Fault.GYRO_DISAGREES] > 0


def test_translation_counts_when_the_position_is_known():
    walk = [replace(s, position=(2 * i / 250, 0, 0)) for i, s in enumerate(turn(0, seconds=0.5))]
    plan = plans_of(walk, {"access_point.position": [1, 0, 1]})[-1]
    assert plan.path.directions[0] == pytest.approx((0, 0, 1), abs=1e-9)
    assert plan.path.directions[-1] == pytest.approx(np.array([-0.4, 0, 1]) / np.hypot(0.4, 1))
    assert plan.predicted.position == pytest.approx((1.4, 0, 0))
    assert plans_of(walk)[-1].path.length() == 0


def test_a_tracked_access_point_overrides_the_configured_one():
    samples = [replace(s, position=(0, 0, 0), access_point=(0, 3, 4)) for s in turn(0, seconds=0.1)]
    plan = plans_of(samples, {"access_point.position": [1, 0, 1]})[-1]
    assert gain_db(plan.command.weights, [0, 0.6]) > 30


def test_a_forward_mount_sees_the_front_at_broadside():
    values = {"array.mount_rpy": [0, pi / 2, 0], "access_point.direction": [1, 0, 0]}
    plans = plans_of(turn(180, seconds=1), values)
    assert plans[0].path.directions[0] == pytest.approx((0, 0, 1), abs=1e-9)
    assert [p.status for p in plans[:5] + plans[6:]] == [Status.TRACKING] * 5 + [
        Status.OUT_OF_VIEW
    ] * 5
    assert np.abs(plans[-1].command.weights) == pytest.approx(1, abs=1e-6)


def test_the_history_is_bounded():
    planner = Planner()
    list(planner.run(turn(rate=1000, seconds=5)))
    assert len(planner.history.poses) < 1010


def test_the_oracle_is_refused_without_a_recording():
    with pytest.raises(SettingError, match="oracle needs the future"):
        Planner(Settings({"predictor": "oracle"}))


def test_synthetic_heads_are_seeded_and_turn_and_pause():
    first, again, other = (
        [s.orientation for s in sampled(Head(seed), 100, 60)] for seed in (1, 1, 2)
    )
    turns = Rotation.from_quat(first)
    speeds = np.degrees((turns[:-1].inv() * turns[1:]).magnitude()) * 100
    assert first == again != other
    assert np.percentile(speeds, 25) < 10 < 100 < np.percentile(speeds, 99) < 400

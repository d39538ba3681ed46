"""Static friction, misalignment and the faults of real wheels, in the plant and in the diagnosis."""

import numpy as np
import pytest
from mission_flights import POINTING, alarms_of, between, error_deg, flight, modes_of, wheel_fault

from satellite_ftc.sim.trace import stack

RPM = np.pi / 30
FREE = {"orbit": None, "disturbance": "none", "initial.rate_deg_s": [0, 0, 0], "faults": []}
DEAD_THIRD = wheel_fault(3, "effectiveness", 0, 100)


def driven(duration_s, torque_nm, **overrides):
    steps = [{"start_s": 0, "torque_nm": [torque_nm, 0, 0, 0]}]
    return flight(
        duration_s, FREE, name="xiao2015", scheme={"name": "open_loop", "steps": steps}, **overrides
    ).trace


def test_static_friction_holds_a_wheel_that_coulomb_friction_would_not():
    friction = {"wheels__0__coulomb_friction_nm": 1e-3, "wheels__0__static_friction_nm": 2e-3}
    assert np.abs(driven(20, 1.9e-3, **friction)["speed_1_rad_s"]).max() < 1e-9
    speed = driven(20, 2.1e-3, **friction)["speed_1_rad_s"]
    assert speed[-11] - speed[-1] == pytest.approx((2.1e-3 - 1e-3) / 0.01, rel=0.01)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_misaligned_wheel_pushes_off_its_axis_by_that_angle(seed):
    trace = driven(
        0.5, 0.05, seed=seed, spacecraft__inertia_kg_m2=[200, 200, 200], wheels__0__misalignment_deg=3
    )
    x, y, z = stack(trace, "rate_{}_rad_s")[-1]
    assert np.degrees(np.arctan2(np.hypot(y, z), x)) == pytest.approx(3, abs=0.01)


def test_the_seed_draws_the_friction_within_its_tolerance():
    wheel = {"initial_speed_rpm": 1000, "coulomb_friction_nm": 1e-3, "friction_tolerance": 0.2}
    keys = {f"wheels__0__{key}": value for key, value in wheel.items()}
    drops = [-np.diff(driven(0.1, 0, seed=seed, **keys)["speed_1_rad_s"])[0] for seed in range(30)]
    assert np.log(np.array(drops) / 0.01).mean() == pytest.approx(0, abs=0.12)
    assert np.log(drops).std() == pytest.approx(0.2, abs=0.07)


def test_a_seized_wheel_gives_its_momentum_to_the_body_and_ignores_commands():
    trace = driven(10, 0.05, wheels__0__initial_speed_rpm=1000, faults=[wheel_fault(1, "stuck", 0.5, 0)])
    assert abs(trace["speed_1_rad_s"][-1]) < 1e-3
    assert trace["rate_x_rad_s"][-1] == pytest.approx(0.01 * 1000 * RPM / 20, rel=0.002)


def test_a_runaway_wheel_reaches_its_speed_limit_against_the_command():
    trace = driven(50, -0.1, faults=[wheel_fault(1, "runaway", 0.1, 0)])
    assert trace["speed_1_rad_s"][100] == pytest.approx(-100, rel=0.002)
    assert trace["speed_1_rad_s"][-1] == pytest.approx(-3820 * RPM, rel=1e-4)


def test_ordinary_friction_raises_no_alarm_even_at_zero_speed():
    result = flight(4000, POINTING, faults=[DEAD_THIRD], magnetic_rods__bias_share=0)
    late = np.abs(stack(between(result.trace, 1000), "speed_{}_rad_s")[:, [0, 1, 3]])
    assert np.mean(late.min(axis=1) < 2 * RPM) > 0.05
    assert {wheel for wheel, _ in alarms_of(result)} == {3}
    assert result.summary["mission_success_pct"] > 85


def test_the_rods_keep_the_last_three_wheels_away_from_zero_speed():
    result = flight(6000, POINTING, faults=[DEAD_THIRD])
    assert np.abs(stack(between(result.trace, 2000), "speed_{}_rad_s")[:, [0, 1, 3]]).min() > 15 * RPM


def test_slowly_rising_friction_is_named():
    result = flight(9000, POINTING, faults=[wheel_fault(1, "friction", 0.015, 100, onset_rate_per_s=2e-5)])
    assert {wheel for wheel, _ in alarms_of(result)} == {1}
    assert result.summary["mission_success_pct"] > 98


@pytest.mark.parametrize(
    ("kind", "value", "health"), [("friction", 0.003, "dragging"), ("bias", -0.003, "biased")]
)
def test_a_reversal_tells_friction_from_a_bias(kind, value, health):
    result = flight(
        200,
        POINTING,
        mission=None,
        thrusters=None,
        scheme__idle_speed=0,
        wheels__0__initial_speed_rpm=-30,
        reference=[{"start_s": 100, "quaternion_wxyz": [0.97, -0.25, 0, 0]}],
        faults=[wheel_fault(1, kind, value, 50)],
    )
    assert result.trace["speed_1_rad_s"].max() > 50 * RPM
    assert [wheel["health"] for wheel in result.summary["wheels"]] == [
        health,
        "healthy",
        "healthy",
        "healthy",
    ]


@pytest.mark.parametrize(
    ("wheel", "kind", "value"), [(1, "stuck", 0.5), (4, "stuck", 0.02), (4, "runaway", 0.1)]
)
def test_a_stuck_or_runaway_wheel_is_taken_out_of_service(wheel, kind, value):
    result = flight(900, POINTING, faults=[wheel_fault(wheel, kind, value, 300)])
    assert {named for named, _ in alarms_of(result)} == {wheel}
    assert result.summary["alarms"][0]["time_s"] < 301.5
    assert "dead" in result.summary["wheels"][wheel - 1]["health"]
    assert modes_of(result) == ["stabilisation"] and error_deg(between(result.trace, 500)).max() < 0.015

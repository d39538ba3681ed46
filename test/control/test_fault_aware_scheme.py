"""The fault-aware scheme in closed loop."""

import numpy as np
import pytest
from flying import FIRST_SEED, fly, loss, seconds_lost, times_of
from scipy.spatial.transform import Rotation

from satellite_ftc import load_scenario, simulate
from satellite_ftc.control.allocation.wheel_management import survey_wheels, wheel_manager_of
from satellite_ftc.core.signals import FaultEstimate
from satellite_ftc.dynamics.body import nominal_body
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.metrics import pointing_errors
from satellite_ftc.sim.trace import stack

RPM = np.pi / 30
ANY_ATTITUDE = [[0, 1, 0, 0], [0, 0, 0, -1], *Rotation.random(2, 1).as_quat(scalar_first=True).tolist()]


def test_it_stays_in_specification_through_the_papers_faults():
    summaries = [fly(seed=FIRST_SEED + k).summary for k in range(9)]
    success = [summary["mission_success_pct"] for summary in summaries]
    assert np.median(success) >= 99
    assert min(success) >= 97
    assert max(summary["mean_square_command_nm2"] for summary in summaries) <= 6.8e-4


def test_it_needs_no_tachometers():
    runs = [fly(seed=FIRST_SEED + k, sensors__tachometer=None) for k in range(5)]
    assert np.median([run.summary["mission_success_pct"] for run in runs]) >= 98


@pytest.mark.parametrize("attitude", ANY_ATTITUDE)
@pytest.mark.parametrize("name", ["cubesat_3u", "six_wheels"])
def test_other_satellites_settle_and_survive_a_dead_wheel_untuned(name, attitude):
    result = fly(name, initial__quaternion_wxyz=attitude)
    assert result.summary["settling_s"] < 200
    assert seconds_lost(result) < 200
    assert {alarm["wheel"] for alarm in result.summary["alarms"]} == {result.scenario.faults[0].wheel}


@pytest.mark.parametrize("count", [3, 16])
def test_the_fewest_and_the_most_wheels(count):
    wheels = [{"axis": axis} for axis in Rotation.random(count, 3).apply([0, 0, 1]).tolist()]
    result = fly(duration_s=200, wheels=wheels, faults=[loss(2, 0.3, 0)])
    assert seconds_lost(result) < 70
    assert {alarm["wheel"] for alarm in result.summary["alarms"]} == {2}


def test_it_slews_and_tracks_within_the_rate_limit_on_three_wheels():
    result = fly(
        duration_s=600,
        faults=[loss(3, 0, 0)],
        reference=[{"start_s": 50, "quaternion_wxyz": [0.5, 0.8, 0, 0.3], "rate_deg_s": [0.1, 0.2, 0]}],
        scheme__max_rate_deg_s=1,
    )
    rate = np.degrees(np.linalg.norm(stack(result.trace, "rate_{}_rad_s"), axis=1))
    assert 0.99 < rate.max() < 1.01
    assert result.summary["angle_error"]["steady_peak_deg"] < 0.005


def test_a_slew_leaves_small_wheels_unsaturated():
    result = fly(
        duration_s=600, faults=[], initial__quaternion_wxyz=[0, 0, 1, 0], **{"wheels.*.max_speed_rpm": 600}
    )
    assert max(result.summary["peak_wheel_speed_rpm"]) < 0.95 * 600
    assert result.summary["settling_s"] < 400


def test_the_spare_wheel_keeps_speeds_from_zero_and_from_saturation():
    quiet = {
        "duration_s": 600,
        "faults": [],
        "disturbance": {"model": "none"},
        "initial__rate_deg_s": [0, 0, 0],
    }
    idle = fly(**quiet).trace
    assert np.abs(stack(idle, "speed_{}_rad_s")[-1]).min() > 0.04 * 3820 * RPM
    loaded = fly(**quiet, **{"wheels.3.initial_speed_rpm": 3500}).trace
    assert abs(loaded["speed_4_rad_s"][-1]) < 2500 * RPM


def test_with_two_wheels_left_it_says_so_and_stays_bounded():
    result = fly(faults=[loss(3, 0, 100), loss(4, 0, 200)])
    assert times_of(result.summary["events"], kind="three_axis_control_lost") == pytest.approx([230], abs=30)
    # The disturbance alone can add 2.6e-4 N m x 2947 s of momentum.
    assert np.abs(stack(result.trace, "rate_{}_rad_s")).max() < 2.6e-4 * 2947 / 20
    assert max(result.summary["peak_wheel_speed_rpm"]) < 1500


def test_the_rate_observer_contradicts_a_wrong_rate():

    engine = Engine(load_scenario("fault_aware", overrides={"duration_s": 60, "faults": []}))
    chunks = engine.chunks(400)
    assert not next(chunks)["rate_disagrees"].any()
    engine.stages["rate_observer"].memory.lambda2 = 0.0
    engine.signals["rate_estimate"].rate_rad_s += 0.01
    assert next(chunks)["rate_disagrees"][-1]


def test_without_tachometers_bias_and_disturbance_do_not_drift_apart():
    """Only their sum is observable, and Bustan's disturbance is lively enough to set both walking."""
    trace = simulate(load_scenario("bustan2014", {"scheme": "fault_aware", "duration_s": 145})).trace
    angles, _ = pointing_errors(trace[trace["t_s"] > 120])
    assert np.degrees(np.abs(angles)).max() < 1.0
    assert np.abs(stack(trace, "estimated_bias_{}_nm")).max() < 5.0


@pytest.mark.parametrize(("effectiveness", "is_tested"), [(0.03, True), (0.05, True), (0.3, False)])
def test_a_wheel_is_tested_while_it_could_be_either_dead_or_weak(effectiveness, is_tested):
    onboard = load_scenario("fault_aware").onboard
    body, fault = nominal_body(onboard), FaultEstimate.new()
    manager = wheel_manager_of(onboard, body, 0.0)
    fault.effectiveness[0], fault.effectiveness_sigma[0] = effectiveness, 0.009
    fault.wheel_speed_rad_s[0] = 20.0
    survey_wheels(manager, body, fault)
    assert (manager.problem.actuators[0].preferred != 0.0) == is_tested

"""Pointing on two wheels and the rods, and on less."""

import itertools

import numpy as np
import pytest
from mission_flights import POINTING, alarms_of, attitudes, between, error_deg, flight, modes_of, wheel_fault

from satellite_ftc import load_scenario, simulate
from satellite_ftc.core.signals import Mode
from satellite_ftc.environment.ephemeris import ephemeris_of, move_to
from satellite_ftc.report.run.headlines import cautions, headline_cards

NO_MISSION = {"mission": None, "thrusters": None}


def dead(*wheels, **more):
    return {
        "faults": [
            wheel_fault(wheel, "effectiveness", 0, 50 * n, **more) for n, wheel in enumerate(wheels, 1)
        ]
    }


def given_up(result):
    return [event["detail"] for event in result.summary["events"] if event["kind"] == "reduced_control"]


@pytest.mark.parametrize("wheels", itertools.combinations((1, 2, 3, 4), 2))
def test_any_two_wheels_and_the_rods_hold_the_earth_over_a_pole(wheels):
    result = flight(2400, POINTING, dead(*wheels))
    assert modes_of(result)[-1] == "two_wheels" and "safe" not in modes_of(result)
    assert np.percentile(error_deg(between(result.trace, 1000)), 95) < 0.02
    assert {wheel for wheel, _ in alarms_of(result)} == set(wheels)


@pytest.mark.parametrize("seed", [1001, 1006])
def test_a_wheel_that_creeps_through_its_static_friction_is_not_blamed(seed):
    keys = {
        "seed": seed,
        "duration_s": 7800,
        "orbit.mean_anomaly_deg": np.random.default_rng(seed).uniform(0, 360),
        "faults": [wheel_fault(3, "effectiveness", 0, 500), wheel_fault(4, "effectiveness", 0, 1500)],
    }
    result = simulate(load_scenario("cubesat_3u_two_wheels", keys))
    assert {wheel for wheel, _ in alarms_of(result)} == {3, 4}


def test_without_a_mission_the_rods_make_a_slew_about_the_lost_axis():
    result = flight(
        2400, POINTING, NO_MISSION, dead(2, 4), reference=[{"start_s": 600, "roll_pitch_yaw_deg": [0, 30, 0]}]
    )
    assert result.trace["mode"][-1] == Mode.TWO_WHEELS and "mission" not in result.summary
    assert given_up(result) == ["the rods steer about the body axis [0, 1, 0], so turns about it are slow"]
    assert error_deg(between(result.trace, 2000)).max() < 0.05


@pytest.mark.parametrize("host", [{}, NO_MISSION], ids=["mission", "no mission"])
def test_fine_pointing_returns_with_a_wheel(host):
    faults = [wheel_fault(4, "effectiveness", 0, 50), wheel_fault(1, "effectiveness", 0, 200, end_s=600)]
    trace = flight(1000, POINTING, host, faults=faults).trace
    assert set(between(trace, 400, 600)["mode"]) <= {Mode.TWO_WHEELS, Mode.SLEW}
    assert set(between(trace, 700)["mode"]) == {Mode.NONE if host else Mode.STABILISATION}
    assert np.percentile(error_deg(between(trace, 800)), 95) < 0.005


@pytest.mark.parametrize(("hold_axis", "held"), [([0, 0.6, 0.8], [0, 0.6, 0.8]), ([1, 0, 0], [0, 0, 1])])
def test_two_wheels_without_rods_hold_one_axis_and_say_which(hold_axis, held):
    keys = {
        "magnetic_rods": None,
        "requirements.hold_axis": hold_axis,
        "sensors.star_tracker": {"sun_exclusion_deg": 0, "earth_exclusion_deg": 0},
    }
    result = flight(1500, POINTING, NO_MISSION, dead(3, 4), keys)
    late = between(result.trace, 600)
    assert np.degrees(np.arccos(np.minimum(attitudes(late).apply(held) @ held, 1))).max() < 0.2
    assert error_deg(late).max() > 5 and set(late["mode"]) == {Mode.ONE_AXIS}
    assert f"only the body axis {held} is held" in given_up(result)[0]
    assert ("cannot hold" in cautions(result.summary)[-1]) == (held != hold_axis)


def test_one_wheel_and_the_rods_point_coarsely():
    result = flight(12000, POINTING, NO_MISSION, dead(1, 3, 4), control_rate_hz=4)
    assert result.trace["mode"][-1] == Mode.ONE_WHEEL and "only coarsely" in given_up(result)[-1]
    assert error_deg(between(result.trace, 9000)).max() < 3


@pytest.fixture(scope="module")
def without_wheels():
    return flight(1000, POINTING, dead(1, 2, 3, 4))


def test_a_lasting_safe_mode_turns_its_face_to_the_sun(without_wheels):
    assert modes_of(without_wheels)[-1] == "safe" and without_wheels.trace["faces_sun"][-1]
    sky = ephemeris_of(without_wheels.scenario.orbit)
    move_to(sky, 1000.0)
    face = attitudes(without_wheels.trace[-1:]).apply([0, 0, -1])[0]
    assert face @ sky.now.to_sun / np.linalg.norm(sky.now.to_sun) > np.cos(np.radians(2))


def test_the_headline_counts_the_time_in_safe_mode(without_wheels):
    summary = without_wheels.summary | {"fault_timeline": []}
    mission = summary["mission"]
    assert mission["planned_pointing_s"] == pytest.approx(1000, abs=0.2)
    assert 0 < mission["achieved_pointing_pct"] < 20 < mission["modes"]["stabilisation"]["success_pct"]
    first = headline_cards(without_wheels.scenario, summary)[0]
    assert first.label == "Planned pointing achieved" and first.tone == "bad"

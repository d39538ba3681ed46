"""Rods, thrusters and the mode sequence from a tumble to imaging, with safe mode and orders."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mission_flights import (
    POINTING,
    SENSORS,
    alarms_of,
    attitudes,
    between,
    error_deg,
    flight,
    modes_of,
    scenario_of,
    sensor_fault,
    wheel_fault,
)

from satellite_ftc.control.mission.orders import request_mode, request_target
from satellite_ftc.core.errors import InputError
from satellite_ftc.core.signals import Measurement, Mode
from satellite_ftc.dynamics.thrusters import fire, valves_of
from satellite_ftc.environment.orbit import elements_of, inertial_to_reference, position_and_velocity
from satellite_ftc.scenario.actuators import Thrusters
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.trace import stack

ORBIT_S = 5863.7
ROLLED = [0.9659, 0.2588, 0, 0]


@pytest.fixture(scope="module")
def mission():
    return flight(29320)


def test_the_early_modes_take_an_orbit_each(mission):
    early = mission.summary["mission"]["phases"][:4]
    assert [phase["mode"] for phase in early] == ["rate_damping", "acquisition", "spin_up", "stabilisation"]
    assert [phase["start_s"] for phase in early] == pytest.approx(ORBIT_S * np.arange(4), abs=1)


def test_a_late_end_of_rate_damping_does_not_delay_the_plan():
    result = flight(2700, mission={"rate_damping_s": 1000, "acquisition_s": 1600})
    acquisition = result.summary["mission"]["phases"][1]
    assert acquisition["start_s"] > 1500 and result.summary["mission"]["acquired_s"] == pytest.approx(
        2600, abs=1
    )


def test_rods_alone_damp_the_tumble(mission):
    first = between(mission.trace, 0, ORBIT_S - 1)
    rate = np.degrees(np.linalg.norm(stack(first, "rate_{}_rad_s"), axis=1))
    assert rate[0] == pytest.approx(2, abs=0.01) and rate[-1] < 0.25
    assert not stack(first, "thruster_{}_nm").any() and np.abs(stack(first, "speed_{}_rad_s")).max() < 1
    assert np.abs(stack(first, "dipole_{}_am2")).max() == pytest.approx(15)
    assert first["measured_field_valid"].sum() == pytest.approx(ORBIT_S, abs=2)


def test_the_papers_hand_over_figures_hold(mission):
    acquired = between(mission.trace, 2 * ORBIT_S - 3000, 2 * ORBIT_S)
    assert error_deg(acquired).max() < 0.5 and np.degrees(np.abs(stack(acquired, "rate_{}_rad_s"))).max() < 1
    modes = mission.trace["mode"]
    ends = mission.trace[1:][(modes[:-1] == Mode.SLEW) & (modes[1:] != Mode.SLEW)]
    assert len(ends) >= 5 and error_deg(ends).max() < 1
    assert np.degrees(np.abs(stack(ends, "rate_{}_rad_s"))).max() < 2
    reported = mission.summary["mission"]["worst_handover_angle_error_deg"]
    assert reported == pytest.approx(error_deg(ends).max(), rel=0.43)


def test_spin_up_takes_every_wheel_away_from_zero(mission):
    assert np.abs(stack(between(mission.trace, 3 * ORBIT_S)[:1], "speed_{}_rad_s")).min() > 15


def test_it_images_in_sunlight_and_points_at_the_earth_in_eclipse(mission):
    late = between(mission.trace, 4 * ORBIT_S + 1)
    imaging, pointing = late[late["mode"] == Mode.IMAGING], late[late["mode"] == Mode.STABILISATION]
    assert imaging["sunlight"].min() > 0.45 and np.degrees(attitudes(imaging).magnitude()).min() > 24
    assert pointing["sunlight"].max() < 0.55 and np.degrees(attitudes(pointing).magnitude()).max() < 0.5
    assert len(imaging) > 30_000 and len(pointing) > 19_000


def test_it_stays_in_specification_with_a_dead_and_a_biased_wheel(mission):
    assert {wheel for wheel, _ in alarms_of(mission)} == {2, 3}
    assert mission.summary["mission"]["modes"]["stabilisation"]["success_pct"] > 95
    assert max(mission.summary["peak_wheel_speed_rpm"]) < 1000


def test_rods_save_the_wheel_that_stored_momentum_saturates():
    without, with_rods = (
        flight(2946.8, name="stored_momentum", magnetic_rods=rods).summary for rods in (None, {})
    )
    assert without["mission_success_pct"] < 85 and max(without["peak_wheel_speed_rpm"]) > 3700
    assert with_rods["mission_success_pct"] > 95 and max(with_rods["peak_wheel_speed_rpm"]) < 3200


@given(st.floats(0, 0.35), st.lists(st.one_of(st.just(0.0), st.floats(-0.5, 0.5)), min_size=1, max_size=12))
def test_no_pulse_is_shorter_than_the_minimum(min_pulse_s, asked):
    valves = valves_of(Thrusters(torque_nm=0.25, min_pulse_s=min_pulse_s))
    widths = [fire(valves, [torque, 0, 0], 0.1)[0] / 0.25 * 0.1 for torque in (*asked, 0, 0, 0, 0)]
    assert max(map(abs, widths)) <= 0.1 + 1e-12 and widths[-1] == 0
    pulse = 0.0
    for width, following in itertools.pairwise(widths):
        pulse += abs(width)
        if width and (abs(width) < 0.1 - 1e-12 or width * following <= 0):
            assert pulse >= min_pulse_s - 1e-12
            pulse = 0.0


def test_a_pulse_above_the_minimum_gives_the_torque_asked_for():
    assert fire(valves_of(Thrusters()), [0.1, -0.01, 9], 0.1) == pytest.approx([0.1, -0.05, 0.25])


@pytest.mark.parametrize("without", ["thrusters", "magnetic_rods"])
def test_the_mission_flies_without_one_kind_of_actuator(without):
    result = flight(4000, {without: None}, name="xiao2015_mission_short", faults=[])
    assert {"spin_up", "imaging"} <= set(modes_of(result)) and "safe" not in modes_of(result)
    assert result.summary["mission"]["modes"]["imaging"]["success_pct"] > 90 and not alarms_of(result)


def test_on_an_ellipse_it_follows_the_true_nadir():
    result = flight(1500, POINTING, orbit={"altitude_km": 1500, "eccentricity": 0.1})
    elements, last = elements_of(result.scenario.orbit), attitudes(result.trace[-1:])
    up = inertial_to_reference(elements, 1500.0) @ position_and_velocity(elements, 1500.0)[0]
    assert np.degrees(last.magnitude()[0]) > 10
    assert last.apply([0, 0, 1])[0] == pytest.approx(-up / np.linalg.norm(up), abs=2e-4)


def test_a_lost_attitude_leads_to_safe_mode_and_its_return_to_recovery():
    result = flight(
        2200, POINTING, sensor_faults=[sensor_fault(each, "dropout", 200, 1400) for each in SENSORS]
    )
    assert modes_of(result) == ["stabilisation", "safe", "acquisition", "stabilisation"]
    safe = result.summary["mission"]["phases"][1]
    assert 200 < safe["start_s"] < 1000 and 1460 <= safe["end_s"] < 1600
    assert error_deg(between(result.trace, 2000)).max() < 0.02 and not alarms_of(result)


def test_the_loss_of_all_wheels_leads_to_safe_mode_and_their_return_to_recovery():
    faults = [wheel_fault(wheel, "effectiveness", 0, 100 * wheel, end_s=1400) for wheel in (1, 2, 3, 4)]
    result = flight(2200, POINTING, faults=faults)
    assert modes_of(result)[-3:] == ["safe", "acquisition", "stabilisation"]
    safe = result.summary["mission"]["phases"][-3]
    assert 400 < safe["start_s"] < 1400 and 1460 <= safe["end_s"] < 1600
    assert error_deg(between(result.trace, 2000)).max() < 0.02


def test_wheels_that_cannot_hold_the_momentum_lead_to_safe_mode():
    result = flight(1500, POINTING, faults=[wheel_fault(1, "runaway", 0.1, 100)], mission__timeout_s=300)
    assert modes_of(result) == ["stabilisation", "safe"]


def test_orders_hold_a_target_or_a_mode_until_the_plan_is_resumed():
    scenario = scenario_of(1000, POINTING)
    engine = Engine(scenario)
    orders, chunks = (engine.signals["measurement"], scenario.onboard), engine.chunks(2000)
    next(chunks)
    request_target(*orders, ROLLED)
    turned = next(chunks)
    assert (turned["mode"][0], turned["mode"][-1]) == (Mode.SLEW, Mode.IMAGING)
    assert attitudes(turned[-1:]).as_rotvec(degrees=True)[0] == pytest.approx([30, 0, 0], abs=0.02)
    request_mode(*orders, "safe")
    assert (next(chunks)["mode"] == Mode.SAFE).all()
    request_mode(*orders, "auto")
    assert next(chunks)["mode"][0] == Mode.ACQUISITION
    back = next(chunks)
    assert back["mode"][-1] == Mode.STABILISATION and np.degrees(attitudes(back[-1:]).magnitude()[0]) < 0.02


def test_an_order_for_a_later_mode_cuts_the_early_ones_short():
    scenario = scenario_of(700, initial__rate_deg_s=[0.1, 0, 0])
    engine = Engine(scenario)
    request_mode(engine.signals["measurement"], scenario.onboard, "stabilisation")
    modes = np.concatenate([chunk["mode"] for chunk in engine.chunks()])
    assert list(dict.fromkeys(modes)) == [
        Mode.RATE_DAMPING,
        Mode.ACQUISITION,
        Mode.SPIN_UP,
        Mode.STABILISATION,
    ]


def test_a_target_can_be_ordered_without_a_mission():
    scenario = scenario_of(100, name="fault_aware", faults=[])
    engine = Engine(scenario)
    request_target(engine.signals["measurement"], scenario.onboard, [2 * part for part in ROLLED])
    last = next(engine.chunks())[-1:]
    assert attitudes(last).as_rotvec(degrees=True)[0] == pytest.approx([30, 0, 0], abs=0.02)


@pytest.mark.parametrize(
    ("name", "order", "argument", "cause"),
    [
        ("xiao2015_mission", request_mode, "stabilization", "Did you mean 'stabilisation'"),
        ("xiao2015_mission_sensor_faults", request_mode, "imaging", "nothing to image"),
        ("fault_aware", request_mode, "safe", "no mission"),
        ("fault_aware", request_target, [0, 0, 0, 0], "not all zero"),
        ("fault_aware", request_target, [1, float("nan"), 0, 0], "finite"),
    ],
)
def test_a_bad_order_is_refused_and_changes_nothing(name, order, argument, cause):
    measurement = Measurement.new()
    with pytest.raises(InputError, match=cause):
        order(measurement, scenario_of(1, name=name).onboard, argument)
    assert measurement == Measurement.new()


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"orbit": None}, "orbit: cannot be null: disturbance needs it"),
        ({"orbit.eccentricity": 0.2}, "perigee at -756 km"),
        ({"orbit": {"rate_rad_s": 0.001, "altitude_km": 500}}, "both fix the orbit's size"),
        ({"orbit.epoch": "2077-01-01"}, "orbit.epoch: must be in the years"),
        ({"orbit.epoch": 2026}, "orbit.epoch: needs a date"),
        ({"mission": None}, "thrusters: are fired only by a mission"),
        ({"reference": [{"start_s": 1}]}, "reference: must be empty"),
        ({"sensors.magnetometer.rate_hz": 10}, "sensors.magnetometer.rate_hz: must be at most half"),
        (
            {"sensors.horizon_sensors.1.latency_s": 30},
            "horizon_sensors.1.latency_s: can be at most 255 steps",
        ),
        ({"sensors": {"star_tracker": None, "magnetometer": None, "sun_sensor": None}}, "no attitude"),
        (
            {"sensors.sun_sensor": None, "sensor_faults": [sensor_fault("sun_sensor", "stuck")]},
            "no sun_sensor",
        ),
        ({"wheels.0.static_friction_nm": 1e-4}, "static_friction_nm: is below"),
        ({"faults": [wheel_fault(1, "stuck", 0, 1)]}, "faults.0.value: must be above 0"),
        ({"disturbance.centre_of_mass_m": [0.3, 0, 0]}, "outside the box"),
    ],
)
def test_equipment_that_does_not_fit_together_is_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        scenario_of(10, overrides)

"""Miswired and blocked wheels are stopped, and healthy ones never are. On the simulated clock."""

import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rigs import PROTOCOLS, hardware, wheel_keys
from virtual import fly, virtual

from satellite_ftc import load_scenario
from satellite_ftc.hardware.bench import Bench
from satellite_ftc.hardware.fitting import hardware_to_emulate
from satellite_ftc.hardware.wheel import Demand, State
from satellite_ftc.scenario.section import RPM

CUBESAT = {"inertia_kg_m2": 2e-5, "max_torque_nm": 0.006, "max_speed_rpm": 6000, "speed_noise_rpm": 3.0}


def rough(protocol="vesc", keys=None, **built):
    options = {"torque_constant_nm_per_a": 0.004} if keys and protocol == "vesc" else {}
    emulation = {"cogging": 0.02, "eccentricity_deg": 0.5, "friction_scale": 2.0}
    wheel = wheel_keys(protocol, options=options, speed_noise_rpm=0.5) | (keys or {})
    return hardware(wheel, emulation=emulation | {"as_built": [{"wheel": 1} | built]})


def drive(config, shares_and_durations, start_rpm=0.0):
    """The wheel at the end, and the highest true speed in rpm."""
    with virtual(config) as world:
        motor, peak_rpm = world.motors[1], 0.0
        motor.speed_rad_s = start_rpm * RPM
        with Bench(config) as bench:
            bench.arm_all()
            for share, duration_s in shares_and_durations:
                bench.request({1: Demand(lambda _, share=share: share * config.wheels[0].max_torque_nm)})
                for _ in range(round(duration_s / 0.05)):
                    time.sleep(0.05)
                    peak_rpm = max(peak_rpm, abs(motor.speed_rad_s) / RPM)
            assert motor.driving == (bench.wheels[1].state is State.ARMED and share != 0)
            return bench.wheels[1], peak_rpm


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("keys", [{}, CUBESAT, {"mode": "speed"}], ids=["large", "light", "speed"])
@pytest.mark.parametrize("share", [-1.0, 0.08])
def test_a_backwards_wheel_is_stopped_under_a_tenth_of_its_limit(protocol, keys, share):
    wheel, peak_rpm = drive(rough(protocol, keys, sensor="backwards"), [(share, 8.0)])
    assert wheel.reason.startswith("runs_backwards") and "swap two motor leads" in wheel.reason
    assert peak_rpm < 0.1 * wheel.config.max_speed_rpm


def test_a_boards_own_speed_loop_does_not_run_a_backwards_wheel_away_from_a_standstill():
    wheel, peak_rpm = drive(rough("nsp", {"mode": "speed"}, sensor="backwards"), [(0.001, 8.0)])
    assert wheel.reason.startswith("runs_backwards") and peak_rpm < 300


def test_a_reading_far_noisier_than_stated_trips_nothing():
    wheel, _ = drive(rough(speed_noise_rpm=8.0), [(0.0, 2.0), *[(0.05, 1.0), (-0.05, 1.0)] * 10], 300.0)
    assert wheel.reason == ""


@pytest.mark.parametrize("keys", [{}, CUBESAT], ids=["large", "light"])
@pytest.mark.parametrize("built", [{"sensor": "unplugged"}, {"coulomb_friction_nm": 1.0}])
def test_a_wheel_whose_reading_stands_still_under_torque_is_stopped(keys, built):
    wheel, peak_rpm = drive(rough(keys=keys, **built), [(1.0, 4.0)])
    assert wheel.reason.startswith("stands_still")
    assert peak_rpm < 0.3 * wheel.config.max_speed_rpm


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.floats(-1, 1).map(lambda x: round(x, 2)), st.floats(0.1, 1.5)), min_size=2, max_size=8
    ),
    st.sampled_from(["vesc", "odrive"]),
    st.sampled_from([{}, CUBESAT]),
    st.floats(0.6, 1.6),
    st.floats(0, 0.1),
    st.sampled_from([0, -2000]),
)
def test_no_commands_trip_a_healthy_wheel(commands, protocol, keys, scale, delay_s, start_rpm):
    wheel, _ = drive(rough(protocol, keys, torque_scale=scale, command_delay_s=delay_s), commands, start_rpm)
    assert not wheel.reason.startswith(("runs_backwards", "stands_still"))


@pytest.mark.parametrize("protocol", ["vesc", "odrive"])
@pytest.mark.parametrize("backwards", [1, 4])
def test_in_flight_no_other_wheel_is_blamed_for_a_backwards_one(protocol, backwards):
    scenario = load_scenario("fault_aware", {"duration_s": 30, "faults": []})
    built = {"emulation.as_built": [{"wheel": backwards, "sensor": "backwards"}]}
    summary, _, _ = fly(scenario, hardware_to_emulate(protocol, scenario, built))
    stops = [
        (each["wheel"], each["kind"]) for each in summary["hardware"]["events"] if each["kind"] != "armed"
    ]
    assert stops == [(backwards, "runs_backwards")]
    assert {alarm["wheel"] for alarm in summary["alarms"]} <= {backwards}
    assert summary["peak_wheel_speed_rpm"][backwards - 1] < 382


def test_every_kind_of_imposed_fault_still_flies():
    faults = [
        {"wheel": 1, "kind": "stuck", "value": 0.2, "start_s": 3},
        {"wheel": 2, "kind": "runaway", "value": 0.1, "start_s": 1},
        {"wheel": 3, "kind": "effectiveness", "value": 0.0, "start_s": 2, "end_s": 20},
        {"wheel": 4, "kind": "bias", "value": -0.09, "start_s": 1},
    ]
    scenario = load_scenario(
        "fault_aware", {"duration_s": 30, "faults": faults, "wheels.*.max_speed_rpm": 1500}
    )
    summary, _, _ = fly(scenario, hardware_to_emulate("vesc", scenario))
    assert [wheel["state"] for wheel in summary["hardware"]["wheels"]] == ["armed"] * 4
    assert summary["peak_wheel_speed_rpm"][1] > 1400, "the runaway wheel sits at its limit"

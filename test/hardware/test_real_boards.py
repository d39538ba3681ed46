"""Boards as their firmware makes them: filters, ripple, slow speed loops, reboots and bad settings."""

import math
import time

import numpy as np
import pytest
from rigs import PROTOCOLS, hardware, wheel_keys
from virtual import final_error_deg, fly, virtual

from satellite_ftc import load_scenario
from satellite_ftc.core.errors import InputError
from satellite_ftc.hardware.bench import Bench
from satellite_ftc.hardware.emulators.motor import Motor
from satellite_ftc.hardware.emulators.vesc import VescBoard
from satellite_ftc.hardware.fitting import hardware_to_emulate
from satellite_ftc.hardware.wheel import Demand, State
from satellite_ftc.scenario.section import RPM


def test_the_emulated_vesc_reads_what_a_pll_with_the_factorys_gains_does():
    config = hardware(emulation={"eccentricity_deg": 1.0})
    motor = Motor(config.wheels[0], config.emulation, 0.0, lambda *_: None)
    VescBoard([motor])
    motor.speed_rad_s, dt = 60.0, 1e-4
    phase, speed, errors, lags = motor.read_angle(), 60.0, [], []
    for step in range(1, 7000):
        if step == 4000:
            motor.set_torque(0.1)
        error = motor.read_angle() - phase
        phase, speed = phase + (speed + 2000 * error) * dt, speed + 30000 * error * dt
        motor.advance(step * dt)
        errors.append(motor.read_speed() - speed)
        lags.append(motor.speed_rad_s - speed)
    assert np.abs(errors[3000:]).max() < 0.03 < 0.2 < np.abs(lags[3000:4000]).max()
    assert np.mean(lags[-1000:]) == pytest.approx(10 * 2000 / 30000, rel=0.1)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_samples_are_of_the_present_and_free_of_ripple(protocol):
    emulation = {"eccentricity_deg": 0.4, "torque_scale": 0.85, "friction_scale": 2.0}
    config = hardware(wheel_keys(protocol, speed_noise_rpm=0.3), emulation=emulation)
    with virtual(config) as world:
        motor, raw, corrected = world.motors[1], [], []
        motor.speed_rad_s = 1500 * RPM
        with Bench(config) as bench:
            bench.arm_all()
            history = bench.wheels[1].history
            for step in range(300):
                bench.request({1: Demand(lambda _, step=step: math.copysign(0.1, math.sin(step / 2)))})
                last = history.readings[-1]
                world.wait_for(lambda last=last: history.readings[-1] is not last, 1.0)
                raw.append(history.readings[-1].speed_rad_s - motor.speed_rad_s)
                corrected.append(history.samples[-1].speed_rad_s - motor.speed_rad_s)
    assert np.std(raw[100:]) > 4 * RPM
    assert np.sqrt(np.mean(np.square(corrected[100:]))) < 0.5 * RPM


@pytest.mark.parametrize(
    ("protocol", "mode", "speed_rpm"),
    [(each, "torque", 0) for each in PROTOCOLS] + [("vesc", "speed", 0), ("odrive", "torque", 1500)],
)
def test_factory_boards_and_data_sheet_values_raise_no_alarm(protocol, mode, speed_rpm):
    changes = {"duration_s": 70, "faults": [], "wheels.*.initial_speed_rpm": speed_rpm}
    scenario = load_scenario("fault_aware", changes)
    keys = {"wheels.*.mode": mode, "wheels.*.accept_no_watchdog": True}
    summary, trace, _ = fly(scenario, hardware_to_emulate(protocol, scenario, keys))
    assert summary["alarms"] == summary["hardware"]["cautions"] == []
    assert final_error_deg(trace, 10.0) < 0.01


def test_the_papers_faults_are_named_on_factory_vescs():
    scenario = load_scenario("fault_aware", {"duration_s": 45})
    summary, _, _ = fly(scenario, hardware_to_emulate("vesc", scenario))
    assert [wheel["health"] for wheel in summary["wheels"]] == ["weak", "biased", "dead", "weak"]


@pytest.mark.parametrize(("speed_loop", "least", "most"), [("bridge", 0.0, 0.5), ("board", 2.0, 10.0)])
def test_a_factory_vescs_speed_loop_falls_far_behind_a_ramp_and_the_bridges_does_not(speed_loop, least, most):
    config = hardware(wheel_keys(mode="speed", speed_loop=speed_loop), emulation={"torque_scale": 0.9})
    with virtual(config) as world:
        world.motors[1].speed_rad_s = 50.0
        with Bench(config) as bench:
            bench.arm_all()
            bench.request({1: Demand(lambda _: 0.1)})
            time.sleep(1.0)
            world.motors[1].advance(world.now)
            assert least <= abs(60.0 - world.motors[1].speed_rad_s) < most


@pytest.mark.parametrize(
    ("protocol", "firmware", "kind"),
    [
        *((each, "", "reboot") for each in PROTOCOLS),
        ("odrive", "0.6.11", "reboot"),
        ("vesc", "5.02", "possible_reboot"),
    ],
)
@pytest.mark.parametrize("reply_timeout_s", [0.05, 0.4])
def test_a_reboot_is_always_an_event(protocol, firmware, kind, reply_timeout_s):
    wheels = wheel_keys(protocol), wheel_keys(protocol, 2)
    config = hardware(*wheels, emulation={"firmware": {protocol: firmware}}, reply_timeout_s=reply_timeout_s)
    with virtual(config) as world, Bench(config) as bench:
        bench.arm_all()
        bench.request(dict.fromkeys((1, 2), Demand(lambda _: 0.02)))
        time.sleep(1.03)
        world.motors[1].advance(world.now)
        world.boards["emulated-1"].reboot(world.motors[1], 0.3)
        time.sleep(3.0)
        assert [(event.wheel, event.kind) for event in bench.events if event.kind != "armed"] == [(1, kind)]
        assert world.motors[2].driving
        if kind == "reboot":
            assert bench.wheels[1].state is State.STOPPED and not world.motors[1].driving
            assert bench.arm() == []


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_perfect_link_counts_no_errors(protocol):
    config = hardware(wheel_keys(protocol))
    with virtual(config), Bench(config) as bench:
        bench.arm_all()
        time.sleep(1.0)
        assert not bench.wheels[1].link.errors


@pytest.mark.parametrize(
    ("firmware", "setting", "value", "advice"),
    [
        ("0.5.6", "motor.config.motor_type", 2, "takes a torque as a voltage"),
        ("0.6.11", "config.motor.motor_type", 2, "takes a torque as a voltage"),
        ("0.5.6", "config.enable_sensorless_mode", 1, "spins the rotor up"),
        ("0.6.11", "config.load_encoder", 4, "spins the rotor up"),
        ("0.5.6", "controller.config.vel_gain", 0.002, "vel_limit to 120"),
        ("0.5.6", "controller.config.vel_gain", 0.0, "vel_gain from 0"),
    ],
)
def test_an_odrive_that_would_not_give_its_torque_is_not_armed(firmware, setting, value, advice):
    config = hardware(wheel_keys("odrive"), emulation={"firmware": {"odrive": firmware}})
    with virtual(config) as world:
        axis = world.boards["emulated-1"].axes[0]
        axis.settings[setting] = value
        with Bench(config) as bench:
            assert advice in bench.arm()[0]
            assert not axis.closed_loop


def test_a_vesc_that_would_brake_is_not_armed_and_a_sensorless_one_is_pointed_out():
    with virtual(hardware()) as world:
        board = world.boards["emulated-1"]
        board.brake_current_a, board.sensor_mode = 5.0, 0
        with (
            Bench(hardware()) as bench,
            pytest.raises(InputError, match=r"brake with 5 A.*Brake Current to 0"),
        ):
            assert "no steady torque near zero speed" in bench.cautions()[0]
            bench.arm_all()


@pytest.mark.parametrize(
    ("firmware", "lag_s", "dead_band_nm"), [("6.05", 0.02, 0.004), ("9.99", 1 / 15, 0.001)]
)
def test_a_vescs_filter_and_least_current_are_read_or_else_taken_as_the_factorys(
    firmware, lag_s, dead_band_nm
):
    built = [{"wheel": 1, "reading_lag_s": 0.02, "dead_band_nm": 0.004}]
    config = hardware(emulation={"firmware": {"vesc": firmware}, "as_built": built})
    with virtual(config), Bench(config) as bench:
        known = bench.wheels[1].config
    assert (known.reading_lag_s, known.dead_band_nm) == pytest.approx((lag_s, dead_band_nm))


def test_a_flight_warns_of_wrong_pole_pairs():
    scenario = load_scenario("fault_aware", {"duration_s": 8, "faults": []})
    config = hardware_to_emulate("vesc", scenario, {"emulation.as_built": [{"wheel": 2, "pole_pairs": 3}]})
    (caution,) = fly(scenario, config)[0]["hardware"]["cautions"]
    assert caution.startswith("Wheel 2") and "pole_pairs should be about 3" in caution

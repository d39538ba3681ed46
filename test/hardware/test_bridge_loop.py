"""The hardware back end between the real stages, in real time and without ROS."""

import time

import numpy as np
import pytest
from rigs import hardware, running, wheel_keys

from satellite_ftc import load_scenario
from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.core.signals import Command, WheelFeedback
from satellite_ftc.hardware.bench import Bench
from satellite_ftc.hardware.bridge import HardwareBridge, ImposedFaults
from satellite_ftc.hardware.config import EmulatedEvent
from satellite_ftc.hardware.emulators.motor import as_built
from satellite_ftc.hardware.fitting import PRESETS, hardware_to_emulate, with_hardware
from satellite_ftc.plant.plant import build_plant

STEP_NS = 100_000_000
HEALTHY = ImposedFaults(np.ones(16), np.zeros(16), np.zeros(16))
AT_REST = {"orbit": None, "disturbance.model": "none", "initial.rate_deg_s": [0, 0, 0], "faults": []}


def scenario_for(config, **overrides):
    return with_hardware(load_scenario("xiao2015", AT_REST | overrides), config)


def command(step, *torques_nm):
    return Command.new(time_ns=step * STEP_NS, wheel_torque_nm=torques_nm)


@pytest.mark.parametrize("mode", ["torque", "speed"])
def test_the_body_takes_the_momentum_that_a_real_wheel_gives_up_with_faults_imposed(mode):
    config = hardware(wheel_keys(mode=mode, reversed=True), emulation={"latency_ms": 16.0})
    scenario = scenario_for(config)
    plant, echoed = build_plant(scenario), np.zeros(16)
    plant.step(WheelFeedback.new())
    with running(config) as rig, Bench(rig.config) as bench:
        bridge = HardwareBridge(scenario, bench)
        bench.arm_all()
        start = time.monotonic()
        for step in range(12):
            feedback = bridge.step(command(step, 0.5, 0.02), ImposedFaults([0.5], [0.01], [0.0]))
            truth = plant.step(feedback)
            echoed += feedback.applied_nm * 0.1
        assert time.monotonic() - start >= 1.2
    assert (feedback.time_ns, list(feedback["real"][:4])) == (11 * STEP_NS, [1, 0, 0, 0])
    assert echoed[:2] == pytest.approx([0.1 * 1.2, 0.02 * 1.2], rel=0.3), "clipped, and before the fault"
    delivered = (0.5 + 0.01 / 0.1) * echoed[0]
    assert -0.01 * truth.wheel_speed_rad_s[0] == pytest.approx(delivered, rel=0.1)
    assert truth.rate_rad_s[0] == pytest.approx(-0.01 * truth.wheel_speed_rad_s[0] / 20, rel=0.01)
    assert rig.motors[1].speed_rad_s > 0, "the motor turns against the axis"


def test_imposed_friction_holds_a_wheel_against_its_command():
    with running(hardware()) as rig:
        rig.motors[1].speed_rad_s = -1.0
        with Bench(rig.config) as bench:
            bridge = HardwareBridge(scenario_for(rig.config), bench)
            bench.arm_all()
            for step in range(12):
                feedback = bridge.step(command(step, 0.05), ImposedFaults([1.0], [0.0], [0.1]))
    assert abs(feedback.speed_rad_s[0]) < 0.3, "a free wheel would be at -7 rad/s"


def test_a_slow_first_lap_lets_the_wheel_coast_and_restarts_the_clock():
    with running(hardware(command_timeout_s=0.3)) as rig, Bench(rig.config) as bench:
        bridge = HardwareBridge(scenario_for(rig.config), bench)
        bench.arm_all()
        bridge.step(command(0, 0.05), HEALTHY)
        time.sleep(1.2)
        assert rig.events() == ["drive", "coast"]
        bridge.step(command(1, 0.05), HEALTHY)
        assert rig.events() == ["drive", "coast"], "that command was too old"
        summary = bridge.summary()
    assert summary["missed_deadlines"] >= 1
    assert summary["wheels"][0]["state"] == "armed"
    assert summary["slipped_s"] >= 1.2


def test_a_late_command_is_counted_and_the_echo_tells_what_was_really_held():
    with running(hardware()) as rig, Bench(rig.config) as bench:
        bridge = HardwareBridge(scenario_for(rig.config), bench)
        bench.arm_all()
        for step in range(3):
            bridge.step(command(step, 0.05), HEALTHY)
        time.sleep(0.15)
        assert bridge.step(command(3, -0.1), HEALTHY).applied_nm[0] == pytest.approx(0.05)
        summary = bridge.summary()
    assert summary["missed_deadlines"] >= 1
    assert summary["loop_latency_ms"]["max"] >= 150


@pytest.mark.parametrize(("bad", "reason"), [(command(1, np.nan), "finite"), (command(0, 0.05), "stale")])
def test_a_bad_command_stops_the_wheels(bad, reason):
    with running(hardware()) as rig, Bench(rig.config) as bench:
        bridge = HardwareBridge(scenario_for(rig.config), bench)
        bench.arm_all()
        bridge.step(command(0, 0.05), HEALTHY)
        with pytest.raises(RunError, match=reason):
            bridge.step(bad, HEALTHY)
        assert bench.wheels[1].reason.startswith("bad_command")


def test_a_lost_setpoint_is_declared_as_doubt_and_a_silent_step_as_unread():
    with running(hardware(link_timeout_s=5.0)) as rig, Bench(rig.config) as bench:
        bridge = HardwareBridge(scenario_for(rig.config), bench)
        bench.arm_all()
        steps = []
        for step in range(14):
            if step == 2:
                rig.rack.schedule(EmulatedEvent(kind="silence", wheel=1, at_s=0.0, duration_s=0.45))
            feedback = bridge.step(command(step, 0.1 if step < 4 else -0.1), HEALTHY)
            fields = ("applied_nm", "applied_sigma_nm", "speed_rad_s", "speed_valid", "available")
            steps.append([feedback[name][0] for name in fields])
    applied, sigma, speed, valid, available = np.array(steps).T
    unexplained = np.abs(-0.01 * np.diff(speed, prepend=0.0) / 0.1 - applied)
    assert unexplained.max() > 0.2
    assert np.all(unexplained <= 1.5 * sigma + 0.03)
    assert not valid.all()
    assert available.all()


def test_the_scenario_takes_on_what_the_file_says_of_real_wheels():
    real = wheel_keys(
        wheel=2, inertia_kg_m2=0.02, max_torque_nm=0.05, coulomb_friction_nm=1e-3, speed_noise_rpm=3
    )
    scenario = scenario_for(hardware(real))
    first, second = scenario.onboard.wheels[:2]
    assert (second.inertia_kg_m2, second.max_torque_nm, second.max_speed_rpm) == (0.02, 0.05, 3000)
    assert (first.coulomb_friction_nm, second.coulomb_friction_nm) == (0.0, 1e-3)
    assert scenario.sensors.tachometer.noise_rpm == 3
    assert with_hardware(scenario, hardware(real)) == scenario, "a saved scenario can be flown again"


@pytest.mark.parametrize(
    ("config", "overrides", "message"),
    [
        (hardware(wheel_keys(wheel=5)), {}, "has a wheel 5, but the scenario has 4"),
        (hardware(air_bearing={"topic": "/pose"}), {}, "Add wheel 2, 3, 4"),
        (hardware(), {"wheels.0.initial_speed_rpm": 3500}, "initial_speed_rpm"),
        (hardware(command_timeout_s=0.1), {}, "at least 1.5 control steps"),
    ],
)
def test_a_file_that_does_not_fit_the_scenario_is_refused(config, overrides, message):
    with pytest.raises(InputError, match=message):
        scenario_for(config, **overrides)


@pytest.mark.parametrize("preset", PRESETS)
def test_each_preset_gives_every_wheel_a_board_whose_friction_is_unstated(preset):
    config = hardware_to_emulate(preset, load_scenario("xiao2015"))
    assert [wheel.wheel for wheel in config.wheels] == [1, 2, 3, 4]
    for wheel in config.wheels:
        built = as_built(wheel, config.emulation)
        assert wheel.coulomb_friction_nm == 0 < built.coulomb_friction_nm
        assert (built.torque_scale, built.inertia_kg_m2) == pytest.approx((0.93, 0.0107))

"""`calibrate` finds what a wheel was built with. Whole runs are on the simulated clock."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rigs import hardware, running, wait_until, wheel_keys
from scipy.signal import lsim
from virtual import final_error_deg, fly, virtual

from satellite_ftc import load_scenario
from satellite_ftc.hardware.calibration.fit import Span, fit_response
from satellite_ftc.hardware.calibration.record import Record, Stretch
from satellite_ftc.hardware.calibration.session import calibrate
from satellite_ftc.hardware.config import dump_hardware, load_hardware
from satellite_ftc.hardware.emulators.rack import with_truth_pinned
from satellite_ftc.hardware.fitting import hardware_to_emulate
from satellite_ftc.hardware.history import Hold, Reading
from satellite_ftc.scenario.section import RPM

# It reaches its limit in 4 s, which keeps a test short.
LIGHT = {"inertia_kg_m2": 2e-3, "speed_noise_rpm": 0.5}
ROUGH = {"cogging": 0.005, "eccentricity_deg": 0.2, "friction_scale": 1.0}


def light(protocol="vesc", **built):
    return hardware(wheel_keys(protocol, **LIGHT), emulation=ROUGH | {"as_built": [{"wheel": 1} | built]})


def calibrated(config):
    """The outcome, and the highest true speed of wheel 1 in rpm."""
    with virtual(config) as world:
        motor, sleep, peaks = world.motors[1], world.wait_for, []

        def watch(*arguments):
            peaks.append(abs(motor.speed_rad_s) / RPM)
            return sleep(*arguments)

        world.wait_for = watch
        outcome = calibrate(config)
    assert not any(motor.driving for motor in world.motors.values())
    return outcome, max(peaks)


@settings(max_examples=8)
@given(st.floats(0.3, 3.0), st.floats(0.0, 0.15), st.floats(0.004, 0.2))
def test_the_fit_recovers_the_parameters_of_scipys_solution(gain, delay_s, lag_s):
    grid, switches = (
        np.arange(0.0, 4.0, 2e-4),
        np.cumsum([0.2, 0.31, 0.43, 0.27, 0.38, 0.45, 0.29, 0.41, 0.33]),
    )
    torques = 0.1 * (-1.0) ** np.arange(len(switches))
    acting = np.r_[0.0, torques][np.searchsorted(switches + delay_s, grid)]
    speeds = 40.0 + lsim(([gain / 0.01], [lag_s, 1.0, 0.0]), acting, grid)[1]
    record = Record(hardware().wheels[0])
    record.holds = [Hold(-np.inf, 0.0, 0.0), *(Hold(at, 0.0, nm) for at, nm in zip(switches, torques))]
    record.readings = [Reading(*each) for each in zip(grid[::100], speeds[::100])]
    found = fit_response([Span(record, Stretch("steps", 0.0, 4.0))])
    assert found.gain.value == pytest.approx(gain, rel=0.005)
    assert (found.delay_s.value, found.lag_s.value) == pytest.approx((delay_s, lag_s), abs=0.002)


@pytest.fixture(scope="module")
def data_sheet_off_by_a_quarter():
    built = [
        {"wheel": 1, "torque_scale": 0.75, "inertia_kg_m2": 0.0125, "command_delay_s": 0.03},
        {"wheel": 2, "torque_scale": 1.25, "inertia_kg_m2": 0.0075, "dead_band_nm": 0.004},
        {"wheel": 3, "torque_scale": 0.75, "reading_lag_s": 0.02, "speed_noise_share": 4e-4},
        {"wheel": 4, "torque_scale": 1.25, "coulomb_friction_nm": 0.003},
    ]
    config = hardware_to_emulate("vesc", load_scenario("xiao2015"), {"emulation.as_built": built})
    others = {2: {"protocol": "odrive", "options": {}}, 3: {"protocol": "open", "options": {}}}
    config = with_truth_pinned(config.with_wheels(others))
    return config, calibrated(config)[0]


def test_four_wheels_are_measured_within_the_promised_errors_in_three_minutes(data_sheet_off_by_a_quarter):
    config, outcome = data_sheet_off_by_a_quarter
    assert outcome.duration_s < 170
    for built in config.emulation.as_built:
        keys, ratio = outcome.results[built.wheel].keys, 0.01 / built.inertia_kg_m2
        assert keys["torque_scale"] == pytest.approx(built.torque_scale * ratio, rel=0.03)
        for key in ("coulomb_friction_nm", "viscous_friction_nm_s"):
            assert keys[key] == pytest.approx(getattr(built, key) * ratio, rel=0.1)
        for key in ("command_delay_s", "reading_lag_s"):
            assert keys[key] == pytest.approx(getattr(built, key), abs=0.01)
        assert (
            0.99 * built.dead_band_nm
            <= keys["dead_band_nm"] / keys["torque_scale"]
            <= 1.15 * built.dead_band_nm
        )
        assert keys["speed_noise_rpm"] == pytest.approx(0.5, rel=0.2)
        assert keys["speed_noise_share"] == pytest.approx(built.speed_noise_share, abs=1.3e-4)


@pytest.mark.parametrize(("mode", "speed_rpm"), [("torque", 1910), ("speed", 0)])
def test_the_completed_file_flies_without_an_alarm(data_sheet_off_by_a_quarter, mode, speed_rpm, tmp_path):
    config, outcome = data_sheet_off_by_a_quarter
    (tmp_path / "hardware.yaml").write_text(outcome.completed_file(config))
    completed = load_hardware(tmp_path / "hardware.yaml", {"wheels.*.mode": mode})
    changes = {"duration_s": 70, "faults": [], "wheels.*.initial_speed_rpm": speed_rpm}
    summary, trace, _ = fly(load_scenario("fault_aware", changes), completed)
    assert summary["alarms"] == summary["hardware"]["cautions"] == []
    assert final_error_deg(trace, 10.0) < 0.01


def test_too_many_pole_pairs_are_named_and_the_rotor_stays_within_its_true_limit():
    outcome, peak_rpm = calibrated(light(pole_pairs=3))
    assert "pole_pairs should be about 3" in outcome.warnings[0]
    assert 2000 < peak_rpm < 3000
    assert outcome.results[1].keys["max_speed_rpm"] == pytest.approx(3000 * 3 / 7, rel=0.02)


@pytest.mark.parametrize(
    ("built", "warning"),
    [
        ({"viscous_friction_nm_s": 2e-4}, "something rubs"),
        ({"viscous_friction_nm_s": 9e-4}, "goes no faster than"),
        ({"dead_band_nm": 0.03}, "its dead band is 2"),
        ({"command_delay_s": 0.1}, "ms late"),
        ({"reading_lag_s": 0.2}, "its reading lags"),
    ],
)
def test_an_implausible_value_is_warned_of(built, warning):
    outcome, peak_rpm = calibrated(light("odrive", **built))
    assert any(warning in each for each in outcome.warnings), outcome
    assert peak_rpm < 3000


def test_the_command_completes_a_copy_and_goes_on_without_a_backwards_wheel(cli, tmp_path):
    wheels = [wheel_keys("nsp", number, **LIGHT, accept_no_watchdog=False, mode="speed") for number in (1, 2)]
    wheels[0]["port"] = "<b>port"
    config = hardware(*wheels, emulation=ROUGH | {"as_built": [{"wheel": 2, "sensor": "backwards"}]})
    (tmp_path / "bench.yaml").write_text(original := dump_hardware(config))
    with virtual(config) as world:
        finished = cli(
            "calibrate", "--hardware", "bench.yaml", "--arm", "--accept-no-watchdog", "--out", "out"
        )
    assert finished.status == 1 and "wheel 2 was not measured: runs_backwards" in finished.err
    assert abs(world.motors[1].speed_rad_s) < 10 * RPM
    assert (tmp_path / "bench.yaml").read_text() == original
    first, second = load_hardware(tmp_path / "out" / "hardware.yaml").wheels
    assert second == config.wheels[1]
    assert first.coulomb_friction_nm == pytest.approx(0.004 * 0.15, rel=0.1)
    assert (first.mode, first.accept_no_watchdog) == ("speed", False)
    values = json.loads((tmp_path / "out" / "calibration.json").read_text())
    assert values["wheels"][0]["torque_scale"]["value"] == first.torque_scale
    assert "&lt;b&gt;port" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--hardware", "hardware.yaml", "--out", "new"], "nothing moves without --arm"),
        (
            ["--hardware", "hardware.yaml", "--arm", "--out", ".", "--overwrite"],
            "would replace hardware.yaml",
        ),
        (["--hardware", "hardware.yaml", "--arm", "--wheel", "3"], "no such wheel"),
        (["--arm"], "give either a hardware file"),
    ],
)
def test_a_refusal_moves_and_writes_nothing(cli, tmp_path, arguments, message):
    (tmp_path / "hardware.yaml").write_text(dump_hardware(light()))
    with virtual(light()) as world:
        finished = cli("calibrate", *arguments)
    assert finished.status == 2 and message in finished.err
    assert world.log == []
    assert [path.name for path in tmp_path.iterdir()] == ["hardware.yaml"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_stops_even_a_wheel_without_a_watchdog(tmp_path, number):
    with running(hardware(wheel_keys("nsp"))) as rig:
        (tmp_path / "bench.yaml").write_text(dump_hardware(rig.config))
        command = [sys.executable, "-m", "satellite_ftc", "calibrate", "--hardware", "bench.yaml", "--arm"]
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
            try:
                wait_until(lambda: rig.motors[1].driving, 120.0)
            finally:
                process.send_signal(number)
            assert "interrupted" in process.communicate()[1]
        wait_until(lambda: not rig.motors[1].driving)
    assert process.returncode == 1
    assert not list(tmp_path.glob("runs/*/*"))

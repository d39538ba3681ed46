"""`identify` finds the values that a log was made with, and says what a log cannot show."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from satellite_ftc import load_scenario, simulate
from satellite_ftc.scenario.spacecraft import wheel_axes
from satellite_ftc.telemetry.identification.fitted_scenario import fitted_scenario
from satellite_ftc.telemetry.identification.identify import identify
from satellite_ftc.telemetry.identification.increments import IncrementNoise, Whitener
from satellite_ftc.telemetry.identification.own_runs import of_trace
from satellite_ftc.telemetry.identification.scatter import scatter_of

ROTOR, LIMIT, RPM = 0.01, 0.1, math.pi / 30
TRUE = {
    "torque_scale": 0.9,
    "coulomb_friction_nm": 0.002,
    "viscous_friction_nm_s": 6e-5,
    "response_s": 0.27,
    "delay_s": 0.07,
    "lag_s": 0.2,
    "torque_noise_nm_sqrt_s": 5e-4,
    "tachometer_noise_rpm": 0.8,
}
BENCH = {
    "spacecraft": {"inertia_kg_m2": [500, 500, 500]},
    "wheels": [{"axis": [0, 0, 1], "inertia_kg_m2": ROTOR, "max_torque_nm": LIMIT}],
    "sensors": {"tachometer": {"step_rpm": 0}},
}
MAPPING = {
    "scenario": "bench.yaml",
    "time": {"column": "t"},
    "wheel_commands": {"columns": ["torque"], "unit": "N m", "torque_on": "wheel"},
    "wheel_speeds": {"columns": ["speed"], "unit": "rpm"},
}


def bench_log(start_rad_s=0.0, steps_nm=0.01, steady_nm=0.0, weakens_at_s=math.inf):
    """Rows of time, torque and rpm at 10 Hz, of one wheel that is integrated here in steps of 5 ms."""
    random, dt, fine = np.random.default_rng(1), 0.005, 20
    times = np.arange(3000) * dt * fine
    commands = steady_nm + 3 * steps_nm * np.sign(np.cos(times / 10)) * (steps_nm > 0)
    commands += np.repeat(random.uniform(-steps_nm, steps_nm, 100), 30) * 2
    late = np.r_[np.zeros(round(TRUE["delay_s"] / dt)), np.repeat(commands, fine)][: fine * len(times)]
    kept = math.exp(-dt / TRUE["lag_s"])
    motor = signal.lfilter([(1 - kept) / 2] * 2, [1, -kept], late)
    motor *= np.where(np.arange(len(motor)) * dt < weakens_at_s, TRUE["torque_scale"], 0.5)
    speeds = [start_rad_s]
    for torque in motor + random.normal(0, TRUE["torque_noise_nm_sqrt_s"] / math.sqrt(dt), len(motor)):
        drag = (
            math.copysign(TRUE["coulomb_friction_nm"], speeds[-1])
            + TRUE["viscous_friction_nm_s"] * speeds[-1]
        )
        speeds.append(speeds[-1] + (torque - drag) / ROTOR * dt)
    readings = np.array(speeds[:-1:fine]) / RPM + random.normal(0, TRUE["tachometer_noise_rpm"], len(times))
    return np.column_stack([times, commands, readings])


@pytest.fixture
def bench(cli, tmp_path):
    """Saves rows, identifies them, and returns the wheel's figures."""

    def run(rows, *options, digits=8, name="log.csv", **mapping):
        np.savetxt(name, rows, ["%.1f", *[f"%.{digits}g"] * 2], ",", header="t,torque,speed", comments="")
        (tmp_path / "bench.yaml").write_text(json.dumps(BENCH))
        (tmp_path / "mapping.yaml").write_text(json.dumps(MAPPING | mapping))
        finished = cli("identify", name, "--mapping", "mapping.yaml", "--out", "fit", "--overwrite", *options)
        assert finished.status == 0, finished.err
        return json.loads((tmp_path / "fit/identification.json").read_text())["wheels"][0]

    return run


def assert_found(figure, true):
    assert figure["observable"], figure["note"]
    assert abs(figure["value"] - true) <= min(3.5 * figure["sigma"], 0.2 * true)


def test_one_wheel_is_enough(bench, cli):
    wheel = bench(bench_log())
    for key, true in TRUE.items():
        assert_found(wheel[key], true)
    assert "neither attitude nor rates" in wheel["axis_tilt_deg"]["note"]
    assert wheel["coulomb_friction_nm"]["absolute_sigma"] > 0.05 * wheel["coulomb_friction_nm"]["value"]
    fitted = load_scenario("fit")
    assert fitted.wheels[0].lag_s == pytest.approx(TRUE["lag_s"], abs=0.02)
    assert fitted.estimation.diagnosis.friction_tolerance < 0.02
    assert fitted.estimation.diagnosis.inertia_tolerance == 0.12
    assert cli("simulate", "fit/scenario.yaml", "--set", "duration_s=1", "--out", "flown").status == 0


def test_spikes_zeros_frozen_readings_gaps_and_three_digits_do_not_spoil_it(bench):
    rows, random = bench_log(), np.random.default_rng(2)
    rows[random.integers(3000, size=15), 2] += 300
    rows[500:560, 2], rows[1500:1560, 2] = 0, rows[1500, 2]
    rows = np.delete(rows, np.s_[2000:2100], axis=0)
    wheel = bench(rows[random.random(len(rows)) > 0.1], digits=3)
    for key in ("torque_scale", "coulomb_friction_nm", "response_s"):
        assert_found(wheel[key], TRUE[key])
    assert wheel["outliers"] >= 15


def test_without_a_reversal_friction_and_its_tolerance_stay_as_stated(bench):
    wheel = bench(bench_log(start_rad_s=200, steady_nm=0.006), "--set", "wheels.0.coulomb_friction_nm=0.003")
    assert "no reversal" in wheel["coulomb_friction_nm"]["note"]
    assert_found(wheel["torque_scale"], TRUE["torque_scale"])
    fitted = load_scenario("fit")
    assert (fitted.wheels[0].coulomb_friction_nm, fitted.estimation.diagnosis.friction_tolerance) == (
        0.003,
        0.02,
    )


def test_a_steady_command_shows_neither_scale_nor_delay(bench):
    wheel = bench(bench_log(start_rad_s=50, steps_nm=0.0, steady_nm=0.006))
    assert not wheel["torque_scale"]["observable"]
    assert "no command step" in wheel["response_s"]["note"]


def test_slow_commands_show_no_delay(bench):
    wheel = bench(bench_log()[::10])
    assert "logged slower" in wheel["response_s"]["note"]
    assert_found(wheel["torque_scale"], TRUE["torque_scale"])


def test_speeds_alone_give_only_the_noise(bench):
    wheel = bench(bench_log(start_rad_s=50, steps_nm=0.0, steady_nm=0.006), wheel_commands=None)
    assert_found(wheel["tachometer_noise_rpm"], TRUE["tachometer_noise_rpm"])
    assert [key for key in TRUE if wheel[key]["observable"]] == ["tachometer_noise_rpm"]


def test_the_zeros_of_a_quantised_wheel_at_rest_count_as_readings(bench):
    rows = bench_log() * [1, 0, 0]
    rows[:, 2] = np.random.default_rng(5).normal(0, 0.6, len(rows)).round()
    assert_found(bench(rows, "--set", "sensors.tachometer.step_rpm=1")["tachometer_noise_rpm"], 0.6)


@pytest.mark.parametrize(("change", "note"), [({"torque_on": "body"}, "against"), ({"delay_s": 0.5}, "late")])
def test_a_wrong_mapping_is_named(bench, change, note):
    wheel = bench(bench_log(), wheel_commands=MAPPING["wheel_commands"] | change)
    assert note in wheel["response_s"]["note"]


def test_a_wheel_that_changes_is_fitted_only_on_one_side(bench):
    rows = bench_log(weakens_at_s=150)
    assert not bench(rows)["torque_scale"]["observable"]
    assert_found(bench(rows, "--start", 151)["torque_scale"], 0.5)


def test_a_wheel_at_rest_shows_nothing_and_names_stay_text(bench, tmp_path):
    wheel = bench(bench_log()[:200] * [1, 0, 0], name="<b>log.csv")
    assert not any(wheel[key]["observable"] for key in TRUE)
    assert "&lt;b&gt;log.csv" in (tmp_path / "fit/report.html").read_text(encoding="utf-8")


def test_bad_input_is_refused_and_nothing_is_overwritten(bench, cli, tmp_path):
    bench(bench_log()[:100])
    before, mapped = (tmp_path / "fit/scenario.yaml").read_text(), ["log.csv", "--mapping", "mapping.yaml"]
    (tmp_path / "commands.yaml").write_text(json.dumps(MAPPING | {"wheel_speeds": None}))
    for arguments, message in [
        (["missing"], "missing: no such file"),
        (["log.csv"], "needs a --mapping"),
        (["log.csv", "--mapping", "commands.yaml"], "no wheel speeds"),
        ([*mapped, "--start", 5, "--end", 2], "--start before --end"),
        ([*mapped, "--start", 500], "from 0 to 9.9 s"),
        ([*mapped, "--out", "fit"], "add --overwrite"),
        ([*mapped, "--out", ".", "--overwrite", "--scenario", "scenario.yaml"], "would remove scenario.yaml"),
    ]:
        (tmp_path / "scenario.yaml").write_text(json.dumps(BENCH))
        finished = cli("identify", *arguments)
        assert (finished.status, message in finished.err) == (2, True), finished.err
    assert (tmp_path / "fit/scenario.yaml").read_text() == before
    assert not (tmp_path / "runs").exists()


def satellite(duration_s):
    """It stores momentum and slews about every axis, which shows the axes."""
    sheet = [{"axis": axis, "inertia_kg_m2": 0.03} for axis in np.eye(3).tolist()]
    built = {"torque_scale": 1.05, "delay_s": 0.04, "lag_s": 0.05, "torque_noise_nm_sqrt_s": 2e-4}
    wheels = [wheel | built | {"initial_speed_rpm": rpm} for wheel, rpm in zip(sheet, (300, -200, 250))]
    wheels[0]["axis"] = [1, 0.03, -0.02]
    turns = np.random.default_rng(3).normal(0, 0.3, (9, 3)).tolist()
    return {
        "duration_s": duration_s,
        "control_rate_hz": 5,
        "spacecraft": {"inertia_kg_m2": [[22, 0.5, 0], [0.5, 18, 0], [0, 0, 25]]},
        "wheels": wheels,
        "sensors": {"star_tracker": {"noise_arcsec": 10, "roll_noise_arcsec": 40, "latency_s": 0.2}},
        "nominal": {
            "inertia_kg_m2": [20, 20, 22],
            "wheels": sheet,
            "sensors": {"star_tracker": {"noise_arcsec": 20}},
        },
        "reference": [{"start_s": 60 * k + 5, "quaternion_wxyz": [1, *turn]} for k, turn in enumerate(turns)],
        "scheme": {"name": "fault_aware"},
    }


def test_slews_show_the_inertia_and_the_axes_though_the_attitude_jumps(tmp_path):
    (tmp_path / "built.yaml").write_text(json.dumps(satellite(600)))
    built = load_scenario(tmp_path / "built.yaml")
    trace = simulate(built).trace
    # From here on the attitude is given against a frame that is half a turn about x from the first.
    w, x, y, z = (trace[f"measured_q_{part}"][1500:] for part in "wxyz")
    w[:], x[:], y[:], z[:] = -x, w.copy(), -z, y.copy()
    fitted, refusals = fitted_scenario(identify(of_trace(trace, built, "trace")))
    assert not refusals
    assert np.array(fitted.spacecraft.inertia_kg_m2) == pytest.approx(
        np.array(built.spacecraft.inertia_kg_m2), abs=0.1
    )
    assert wheel_axes(fitted.wheels) == pytest.approx(wheel_axes(built.wheels), abs=0.004)
    tracker = fitted.sensors.star_tracker
    assert (tracker.noise_arcsec, tracker.roll_noise_arcsec) == pytest.approx((10, 40), rel=0.1)
    assert tracker.latency_s == 0.2


def test_a_bag_and_a_trace_agree_and_neither_leaks_the_truth(cli, tmp_path):
    fault = {"wheel": 1, "kind": "bias", "value": 0.01, "start_s": 500}
    (tmp_path / "built.yaml").write_text(json.dumps(satellite(60) | {"faults": [fault]}))
    assert cli("simulate", "built.yaml", "--record", "--out", "run").status == 0
    (tmp_path / "run/bag").rename("bag")
    assert "holds a run" in cli("identify", "run", "--out", "run", "--overwrite").err
    scales = []
    for source in ("bag", "run"):
        assert cli("identify", source, "--out", f"of_{source}").status == 0
        figures = json.loads((tmp_path / f"of_{source}/identification.json").read_text())
        assert figures["wheels"][1]["torque_scale"]["stated"] == 1.0
        assert figures["body"]["inertia_xx_kg_m2"]["stated"] == 20
        assert_found(figures["wheels"][1]["response_s"], 0.09)
        scales.append([wheel["torque_scale"]["value"] for wheel in figures["wheels"]])
        fitted = load_scenario(f"of_{source}")
        assert not fitted.faults and not any(wheel.initial_speed_rpm for wheel in fitted.wheels)
    assert scales[0] == pytest.approx(scales[1], rel=1e-3)
    assert cli("replay", "bag", "--scenario", "of_bag/scenario.yaml", "--out", "again").status == 0
    (tmp_path / "run/summary.json").write_text('{"telemetry": {}}')
    assert "Name the telemetry itself" in cli("identify", "run").err


def test_whitening_is_that_of_the_dense_covariance():
    reading, between = np.tile([1.0, 0.0], (5, 1)), np.tile([0.0, 1.0], (5, 1))
    kept = np.array([True, True, False, True, True])
    noise = IncrementNoise(reading, reading, between, np.zeros((5, 2)), np.arange(5)).part(kept)
    difference = np.diff(np.eye(6), axis=0)[kept]
    factor = np.linalg.cholesky(4.0 * difference @ difference.T + 0.25 * np.eye(4))
    assert Whitener(noise, np.array([2.0, 0.5]))(factor) == pytest.approx(np.eye(4))


def test_a_random_walk_is_not_taken_for_noise():
    times, white = np.arange(2000.0), np.random.default_rng(4).normal(size=2000)
    assert scatter_of(times, white + 50 * np.sin(times / 40)).figure(0, 0, 1).adopted == pytest.approx(
        1, rel=0.1
    )
    assert not scatter_of(times, white.cumsum()).figure(0, 0, 1).is_observable


def test_a_pure_delay_is_not_passed_off_as_a_lag():
    built = load_scenario(Path(__file__).parents[2] / "examples" / "in_orbit.yaml", {"duration_s": 600})
    fitted, _ = fitted_scenario(identify(of_trace(simulate(built).trace, built, "trace")))
    assert [wheel.lag_s for wheel in fitted.wheels] == [0.0] * 4
    assert [wheel.delay_s for wheel in fitted.wheels] == pytest.approx([0.04] * 4, abs=0.003)

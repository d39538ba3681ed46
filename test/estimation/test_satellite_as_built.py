"""Satellites that differ from their data sheets: what is learned, and what is said when it is much."""

import numpy as np
import pytest
from flying import FIRST_SEED, bias, fly, loss, seconds_lost, times_of

from satellite_ftc import load_scenario, simulate
from satellite_ftc.campaign.as_built import draw_as_built
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.trace import stack

AXES = ([1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1])
DATA_SHEET = {
    "nominal.wheels": [{"axis": axis} for axis in AXES],
    "nominal.inertia_kg_m2": [20, 22.5, 25.2],
    "nominal.sensors": {"star_tracker": {"noise_arcsec": 35}, "tachometer": {"noise_rpm": 0.5}},
}
SLEWS = [{"start_s": 100, "quaternion_wxyz": [0.97, 0.1, 0.15, 0.15]}, {"start_s": 200}]


def as_built(differences, **overrides):
    return fly(**{"duration_s": 500, "faults": [], "reference": SLEWS} | DATA_SHEET | differences | overrides)


def keys_named(summary):
    return {event["key"] for event in summary["events"] if event["kind"] == "model_misfit"}


def test_it_learns_friction_delay_scale_and_noise():
    true = {
        "coulomb_friction_nm": 2e-3,
        "viscous_friction_nm_s": 1e-5,
        "torque_scale": 0.94,
        "torque_noise_nm_sqrt_s": 3e-5,
    }
    differences = {
        f"wheels.*.{key}": value for key, value in (true | {"delay_s": 0.13, "lag_s": 0.05}).items()
    }
    noises = {
        "sensors.star_tracker.noise_arcsec": 60,
        "sensors.tachometer": {"noise_rpm": 0.9, "step_rpm": 0},
    }
    summary = as_built(differences | noises, duration_s=1000).summary
    assert summary["alarms"] == []
    assert summary["learned"]["satellite"]["tracker_noise_arcsec"] == {
        "stated": 35,
        "learned": pytest.approx(60, rel=0.15),
        "sigma": None,
    }
    for wheel in summary["learned"]["wheels"]:
        assert wheel["coulomb_friction_nm"]["stated"] == wheel["delay_and_lag_s"]["stated"] == 0
        for key, value in (true | {"delay_and_lag_s": 0.18, "tachometer_noise_rpm": 0.9}).items():
            sigma = wheel[key]["sigma"]
            tolerance = (
                4 * sigma + 0.03 * value if sigma else (0.6 if key.startswith("torque") else 0.15) * value
            )
            assert wheel[key]["learned"] == pytest.approx(value, abs=tolerance), key
            assert (sigma or 0) < 0.1 * value, key


@pytest.mark.parametrize("name", ["fault_aware", "cubesat_3u", "six_wheels"])
def test_healthy_satellites_as_built_raise_no_alarm(name):
    for seed in range(FIRST_SEED, FIRST_SEED + 4):
        design = load_scenario(name, {"seed": seed, "duration_s": 600, "faults": []})
        summary = simulate(draw_as_built(design)[0], keep_trace=False).summary
        assert summary["alarms"] == []
        assert summary["angle_error"]["steady_rms_deg"] < 0.05


@pytest.mark.parametrize(
    "fault",
    [loss(2, 0, 300), loss(3, 0.4, 300), bias(1, 0.02, 300), {**bias(4, 0.015, 300), "kind": "friction"}],
    ids=["dead", "weak", "bias", "friction"],
)
def test_a_fault_is_a_change_from_what_the_wheel_has_shown(fault):
    differences = {
        "wheels.*.coulomb_friction_nm": 2e-3,
        "wheels.*.delay_s": 0.12,
        "wheels.*.torque_scale": 1.07,
    }
    alarms = as_built(differences, faults=[fault], duration_s=330).summary["alarms"]
    assert {alarm["wheel"] for alarm in alarms} == {fault["wheel"]}
    assert 300 < alarms[0]["time_s"] < 310


def test_a_loss_counts_from_the_wheels_own_strength_and_a_user_may_tighten_the_data_sheets():
    assert times_of(
        as_built({"wheels.0.torque_scale": 1.12}, faults=[loss(1, 0.85, 180)]).summary["alarms"], wheel=1
    )
    weaker = {"wheels.0.torque_scale": 0.87}
    assert as_built(weaker).summary["alarms"] == []
    measured = {f"estimation.diagnosis.{key}_tolerance": 0.005 for key in ("torque_scale", "rotor_inertia")}
    assert {alarm["wheel"] for alarm in as_built(weaker | measured).summary["alarms"]} == {1}


@pytest.mark.parametrize("rate_hz", [0.5, 10, 100])
def test_an_unstated_lag_raises_no_alarm_at_any_loop_rate(rate_hz):
    summary = as_built({"wheels.*.lag_s": 0.1}, control_rate_hz=rate_hz, duration_s=300, reference=[]).summary
    assert summary["alarms"] == []
    assert summary["angle_error"]["steady_rms_deg"] < 0.015


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 6))
def test_friction_that_no_tachometer_shows_is_no_fault(seed):
    keys = {"seed": seed, "faults": [], "duration_s": 1000, "sensors.tachometer": None}
    summary = simulate(draw_as_built(load_scenario("fault_aware", keys))[0]).summary
    assert summary["alarms"] == []
    assert summary["angle_error"]["steady_rms_deg"] < 0.02


def test_without_tachometers_a_wheel_that_dies_in_quiet_pointing_is_tried_and_named():
    alarms = fly(duration_s=900, faults=[loss(2, 0, 100)], sensors__tachometer=None).summary["alarms"]
    assert {(alarm["wheel"], alarm["kind"]) for alarm in alarms} == {(2, "effectiveness")}


def test_wheels_may_spin_at_the_start_without_tachometers_to_say_so():
    spinning = {f"wheels.{index}.initial_speed_rpm": rpm for index, rpm in enumerate([600, -400, 500, 300])}
    summary = as_built(spinning, sensors__tachometer=None, nominal__sensors=None).summary
    assert summary["alarms"] == []
    assert summary["angle_error"]["steady_peak_deg"] < 0.05


@pytest.mark.parametrize(
    ("differences", "key"),
    [
        ({"spacecraft.inertia_kg_m2": [60, 67.5, 75.6]}, "nominal.inertia_kg_m2"),
        ({"spacecraft.inertia_kg_m2": [6.7, 7.5, 8.4]}, "nominal.inertia_kg_m2"),
        ({"wheels.*.inertia_kg_m2": 0.03}, "nominal.wheels.*.inertia_kg_m2"),
        ({"wheels.*.inertia_kg_m2": 0.0033}, "nominal.wheels.*.inertia_kg_m2"),
        ({"wheels.*.delay_s": 0.5}, "nominal.wheels.*.delay_s"),
        ({"sensors.star_tracker.noise_arcsec": 105}, "nominal.sensors.star_tracker.noise_arcsec"),
        ({"sensors.tachometer.noise_rpm": 1.7}, "nominal.sensors.tachometer.noise_rpm"),
    ],
    ids=["heavy body", "light body", "heavy rotors", "light rotors", "delay", "tracker", "tachometers"],
)
def test_a_model_that_is_far_off_is_named_and_the_satellite_holds(differences, key):
    summary = as_built(differences, duration_s=700).summary
    assert key in keys_named(summary)
    assert any(key in warning for warning in summary["warnings"])
    assert summary["alarms"] == []
    assert summary["angle_error"]["steady_peak_deg"] < 0.05
    is_withheld = key == "nominal.wheels.*.inertia_kg_m2"
    assert {wheel["health"] for wheel in summary["wheels"]} == {"not judged" if is_withheld else "healthy"}


@pytest.mark.parametrize(("frequency_hz", "share"), [(0.1, 0.04), (0.2, 0.27), (0.5, 0.27)])
def test_a_mode_dies_away_and_no_wheel_is_blamed(frequency_hz, share):
    mode = {"axis": [0, 1, 0], "frequency_hz": frequency_hz, "inertia_share": share}
    result = as_built({"spacecraft.flexible_modes": [mode], "wheels.*.delay_s": 0.06}, duration_s=1000)
    assert result.summary["alarms"] == []
    assert result.summary["angle_error"]["steady_rms_deg"] < 0.01
    assert np.abs(stack(result.trace[-1000:], "command_{}_nm")).mean() < 0.003


def gain_at_the_end(overrides):
    engine = Engine(load_scenario("fault_aware", {"duration_s": 100, "faults": []} | DATA_SHEET | overrides))
    last = list(engine.chunks())[-1]
    return engine.stages["controller"].parts[-1].memory.bandwidth.rate_gain, last


def test_the_bandwidth_follows_the_delay_that_is_found():
    prompt, late = (gain_at_the_end({"wheels.*.delay_s": delay_s})[0] for delay_s in (0, 0.4))
    assert prompt > 3 and late == pytest.approx(0.35 / (0.07 + 0.4), rel=0.05)


def test_a_gain_that_makes_the_loop_oscillate_is_backed_off():
    # This loop is unstable above about pi / 2 over its delay, which is 3.5 per second.
    gain, trace = gain_at_the_end({"wheels.*.delay_s": 0.4, "scheme.rate_gain_per_s": 6})
    assert gain < 3
    assert np.abs(stack(trace[-200:], "command_{}_nm")).mean() < 0.01


def test_a_wheel_that_is_wrongly_put_out_of_service_comes_back():
    engine = Engine(load_scenario("fault_aware", {"duration_s": 400, "faults": [], "seed": FIRST_SEED}))
    chunks = engine.chunks(1000)
    next(chunks)
    diagnosis = engine.stages["fault_reconstructor"].parts[-1].memory
    diagnosis.ekf.state[diagnosis.ekf.wheels[0].effectiveness] = 0.0
    diagnosis.verdicts[0].dead.is_raised = True
    health = np.concatenate([chunk["health_1"] for chunk in chunks])
    assert health[0] & 4 and not health[300:].any()


def test_a_fault_is_still_flown_through_on_a_satellite_as_built():
    result = as_built(
        {"wheels.*.coulomb_friction_nm": 5e-4, "wheels.*.lag_s": 0.1}, faults=[loss(3, 0, 20)], reference=[]
    )
    assert seconds_lost(result) < 120

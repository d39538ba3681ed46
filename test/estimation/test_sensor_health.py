"""A faulty sensor is named as a sensor and no wheel is blamed; a gyro helps, and is dropped when it fails."""

import numpy as np
import pytest
from flying import fly, times_of
from mission_flights import between, error_deg, sensor_fault

from satellite_ftc import FlightSoftware, load_scenario

SLEW = [{"start_s": 150, "quaternion_wxyz": [0.96, 0.15, 0.15, 0.18]}]
GYRO = {"noise_deg_s": 0.002, "bias_deg_h": [50, -30, 20], "scale_error": [0.002, -0.001, 0.001]}


def flown(*faults, **overrides):
    return fly(**{"duration_s": 400, "faults": [], "sensor_faults": list(faults)} | overrides)


def named(summary):
    return {event["detail"] for event in summary["events"] if event["kind"] == "sensor_fault"}


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"kind": "outliers", "size_rpm": 200}, "gives outliers"),
        ({"kind": "stuck"}, "is stuck"),
        ({"kind": "zero"}, "is stuck"),
        ({"kind": "offset", "size_rpm": 100}, "has jumped"),
        ({"kind": "dropout"}, "is silent"),
    ],
    ids=["spikes", "stuck", "zero", "offset", "dropout"],
)
def test_a_bad_tachometer_is_named_and_its_wheel_flies_on(fault, words):
    result = flown({"sensor": "tachometer_2", "start_s": 100, **fault}, reference=SLEW)
    assert named(result.summary) == {f"tachometer_2 {words}"}
    assert result.summary["alarms"] == []
    assert any("tachometer_2" in warning for warning in result.summary["warnings"])
    assert error_deg(between(result.trace, 250)).max() < 0.01


@pytest.mark.parametrize("rate_hz", [0.5, 100])
def test_spikes_blame_no_wheel_at_any_loop_rate(rate_hz):
    spikes = sensor_fault("tachometer_3", "outliers", 20, size_rpm=200)
    summary = flown(
        spikes, name="cubesat_3u", control_rate_hz=rate_hz, duration_s=1200 if rate_hz < 1 else 200
    ).summary
    assert named(summary) == {"tachometer_3 gives outliers"}
    assert summary["alarms"] == []


@pytest.mark.parametrize("kind", ["stuck", "offset"])
def test_a_tachometer_that_mends_is_used_again(kind):
    size = {"size_rpm": 100} if kind == "offset" else {}
    summary = flown(sensor_fault("tachometer_2", kind, 140, 250, **size), reference=SLEW).summary
    assert times_of(summary["events"], kind="sensor_recovered") == pytest.approx([250], abs=2)
    assert summary["alarms"] == []


@pytest.mark.parametrize(("rate_hz", "size_deg"), [(0.5, 120), (1, 120), (10, 30), (100, 30)])
def test_ten_seconds_on_the_wrong_stars_are_coasted_through(rate_hz, size_deg):
    result = flown(
        sensor_fault("star_tracker", "offset", 100, 110, size_deg=size_deg),
        control_rate_hz=rate_hz,
        duration_s=200,
    )
    assert named(result.summary) == {"star_tracker has jumped"}
    assert result.summary["alarms"] == []
    assert error_deg(between(result.trace, 90)).max() < 0.05


def test_a_tracker_that_stays_away_is_believed_and_the_reset_is_told():
    result = flown(sensor_fault("star_tracker", "offset", 100, 200, size_deg=10))
    assert times_of(result.summary["events"], kind="filter_reset") == pytest.approx([120, 220], abs=1)
    assert any("reset" in warning for warning in result.summary["warnings"])
    assert result.summary["alarms"] == []
    assert error_deg(between(result.trace, 300)).max() < 0.01


def test_a_filter_that_diverges_starts_again_and_says_so():
    software, random, events = FlightSoftware(load_scenario("fault_aware")), np.random.default_rng(0), []
    for step in range(300):
        out = software.step(
            0.1 * step,
            attitude_wxyz=[1, *random.normal(0, 8e-5, 3)],
            wheel_speed_rad_s=random.normal(0, 0.06, 4),
            applied_nm=[0] * 4,
            auxiliary_nm=[1e9 * (step == 100), 0, 0],
        )
        events += out.events
    assert times_of(events, kind="filter_reset") == pytest.approx([10])
    assert out.diagnosed and np.abs(out.rate_rad_s).max() < 1e-4 and not out.health.any()


def test_a_gyro_flies_a_slew_without_the_tracker_far_better():
    worn = {
        "wheels.*.coulomb_friction_nm": 1e-3,
        "wheels.*.misalignment_deg": 0.5,
        "nominal.inertia_kg_m2": [22, 21, 27],
    }
    outage = sensor_fault("star_tracker", "dropout", 145, 345)
    with_gyro, without = (flown(outage, reference=SLEW, sensors__gyro=gyro, **worn) for gyro in (GYRO, None))
    errors = [error_deg(between(result.trace, 250, 345)).max() for result in (with_gyro, without)]
    assert errors[0] < errors[1] / 3
    assert with_gyro.summary["alarms"] == without.summary["alarms"] == []
    learned = with_gyro.summary["learned"]["satellite"]
    assert [learned[f"gyro_bias_{axis}_deg_h"]["learned"] for axis in "xyz"] == pytest.approx(
        GYRO["bias_deg_h"], abs=1
    )


@pytest.mark.parametrize("start_s", [100, 152], ids=["at rest", "in a slew"])
@pytest.mark.parametrize(
    ("kind", "words"), [("stuck", "is stuck"), ("zero", "is stuck"), ("dropout", "is silent")]
)
def test_a_gyro_that_fails_is_named_and_pointing_holds(kind, words, start_s):
    result = flown(sensor_fault("gyro", kind, start_s), reference=SLEW, sensors__gyro=GYRO)
    assert named(result.summary) == {f"gyro {words}"}
    assert result.summary["alarms"] == []
    assert error_deg(between(result.trace, 200)).max() < 0.01

"""The filters with real sensors: a start with no prior, outliers, dropouts, stuck sensors and delays."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from mission_flights import (
    POINTING,
    alarms_of,
    attitudes,
    between,
    error_deg,
    event_times,
    flight,
    modes_of,
    sensor_fault,
    wheel_fault,
)
from scipy.spatial.transform import Rotation

from satellite_ftc.estimation.attitude.field_calibration import calibrate, field_calibration_of
from satellite_ftc.estimation.attitude.first_fix import triad
from satellite_ftc.estimation.evidence import Sighting
from satellite_ftc.scenario.sensors import Magnetometer
from satellite_ftc.sim.trace import stack

ROTATIONS = st.integers(0, 2**31).map(lambda seed: Rotation.random(random_state=seed))


@given(ROTATIONS, ROTATIONS, ROTATIONS)
def test_two_directions_give_scipys_attitude(attitude, first, second):
    expected = np.array([turn.apply([1, 0, 0]) for turn in (first, second)])
    assume(abs(expected[0] @ expected[1]) < 0.99)
    seen = attitude.inv().apply(expected)
    seen[1] = Rotation.from_rotvec([0.01, -0.02, 0.01]).apply(seen[1])
    found = triad(*(Sighting.new(seen=a, expected=b) for a, b in zip(seen, expected)))
    best = Rotation.align_vectors(expected, seen, weights=[1e7, 1])[0]
    assert (Rotation.from_quat(np.roll(found, -1)).inv() * best).magnitude() < 1e-5


def test_the_magnetometers_bias_is_found_without_an_attitude_and_despite_wild_samples():
    random, bias = np.random.default_rng(1), np.array([150e-9, -80e-9, 40e-9])
    calibration = field_calibration_of(Magnetometer(), 1.0)
    for step, field in enumerate(Rotation.random(3000, random_state=1).apply([3e-5, 0, 0])):
        calibrate(
            calibration, (1.5 if step % 50 == 0 else 1) * field + bias + random.normal(0, 50e-9, 3), 3e-5
        )
    assert calibration.bias == pytest.approx(bias, abs=10e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_filters_find_a_tumbling_satellite_with_no_tracker_and_no_prior(seed):
    attitude = np.roll(Rotation.random(random_state=seed).as_quat(), 1).tolist()
    result = flight(600, seed=seed, initial__quaternion_wxyz=attitude, sensors__star_tracker=None)
    late = between(result.trace, 400)
    for prefix in ("ekf_", "diagnosis_"):
        assert error_deg(late, prefix).max() < 2.0
        assert (
            np.degrees(np.abs(stack(late, prefix + "rate_{}_rad_s") - stack(late, "rate_{}_rad_s"))).max()
            < 0.05
        )
    assert not alarms_of(result)


def test_the_papers_own_sensors_point_to_tenths_of_a_degree():
    result = flight(7000, POINTING, sensors__star_tracker=None)
    late = between(result.trace, 1000)
    roll, pitch, _ = np.sqrt(np.mean(attitudes(late).as_rotvec(degrees=True) ** 2, axis=0))
    # Over a magnetic pole no sensor sees yaw, which strays by degrees until the magnetometer is calibrated.
    assert max(roll, pitch) < 0.12 and 0.02 < np.median(error_deg(late)) < 0.25 and error_deg(late).max() < 5
    assert modes_of(result) == ["stabilisation"] and not alarms_of(result)


def test_an_outage_and_gross_outliers_cause_no_alarm_and_no_loss_of_control():
    result = flight(2400, name="xiao2015_mission_sensor_faults")
    assert modes_of(result) == ["stabilisation"] and not alarms_of(result)
    assert error_deg(between(result.trace, 100)).max() < 0.15
    assert result.summary["mission_success_pct"] > 95


@pytest.mark.parametrize("name", ["xiao2015_mission_sensor_faults", "fault_aware"])
@pytest.mark.parametrize("start_s", [0.0, 0.1, 0.2])
@pytest.mark.parametrize("size_deg", [0.5, 3, 16, 90])
def test_an_outlier_among_the_first_samples_only_delays_the_start(name, start_s, size_deg):
    wild = sensor_fault("star_tracker", "offset", start_s, start_s + 0.05, size_deg=size_deg)
    result = flight(150, name=name, faults=[], sensor_faults=[wild])
    assert not alarms_of(result) and error_deg(between(result.trace, 120)).max() < 0.02


def test_a_lone_tracker_rides_out_the_same():
    faults = [sensor_fault("star_tracker", "dropout", 200, 260), sensor_fault("star_tracker", "outliers", 1)]
    result = flight(600, name="fault_aware", faults=[], sensor_faults=faults)
    wild = error_deg(result.trace, "measured_") > 0.2
    assert wild.sum() > 30 and not result.trace["sensors_used"][wild].any()
    assert not alarms_of(result) and error_deg(between(result.trace, 60)).max() < 0.1


@pytest.mark.parametrize("kind", ["stuck", "offset"])
@pytest.mark.parametrize("sensor", ["star_tracker", "magnetometer", "horizon_1"])
def test_a_lying_sensor_is_named_and_left_out_until_it_recovers(sensor, kind):
    result = flight(600, POINTING, sensor_faults=[sensor_fault(sensor, kind, 200, 400)])
    assert event_times(result, "sensor_distrusted", sensor) == [pytest.approx(205, abs=5)]
    assert event_times(result, "sensor_trusted_again", sensor) == [pytest.approx(402, abs=2)]
    assert error_deg(between(result.trace, 100)).max() < (0.6 if sensor == "star_tracker" else 0.01)
    assert not alarms_of(result)


@pytest.mark.parametrize("noise_arcsec", [0, 35])
def test_the_gate_lets_a_real_torque_jump_through(noise_arcsec):
    faults = [wheel_fault(1, "bias", 0.09, 50, end_s=60)]
    trace = flight(
        100,
        name="xiao2015",
        faults=faults,
        sensors__star_tracker__noise_arcsec=noise_arcsec,
        sensor_faults=[sensor_fault("star_tracker", "dropout", 1000)],
    ).trace
    assert trace["sensors_used"].all()


def test_a_filter_that_is_wrong_starts_again_and_blames_no_wheel():
    result = flight(
        400, name="fault_aware", faults=[], sensor_faults=[sensor_fault("star_tracker", "offset", 100)]
    )
    late = between(result.trace, 300)
    assert error_deg(late, "diagnosis_") == pytest.approx(5, abs=0.02) and late["sensors_used"].all()
    assert not alarms_of(result)


def test_late_samples_are_compared_with_the_attitude_of_their_time():
    slew = [{"start_s": 40, "quaternion_wxyz": [0.9, 0.3, 0.2, 0.2]}]
    result = flight(100, name="fault_aware", faults=[], reference=slew, sensors__star_tracker__latency_s=0.5)
    turning = between(result.trace, 40)
    assert error_deg(turning, "measured_").max() > 0.5
    assert error_deg(turning, "ekf_").max() < 0.04 and error_deg(turning, "diagnosis_").max() < 0.04

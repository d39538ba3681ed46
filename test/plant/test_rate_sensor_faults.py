"""Faults of the tachometers and the gyro, each against the same flight without them."""

import numpy as np
import pytest
from bare_plant import bare_scenario, bare_trace
from mission_flights import sensor_fault

from satellite_ftc import InputError
from satellite_ftc.core.signals import WheelFeedback
from satellite_ftc.hardware.config import AirBearing
from satellite_ftc.hardware.table import TableSensors
from satellite_ftc.plant.sensors import build_sensors
from satellite_ftc.plant.truth import Truth
from satellite_ftc.scenario.loading import dump_scenario, parse_scenario
from satellite_ftc.scenario.section import RPM
from satellite_ftc.sim.trace import stack

# Each sensor: the columns of its reading, and that of its validity.
COLUMNS = {
    "tachometer_3": (["measured_speed_3_rad_s"], "measured_speed_3_valid"),
    "gyro": ([f"gyro_{axis}_rad_s" for axis in "xyz"], "gyro_valid"),
}
DURING = slice(100, 3100)
each_sensor = pytest.mark.parametrize("sensor", COLUMNS)


def flown(*faults):
    gyro = {"noise_deg_s": 0.01, "bias_walk_deg_h_per_sqrt_s": 1}
    return bare_trace({0: [1e-3, 2e-3, 3e-3, 0]}, duration_s=320, sensors__gyro=gyro, sensor_faults=faults)


def readings(sensor, kind, **more):
    """Healthy and faulty readings, and which are valid. Nothing else may differ."""
    healthy, faulty = flown(), flown(sensor_fault(sensor, kind, 10, 310, **more))
    columns, valid = COLUMNS[sensor]
    for name in healthy.dtype.names:
        spared = np.delete(np.arange(len(healthy)), DURING if name in columns else [])
        assert np.array_equal(healthy[name][spared], faulty[name][spared]), name
    return *(np.column_stack([trace[name] for name in columns]) for trace in (healthy, faulty)), faulty[valid]


@each_sensor
def test_a_stuck_sensor_repeats_its_last_reading_as_valid(sensor):
    healthy, faulty, valid = readings(sensor, "stuck")
    assert (faulty[DURING] == healthy[99]).all()
    assert valid.all()


@each_sensor
def test_a_zeroed_sensor_reads_zero_as_valid(sensor):
    _, faulty, valid = readings(sensor, "zero")
    assert not faulty[DURING].any()
    assert valid.all()


@each_sensor
def test_a_dropout_is_not_valid_and_gives_away_nothing(sensor):
    healthy, faulty, valid = readings(sensor, "dropout")
    assert np.array_equal(np.flatnonzero(valid == 0), np.arange(100, 3100))
    assert (faulty[DURING] == healthy[99]).all()


def test_a_tachometers_offset_has_its_sign():
    healthy, faulty, _ = readings("tachometer_3", "offset", size_rpm=-30)
    assert (faulty - healthy)[DURING] == pytest.approx(-np.pi)


def test_a_gyros_offset_is_one_vector_of_that_length():
    healthy, faulty, _ = readings("gyro", "offset", size_deg_s=0.5)
    errors = np.degrees(faulty - healthy)[DURING]
    assert np.linalg.norm(errors[0]) == pytest.approx(0.5)
    assert np.ptp(errors, axis=0).max() < 1e-12


@pytest.mark.parametrize(
    ("sensor", "size", "sigma"),
    [("tachometer_3", {"size_rpm": 300}, 10 * np.pi), ("gyro", {"size_deg_s": 2}, np.pi / 90)],
)
def test_outliers_have_their_share_and_sigma(sensor, size, sigma):
    healthy, faulty, _ = readings(sensor, "outliers", share=0.2, **size)
    errors = (faulty - healthy)[DURING]
    wild = errors.any(axis=1)
    assert wild.mean() == pytest.approx(0.2, abs=0.025)
    assert errors[wild].std() == pytest.approx(sigma, rel=0.1)


def test_a_sensor_that_is_stuck_from_the_start_keeps_its_first_reading():
    trace = bare_trace(
        wheels__2__initial_speed_rpm=600, sensor_faults=[sensor_fault("tachometer_3", "stuck")]
    )
    assert np.unique(trace["measured_speed_3_rad_s"]) == pytest.approx([600 * RPM], abs=2 * RPM)


def test_they_change_no_draw_of_an_attitude_sensors_fault():
    turned = [sensor_fault("star_tracker", kind) for kind in ("offset", "outliers")]
    more = [
        sensor_fault("tachometer_1", "outliers", size_rpm=9),
        sensor_fault("gyro", "offset", size_deg_s=1),
    ]
    assert np.array_equal(*(stack(flown(*faults), "measured_q_{}") for faults in (turned, more + turned)))


def test_a_real_wheels_reading_is_spoilt_too_also_on_an_air_bearing():
    scenario = bare_scenario(sensor_faults=[sensor_fault("tachometer_2", "offset", size_rpm=30)])
    speeds, ones = [1.0, 2.0, 3.0, 4.0], [1] * 4
    truth = Truth.new(
        attitude=(1, 0, 0, 0), wheel_speed_rad_s=speeds, wheel_real=ones, wheel_speed_valid=ones
    )
    table = TableSensors(scenario, AirBearing(topic="/pose", timeout_s=10))
    table.hear(1, (1, 0, 0, 0))
    on_the_table = table.measure(0, WheelFeedback.new(speed_rad_s=speeds, speed_valid=ones))
    for measurement in (build_sensors(scenario).step(truth), on_the_table):
        assert measurement.wheel_speed_rad_s[:4] == pytest.approx([1, 2 + np.pi, 3, 4])


def test_they_are_saved_and_loaded_again():
    faults = [
        sensor_fault("tachometer_4", "outliers", size_rpm=200),
        sensor_fault("gyro", "zero"),
        sensor_fault("star_tracker", "dropout"),
    ]
    scenario = bare_scenario(sensors__gyro={}, sensor_faults=faults)
    assert parse_scenario(dump_scenario(scenario), "saved") == scenario


@pytest.mark.parametrize(
    ("fault", "changes", "message"),
    [
        (sensor_fault("tachometer_5", "zero"), {}, "sensor: there is no wheel 5: they are numbered 1 to 4"),
        (sensor_fault("tachometer_0", "zero"), {}, "sensor: there is no wheel 0"),
        (sensor_fault("tachometer", "zero"), {}, "sensor: 'tachometer' is not allowed.*tachometer_1"),
        (
            sensor_fault("tachometer_1", "zero"),
            {"sensors.tachometer": None},
            "sensor: no tachometer is fitted",
        ),
        (sensor_fault("tachometer_1", "zero"), {"wheels.0.ideal": True}, "sensor: wheel 1 is ideal"),
        (sensor_fault("gyro", "zero"), {}, "sensor: no gyro is fitted"),
        (sensor_fault("star_tracker", "zero"), {}, "kind: zero is for a tachometer or the gyro"),
        (sensor_fault("star_tracker", "offset", size_rpm=1), {}, "size_rpm: does not apply to star_tracker"),
        (sensor_fault("gyro", "offset", size_deg=1), {}, "size_deg: does not apply.*size_deg_s"),
        (sensor_fault("tachometer_1", "stuck", size_rpm=1), {}, "size_rpm: does not apply to the kind stuck"),
        (sensor_fault("tachometer_1", "offset"), {}, "size_rpm: the kind offset needs this size"),
        (sensor_fault("tachometer_1", "outliers", size_rpm=-1), {}, "size_rpm: must be above 0"),
    ],
)
def test_a_fault_that_cannot_be_is_refused_by_its_key(fault, changes, message):
    with pytest.raises(InputError, match=rf"sensor_faults\.0\.{message}"):
        bare_scenario(sensor_faults=[fault], **changes)

"""`nominal.sensors`: what a partial belief means, and who gets which sensors."""

import numpy as np
import pytest
from bare_plant import bare_scenario, bare_trace

from satellite_ftc import InputError, load_scenario
from satellite_ftc.hardware.fitting import hardware_to_emulate, with_hardware
from satellite_ftc.scenario.loading import dump_scenario, find_scenario, parse_scenario, with_overrides
from satellite_ftc.telemetry.satellite import load_satellite

BELIEFS = {
    "star_tracker": {"noise_arcsec": 35, "rate_hz": None},
    "horizon_sensors": [{"noise_deg": 1}],
    "magnetometer": None,
}


@pytest.fixture
def mission():
    tracker = {"noise_arcsec": 7, "rate_hz": 2, "latency_s": 0.3}
    return load_scenario("xiao2015_mission", {"sensors.star_tracker": tracker, "nominal.sensors": BELIEFS})


def test_what_is_left_out_follows_the_fitted_sensors(mission):
    changes = {"sensors.star_tracker": BELIEFS["star_tracker"], "sensors.horizon_sensors.0.noise_deg": 1}
    assert mission.onboard.sensors == with_overrides(mission, changes).sensors
    assert mission.sensors.star_tracker.noise_arcsec == 7


def test_a_saved_belief_is_as_partial_as_it_was_written(mission):
    again = parse_scenario(dump_scenario(mission), "saved")
    assert (again, again.onboard) == (mission, mission.onboard)
    changes = {"sensors.star_tracker.latency_s": 0.5, "nominal.sensors.star_tracker.bias_arcsec": 4}
    tracker = with_overrides(again, changes).onboard.sensors.star_tracker
    assert (tracker.noise_arcsec, tracker.latency_s, tracker.bias_arcsec) == (35, 0.5, 4)


def test_a_copy_of_the_fitted_sensors_is_a_valid_belief(mission):
    assert with_overrides(mission, {"nominal.sensors": mission.sensors}).onboard.sensors == mission.sensors


def test_beliefs_change_no_measurement():
    beliefs = {
        "star_tracker": {"noise_arcsec": 1, "rate_hz": 1, "latency_s": 1, "sun_exclusion_deg": 30},
        "tachometer": {"noise_rpm": 9},
        "gyro": {"noise_deg_s": 1},
    }
    gyro = {"bias_deg_h": [10, 20, 30], "noise_deg_s": 0.01}
    assert np.array_equal(
        bare_trace(sensors__gyro=gyro, nominal__sensors=beliefs), bare_trace(sensors__gyro=gyro)
    )


def test_a_hardware_files_noisier_tachometer_is_believed():
    scenario = bare_scenario(nominal__sensors__tachometer={"noise_rpm": 0.1, "step_rpm": 0})
    believed = with_hardware(scenario, hardware_to_emulate("vesc", scenario)).onboard.sensors.tachometer
    assert (believed.noise_rpm, believed.step_rpm) == (0.5, 1)


def test_telemetry_is_read_with_the_believed_sensors():
    beliefs = {"star_tracker": {"noise_arcsec": 80, "latency_s": 0.4}, "magnetometer": {"noise_nt": 9}}
    satellite = load_satellite(find_scenario("xiao2015_mission"), {"nominal.sensors": beliefs}, "log")
    assert (satellite.scenario.onboard.sensors.star_tracker.noise_arcsec, satellite.latency_s) == (80, 0.4)


@pytest.mark.parametrize(
    ("belief", "message"),
    [
        ({"gyro": {}}, r"nominal\.sensors\.gyro: no gyro is fitted"),
        ({"horizon_sensors": [{}]}, r"nominal\.sensors\.horizon_sensors: lists 1, but the satellite has 0"),
        ({"star_tracker": {"noise_arcsek": 1}}, "unknown key.*noise_arcsec"),
        ({"star_tracker": {"latency_s": 99}}, r"nominal\.sensors\.star_tracker\.latency_s: can be at most"),
        ({"tachometer": {"noise_rpm": -1}}, r"nominal\.sensors\.tachometer\.noise_rpm: must be"),
    ],
)
def test_a_bad_belief_is_refused_by_its_key(belief, message):
    with pytest.raises(InputError, match=message):
        bare_scenario(nominal__sensors=belief)

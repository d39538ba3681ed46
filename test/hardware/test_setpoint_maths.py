"""Limits, dead-band pulses, speed integration, the history and percentiles, without a clock or a port."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rigs import hardware, wheel_keys

from satellite_ftc.hardware.history import History, Hold, Sample
from satellite_ftc.hardware.latency import Latencies
from satellite_ftc.hardware.setpoints import SetpointShaper

STEP_S = 0.1
MODES = [{"mode": "torque"}, {"mode": "speed"}, {"mode": "speed", "speed_loop": "board"}]


def wheel(**keys):
    return hardware(wheel_keys(**keys)).wheels[0]


@given(st.floats(-10, 10), st.floats(-400, 400), st.sampled_from(MODES))
def test_no_setpoint_exceeds_a_limit(wanted_nm, speed, mode):
    config = wheel(**mode, dead_band_nm=0.01, coulomb_friction_nm=0.01, min_speed_rpm=100)
    setpoint = SetpointShaper(config, STEP_S).shape(wanted_nm, speed, 0.0, STEP_S)
    assert abs(setpoint.torque_nm) <= config.max_torque_nm
    assert abs(setpoint.speed_rad_s or 0.0) <= config.max_speed_rad_s
    if abs(speed) >= config.max_speed_rad_s:
        assert setpoint.torque_nm * speed <= 0.0


@given(st.floats(-0.002, 0.002))
def test_pulses_deliver_the_impulse_that_a_dead_band_would_swallow(wanted_nm):
    shaper = SetpointShaper(wheel(dead_band_nm=0.001), STEP_S)
    sent = [shaper.shape(wanted_nm, 0.0, k * STEP_S, (k + 1) * STEP_S).torque_nm for k in range(200)]
    obeyed = sum(torque for torque in sent if abs(torque) >= 0.001)
    assert obeyed == pytest.approx(200 * wanted_nm, abs=0.001)


def test_speed_mode_integrates_torque_and_does_not_wind_up_on_a_stalled_rotor():
    following, stalled = (SetpointShaper(wheel(mode="speed", speed_loop="board"), STEP_S) for _ in range(2))
    speed = 0.0
    for k in range(100):
        speed = following.shape(0.02, speed, k * STEP_S, (k + 1) * STEP_S).speed_rad_s
        stuck = stalled.shape(0.02, 0.0, k * STEP_S, (k + 1) * STEP_S).speed_rad_s
    assert speed == pytest.approx(0.02 / 0.01 * 10.0)
    assert stuck < 5.0


def test_history_averages_late_commands_and_carries_a_reading_to_the_tick():
    history = History(wheel(coulomb_friction_nm=0.001), Sample(0.0, 10.0))
    history.hold(Hold(0.02, 0.1, -0.08))
    history.hold(Hold(0.12, 0.0, 0.0))
    assert history.impulses(0.0, 0.1) == pytest.approx((0.008, -0.0064))
    assert history.impulses(0.1, 0.2) == pytest.approx((0.002, -0.0016))
    assert history.speed_at(0.1) == pytest.approx(10.0 - 0.64 - 0.01)
    assert history.speed_at(1e4) == 0.0, "friction stops a wheel and does not reverse it"
    history.samples.append(Sample(0.11, 9.0))
    assert history.speed_at(0.1) == pytest.approx(9.0 + 0.08 + 0.001)


def test_percentiles_are_within_a_bin_of_numpys():
    values = np.random.default_rng(0).lognormal(-5, 1, 20_000)
    latencies = Latencies()
    for value in values:
        latencies.add(value)
    for percent in (50, 95, 99, 100):
        assert latencies.percentile_s(percent) == pytest.approx(np.percentile(values, percent), rel=0.025)

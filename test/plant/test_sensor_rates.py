"""Sensor rates that need not divide the loop's."""

import math
from fractions import Fraction

import numpy as np
import pytest
from bare_plant import bare_scenario, bare_trace
from hypothesis import example, given
from hypothesis import strategies as st

from satellite_ftc.control.mission.rods import rods_part
from satellite_ftc.core.signals import (
    AttitudeEstimate,
    Command,
    FaultEstimate,
    Measurement,
    Mode,
    RateEstimate,
)
from satellite_ftc.core.stage import Stage


def sampled_steps(loop_hz, tracker_hz, steps, **more):
    keys = {
        "control_rate_hz": loop_hz,
        "duration_s": steps / loop_hz,
        "sensors.star_tracker.rate_hz": tracker_hz,
    }
    return np.flatnonzero(bare_trace(**keys, **more)["measured_q_valid"]).tolist()


def due_steps(period, steps):
    return sorted({math.ceil(k * period) for k in range(math.floor(steps / period) + 1)})


@pytest.mark.parametrize("loop_hz", [0.5, 3, 4, 7, 10, 30, 100])
def test_a_tracker_at_4_hz_gives_4_samples_a_second_or_one_a_step(loop_hz):
    assert len(sampled_steps(loop_hz, 4, 100 * loop_hz)) == 100 * min(4, loop_hz) + 1


@given(st.integers(1, 1000), st.integers(1, 1000))
@example(300, 40)
def test_it_samples_in_the_first_step_at_or_after_each_due_time(loop_dhz, tracker_dhz):
    assert sampled_steps(loop_dhz / 10, tracker_dhz / 10, 200) == due_steps(
        Fraction(loop_dhz, tracker_dhz), 200
    )


@given(st.floats(0.01, 10_000), st.integers(1, 10))
def test_a_rate_that_divides_the_loops_never_slips_a_step(loop_hz, period):
    scenario = bare_scenario(control_rate_hz=loop_hz, sensors__star_tracker__rate_hz=loop_hz / period)
    onboard, tracker = scenario.onboard, scenario.sensors.star_tracker
    assert onboard.samples_per_step(tracker) == Fraction(1, period)
    assert onboard.period_s(tracker) == onboard.period_steps(tracker) * onboard.step_s


def test_latency_delays_every_sample_alike():
    assert sampled_steps(10, 4, 12, sensors__star_tracker__latency_s=0.2) == [2, 5, 7, 10, 12]


def test_the_rods_rest_before_each_sample_of_the_magnetometer_and_only_then():
    scenario = bare_scenario(orbit={"altitude_km": 650}, magnetic_rods={}, sensors__magnetometer__rate_hz=3)
    stage = Stage(Command.new(mode=Mode.RATE_DAMPING), [rods_part(scenario.magnetic_rods, scenario.onboard)])
    measurement = Measurement.new()
    turning = AttitudeEstimate.new(valid=True, attitude=(1, 0, 0, 0), rate_rad_s=(0.1, 0.2, 0.3))
    inputs, rested_before = (measurement, turning, RateEstimate.new(), FaultEstimate.new()), []
    for step in range(50):
        measurement.time_ns = step * scenario.step_ns
        if not stage.step(*inputs).dipole_am2.any():
            rested_before.append(step + 1)
    assert rested_before == due_steps(Fraction(10, 3), 50)[1:]

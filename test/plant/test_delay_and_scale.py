"""A wheel's dead time and torque scale, against closed forms."""

import numpy as np
import pytest
from bare_plant import bare_scenario, bare_trace
from hypothesis import given, settings
from hypothesis import strategies as st

from satellite_ftc import InputError
from satellite_ftc.sim.trace import stack

AXES = np.vstack([np.eye(3), np.ones(3) / np.sqrt(3)])


def impulses(trace):
    """What each rotor has given to the body since the start."""
    return -0.01 * (stack(trace, "speed_{}_rad_s") + stack(trace, "rate_{}_rad_s") @ AXES.T)


@settings(max_examples=20)
@given(st.lists(st.floats(0, 1.5), min_size=4, max_size=4), st.sampled_from([2, 10, 30]))
def test_each_wheel_gives_its_pulse_late_by_its_own_delay(delays, rate_hz):
    torques = np.array([0.05, -0.02, 0.03, 0.01])
    keys = {f"wheels.{index}.delay_s": delay for index, delay in enumerate(delays)}
    trace = bare_trace({0: torques, 0.49: [0] * 4}, control_rate_hz=rate_hz, **keys)
    expected = torques * np.clip(trace["t_s"][:, None] - delays, 0, 0.5)
    assert impulses(trace) == pytest.approx(expected, abs=1e-9)


def test_the_attitude_follows_a_torque_that_begins_within_a_step():
    wheels = [{"axis": axis, "delay_s": 0.137} for axis in np.eye(3).tolist()]
    trace = bare_trace({0: [0.05, 0, 0]}, wheels=wheels, spacecraft__inertia_kg_m2=[20.01, 22, 25])
    angle = 0.5 * 0.05 / 20 * np.maximum(trace["t_s"] - 0.137, 0) ** 2
    assert 2 * np.arcsin(trace["q_x"]) == pytest.approx(angle, abs=1e-13)


def test_the_lag_begins_when_the_delay_is_over():
    trace = bare_trace({0: [0.05, 0, 0, 0]}, wheels__0__delay_s=0.23, wheels__0__lag_s=0.3)
    since = np.maximum(trace["t_s"] - 0.23, 0)
    assert impulses(trace)[:, 0] == pytest.approx(0.05 * (since + 0.3 * np.expm1(-since / 0.3)), abs=1e-13)


@pytest.mark.parametrize("delay_s", [19.995, 20])
def test_the_longest_delay_loses_no_command(delay_s):
    pulses = {0: [0.05, 0, 0, 0], 0.01: [0] * 4, 25: [0.02, 0, 0, 0], 25.01: [0] * 4}
    trace = bare_trace(pulses, control_rate_hz=100, duration_s=70, wheels__0__delay_s=delay_s)
    late = trace["t_s"] - delay_s
    expected = 0.05 * np.clip(late, 0, 0.01) + 0.02 * np.clip(late - 25, 0, 0.01)
    assert impulses(trace)[:, 0] == pytest.approx(expected, abs=1e-12)


def test_a_longer_delay_is_refused():
    with pytest.raises(InputError, match=r"wheels\.2\.delay_s: can be at most 2000 steps \(20 s\)"):
        bare_scenario(control_rate_hz=100, wheels__2__delay_s=20.001)


def test_the_scale_multiplies_the_clipped_command_but_not_a_bias_and_is_no_fault():
    bias = {"wheel": 1, "kind": "bias", "value": 0.01}
    trace = bare_trace({0: [0.5, 0, 0, 0]}, wheels__0__torque_scale=1.2, faults=[bias])
    assert impulses(trace)[:, 0] == pytest.approx((1.2 * 0.1 + 0.01) * trace["t_s"])
    assert set(trace["effectiveness_1"]) == {1}

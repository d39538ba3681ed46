"""Ideal actuators, varying inertia, fault profiles, the gyro and reference trajectories."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from satellite_ftc import load_scenario, simulate
from satellite_ftc.core.errors import InputError
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.trace import stack

INERTIA = np.array([20.0, 22.5, 25.2])


def coasting(**overrides):
    quiet = {
        "scheme": {"name": "open_loop"},
        "estimation": dict.fromkeys(["attitude_filter", "rate_observer", "fault_reconstructor", "diagnosis"]),
        "duration_s": 20,
        "orbit": None,
        "faults": [],
        "disturbance": {"model": "none"},
        "initial": {"quaternion_wxyz": [1, 0, 0, 0], "rate_deg_s": [0, 0, 0]},
        "wheels.*.ideal": True,
    }
    return load_scenario(
        "xiao2015", quiet | {key.replace("__", "."): item for key, item in overrides.items()}
    )


def rotations(trace, pattern):
    return Rotation.from_quat(np.roll(stack(trace, pattern), -1, axis=1))


def test_ideal_actuators_follow_eulers_equation_under_a_rate_dependent_disturbance():
    torque, start = np.array([0.1, -0.05, 0.08]), np.radians([5.0, -3.0, 2.0])
    disturbance = {
        "model": "harmonic",
        "constant_nm": [0, 0, 0],
        "terms": [{"amplitude_nm": [0.05, 0, 0], "frequency_rad_s": 0.8}],
        "rate_squared_gain_s2": 20,
    }
    scenario = coasting(
        scheme__steps=[{"torque_nm": [*torque, 0]}],
        initial__rate_deg_s=[5, -3, 2],
        disturbance=disturbance,
        control_rate_hz=100,
        **{"wheels.*.max_speed_rpm": 1},
    )

    def euler(t, w):
        push = (w @ w + 0.05) * np.array([math.sin(0.8 * t), 0, 0])
        return (torque + push - np.cross(w, INERTIA * w)) / INERTIA

    trace = simulate(scenario).trace
    expected = solve_ivp(euler, (0, 20), start, rtol=1e-10, atol=1e-12).y[:, -1]
    # The rate in the disturbance is held over a step, which is a first-order error.
    assert stack(trace, "rate_{}_rad_s")[-1] == pytest.approx(expected, abs=1e-5)
    assert not stack(trace, "speed_{}_rad_s").any()
    assert not stack(trace, "measured_speed_{}_rad_s").any()


def test_momentum_is_conserved_while_the_inertia_varies():
    terms = [{"amplitude_kg_m2": [1, 2, 0], "frequency_rad_s": 0.3, "phase_rad": 1}]
    trace = simulate(coasting(spacecraft__inertia_terms=terms, initial__rate_deg_s=[5, -3, 2])).trace
    inertia = INERTIA + np.outer(np.sin(0.3 * trace["t_s"] + 1), [1, 2, 0])
    rates = stack(trace, "rate_{}_rad_s")
    momentum = rotations(trace, "q_{}").apply(inertia * rates)
    assert rates[0] == pytest.approx(np.radians([5, -3, 2]))
    assert np.abs(momentum - momentum[0]).max() < 1e-8


def test_a_fault_profile_is_its_sinusoid_plus_drift_within_limits():
    variation = {"amplitude": 0.3, "frequency_rad_s": 0.5, "phase_rad": 1, "drift_per_s": -0.02, "least": 0.1}
    fault = {"wheel": 2, "kind": "effectiveness", "value": 0.4, "start_s": 5, "variation": variation}
    trace = simulate(coasting(faults=[fault])).trace
    t = trace["t_s"]
    expected = np.clip(0.4 + 0.3 * np.sin(0.5 * t + 1) - 0.02 * (t - 5), 0.1, 1)
    assert trace["effectiveness_2"] == pytest.approx(np.where(t >= 5, expected, 1.0))


def test_random_faults_are_gaussian_independent_seeded_and_delivered():
    faults = [
        {"wheel": wheel, "kind": "bias", "value": 0, "variation": {"noise": 0.01, "noise_hold_s": hold}}
        for wheel, hold in ((1, None), (2, None), (3, 1.0))
    ]
    first, again, other = (simulate(coasting(faults=faults, duration_s=500, seed=s)).trace for s in (1, 1, 2))
    draws = first["bias_1_nm"]
    assert draws.std() == pytest.approx(0.01, rel=0.05)
    assert np.mean(np.abs(draws) > 0.0196) == pytest.approx(0.05, abs=0.012)
    for unrelated in (first["bias_2_nm"], other["bias_1_nm"], np.roll(draws, 1)):
        assert abs(np.corrcoef(draws, unrelated)[0, 1]) < 0.05
    assert np.array_equal(draws, again["bias_1_nm"])
    assert len(np.unique(first["bias_3_nm"])) == 501
    assert first["lumped_x_nm"][1:] == pytest.approx(draws[:-1])


def test_the_gyro_reads_the_inertial_rate_with_its_errors():
    gyro = {"bias_deg_h": [36, 0, 0], "scale_error": [0, 0.01, 0]}
    trace = simulate(coasting(orbit={"rate_rad_s": 0.001}, sensors__gyro=gyro)).trace
    assert stack(trace, "gyro_{}_rad_s")[-1] == pytest.approx([math.radians(0.01), -0.00101, 0])
    white = simulate(coasting(sensors__gyro={"noise_deg_s": 2}, duration_s=300)).trace
    assert stack(white, "gyro_{}_rad_s").std() == pytest.approx(math.radians(2), rel=0.03)
    walk = simulate(coasting(sensors__gyro={"bias_walk_deg_h_per_sqrt_s": 3600}, duration_s=300)).trace
    steps = np.diff(stack(walk, "gyro_{}_rad_s"), axis=0)
    assert steps.std() == pytest.approx(math.radians(1) * math.sqrt(0.1), rel=0.03)


@pytest.mark.parametrize("normalise", ["scale", "scalar"])
def test_a_trajectorys_rate_and_acceleration_are_its_derivatives(normalise):
    terms = [
        {"amplitude_wxyz": [0.1, 0.3, 0, 0.1], "frequency_rad_s": 0.7},
        {"amplitude_wxyz": [0, 0, 0.2, 0.1], "frequency_rad_s": 1.3, "phase_rad": 2},
    ]
    segment = {"quaternion_wxyz": [0.9, 0.1, 0, 0.2], "rate_deg_s": [9, -4, 6], "terms": terms}
    scenario = coasting(reference=[segment | {"normalise": normalise}], control_rate_hz=200, duration_s=5)
    command = next(Engine(scenario).signal_chunks())["command"]
    attitude = Rotation.from_quat(np.roll(command["reference_attitude"], -1, axis=1))
    rate = command["reference_rate_rad_s"]
    assert (attitude[:-2].inv() * attitude[2:]).as_rotvec() / 0.01 == pytest.approx(rate[1:-1], abs=2e-5)
    assert (rate[2:] - rate[:-2]) / 0.01 == pytest.approx(
        command["reference_acceleration_rad_s2"][1:-1], abs=5e-5
    )


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"wheels.0.initial_speed_rpm": 5}, "no rotor"),
        ({"spacecraft.inertia_kg_m2": [1, 1, 3]}, "sum of the other two"),
        ({"nominal.inertia_kg_m2": [1, 1, 3]}, "sum of the other two"),
        ({"spacecraft.inertia_terms": [{"amplitude_kg_m2": [20, 0, 0], "frequency_rad_s": 1}]}, "reach zero"),
        ({"reference": [{"terms": [{"amplitude_wxyz": [1, 0, 0, 0], "frequency_rad_s": 1}]}]}, "cancel"),
        ({"reference": [{"quaternion_wxyz": [0, 1, 0, 0], "normalise": "scalar"}]}, "length of 1"),
        ({"faults": [{"wheel": 1, "kind": "effectiveness", "value": 1, "variation": {"most": 2}}]}, "0 to 1"),
        (
            {"faults": [{"wheel": 1, "kind": "bias", "value": 1, "variation": {"least": 2, "most": 1}}]},
            "above",
        ),
    ],
)
def test_impossible_settings_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        coasting(**overrides)

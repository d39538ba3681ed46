"""Panels and slosh against closed forms, SciPy, Basilisk and conservation laws."""

from pathlib import Path

import numpy as np
import pytest
from bare_plant import bare_scenario, bare_trace
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from satellite_ftc import InputError
from satellite_ftc.core.signals import WheelFeedback
from satellite_ftc.plant.plant import build_plant
from satellite_ftc.scenario.loading import dump_scenario, parse_scenario
from satellite_ftc.sim.trace import stack

THREE_WHEELS = [{"axis": axis} for axis in np.eye(3).tolist()]
INERTIA = np.array([[20.0, 1.2, 0.9], [1.2, 22.5, 1.4], [0.9, 1.4, 25.2]])


def mode(axis, frequency_hz, damping_ratio=0.0, **size):
    return {"axis": axis, "frequency_hz": frequency_hz, "damping_ratio": damping_ratio, **size}


def body(inertia, *modes):
    return {"spacecraft": {"inertia_kg_m2": inertia, "flexible_modes": modes}, "wheels": THREE_WHEELS}


def attitudes(trace):
    return Rotation.from_quat(stack(trace, "q_{}"), scalar_first=True)


@pytest.mark.parametrize(
    ("frequency_hz", "damping_ratio", "share"),
    [(0.2, 0, 0.3), (0.5, 0.05, 0.3), (10, 0.005, 0.3), (300, 0.002, 0.5), (2, 0.001, 0.99), (3, 1, 0.9)],
)
def test_a_torque_step_rings_as_two_inertias_on_a_spring_do(frequency_hz, damping_ratio, share):
    flexible = mode([0, 2, 0], frequency_hz, damping_ratio, inertia_share=share)
    trace = bare_trace({0: [0, 0.1, 0]}, duration_s=5, **body([20, 22, 25], flexible))
    whole, hub, time = 22 - 0.01, 22 * (1 - share) - 0.01, trace["t_s"]
    frequency, recoil = 2 * np.pi * frequency_hz, whole / hub
    first, second = np.roots([1, 2 * damping_ratio * frequency * recoil, frequency**2 * recoil])
    ringing = ((np.exp(first * time) - np.exp(second * time)) / (first - second)).real
    excess = 0.1 * (1 / hub - 1 / whole)
    error = trace["rate_y_rad_s"] - (0.1 / whole * time + excess * ringing)
    assert np.abs(error).max() < 3e-3 * excess / abs(first)


def test_a_tumbling_body_with_skewed_modes_matches_scipy():
    """In the usual form, with mass-normalised coordinates and the body's rate as the state."""
    axes = np.array([[1, 2, 2], [0, 3, 0], [2, -1, 2]]) / 3
    inertias, hertz, ratios = np.array([5.0, 4.0, 1.0]), np.array([0.3, 0.8, 0.1]), np.array([0.01, 0, 0.2])
    coupling, frequencies = axes.T * np.sqrt(inertias), 2 * np.pi * hertz
    free, torque, spin = INERTIA - 0.01 * np.eye(3), np.array([0.05, -0.03, 0.02]), np.radians([4, -6, 3])
    mass = np.block([[free, coupling], [coupling.T, np.eye(3)]])

    def slopes(time, state):
        rate, speed, position = state.reshape(3, 3)
        momentum = free @ rate + coupling @ speed + 0.01 * spin - torque * time
        restoring = -(frequencies**2) * position - 2 * ratios * frequencies * speed
        return [*np.linalg.solve(mass, [*(torque - np.cross(rate, momentum)), *restoring]), *speed]

    modes = [mode(*values, inertia_kg_m2=size) for *values, size in zip(axes, hertz, ratios, inertias)]
    trace = bare_trace({0: torque}, duration_s=30, initial__rate_deg_s=[4, -6, 3], **body(INERTIA, *modes))
    solved = solve_ivp(slopes, (0, 30), [*spin, *np.zeros(6)], "DOP853", trace["t_s"], rtol=1e-11, atol=1e-13)
    assert stack(trace, "rate_{}_rad_s") == pytest.approx(solved.y[:3].T, abs=2e-7)


def test_matches_basilisks_hinged_panels_and_slosh():
    """The file is from `python benchmarks/flexible_modes.py --save`, on Basilisk 2.12.1 (AVS Laboratory)."""
    rows = np.loadtxt(Path(__file__).with_name("basilisk_flexible.csv"), delimiter=",", skiprows=1)
    slosh = [mode(axis, 0.1021508, 0.01021508, inertia_kg_m2=0.3945652) for axis in np.eye(3)[:2]]
    satellite = body([21.125, 32.625, 34.8], mode([0, 1, 0], 0.35, 0.005, inertia_kg_m2=9.075), *slosh)
    push = np.array([0.003, 0.005, -0.002])
    trace = bare_trace({0: push, 7: -push, 14: 0 * push}, duration_s=60, **satellite)[::10]
    errors = (Rotation.from_quat(rows[:, 1:5], scalar_first=True).inv() * attitudes(trace)).magnitude()
    assert errors.max() < 1e-7
    assert stack(trace, "rate_{}_rad_s") == pytest.approx(rows[:, 5:], abs=5e-8)


directions = st.lists(st.floats(-1, 1), min_size=3, max_size=3).filter(lambda v: np.linalg.norm(v) > 0.1)
any_mode = st.builds(mode, directions, st.floats(0.01, 30), st.floats(0, 1), inertia_kg_m2=st.floats(0.01, 6))


@settings(max_examples=15)
@given(st.lists(any_mode, min_size=1, max_size=3))
def test_a_free_tumble_keeps_its_momentum_and_gains_no_energy(modes):
    stage = build_plant(bare_scenario(initial__rate_deg_s=[9, -7, 5], **body(INERTIA, *modes)))
    idle, momenta, energies = WheelFeedback.new(), [], []
    for _ in range(100):
        truth = stage.step(idle)
        rate, speeds = truth.rate_rad_s, truth.wheel_speed_rad_s[:3]
        momentum = INERTIA @ rate + 0.01 * speeds
        energy = rate @ INERTIA @ rate + 0.01 * speeds @ (speeds + 2 * rate)
        for each in stage.memory.modes.oscillators[: len(modes)]:
            locked = each.axis @ rate
            momentum += each.inertia * (each.start.rate - locked) * each.axis
            energy += each.inertia * (
                each.start.rate**2 - locked**2 + each.stiffness * each.start.deflection**2
            )
        momenta.append(Rotation.from_quat(np.array(truth.attitude), scalar_first=True).apply(momentum))
        energies.append(energy)
    assert np.abs(momenta - INERTIA @ np.radians([9, -7, 5])).max() < 1e-7
    assert np.diff(energies).max() < 1e-9


def test_the_flight_software_is_not_told_and_a_saved_scenario_keeps_them():
    scenario = bare_scenario(**body(INERTIA, mode([0, 1, 0], 0.3, inertia_share=0.3)))
    assert scenario.onboard == bare_scenario(**body(INERTIA)).onboard
    assert parse_scenario(dump_scenario(scenario), "saved") == scenario


@pytest.mark.parametrize(
    ("modes", "message"),
    [
        ([mode([0, 1, 0], 1)], r"\.0\.inertia_kg_m2: this key or inertia_share is required"),
        (
            [mode([0, 1, 0], 1, inertia_kg_m2=1, inertia_share=0.1)],
            r"\.0\.inertia_share: cannot be given with",
        ),
        ([mode([0, 1, 0], 1, inertia_share=1)], r"\.0\.inertia_share: must be less than 1"),
        ([mode([0, 1, 0], 1, inertia_share=0.6)] * 2, r": are impossible: .* -4.41 kg m2 about \[0, 1, 0\]"),
        ([mode([1, 1, 0], 1, inertia_kg_m2=20.98)], ": are impossible"),
        ([mode([0, 1, 0], 400, inertia_share=0.9)], ": are too stiff: on the free hub one reaches 1268 Hz"),
    ],
)
def test_impossible_modes_are_refused(modes, message):
    with pytest.raises(InputError, match=rf"spacecraft\.flexible_modes{message}"):
        bare_scenario(**body([20, 22, 25], *modes))

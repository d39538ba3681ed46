"""What every published law must do on any satellite."""

import re
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from scipy.special import binom, gamma

from satellite_ftc import InputError, RunError, load_scenario, simulate
from satellite_ftc.control.laws.fractional import differintegrate, fractional_of
from satellite_ftc.control.laws.zhang2019 import roll_yaw_pitch
from satellite_ftc.core.stage import PythonPart
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.trace import stack

RATE_LAWS = [
    "jin2008",
    "jin2008_inversion",
    "jin2008_pd",
    "bustan2014",
    "bustan2014_pd",
    "shen2018",
    "shen2018_pd",
    "zhang2019",
]
LAWS = [*RATE_LAWS, "tayebi2008"]
# Each flies its paper's gains.
SCENARIOS = [*RATE_LAWS, "xiao2015_tayebi"]
SLEW = {"faults": [], "initial.quaternion_wxyz": [0.2, 0.6, -0.5, 0.6], "duration_s": 300}
CUBESAT = {
    "spacecraft.inertia_kg_m2": [0.035, 0.04, 0.008],
    "wheels": [
        {"axis": axis, "inertia_kg_m2": 2e-5, "max_torque_nm": 0.002, "max_speed_rpm": 6000}
        for axis in ([1, 0, 1], [-1, 0, 1], [0, 1, 1], [0, -1, 1], [1, 1, 0])
    ],
    "disturbance": {"model": "none"},
    "faults": [{"wheel": 1, "kind": "effectiveness", "value": 0, "start_s": 5}],
}
LARGE = {"spacecraft.inertia_kg_m2": [900, 800, 600], "wheels.*.inertia_kg_m2": 0.08, "orbit": None}
LARGE |= {"duration_s": 2000, "control_rate_hz": 2}


@pytest.mark.parametrize("satellite", [{}, CUBESAT, LARGE], ids=["small", "cubesat", "large"])
@pytest.mark.parametrize("law", LAWS)
def test_default_gains_slew_any_satellite_within_its_torque_limits(law, satellite):
    result = simulate(load_scenario("xiao2015", SLEW | satellite | {"scheme": law}))
    limits = [wheel.max_torque_nm for wheel in result.scenario.wheels]
    assert (np.abs(stack(result.trace, "command_{}_nm")) / limits).max() == 1.0
    assert result.summary["angle_error"]["steady_peak_deg"] < 0.1
    assert not result.scenario.warnings


@pytest.mark.parametrize("source", ["gyro", "diagnosis", "attitude_filter", "rate_observer"])
@pytest.mark.parametrize("law", ["jin2008", "bustan2014", "shen2018", "zhang2019"])
def test_each_rate_source_follows_a_turning_target(law, source):
    changes = {"scheme": {"name": law, "rate_from": source}, "reference": [{"rate_deg_s": [0.2, 0, -0.1]}]}
    # A gyro that reads nonsense shows that the estimates do not use it.
    changes["sensors.gyro"] = {"noise_deg_s": 0 if source == "gyro" else 50}
    summary = simulate(load_scenario("xiao2015", {"faults": [], "duration_s": 200} | changes)).summary
    assert summary["angle_error"]["steady_peak_deg"] < 0.05


def test_a_missing_rate_source_is_refused():
    with pytest.raises(InputError, match=r"sensors\.gyro.*needs a rate"):
        load_scenario("xiao2015", {"scheme": {"name": "shen2018", "rate_from": "gyro"}})
    with pytest.raises(InputError, match=r"estimation\.diagnosis"):
        load_scenario("shen2018", {"scheme.rate_from": "diagnosis", "estimation.diagnosis": None})


def commands(scenario, *extra_sensors):
    engine = Engine(scenario)
    engine.stages["sensors"].parts += extra_sensors
    return np.concatenate(
        [stack(chunk, "command_{}_nm") for chunk in Engine(scenario, engine.stages).chunks()]
    )


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_sign_of_the_measured_quaternion_never_matters(name):
    scenario = load_scenario(name, {"duration_s": 12, "control_rate_hz": 50})
    signs = np.random.default_rng(1)

    def flip(_truth, measurement):
        measurement.attitude *= signs.choice([-1.0, 1.0])

    assert commands(scenario, PythonPart(flip)) == pytest.approx(commands(scenario), abs=1e-9)


@pytest.mark.parametrize("law", LAWS)
def test_nor_does_the_sign_of_the_target(law):
    target = np.array([0.3, -0.5, 0.7, 0.1])
    changes = {"scheme": law, "duration_s": 20}
    plus, minus = (
        commands(load_scenario("xiao2015", changes | {"reference": [{"quaternion_wxyz": q}]}))
        for q in (target, -target)
    )
    assert plus == pytest.approx(minus, abs=1e-12)


@pytest.mark.parametrize("name", SCENARIOS)
def test_memory_does_not_grow_with_the_run(name):
    chunks = Engine(load_scenario(name, {"control_rate_hz": 100, "duration_s": 60})).chunks(500)
    next(chunks)
    tracemalloc.start()
    sizes = [tracemalloc.get_traced_memory()[0] for _ in chunks]
    tracemalloc.stop()
    assert sizes[-2] - sizes[0] < 4096


def steady_error(name, rate_hz, **changes):
    quiet = {"control_rate_hz": rate_hz, "faults": [], "sensors.gyro.noise_deg_s": 0}
    try:
        return simulate(load_scenario(name, quiet | changes)).summary["rate_error"]["steady_rms_deg_s"]
    except RunError:
        return np.inf


@pytest.mark.parametrize(
    ("name", "works_hz", "fails_hz", "changes"),
    [
        ("jin2008", 1, 1 / 1.5, {}),
        ("jin2008_pd", 0.2, 0.05, {"duration_s": 600}),
        ("jin2008_inversion", 0.2, 0.08, {"duration_s": 600}),
        ("bustan2014", 10, 2, {"duration_s": 99}),
        ("bustan2014_pd", 1, 0.1, {"reference": []}),
        ("shen2018", 5, 3.3, {}),
        ("shen2018_pd", 3, 1.5, {}),
        ("zhang2019", 10, 2, {"scheme.reach_per_step": 0.5}),
        ("xiao2015_tayebi", 2, 0.5, {"duration_s": 600}),
    ],
)
def test_a_rate_too_low_is_warned_of_with_the_rate_needed(name, works_hz, fails_hz, changes):
    assert not load_scenario(name, changes | {"control_rate_hz": works_hz}).warnings
    (warning,) = load_scenario(name, changes | {"control_rate_hz": fails_hz}).warnings
    needed = float(re.search(r"needs at least ([\d.]+) Hz", warning)[1])
    assert fails_hz < needed <= works_hz
    assert not load_scenario(name, changes | {"control_rate_hz": needed}).warnings
    assert steady_error(name, fails_hz, **changes) > 3 * steady_error(name, works_hz, **changes)


def test_jin_by_differences_works_at_a_fifth_of_a_hertz():
    changes = {"scheme.acceleration_from": "difference", "control_rate_hz": 0.2, "duration_s": 800}
    quiet = {"sensors.star_tracker.noise_arcsec": 0, "sensors.gyro": None, "sensors.gyro.noise_deg_s": 0}
    result = simulate(load_scenario("jin2008", changes | quiet))
    assert result.summary["angle_error"]["steady_peak_deg"] < 0.1
    assert not result.scenario.warnings


def test_jin_warns_when_the_faults_break_its_stability_condition():
    second_dead = {"wheel": 1, "kind": "effectiveness", "value": 0, "start_s": 70}
    (warning,) = load_scenario("jin2008", {"faults.3": second_dead}).warnings
    assert "t = 70 s" in warning
    assert not load_scenario("jin2008", {"faults.3": second_dead | {"start_s": 1, "end_s": 15}}).warnings


def test_zhang_allocation_spares_the_wheel_that_it_believes_weak():
    scenario = load_scenario("zhang2019", {"duration_s": 0.001})
    axes = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], np.ones(3) / np.sqrt(3)]).T
    effectiveness = np.array([1, 0.3, 0.8, 1])
    engine = Engine(scenario)
    engine.stages["controller"].parts[-1].memory.observer.effectiveness[:4] = effectiveness
    weighted = stack(next(engine.chunks()), "command_{}_nm")[0]
    # Eq. 33 minimises the sum of u^2 / e among the commands that deliver the torque.
    torque, root = axes @ commands(scenario)[0], np.sqrt(effectiveness)
    assert weighted == pytest.approx(root * (np.linalg.pinv(axes * effectiveness * root) @ torque))


@given(st.floats(-3, 3), st.floats(-3, 3), st.floats(-1.5, 1.5))
def test_zhang_angles_are_yaw_about_y_then_pitch_about_z_then_roll(roll, yaw, pitch):
    attitude = np.roll(Rotation.from_euler("YZX", [yaw, pitch, roll]).as_quat(), 1)
    assert roll_yaw_pitch(attitude) == pytest.approx([roll, yaw, pitch], abs=1e-9)


@pytest.mark.parametrize("order", [-0.99, -0.5, -0.01, 0.0, 0.01, 0.5, 0.99])
def test_the_bounded_fractional_operator_matches_the_full_history_and_the_closed_form(order):
    steps, step_s = np.arange(2000), 0.01
    samples = np.column_stack([steps == 0, np.random.default_rng(0).normal(size=2000), steps * step_s])
    operator = fractional_of(order, step_s)
    impulse, noise, ramp = np.array([differintegrate(operator, sample) for sample in samples]).T
    weights = (-1.0) ** steps * binom(order, steps) / step_s**order
    assert impulse == pytest.approx(weights, rel=2e-3, abs=1e-12)
    assert noise == pytest.approx(np.convolve(weights, samples[:, 1])[:2000], abs=1e-4 * np.abs(noise).max())
    assert ramp[-1] == pytest.approx(19.99 ** (1 - order) / gamma(2 - order), rel=0.01)


@pytest.mark.parametrize("law", LAWS)
def test_writing_out_the_derived_settings_changes_nothing(law):
    scenario = load_scenario("xiao2015", {"scheme": law, "duration_s": 5})
    derived = scenario.scheme.derived(scenario.onboard)
    written = load_scenario("xiao2015", {"scheme": {"name": law, **derived}, "duration_s": 5})
    assert written != scenario
    assert np.array_equal(commands(written), commands(scenario))

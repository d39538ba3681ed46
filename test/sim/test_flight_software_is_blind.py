"""Estimators and controllers know the measurements and the nominal model, and nothing else."""

import subprocess
import sys

import numpy as np
import pytest

from satellite_ftc import load_scenario
from satellite_ftc.core.signals import Measurement
from satellite_ftc.kernels.records import bytes_of
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.loop import FLIGHT_STAGES, LOOP

FLIGHT = [entry for entry in LOOP if entry.name in FLIGHT_STAGES]
SCHEMES = [{"name": "fault_aware"}, {"name": "xiao2015"}, {"name": "xiao2015", "allocation": "fault_aware"}]


def recorded(scheme):
    scenario = load_scenario("xiao2015", overrides={"duration_s": 30, "scheme": scheme})
    return scenario, next(Engine(scenario).signal_chunks())


def fed(scenario, measurements):
    """The signals of flight stages built from this scenario, step by step."""
    stages = [entry.build(scenario) for entry in FLIGHT]
    signals = {"measurement": Measurement.new()}
    for row in measurements.view(np.uint8).reshape(len(measurements), -1):
        bytes_of(signals["measurement"])[:] = row
        for entry, stage in zip(FLIGHT, stages, strict=True):
            signals[entry.output] = stage.step(*(signals[name] for name in entry.inputs))
        yield signals


@pytest.mark.parametrize("scheme", SCHEMES)
def test_another_truth_with_the_same_measurements_changes_nothing(scheme):
    scenario, flown = recorded(scheme)
    other_truth = {
        "faults": [{"wheel": 4, "kind": "bias", "value": 0.05, "start_s": 1}],
        "seed": 99,
        "duration_s": 5,
        "initial": {"quaternion_wxyz": [0, 1, 0, 0], "rate_deg_s": [3, 2, 1]},
        "disturbance": {"model": "none"},
        "spacecraft.inertia_kg_m2": [5, 6, 7],
        "wheels.*.max_torque_nm": 1,
        "nominal.inertia_kg_m2": list(scenario.spacecraft.inertia_kg_m2),
        "nominal.wheels": [wheel.model_dump() for wheel in scenario.wheels],
        "wheels.*.delay_s": 0.25,
        "wheels.*.torque_scale": 0.8,
        "wheels.*.initial_speed_rpm": 700,
        "sensors.star_tracker": {"noise_arcsec": 3, "rate_hz": 2, "latency_s": 0.3},
        "sensors.tachometer.noise_rpm": 9,
        "nominal.sensors": scenario.sensors.model_dump(),
    }
    for step, signals in enumerate(fed(with_overrides(scenario, other_truth), flown["measurement"])):
        for entry in FLIGHT:
            assert signals[entry.output] == flown[entry.output][step]


def test_what_no_data_sheet_gives_stays_hidden_without_a_nominal_model():
    stated = load_scenario("xiao2015", overrides={"sensors.gyro.noise_deg_s": 0.01})
    of_this_unit = {
        "wheels.*.initial_speed_rpm": 700,
        "sensors.gyro.bias_deg_h": [1, 2, 3],
        "sensors.gyro.scale_error": [0.01, 0.02, 0.03],
    }
    assert with_overrides(stated, of_this_unit).onboard == stated.onboard


def test_a_stated_belief_about_one_unit_is_kept():
    wheels = [
        {"axis": axis, "initial_speed_rpm": 50} for axis in ([1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1])
    ]
    beliefs = {"nominal.wheels": wheels, "nominal.sensors.gyro.bias_deg_h": [1, 1, 1]}
    true = {"wheels.*.initial_speed_rpm": 700, "sensors.gyro.bias_deg_h": [1, 2, 3]}
    onboard = load_scenario("xiao2015", overrides=beliefs | true).onboard
    assert {wheel.initial_speed_rpm for wheel in onboard.wheels} == {50}
    assert onboard.sensors.gyro.bias_deg_h == (1, 1, 1)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_random_sign_flips_of_the_measured_attitude_change_nothing(scheme):
    scenario, flown = recorded(scheme)
    flipped = flown["measurement"].copy()
    flipped["attitude"] *= np.random.default_rng(0).choice([-1, 1], (len(flipped), 1))
    for step, signals in enumerate(fed(scenario, flipped)):
        assert np.array_equal(signals["command"].wheel_torque_nm, flown["command"][step]["wheel_torque_nm"])
        assert np.array_equal(signals["rate_estimate"].rate_rad_s, flown["rate_estimate"][step]["rate_rad_s"])


def test_no_flight_stage_is_given_the_truth_or_imports_the_plant():
    assert not any("truth" in entry.inputs for entry in FLIGHT)
    program = (
        "import importlib, pkgutil, sys, satellite_ftc.control as c, satellite_ftc.estimation as e\n"
        "for package in (c, e):\n"
        "    for module in pkgutil.walk_packages(package.__path__, package.__name__ + '.'):\n"
        "        importlib.import_module(module.name)\n"
        "print(*sys.modules)"
    )
    modules = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert "satellite_ftc.control.laws.fault_aware" in modules
    assert "satellite_ftc.plant" not in modules

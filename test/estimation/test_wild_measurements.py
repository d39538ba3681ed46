"""No finite measurements make an estimate or a command that is not finite."""

import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.recfunctions import structured_to_unstructured

from satellite_ftc import FlightSoftware, load_scenario

SATELLITES = {
    "paper": ("fault_aware", {}),
    "with a gyro and a late tracker": (
        "cubesat_3u",
        {"sensors.gyro": {}, "sensors.star_tracker.latency_s": 0.2},
    ),
    "mission": ("xiao2015_mission", {"mission.start_mode": "stabilisation"}),
    "the paper's law": ("xiao2015", {}),
}
OUTPUTS = ("attitude_estimate", "rate_estimate", "fault_estimate", "command")


@functools.cache
def scenario_of(satellite):
    return load_scenario(*SATELLITES[satellite])


def samples(scenario, random, size, wild_share):
    """Each sensor's sample is that of a satellite at rest, or is wild, or is absent."""

    def reading(calm):
        is_wild = random.random() < wild_share
        return np.asarray(calm) + (size if is_wild else 1e-4) * random.uniform(-1, 1, len(calm))

    sensors = scenario.sensors
    calm = {"attitude_wxyz": [1, 0, 0, 0], "wheel_speed_rad_s": [0] * 4, "applied_nm": [0] * 4}
    calm |= {"gyro_rad_s": [0] * 3} if sensors.gyro else {}
    calm |= {"field_t": [2e-5, 0, 0], "sun": [0, 1, 0], "nadir_1": [0, 0, 1]} if sensors.magnetometer else {}
    return {name: reading(value) for name, value in calm.items() if random.random() < 0.9}


@pytest.mark.parametrize("satellite", SATELLITES)
@settings(max_examples=60)
@given(
    seed=st.integers(0, 2**32),
    size=st.sampled_from([1e-2, 1.0, 1e2, 1e5, 1e11]),
    wild_share=st.sampled_from([0.05, 0.5, 1.0]),
    step_s=st.sampled_from([1e-4, 0.01, 0.1, 2.0]),
)
def test_estimates_and_commands_stay_finite(satellite, seed, size, wild_share, step_s):
    scenario, random, time_s = scenario_of(satellite), np.random.default_rng(seed), 0.0
    software, rows = FlightSoftware(scenario), []
    for _ in range(150):
        time_s += step_s * random.uniform(0.1, 2.0)
        rows.append(software.step(time_s, **samples(scenario, random, size, wild_share)))
    for name in OUTPUTS:
        signal = np.array([row.signal(name) for row in rows])
        finite = np.isfinite(structured_to_unstructured(signal, np.float64)).all(axis=1)
        assert finite.all(), (name, [key for key in signal.dtype.names if not np.isfinite(signal[key]).all()])

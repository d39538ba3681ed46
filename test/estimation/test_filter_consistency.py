"""Normalised estimation error squared (NEES): each filter's covariance must match its real errors.

Consistency is defined against a truth that is drawn from what the filter expects: its own noise model for the
attitude filter, and satellites that differ from their data sheets for the diagnosis.
"""

import numpy as np
import pytest
from flying import FIRST_SEED
from scipy import stats
from scipy.spatial.transform import Rotation

from satellite_ftc import load_scenario
from satellite_ftc.campaign.as_built import draw_as_built
from satellite_ftc.sim.engine import Engine

RUNS = 40


def nees(engine, estimate, covariance):
    truth = engine.signals["truth"]
    believed, true = (Rotation.from_quat(signal.attitude, scalar_first=True) for signal in (estimate, truth))
    error = np.r_[(believed.inv() * true).as_rotvec(), truth.rate_rad_s - estimate.rate_rad_s]
    return error @ np.linalg.solve(covariance[:6, :6], error)


def assert_consistent(values):
    """Independent runs, so their sum is chi-squared; two-sided at 99.9 %."""
    low, high = stats.chi2.ppf([0.0005, 0.9995], 6 * len(values)) / len(values)
    print(f"mean NEES {np.mean(values):.2f}, expected 6, accepted {low:.2f} to {high:.2f}")
    assert low < np.mean(values) < high


def test_the_attitude_filter_is_consistent():
    walk, values = 2e-6, []
    settings = {"torque_walk_nm_per_sqrt_s": walk, "torque_jump_nm": 0}
    for seed in range(FIRST_SEED, FIRST_SEED + RUNS):
        overrides = {
            "seed": seed,
            "duration_s": 200,
            "faults": [],
            "disturbance.terms": [],
            "estimation.attitude_filter": settings,
            "estimation.diagnosis": None,
        }
        engine, random = Engine(load_scenario("xiao2015", overrides=overrides)), np.random.default_rng(seed)
        for _ in engine.chunks(10):
            engine.stages["plant"].memory.disturbance.constant += random.normal(0, walk, 3)
        ekf = engine.stages["attitude_filter"]
        values.append(nees(engine, ekf.output, ekf.memory.covariance))
    assert_consistent(values)


@pytest.mark.parametrize(
    ("duration_s", "faults"), [(30, {"faults": []}), (120, {})], ids=["healthy", "after faults"]
)
def test_the_diagnosis_filter_is_consistent(duration_s, faults):
    values = []
    for seed in range(FIRST_SEED, FIRST_SEED + RUNS):
        overrides = {"seed": seed, "duration_s": duration_s}
        built, _ = draw_as_built(load_scenario("fault_aware", overrides=overrides | faults))
        engine = Engine(built)
        list(engine.chunks())
        stage = engine.stages["fault_reconstructor"]
        values.append(nees(engine, stage.output, stage.parts[-1].tables[0]))
    assert_consistent(values)

"""The per-wheel diagnosis: what it names, how soon, and whether its doubt is honest."""

import numpy as np
import pytest
from flying import FIRST_SEED, bias, fly, loss, seconds_lost, times_of
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from satellite_ftc.estimation.diagnosis.changes import truncated_normal

SEEDS = range(FIRST_SEED, FIRST_SEED + 5)


@pytest.mark.parametrize("seed", SEEDS)
def test_it_names_and_sizes_the_papers_faults(seed):
    summary = fly(duration_s=300, seed=seed).summary
    assert 10 < times_of(summary["alarms"], wheel=2, kind="bias")[-1] <= 10.5
    for estimate, effectiveness, torque in zip(
        summary["wheels"], [0.8, 1, 0, 0.1], [0, -0.025, 0, 0], strict=True
    ):
        assert estimate["effectiveness"] == pytest.approx(
            effectiveness, abs=4 * estimate["effectiveness_sigma"]
        )
        assert estimate["bias_nm"] == pytest.approx(torque, abs=4 * estimate["bias_sigma_nm"] + 1e-5)
    assert [wheel["health"] for wheel in summary["wheels"]] == ["weak", "biased", "dead", "weak"]


@pytest.mark.parametrize("tachometer", [{}, None], ids=["tachometers", "none"])
@pytest.mark.parametrize("wheel", [1, 2, 3, 4])
def test_a_dead_wheel_is_named_within_10_s_of_a_slew(wheel, tachometer):
    alarms = fly(
        duration_s=130,
        faults=[loss(wheel, 0, 100)],
        reference=[{"start_s": 100, "quaternion_wxyz": [1, 0.1, 0.15, 0.2]}],
        sensors__tachometer=tachometer,
    ).summary["alarms"]
    assert {alarm["wheel"] for alarm in alarms} == {wheel}
    assert times_of(alarms, kind="effectiveness")[0] <= 110


@pytest.mark.parametrize("seed", SEEDS)
def test_healthy_wheels_raise_no_alarm(seed):
    summary = fly(faults=[], seed=seed, duration_s=1000).summary
    assert summary["alarms"] == summary["events"] == []


def test_a_bias_that_opposes_a_new_command_is_not_taken_for_seconds_of_delay():
    alarms = fly(duration_s=12, seed=274).summary["alarms"]
    assert times_of(alarms, wheel=2, kind="bias") == pytest.approx([10.5], abs=0.5)


@pytest.mark.parametrize("rate", [0.005, 0.05, 0.5])
def test_a_developing_bias_is_followed(rate):
    result = fly(duration_s=1000, faults=[bias(3, 0.03, 100, onset_rate_per_s=rate)])
    assert {alarm["wheel"] for alarm in result.summary["alarms"]} == {3}
    estimate = result.summary["wheels"][2]
    assert estimate["bias_nm"] == pytest.approx(
        result.trace["bias_3_nm"][-1], abs=4 * estimate["bias_sigma_nm"]
    )
    assert seconds_lost(result) < 100


def test_intermittent_and_recovered_faults_are_seen_to_come_and_go():
    faults = [loss(3, 0, 100, end_s=500), bias(2, 0.01, 200, end_s=230), bias(2, 0.01, 300, end_s=330)]
    summary = fly(duration_s=700, faults=faults).summary
    assert times_of(summary["alarms"], wheel=2, kind="bias") == pytest.approx([200, 300], abs=1)
    assert times_of(summary["events"], wheel=2, kind="recovered") == pytest.approx([230, 330], abs=10)
    assert times_of(summary["events"], wheel=3, kind="recovered") == pytest.approx([550], abs=50)
    assert {wheel["health"] for wheel in summary["wheels"]} == {"healthy"}


def test_under_a_constant_command_the_kind_is_uncertain_until_the_command_changes():
    steps = [{"start_s": 0, "torque_nm": [0.01, 0, 0, 0]}, {"start_s": 60, "torque_nm": [-0.01, 0, 0, 0]}]
    scheme = {"name": "open_loop", "steps": steps}
    alarms = fly(duration_s=80, faults=[loss(1, 0.4, 20)], scheme=scheme).summary["alarms"]
    assert [(alarm["wheel"], alarm["kind"]) for alarm in alarms] == [(1, "uncertain"), (1, "effectiveness")]
    assert 20 < alarms[0]["time_s"] < 22
    assert 60 < alarms[1]["time_s"] < 62


@pytest.mark.parametrize(
    "overrides",
    [
        {
            "disturbance": {
                "model": "harmonic",
                "terms": [{"amplitude_nm": [2e-3, 0, 0], "frequency_rad_s": 0.05}],
            }
        },
        {"nominal.inertia_kg_m2": [22, 20.3, 27.7], "initial.quaternion_wxyz": [1, 1, 0, 0.3]},
        {
            "wheels.*.coulomb_friction_nm": 1e-3,
            "wheels.*.viscous_friction_nm_s": 5e-6,
            "wheels.*.lag_s": 0.05,
        },
        {"wheels.*.coulomb_friction_nm": 1e-3, "initial.quaternion_wxyz": [1, 0.2, 0, 0.1]},
        {"sensors.tachometer": {"noise_rpm": 0, "step_rpm": 5}},
    ],
    ids=["disturbance", "inertia", "friction", "Coulomb friction alone", "coarse tachometers"],
)
def test_what_is_not_a_wheel_fault_is_not_blamed_on_a_wheel(overrides):
    summary = fly(duration_s=600, faults=[], **overrides).summary
    assert summary["alarms"] == []
    assert summary["angle_error"]["steady_peak_deg"] < 0.03


@given(st.floats(-3, 3), st.floats(0.1, 3), st.floats(-1, 0), st.floats(0.1, 1))
def test_truncated_normal_matches_scipy(mean, sigma, low, width):
    a, b = (low - mean) / sigma, (low + width - mean) / sigma
    _, centre, variance = truncated_normal(mean, sigma, low, low + width)
    assert centre == pytest.approx(stats.truncnorm.mean(a, b, mean, sigma), abs=5e-3)
    assert np.sqrt(variance) == pytest.approx(stats.truncnorm.std(a, b, mean, sigma), abs=1e-3)

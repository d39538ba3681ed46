"""The paper's observer, reconstructor and controller."""

import numpy as np
import pytest
from flying import FIRST_SEED, bias, fly

from satellite_ftc.sim.trace import stack


@pytest.mark.parametrize("overrides", [{}, {"faults": []}], ids=["faulty", "healthy"])
def test_without_noise_it_meets_the_papers_figures(overrides):
    summary = fly("xiao2015_noise_free", **overrides).summary
    assert summary["mission_success_pct"] >= 97.5
    assert summary["observer_error"]["within_limit_from_s"] <= 4.4
    assert summary["reconstruction_error"]["within_limit_from_s"] <= 100
    assert summary["reconstruction_error"]["steady_peak_nm"] <= 1.2e-6


@pytest.mark.parametrize("seed", range(FIRST_SEED, FIRST_SEED + 3))
def test_with_noise_it_holds_a_healthy_satellite(seed):
    assert (
        fly("xiao2015", faults=[], seed=seed, estimation__diagnosis=None).summary["mission_success_pct"] >= 97
    )


def test_the_printed_gains_do_not_hold_it_and_the_run_warns():
    summary = fly("xiao2015_as_printed", faults=[], duration_s=600).summary
    assert summary["mission_success_pct"] == 0
    assert summary["angle_error"]["steady_peak_deg"] > 10
    assert "needs at least" in summary["warnings"][0]


@pytest.mark.parametrize("rate_hz", [10, 100])
def test_the_sliding_modes_do_not_chatter(rate_hz):
    trace = fly("xiao2015_noise_free", duration_s=400, control_rate_hz=rate_hz).trace[-50 * rate_hz :]
    for pattern, bound in [
        ("command_{}_nm", 1e-7),
        ("reconstructed_{}_nm", 1e-7),
        ("observer_rate_{}_rad_s", 1e-9),
    ]:
        assert np.abs(np.diff(stack(trace, pattern), n=2, axis=0)).max() < bound


def test_observer_and_reconstructor_follow_a_tumble_through_every_attitude():
    trace = fly(
        "xiao2015_noise_free",
        duration_s=200,
        initial__rate_deg_s=[1, 4, -1],
        faults=[bias(1, 0.001, 0)],
        scheme={"name": "open_loop"},
    ).trace[50:]
    assert trace["q_w"].min() < -0.5
    assert stack(trace, "observer_rate_{}_rad_s") == pytest.approx(stack(trace, "rate_{}_rad_s"), abs=2e-6)
    assert stack(trace, "reconstructed_{}_nm") == pytest.approx(stack(trace, "lumped_{}_nm"), abs=2e-5)


def test_fault_aware_allocation_rescues_the_law_from_faults_and_noise():
    assert fly("xiao2015").summary["mission_success_pct"] < 50
    assert fly("xiao2015", scheme__allocation="fault_aware").summary["mission_success_pct"] >= 95

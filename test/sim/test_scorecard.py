"""The summary's figures, recomputed from the trace with other tools."""

import numpy as np
import pytest
from flying import fly
from scipy.spatial.transform import Rotation

from satellite_ftc.sim.metrics import Scorecard
from satellite_ftc.sim.trace import stack


def test_success_energy_and_settling_follow_their_definitions():
    result = fly(duration_s=200, requirements={"angle_deg": 0.004, "rate_deg_s": 0.001})
    trace, summary = result.trace, result.summary
    angles = Rotation.from_quat(stack(trace, "q_{}"), scalar_first=True).as_euler("ZYX", degrees=True)
    rates = np.degrees(stack(trace, "rate_{}_rad_s"))
    within = (np.abs(angles) <= 0.004).all(axis=1) & (np.abs(rates) <= 0.001).all(axis=1)
    assert np.array_equal(trace["t_s"], np.arange(2001) / 10)
    assert summary["mission_success_pct"] == pytest.approx(100 * within.mean())
    assert summary["mean_square_command_nm2"] == pytest.approx(
        (stack(trace, "command_{}_nm") ** 2).sum(1).mean()
    )
    assert summary["settling_s"] == next(k for k in range(1700) if within[k : k + 301].all()) / 10


@pytest.mark.parametrize("size", [1, 7, 300])
def test_the_size_of_the_chunks_does_not_matter(size):
    result = fly(duration_s=90)
    scorecard = Scorecard(result.scenario)
    for start in range(0, len(result.trace), size):
        scorecard.add(result.trace[start : start + size])
    summary = scorecard.summary()
    for key in ("mission_success_pct", "settling_s", "alarms", "events"):
        assert summary[key] == result.summary[key]
    assert summary["angle_error"] == pytest.approx(result.summary["angle_error"])

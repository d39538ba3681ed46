"""The most P_m that any controller can reach on the satellite of Xiao et al. 2015.

The satellite starts outside the specification, turning at 0.8 deg/s. For small angles its motion is linear in
the wheels' torques, so whether any torques can have it inside at a given step is a linear program. The
controller is given every advantage: the true state, and the faults in advance.
"""

import numpy as np
import pytest
from scipy.optimize import linprog

from satellite_ftc import load_scenario, simulate
from satellite_ftc.scenario.spacecraft import inertia_matrix, wheel_axes
from satellite_ftc.sim.metrics import pointing_errors
from satellite_ftc.sim.trace import stack

PAPER = load_scenario("xiao2015")
STEP_S = 1 / PAPER.control_rate_hz
LIMITS = np.radians([PAPER.requirements.angle_deg] * 3 + [PAPER.requirements.rate_deg_s] * 3)


def fly(torques):
    steps = [
        {"start_s": step * STEP_S - 1e-6 * bool(step), "torque_nm": row} for step, row in enumerate(torques)
    ]
    return simulate(
        load_scenario("xiao2015", {"duration_s": 8, "scheme": {"name": "open_loop", "steps": steps}})
    ).trace


def errors_at(trace, step):
    return np.hstack(pointing_errors(trace))[step]


def least_error(trace, torques):
    """The least error, in units of the specification, after as many steps; and the torques that give it.

    It is linearised about the flight `trace` of `torques`.
    """
    steps = len(torques)
    accelerations = np.linalg.solve(
        inertia_matrix(PAPER.spacecraft.inertia_kg_m2), wheel_axes(PAPER.wheels).T
    )
    # Effectiveness only falls in these seconds, so its value at the start of a step is generous.
    rates = np.hstack([STEP_S * accelerations * share for share in stack(trace, "effectiveness_{}")[:steps]])
    time_left = np.repeat(STEP_S * (steps - 0.5 - np.arange(steps)), len(PAPER.wheels))
    response = np.vstack([rates * time_left, rates]) / LIMITS[:, None]
    unforced = errors_at(trace, steps) / LIMITS - response @ torques.ravel()
    best = linprog(
        [0] * torques.size + [1],
        A_ub=np.c_[np.vstack([response, -response]), -np.ones(12)],
        b_ub=np.r_[-unforced, unforced],
        bounds=[(-wheel.max_torque_nm, wheel.max_torque_nm) for wheel in PAPER.wheels] * steps + [(0, None)],
    )
    return best.fun, best.x[:-1].reshape(torques.shape)


def test_no_controller_is_in_specification_for_more_than_99_8_per_cent():
    idle = np.zeros((70, len(PAPER.wheels)))
    coasting = fly(idle)
    first = next(steps for steps in range(1, 70) if least_error(coasting, idle[:steps])[0] <= 1)
    assert first * STEP_S == pytest.approx(5.5, abs=0.11)
    assert round(100 * (1 - first / PAPER.step_count), 1) == 99.8

    # The bound is tight: one step later, such torques bring the nonlinear plant inside.
    torques = idle[: first + 1]
    for _ in range(4):
        torques = least_error(fly(torques), torques)[1]
    assert np.all(np.abs(errors_at(fly(torques), first + 1)) <= LIMITS)

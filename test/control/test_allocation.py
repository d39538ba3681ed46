"""The allocator against SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog, lsq_linear

from satellite_ftc.control.allocation.least_squares import (
    EFFORT_WEIGHT,
    Actuator,
    Allocation,
    allocate,
    reach,
)

seeds, counts = st.integers(0, 2**32), st.integers(3, 16)


def problem_of(columns, low, high, preferred):
    actuators = [
        Actuator.new(column=column, low=least, high=most, preferred=wish)
        for column, least, most, wish in zip(columns, low, high, preferred, strict=True)
    ]
    return Allocation.new(count=len(actuators), actuators=actuators)


def random_wheels(random, count, effectiveness):
    axes = random.normal(size=(count, 3))
    columns = axes / np.linalg.norm(axes, axis=1)[:, None] * random.choice(effectiveness, (count, 1))
    return columns, -random.uniform(0.01, 0.1, count), random.uniform(0.01, 0.1, count)


def solve(columns, low, high, preferred, torque):
    problem = problem_of(columns, low, high, preferred)
    allocate(problem, torque)
    return np.array([actuator.command for actuator in problem.actuators[: problem.count]])


@given(seeds, counts, st.sampled_from([0.001, 0.05, 1.0]))
def test_commands_are_scipys_bounded_least_squares(seed, count, size):
    random = np.random.default_rng(seed)
    columns, low, high = random_wheels(random, count, [1, 1, 0.5, 0.1, 0])
    preferred, torque = random.normal(0, 0.03, count), random.normal(0, size, 3)
    commands = solve(columns, low, high, preferred, torque)
    weight = np.sqrt(EFFORT_WEIGHT)
    matrix, target = np.vstack([columns.T / weight, np.eye(count)]), np.r_[torque / weight, preferred]
    expected = lsq_linear(matrix, target, (low, high), method="bvls", tol=1e-14, max_iter=1000).x
    assert np.all((low <= commands) & (commands <= high))
    assert commands == pytest.approx(expected, abs=2e-6)


def test_a_reachable_torque_gets_the_least_energy():
    columns, torque = np.vstack([np.eye(3), np.ones(3) / np.sqrt(3)]), np.array([0.01, -0.02, 0.03])
    commands = solve(columns, [-0.1] * 4, [0.1] * 4, np.zeros(4), torque)
    assert commands == pytest.approx(np.linalg.pinv(columns.T) @ torque, abs=1e-9)


@given(seeds, counts)
def test_reach_is_the_linear_programs_optimum(seed, count):
    random = np.random.default_rng(seed)
    columns, low, high = random_wheels(random, count, [1, 0.5])
    direction, offset = random.normal(size=3), 0.5 * random.uniform(low, high) @ columns
    offset = -offset  # The wheels can cancel it, so there is a solution.
    bounds = [*zip(low, high, strict=True), (0, None)]
    best = linprog(np.r_[np.zeros(count), -1], A_eq=np.c_[columns.T, -direction], b_eq=-offset, bounds=bounds)
    assert reach(problem_of(columns, low, high, low), direction, offset) == pytest.approx(
        best.x[-1], rel=1e-6
    )

"""The compiled matrix algebra and the Kalman update on it, against dense NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satellite_ftc.estimation.kalman import Update, depends_on, finish, observe
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import LANES, MOST_ROWS, multiply, padded
from satellite_ftc.kernels.types import Array2

SEEDS = st.integers(0, 2**32)


@kernel
def _multiply(target: Array2, left: Array2, right: Array2) -> None:
    multiply(target, left, right, right.shape[1])


@given(SEEDS, st.integers(1, 20), st.integers(1, MOST_ROWS), st.integers(1, 4))
def test_a_sparse_product_is_the_dense_one(seed, rows, inner, panels):
    random = np.random.default_rng(seed)
    left = random.normal(size=(rows, inner)) * (random.random((rows, inner)) < 1.5 * random.random())
    right, target = (random.normal(size=(height, panels * LANES)) for height in (inner, rows))
    _multiply(target, left, right)
    assert target == pytest.approx(left @ right, abs=1e-12)


@given(SEEDS, st.integers(1, 30), st.integers(1, 8))
def test_readings_taken_one_by_one_give_the_textbook_update(seed, size, count):
    random = np.random.default_rng(seed)
    root, beside = random.normal(size=(size, size)), random.normal(size=(size, LANES))
    covariance, residuals, noises = root @ root.T, random.normal(size=count), random.uniform(0.1, 2, count)
    sensitivity = random.normal(size=(count, size)) * (random.random((count, size)) < 0.5)
    table, state = np.zeros((size + count, padded(size) + LANES)), np.zeros(size)
    table[:size, :size], table[:size, -LANES:] = covariance, beside
    update = Update.new(size=size)
    for slopes, residual, noise in zip(sensitivity, residuals, noises):
        for index in np.flatnonzero(slopes):
            depends_on(update, index, slopes[index])
        observe(update, table, residual, noise)
    finish(update, table, state)

    innovation_covariance = sensitivity @ covariance @ sensitivity.T + np.diag(noises)
    gain = covariance @ sensitivity.T @ np.linalg.inv(innovation_covariance)
    remaining = np.eye(size) - gain @ sensitivity
    assert state == pytest.approx(gain @ residuals, abs=1e-9)
    assert table[:size, :size] == pytest.approx(remaining @ covariance, abs=1e-9)
    assert table[:size, -LANES:] == pytest.approx(remaining @ beside, abs=1e-9)

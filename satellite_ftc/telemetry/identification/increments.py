"""The noise of a rotor's speed increments, and its maximum-likelihood fit.

Neighbouring increments share a reading, so their covariance is tridiagonal. Whitening with its Cholesky
factor gives a Kalman filter's innovations, which are independent of earlier commands even in a closed loop.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpttrf, dtbtrs
from scipy.optimize import minimize

from satellite_ftc.kernels.types import Floats

#: The sigmas that are fitted: of a reading, of the torque, of the time stamps, and of unlogged commands.
READING, TORQUE, STAMP, UNLOGGED = range(4)


@dataclass(frozen=True)
class IncrementNoise:
    """Each array has a row for each increment, and a column for what each squared sigma multiplies."""

    #: Of the reading that begins an increment, of the one that ends it, and of what happens in between.
    first: Floats
    last: Floats
    between: Floats
    #: The known variance of the first and the last reading, from rounding.
    rounding: Floats
    #: The number of each increment among all.
    index: NDArray[np.intp]

    def part(self, kept: NDArray[np.bool_]) -> "IncrementNoise":
        return IncrementNoise(
            self.first[kept], self.last[kept], self.between[kept], self.rounding[kept], self.index[kept]
        )

    def bands(self, sigmas: Floats) -> tuple[Floats, Floats]:
        """The covariance's diagonal, and the band next to it."""
        squares = sigmas**2
        last = self.last @ squares + self.rounding[:, 1]
        diagonal = self.first @ squares + self.rounding[:, 0] + last + self.between @ squares
        return diagonal, -last[:-1] * (np.diff(self.index) == 1)


class Whitener:
    def __init__(self, noise: IncrementNoise, sigmas: Floats) -> None:
        pivots, lower, _ = dpttrf(*noise.bands(sigmas))
        self.log_determinant = float(np.log(pivots).sum())
        self._bands = np.array([np.ones(len(pivots)), np.r_[lower, 0.0]], order="F")
        self._scales = pivots**-0.5

    def __call__(self, columns: Floats) -> Floats:
        white: Floats = (dtbtrs(self._bands, columns, uplo="L", diag="U")[0].T * self._scales).T
        return white


class Likelihood:
    """Restricted: the parameters of `jacobian` are integrated out, so that fitting them hides no noise."""

    def __init__(self, noise: IncrementNoise, residuals: Floats, jacobian: Floats, priors: Floats) -> None:
        self._noise, self._prior = noise, np.diag(priors**-2.0)
        self._columns = np.asfortranarray(np.column_stack([jacobian, residuals]))

    def cost(self, log_sigmas: Floats) -> float:
        """Its negative logarithm."""
        whiten = Whitener(self._noise, np.exp(log_sigmas))
        white = whiten(self._columns)
        gram = white.T @ white
        information, score = gram[:-1, :-1] + self._prior, gram[:-1, -1]
        # Two columns may be equal, as without a reversal, and the priors may then be lost in rounding.
        information += 1e-10 * np.diag(information.diagonal())
        squares = gram[-1, -1] - score @ np.linalg.solve(information, score)
        return 0.5 * float(squares + whiten.log_determinant + np.linalg.slogdet(information)[1])

    def best(self, start: Floats, least: Floats, most: Floats) -> Floats:
        # The readings' sigma is known far better than the others, and the search is quicker if it knows that.
        scale = np.ones(len(start))
        scale[READING] = min(1.0, 10.0 / np.sqrt(len(self._columns)))
        logs = np.log([start.clip(least, most), least, most])
        base = self.cost(logs[0])
        found = minimize(
            lambda x: self.cost(x * scale) - base,
            logs[0] / scale,
            method="SLSQP",
            bounds=list(zip(logs[1] / scale, logs[2] / scale)),
            options={"ftol": 0.01, "eps": 1e-4, "maxiter": 40},
        )
        sigmas: Floats = np.exp(found.x * scale if found.fun <= 0.0 else logs[0])
        return sigmas

    def relative_errors(self, sigmas: Floats) -> Floats:
        """One sigma of each sigma's logarithm, from the curvature."""
        centre, count, step = np.log(sigmas), len(sigmas), 0.02
        steps, curvature = step * np.eye(count), np.zeros((count, count))
        middle = self.cost(centre)
        for i, j in zip(*np.triu_indices(count)):
            both = steps[i] + steps[j] if i != j else steps[i]
            curvature[i, j] = (self.cost(centre + both) + self.cost(centre - both) - 2.0 * middle) / step**2
        own = curvature.diagonal().copy()
        mixed = np.triu(curvature - own[:, None] - own, 1) / 2.0
        # A sigma that has gone to zero has no curvature, and must not spoil the others.
        values, vectors = np.linalg.eigh(mixed + mixed.T + np.diag(own))
        errors: Floats = np.sqrt(vectors**2 @ (1.0 / values.clip(0.25)))
        return errors

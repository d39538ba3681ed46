"""A robust fit of a wheel's increments, whose effectiveness, bias and friction step at given times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from satellite_ftc.kernels.types import Floats
from satellite_ftc.telemetry.offline.increments import Increments
from satellite_ftc.telemetry.offline.parameters import (
    DEAD_BAND_TORQUE,
    DEGREES_OF_FREEDOM,
    ENDING_COST,
    FRICTION_COST,
    MOST_COST,
    STEP_SIGMAS,
)
from satellite_ftc.telemetry.offline.wheel_log import SIGMA_PER_MEDIAN

#: The first three can step. The last is the share of tiny commands that the drive ignores.
EFFECTIVENESS, BIAS, COULOMB, VISCOUS, DEAD_BAND = range(5)
QUANTITIES = 5
_ROUNDS = 12
_LEVEL_SAMPLES, _SCATTER_SAMPLES = 15, 101


@dataclass(frozen=True)
class Step:
    """A quantity is different in the increments from `first` to before `end`."""

    quantity: int
    first: int
    end: int


@dataclass(frozen=True)
class Fit:
    steps: tuple[Step, ...]
    #: The quantities, and then the size of each step.
    parameters: Floats
    covariance: Floats
    #: In sigmas.
    residuals: Floats
    #: The negative logarithm of the evidence for these steps.
    cost: float

    def _sums(self, indices: Floats) -> Floats:
        """For each increment, the matrix that gives its quantities from the parameters."""
        sums = np.tile(np.eye(QUANTITIES, len(self.parameters)), (len(indices), 1, 1))
        for column, step in enumerate(self.steps, QUANTITIES):
            sums[:, step.quantity, column] = (step.first <= indices) & (indices < step.end)
        return sums

    def values(self, indices: Floats) -> Floats:
        return self._sums(indices) @ self.parameters

    def covariances(self, indices: Floats) -> Floats:
        sums = self._sums(indices)
        covariances: Floats = sums @ self.covariance @ sums.transpose(0, 2, 1)
        return covariances

    def sigmas(self, indices: Floats) -> Floats:
        return np.sqrt(self.covariances(indices).diagonal(axis1=1, axis2=2).clip(0.0))


def costs_of(residuals: Floats) -> Floats:
    costs = 0.5 * (DEGREES_OF_FREEDOM + 1.0) * np.log1p(residuals**2 / DEGREES_OF_FREEDOM)
    return np.minimum(costs, MOST_COST)


@dataclass(frozen=True)
class Problem:
    """observed = columns @ quantities + noise of unit variance."""

    observed: Floats
    columns: Floats
    prior_mean: Floats
    prior_sigma: Floats

    def __len__(self) -> int:
        return len(self.observed)

    def with_prior(self, quantity: int, sigma: float) -> "Problem":
        """With another trust in one stated quantity."""
        return replace(self, prior_sigma=np.where(np.arange(QUANTITIES) == quantity, sigma, self.prior_sigma))

    def fit(self, steps: Sequence[Step]) -> Fit:
        """By reweighted least squares: first with Huber's convex weights, and then with Student's."""
        design = np.zeros((len(self), QUANTITIES + len(steps)), order="F")
        design[:, :QUANTITIES] = self.columns
        for column, step in enumerate(steps, QUANTITIES):
            design[step.first : step.end, column] = self.columns[step.first : step.end, step.quantity]
        mean = np.r_[self.prior_mean, np.zeros(len(steps))]
        sigma = np.r_[self.prior_sigma, [STEP_SIGMAS[step.quantity] for step in steps]]
        # In units of the priors' sigmas, which keeps the matrix well scaled.
        target, design, weights = self.observed - design @ mean, design * sigma, np.ones(len(self))
        for done in range(_ROUNDS):
            weighted = design.T * weights
            information = weighted @ design + np.eye(len(mean))
            solution = np.linalg.solve(information, weighted @ target)
            residuals = target - design @ solution
            if done < _ROUNDS // 2:
                weights = 1.0 / np.abs(residuals).clip(1.0)
            else:
                weights = 1.0 / (1.0 + residuals**2 / DEGREES_OF_FREEDOM)
        cost = costs_of(residuals).sum() + 0.5 * (solution @ solution + np.linalg.slogdet(information)[1])
        cost += sum(
            ENDING_COST * (one.end < len(self)) + FRICTION_COST * (one.quantity == COULOMB) for one in steps
        )
        covariance = np.linalg.inv(information) * np.outer(sigma, sigma)
        fit = Fit(tuple(steps), mean + sigma * solution, covariance, residuals, float(cost))
        return replace(fit, cost=fit.cost + _impossibility(fit))


def _impossibility(fit: Fit) -> float:
    """Friction never drives a wheel."""
    edges = np.array([0, *(edge for step in fit.steps for edge in (step.first, step.end))])
    edges = edges[edges < len(fit.residuals)]
    least = fit.values(edges)[:, COULOMB] / (fit.sigmas(edges)[:, COULOMB] + 1e-3)
    return 0.5 * float(least.min(initial=0.0)) ** 2


def _within_dead_band(command: Floats, span: Floats) -> Floats:
    """With a soft edge, since its width is not known."""
    return command / (1.0 + (command / (DEAD_BAND_TORQUE * span)) ** 4)


def problem_of(increments: Increments, values: Floats, prior_mean: Floats, prior_sigma: Floats) -> Problem:
    """Linearised about the quantities that are now believed, which `values` has for each increment.

    Noise in the logged commands, or their answer to the noise of the readings, would pass for a loss. So the
    effectiveness is learned only from the level of the command, and from excursions that noise cannot make.
    """
    span, effectiveness = increments.span, values[:, EFFECTIVENESS]
    ignored = -_within_dead_band(increments.command, span)
    terms = -np.column_stack([increments.command, span, increments.sense, increments.travel, ignored])
    residuals = increments.change - (terms * values).sum(axis=1)
    gain = np.maximum(np.abs(effectiveness), 0.5)
    variance = increments.change_variance + gain**2 * increments.command_variance
    # The scatter of successive residuals shows any noise that was underrated, but not a fault's level.
    of_torques = variance / span**2
    steps = np.abs(np.diff(residuals / span)) / np.sqrt(of_torques[1:] + of_torques[:-1])
    steps = SIGMA_PER_MEDIAN * np.r_[steps[:1], steps]
    sigma = np.sqrt(variance) * median_filter(steps, _SCATTER_SAMPLES, mode="mirror").clip(1.0)

    # As in total least squares, part of each residual is an error of the command.
    leeway = 2.0 * np.sqrt(increments.command_variance)
    share = np.copysign(gain, effectiveness + 0.5) * increments.command_variance / variance
    torque = (increments.command - (share * residuals).clip(-leeway, leeway)) / span
    level = median_filter(torque, _LEVEL_SAMPLES, mode="mirror")
    is_excursion = np.abs(torque - level) * span > 4.0 * np.minimum(
        sigma, median_filter(sigma, _SCATTER_SAMPLES, mode="mirror")
    )
    trusted = np.where(is_excursion, torque, level) * span
    terms[:, EFFECTIVENESS], terms[:, DEAD_BAND] = -trusted, _within_dead_band(trusted, span)
    observed = residuals + (terms * values).sum(axis=1)
    return Problem(
        observed / sigma,
        terms / sigma[:, None],
        prior_mean,
        prior_sigma,
    )

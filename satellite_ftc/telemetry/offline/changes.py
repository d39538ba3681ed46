"""Finds when a wheel changed: the likeliest step is added to the fit for as long as one is convincing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from satellite_ftc.kernels.types import Floats
from satellite_ftc.telemetry.offline.increments import Increments
from satellite_ftc.telemetry.offline.parameters import ENDING_COST, MOST_COST, MOST_STEPS
from satellite_ftc.telemetry.offline.regression import (
    BIAS,
    COULOMB,
    DEAD_BAND,
    EFFECTIVENESS,
    QUANTITIES,
    Fit,
    Problem,
    Step,
    costs_of,
    problem_of,
)

_STEPPING = (EFFECTIVENESS, BIAS, COULOMB)
_SHORTEST = 4
# The log-odds against a step holding for the whole log, where the data say nothing of when it began.
_RELUCTANCE = 2.0


@dataclass(frozen=True)
class Changes:
    increments: Increments
    problem: Problem
    fit: Fit
    #: For each step, the fits in which it is one of each quantity, and their probabilities.
    rivals: list[tuple[list[Fit], Floats]]
    #: The log-odds that a step needs.
    threshold: float

    def gains(self, index: int) -> Floats:
        return _gains(self.problem, self.fit, index)


def _scan(problem: Problem, fit: Fit, quantity: int) -> tuple[float, int, int]:
    """The best log-likelihood ratio for a step, and its interval, among intervals of doubling lengths."""
    column, count = problem.columns[:, quantity], len(problem)
    bound = math.sqrt(2.0 * MOST_COST)
    score = np.r_[0.0, np.cumsum(column * fit.residuals.clip(-bound, bound))]
    information = np.r_[0.0, np.cumsum(column**2)]
    firsts, ends = [np.arange(count), np.zeros(count, int)], [np.full(count, count), np.arange(count) + 1]
    for length in _SHORTEST * 2 ** np.arange(max(count // _SHORTEST, 1).bit_length()):
        firsts.append(np.arange(0, count - length + 1, length // _SHORTEST))
        ends.append(firsts[-1] + length)
    first, end = np.concatenate(firsts), np.concatenate(ends)
    ratios = 0.5 * (score[end] - score[first]) ** 2 / (information[end] - information[first] + 1.0)
    best = int(ratios.argmax())
    return float(ratios[best]), int(first[best]), int(end[best])


def _gains(problem: Problem, fit: Fit, index: int) -> Floats:
    """How much better each increment fits with this step than without."""
    step, indices = fit.steps[index], np.arange(len(problem))
    effect = fit.parameters[QUANTITIES + index] * problem.columns[:, step.quantity]
    without = fit.residuals + effect * ((step.first <= indices) & (indices < step.end))
    return costs_of(without) - costs_of(without - effect)


def _retimed(problem: Problem, fit: Fit, index: int) -> Fit:
    """With the interval that suits this step's size best. It begins as late and ends as late as it can."""
    if fit.steps[index].quantity == DEAD_BAND:
        return fit
    totals = np.r_[0.0, np.cumsum(_gains(problem, fit, index) - _RELUCTANCE / len(problem))]
    gains = totals - np.minimum.accumulate(totals)
    end = len(problem) if gains[-1] > gains.max() - ENDING_COST else int(gains.argmax())
    steps = list(fit.steps)
    steps[index] = replace(steps[index], first=int(totals[: max(end, 1)].argmin()), end=max(end, 1))
    if tuple(steps) == fit.steps or steps[index].end - steps[index].first < _SHORTEST:
        return fit
    retimed = problem.fit(steps)
    return retimed if retimed.cost < fit.cost + 1.0 else fit


def _shifts(level: Floats, depth: int) -> list[int]:
    """Where the level changes most, and then where it does so on each side of that."""
    if not depth or len(level) < 2 * _SHORTEST:
        return []
    at = int(np.abs(np.cumsum(level - level.mean())).argmax()) + 1
    return [*_shifts(level[:at], depth - 1), at, *(at + k for k in _shifts(level[at:], depth - 1))]


def _largest_shifts(problem: Problem) -> list[int]:
    """Of the torque that the data sheet does not explain. Friction shifts it again at each reversal."""
    unexplained = (problem.observed - problem.columns @ problem.prior_mean) / problem.columns[:, BIAS]
    level = median_filter(unexplained, 2 * _SHORTEST + 1, mode="mirror")
    return _shifts(level, 2) + _shifts(np.abs(level), 1)


def _candidates(problem: Problem, fit: Fit, threshold: float) -> Iterator[Step]:
    """A fault that fills most of the log passes for normal, so the stated effectiveness is tried too."""
    count, intervals = len(problem), set()
    for scout in (fit, problem.with_prior(EFFECTIVENESS, 1e-3).fit(fit.steps)):
        for quantity in _STEPPING:
            ratio, first, end = _scan(problem, scout, quantity)
            if ratio > 0.5 * threshold:
                intervals |= {(first, end), (first, count), (end, count)}
    if not fit.steps:
        intervals |= {(first, count) for first in (0, *_largest_shifts(problem))}
    for first, end in sorted(intervals):
        if end - first >= _SHORTEST:
            yield from (Step(quantity, first, end) for quantity in _STEPPING)
    if (dead_band := Step(DEAD_BAND, 0, count)) not in fit.steps:
        yield dead_band


def _with_best_step(problem: Problem, fit: Fit, threshold: float) -> Fit:
    fits = [problem.fit([*fit.steps, step]) for step in _candidates(problem, fit, threshold)]
    fits.sort(key=lambda one: one.cost)
    return min(
        (_retimed(problem, one, len(fit.steps)) for one in fits[:3]), key=lambda one: one.cost, default=fit
    )


def _rivals(problem: Problem, fit: Fit, index: int) -> tuple[list[Fit], Floats]:
    before, step, after = fit.steps[:index], fit.steps[index], fit.steps[index + 1 :]
    quantities = _STEPPING if step.quantity in _STEPPING else (step.quantity,)
    fits = [problem.fit([*before, replace(step, quantity=quantity), *after]) for quantity in quantities]
    # Halved, since errors of the model also tell between fits that are nearly alike.
    odds = np.exp(-0.5 * (np.array([one.cost for one in fits]) - min(one.cost for one in fits)))
    return fits, odds / odds.sum()


def find_changes(
    increments: Increments, prior_mean: Floats, prior_sigma: Floats, threshold: float
) -> Changes:
    indices = np.arange(len(increments), dtype=float)
    threshold += math.log(len(increments))

    def relinearised(values: Floats, steps: tuple[Step, ...]) -> tuple[Problem, Fit]:
        problem = problem_of(increments, values, prior_mean, prior_sigma)
        return problem, problem.fit(steps)

    problem, fit = relinearised(np.tile(prior_mean, (len(indices), 1)), ())
    # Later ones are linearised about a verdict, and would favour it.
    impartial, is_first = problem, True
    while len(fit.steps) < MOST_STEPS:
        better = _with_best_step(problem, fit, threshold)
        if fit.cost - better.cost > threshold:
            for index in range(len(fit.steps)):
                better = _retimed(problem, better, index)
            problem, fit = relinearised(better.values(indices), better.steps)
        elif not is_first:
            break
        problem, fit = relinearised(fit.values(indices), fit.steps)
        is_first = False
    rivals = [_rivals(impartial, fit, index) for index in range(len(fit.steps))]
    return Changes(increments, problem, fit, rivals, threshold)

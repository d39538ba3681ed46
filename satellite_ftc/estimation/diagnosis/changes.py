"""A bank of likelihood-ratio tests for a sudden change (after Willsky and Jones, 1976).

A hypothesis is that one state, its channel, jumped by an unknown amount when the hypothesis was started.
Each channel has several, restarted at geometrically spaced periods, so that some onset is always about right.
When one is convincing, all are merged into the filter by their posterior weights. What the data cannot yet
tell apart, such as a loss from a bias, stays in the covariance as doubt.
"""

import math
from typing import Annotated

from satellite_ftc.estimation.diagnosis.state import (
    DISTURBANCE,
    DISTURBANCE_DRIFT,
    MAX_STATES,
    MOMENTS,
    Filter,
    add_covariance,
    add_variance,
    reset_state,
    variance_of,
)
from satellite_ftc.kernels.algebra import clamp
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.pointers import cell
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.rows import set_cell
from satellite_ftc.kernels.types import MAX_WHEELS, Array1, Floats, Slots

ONSETS = 8
MAX_CHANNELS = 6 + 4 * MAX_WHEELS
MAX_HYPOTHESES = ONSETS * MAX_CHANNELS
# A channel's best hypothesis is not restarted once its estimate is this many sigma.
PROMISING_SIGMAS = 2.5
# The onset is only roughly known, so the size of a change is less certain than its test says.
SIZE_VARIANCE_FACTOR = 2.0
# A test fires on a peak of the noise, which flatters its own hypothesis. Likelihoods are taken to this power.
TEMPERING = 0.5
# Channels less likely than this, against the best hypothesis, are left out of a merge.
LEAST_LIKELIHOOD = 0.03
# A wheel whose bias changed may have changed its effectiveness too, above all if that was low.
COMPANION_SIGMA = 0.05
COMPANION_PER_LOSS = 0.7
# Or if the bias is this many times the typical one, as when a drive runs away.
RUNAWAY_SIGMAS = 5.0
# One surprise multiplies the variance of the disturbance's random walk by at most this.
MOST_WALK_GROWTH = 30.0
NEGLIGIBLE_WEIGHT = 1e-7
# How far an estimated effectiveness may be outside 0 to 1.
EFFECTIVENESS_SLACK = 0.05


class Channel(Record):
    state: int
    # Of the change, before any evidence.
    sigma: float
    log_prior: float
    is_effectiveness: bool
    # For a wheel's drift: the state of its fade rate, and the typical size of the whole fault.
    fade_state: int
    typical_fault: float
    # For a wheel's bias: the state of its effectiveness.
    companion_state: int
    # A wheel's channels share a group.
    group: int
    # This state is usually exactly zero. Its sigma when a merge last opened it; 0 once it is closed.
    is_sparse: bool
    opened_sigma: float
    open_steps: int
    # In this step's merge, if there was one.
    probability: float


class Hypothesis(Record):
    period: int
    age: int
    is_due: bool
    # The posterior, worked out for a merge.
    weight: float
    size: float
    variance: float


class Bank(Record):
    threshold: float
    channel_count: int
    channels: Annotated[list[Channel], Slots((MAX_CHANNELS,))]
    hypotheses: Annotated[list[Hypothesis], Slots((MAX_HYPOTHESES,))]
    # The change's estimate is score / information, and its variance 1 / information, the prior's included.
    score: Annotated[Floats, Slots((MAX_HYPOTHESES,))]
    information: Annotated[Floats, Slots((MAX_HYPOTHESES,))]
    shift: Annotated[Floats, Slots((MAX_STATES,))]
    quiet_s: float


@kernel
def restart(bank: Bank, ekf: Filter, index: int) -> None:
    channel, column = bank.channels[index // ONSETS], ekf.first_hypothesis + index
    for row in range(ekf.size):
        set_cell(ekf.table, row, column, 0.0)
    set_cell(ekf.table, channel.state, column, 1.0)
    bank.score[index], bank.information[index] = 0.0, 1.0 / channel.sigma**2
    bank.hypotheses[index].age = 0


@kernel
def restart_all(bank: Bank, ekf: Filter) -> None:
    for index in range(bank.channel_count * ONSETS):
        restart(bank, ekf, index)


@kernel
def score_hypotheses(bank: Bank, expected: Array1, innovation: float) -> None:
    """`expected` is the innovation that a unit change would cause under each hypothesis; all in sigmas."""
    for index in range(bank.channel_count * ONSETS):
        bank.score[index] += expected[index] * innovation
        bank.information[index] += expected[index] * expected[index]


@kernel
def _mass_between(low: float, high: float) -> float:
    """Of the standard normal distribution, accurate in either tail."""
    if low > 0.0:
        low, high = -high, -low
    return 0.5 * (math.erfc(-high / math.sqrt(2.0)) - math.erfc(-low / math.sqrt(2.0)))


@kernel
def truncated_normal(mean: float, sigma: float, low: float, high: float) -> tuple[float, float, float]:
    """The logarithm of the mass between two bounds, and the mean and variance of that part."""
    a, b = (low - mean) / sigma, (high - mean) / sigma
    mass = _mass_between(a, b)
    if mass < 1e-200:
        return -0.5 * min(a * a, b * b), clamp(mean, low, high), sigma**2 / min(a * a, b * b)
    at_a, at_b = math.exp(-0.5 * a * a), math.exp(-0.5 * b * b)
    scale = 1.0 / (math.sqrt(2.0 * math.pi) * mass)
    offset = (at_a - at_b) * scale
    narrowing = 1.0 + (a * at_a - b * at_b) * scale - offset * offset
    return math.log(mass), mean + sigma * offset, sigma**2 * max(narrowing, 0.0)


@kernel
def _weigh(bank: Bank, ekf: Filter, index: int) -> float:
    """Set a hypothesis's size and variance, and return its log-likelihood ratio against no change."""
    channel, hypothesis = bank.channels[index // ONSETS], bank.hypotheses[index]
    information = bank.information[index]
    hypothesis.size, hypothesis.variance = bank.score[index] / information, 1.0 / information
    ratio: float = 0.5 * (bank.score[index] * hypothesis.size - math.log(information * channel.sigma**2))
    if channel.is_effectiveness:
        now = clamp(ekf.state[channel.state], 0.0, 1.0)
        low, high = -EFFECTIVENESS_SLACK - now, 1.0 + EFFECTIVENESS_SLACK - now
        sigma = math.sqrt(hypothesis.variance)
        log_mass, hypothesis.size, hypothesis.variance = truncated_normal(hypothesis.size, sigma, low, high)
        ratio += log_mass - math.log(_mass_between(low / channel.sigma, high / channel.sigma))
    return ratio + channel.log_prior


@kernel
def _set_weights(bank: Bank, ekf: Filter) -> None:
    """Each hypothesis's share of the mixture, and each channel's."""
    best, total = -math.inf, 0.0
    for index in range(bank.channel_count * ONSETS):
        bank.hypotheses[index].weight = _weigh(bank, ekf, index)
        best = max(best, bank.hypotheses[index].weight)
    for k in range(bank.channel_count):
        likelihood = 0.0
        for index in range(k * ONSETS, (k + 1) * ONSETS):
            hypothesis = bank.hypotheses[index]
            ratio = hypothesis.weight
            hypothesis.weight = math.exp(TEMPERING * (ratio - best)) if ratio > best / 3.0 else 0.0
            likelihood += hypothesis.weight
        bank.channels[k].probability = likelihood if likelihood >= LEAST_LIKELIHOOD else 0.0
        total += bank.channels[k].probability
    for k in range(bank.channel_count):
        scale = 1.0 / total if bank.channels[k].probability else 0.0
        bank.channels[k].probability *= scale
        for index in range(k * ONSETS, (k + 1) * ONSETS):
            bank.hypotheses[index].weight *= scale


@kernel
def _expect_more_change(bank: Bank, ekf: Filter, channel_index: int, dt: float) -> None:
    """Prepare the filter for what tends to follow a change of this channel."""
    channel, square, square_per_step = bank.channels[channel_index], 0.0, 0.0
    probability = channel.probability
    for index in range(channel_index * ONSETS, (channel_index + 1) * ONSETS):
        hypothesis = bank.hypotheses[index]
        square += hypothesis.weight * hypothesis.size**2
        square_per_step += hypothesis.weight * (hypothesis.size / (hypothesis.age + 1)) ** 2
    if channel.group and not channel.fade_state:
        # A wheel's jump may have come a step later than its hypothesis says, and be that much larger.
        add_variance(ekf, channel.state, square_per_step)
    if channel.is_sparse and probability > 0.0:
        channel.opened_sigma, channel.open_steps = math.sqrt(variance_of(ekf, channel.state)), 0
    if DISTURBANCE <= channel.state < MOMENTS:
        # Changes that come often mean that the disturbance is livelier than the filter assumes.
        interval = max(bank.quiet_s, 10.0 * dt)
        implied = square / interval ** (3 if channel.state < DISTURBANCE_DRIFT else 1)
        present = ekf.disturbance_walk + ekf.extra_disturbance_walk
        ekf.extra_disturbance_walk += min(implied, probability * MOST_WALK_GROWTH * present)
    if channel.companion_state:
        loss = clamp(1.0 - ekf.state[channel.companion_state], 0.0, 1.0)
        runaway = (
            0.0 if channel.fade_state else (ekf.state[channel.state] / (RUNAWAY_SIGMAS * channel.sigma)) ** 2
        )
        sigma = COMPANION_SIGMA + COMPANION_PER_LOSS * clamp(runaway, loss, 1.0)
        add_variance(ekf, channel.companion_state, probability * sigma**2)
    if channel.fade_state and probability > 0.0:
        guess = math.sqrt(square / probability) / channel.typical_fault
        reset_state(ekf, channel.fade_state, guess, (2.0 * guess) ** 2)


@kernel
def _merge(bank: Bank, ekf: Filter, dt: float) -> None:
    """Replace the filter by the Gaussian with the mean and covariance of the hypotheses' mixture."""
    table, shift, of_disturbance = ekf.table, bank.shift, 0.0
    _set_weights(bank, ekf)
    for i in range(ekf.size):
        shift[i] = 0.0
    for index in range(bank.channel_count * ONSETS):
        hypothesis, column = bank.hypotheses[index], ekf.first_hypothesis + index
        if hypothesis.weight < NEGLIGIBLE_WEIGHT:
            continue
        if bank.channels[index // ONSETS].state < MOMENTS:
            of_disturbance += hypothesis.weight
        square = hypothesis.weight * (hypothesis.size**2 + SIZE_VARIANCE_FACTOR * hypothesis.variance)
        for i in range(ekf.size):
            shift[i] += hypothesis.weight * hypothesis.size * cell(table, i, column)
            for j in range(ekf.size):
                add_covariance(ekf, i, j, square * cell(table, i, column) * cell(table, j, column))
    for i in range(ekf.size):
        ekf.state[i] += shift[i]
        for j in range(ekf.size):
            add_covariance(ekf, i, j, -shift[i] * shift[j])
    for channel_index in range(bank.channel_count):
        _expect_more_change(bank, ekf, channel_index, dt)
    if of_disturbance > 0.3:
        bank.quiet_s = 0.0


@kernel
def look_for_change(bank: Bank, ekf: Filter, dt: float) -> None:
    """Merge if a hypothesis has become convincing; otherwise restart those whose time is up."""
    bank.quiet_s += dt
    for first in range(0, bank.channel_count * ONSETS, ONSETS):
        bank.channels[first // ONSETS].probability = 0.0
        best, best_square = -1, PROMISING_SIGMAS**2
        for index in range(first, first + ONSETS):
            if bank.score[index] ** 2 > best_square * bank.information[index]:
                best, best_square = index, bank.score[index] ** 2 / bank.information[index]
        if 0.5 * best_square > bank.threshold and _weigh(bank, ekf, best) > bank.threshold:
            _merge(bank, ekf, dt)
            restart_all(bank, ekf)
            return
        for index in range(first, first + ONSETS):
            hypothesis = bank.hypotheses[index]
            hypothesis.age += 1
            hypothesis.is_due = hypothesis.age >= hypothesis.period and index != best
    for index in range(bank.channel_count * ONSETS):
        if bank.hypotheses[index].is_due:
            restart(bank, ekf, index)


@kernel
def jump_probability(bank: Bank, state: int) -> float:
    """That this state jumped, if this step had a merge; otherwise 0."""
    for k in range(bank.channel_count):
        if bank.channels[k].state == state:
            return bank.channels[k].probability
    return 0.0

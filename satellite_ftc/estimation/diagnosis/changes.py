"""Accepts a change once one of the bank's hypotheses is convincing.

All are then merged into the filter by their posterior weights. What the data cannot yet tell apart, such as
a loss from a bias, stays in the covariance.
"""

import math

from satellite_ftc.estimation.diagnosis.bank import Bank, Channel, restart
from satellite_ftc.estimation.diagnosis.noise import add_noise, expect_more_change, learn_process_noise
from satellite_ftc.estimation.diagnosis.parameters import (
    DEAD_BELOW,
    DECISIVE_FIT,
    EARLY_SIZE_TOLERANCE,
    GATE_SIGMAS,
    SIZE_TOLERANCE,
    TEMPERING,
)
from satellite_ftc.estimation.diagnosis.state import Filter, sigma_of
from satellite_ftc.kernels.algebra import clamp
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import cells

_NEGLIGIBLE_WEIGHT = 1e-3


@kernel
def truncated_normal(mean: float, sigma: float, low: float, high: float) -> tuple[float, float, float]:
    """The logarithm of the mass between two bounds, and the mean and variance of that part."""
    a, b = (low - mean) / sigma, (high - mean) / sigma
    near, far = (a, b) if a > 0.0 else (-b, -a)  # In the upper tail, erfc keeps its accuracy.
    mass = 0.5 * (math.erfc(near / math.sqrt(2.0)) - math.erfc(far / math.sqrt(2.0)))
    if mass < 1e-200:
        return -0.5 * near * near, clamp(mean, low, high), (sigma / near) ** 2
    at_a, at_b = math.exp(-0.5 * a * a), math.exp(-0.5 * b * b)
    scale = 1.0 / (math.sqrt(2.0 * math.pi) * mass)
    offset = (at_a - at_b) * scale
    narrowing = 1.0 + (a * at_a - b * at_b) * scale - offset * offset
    return math.log(mass), mean + sigma * offset, sigma**2 * max(narrowing, 0.0)


@kernel
def _weigh(bank: Bank, ekf: Filter, index: int) -> float:
    """Set a hypothesis's size, variance, fit and plausibility. Returns its log-odds against no change."""
    channel, hypothesis = bank.channels[bank.hypotheses[index].channel], bank.hypotheses[index]
    score, information = bank.score[index], bank.information[index]
    # The wide prior only keeps a test that has seen nothing finite.
    variance = 1.0 / (information + (20.0 * channel.largest) ** -2)
    size, sigma = score * variance, math.sqrt(variance)
    # Every order of magnitude is as likely as the next, up to the largest; then a Student's t takes over.
    plausibility = -0.5 * math.log1p(score * size) - 2.5 * math.log1p((size / channel.largest) ** 2 / 3.0)
    if channel.upper_bound:
        now = ekf.state[channel.direction.states[0]]
        _, size, variance = truncated_normal(
            size, sigma, min(-DEAD_BELOW - now, 0.0), max(channel.upper_bound - now, 0.0)
        )
        # Every value within the bounds is as likely as the next.
        plausibility = math.log(min(math.sqrt(variance), 1.0) + 1e-12)
    hypothesis.size, hypothesis.variance = size, variance
    hypothesis.fit, hypothesis.plausibility = (
        size * (score - 0.5 * information * size),
        plausibility + channel.log_prior,
    )
    return hypothesis.fit + hypothesis.plausibility


@kernel
def _set_weights(bank: Bank, ekf: Filter) -> None:
    best_fit, best, total = 0.0, -math.inf, 0.0
    for index in range(bank.hypothesis_count):
        _weigh(bank, ekf, index)
        best_fit = max(best_fit, bank.hypotheses[index].fit)
    # Among fits far above the noise, small errors of onset and model would decide, so they count for less.
    trust = min(DECISIVE_FIT / best_fit, 1.0)
    for index in range(bank.hypothesis_count):
        hypothesis = bank.hypotheses[index]
        hypothesis.weight = (
            trust * hypothesis.fit + hypothesis.plausibility if hypothesis.fit > 0.5 * best_fit else -math.inf
        )
        best = max(best, hypothesis.weight)
    for index in range(bank.hypothesis_count):
        weight = math.exp(TEMPERING * (bank.hypotheses[index].weight - best))
        bank.hypotheses[index].weight = weight if weight > _NEGLIGIBLE_WEIGHT else 0.0
        total += bank.hypotheses[index].weight
    for index in range(bank.hypothesis_count):
        bank.hypotheses[index].weight /= total


@kernel
def _merge(bank: Bank, ekf: Filter) -> None:
    """Replace the filter by the Gaussian with the mean and covariance of the hypotheses' mixture."""
    table, shift = cells(ekf.table), bank.shift
    _set_weights(bank, ekf)
    for i in range(ekf.state_count):
        shift[i] = 0.0
    for index in range(bank.hypothesis_count):
        hypothesis, signature = bank.hypotheses[index], table[:, ekf.state_count + index]
        if hypothesis.weight > 0.0:
            square = hypothesis.weight * (hypothesis.size**2 + hypothesis.variance)
            for i in range(ekf.state_count):
                shift[i] += hypothesis.weight * hypothesis.size * signature[i]
                for j in range(ekf.state_count):
                    table[i, j] += square * (signature[i] * signature[j])
    for i in range(ekf.state_count):
        ekf.state[i] += shift[i]
        for j in range(ekf.state_count):
            table[i, j] -= shift[i] * shift[j]


@kernel
def _expect_more(bank: Bank, ekf: Filter, channel: Channel, dt: float) -> None:
    """After a merge: the size is learned anew, and the channel may be livelier than was thought."""
    probability = square = of_size = 0.0
    for index in range(channel.first, channel.end):
        hypothesis = bank.hypotheses[index]
        age_s = max(ekf.time_s - hypothesis.onset_s, dt)
        tolerance = clamp(1.5 * dt / age_s, SIZE_TOLERANCE, EARLY_SIZE_TOLERANCE)
        probability += hypothesis.weight
        square += hypothesis.weight * hypothesis.size**2
        of_size += hypothesis.weight * (tolerance * hypothesis.size) ** 2
    if probability > 0.0:
        add_noise(ekf, channel.direction, of_size)
        expect_more_change(channel.noise, probability, square / (ekf.time_s - channel.changed_s))
        channel.changed_s, channel.probability = ekf.time_s, probability
        channel.opened_sigma = sigma_of(ekf, channel.direction.states[0]) if channel.is_sparse else 0.0


@kernel
def _accept_change(bank: Bank, ekf: Filter, dt: float) -> None:
    _merge(bank, ekf)
    # A bit for each wheel with a tachometer that took part.
    changed = 0
    for k in range(bank.channel_count):
        channel = bank.channels[k]
        _expect_more(bank, ekf, channel, dt)
        if channel.read_wheel and channel.changed_s == ekf.time_s:
            changed |= 1 << channel.read_wheel
    for index in range(ekf.body.wheel_count):
        wheel, bias = ekf.wheels[index], bank.channels[ekf.wheels[index].bias_channel]
        if bias.changed_s == ekf.time_s:  # A loss that the wheel had may have ended with it.
            loss = clamp(1.0 - ekf.state[wheel.effectiveness], 0.0, 1.0)
            variance = bias.probability * (EARLY_SIZE_TOLERANCE * loss) ** 2
            add_noise(ekf, bank.channels[wheel.loss_channel].direction, variance)
    for index in range(bank.hypothesis_count):
        # What its own tachometer has shown of one wheel is not explained by a change of another.
        read_wheel = bank.channels[bank.hypotheses[index].channel].read_wheel
        if not (changed and read_wheel) or changed >> read_wheel & 1:
            restart(bank, ekf, index)
    bank.merged_s = ekf.time_s


@kernel
def _most_promising(bank: Bank, channel: Channel) -> tuple[int, float]:
    """The channel's hypothesis whose estimate is the most sigmas, if it is a few, or -1; and their square."""
    best, best_square = -1, (0.5 * GATE_SIGMAS) ** 2
    for index in range(channel.first, channel.end):
        if bank.score[index] ** 2 > best_square * bank.information[index] > 0.0:
            best, best_square = index, bank.score[index] ** 2 / bank.information[index]
    return best, best_square


@kernel
def look_for_change(bank: Bank, ekf: Filter, is_waiting: bool, dt: float) -> None:
    """Merge if a hypothesis has become convincing; otherwise learn from those whose time is up.

    A promising hypothesis outlives its period, and all do while a reading that jumped waits for the next.
    """
    for k in range(bank.channel_count):
        channel = bank.channels[k]
        best, square = _most_promising(bank, channel)
        log_odds = _weigh(bank, ekf, best) if 0.5 * square > bank.threshold and best >= 0 else 0.0
        if log_odds > bank.threshold:
            bank.log_odds = log_odds
            _accept_change(bank, ekf, dt)
            return
        for index in range(channel.first, channel.end):
            hypothesis = bank.hypotheses[index]
            age_s = ekf.time_s - hypothesis.onset_s
            if age_s > hypothesis.period_s and not is_waiting:
                if not hypothesis.has_taught:
                    hypothesis.has_taught = True
                    learn_process_noise(channel.noise, bank.score[index], bank.information[index], age_s)
                if index != best:
                    restart(bank, ekf, index)

"""A bank of likelihood-ratio tests for a sudden change (after Willsky and Jones, 1976).

A channel is a way in which the satellite can change, and a hypothesis is that it did, by an unknown amount,
when the hypothesis was started. Each channel has several, restarted at geometrically spaced periods, so that
some onset is always about right.
"""

from typing import Annotated

from satellite_ftc.estimation.diagnosis.noise import Direction, ProcessNoise
from satellite_ftc.estimation.diagnosis.state import Filter
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import MOST_ROWS, cells
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import MAX_WHEELS, Array1, Floats, Slots

_MOST_CHANNELS = 12 + 5 * MAX_WHEELS
_PER_HYPOTHESIS = Slots((5 * _MOST_CHANNELS,))


class Channel(Record):
    direction: Direction
    noise: ProcessNoise
    # Larger changes are unlikely; below it, every order of magnitude is as likely as the next.
    largest: float
    # The largest value of a state that cannot be negative; otherwise 0.
    upper_bound: float
    log_prior: float
    # Its hypotheses are those from the first to before the end.
    first: int
    end: int
    # Its state is usually exactly zero. The sigma with which a merge last opened it; 0 once it is closed.
    is_sparse: bool
    opened_sigma: float
    # Its wheel's number, if that wheel has a tachometer; otherwise 0.
    read_wheel: int
    # When it last took part in a merge, and its weight there.
    changed_s: float
    probability: float


class Hypothesis(Record):
    channel: int
    period_s: float
    onset_s: float
    has_taught: bool
    # Worked out for a merge: the logarithms of its likelihood ratio and of its prior odds, and the posterior.
    fit: float
    plausibility: float
    weight: float
    size: float
    variance: float


class Bank(Record):
    """Its first three channels are impulses from outside, one for each axis."""

    threshold: float
    channel_count: int
    hypothesis_count: int
    channels: Annotated[list[Channel], Slots((_MOST_CHANNELS,))]
    hypotheses: Annotated[list[Hypothesis], _PER_HYPOTHESIS]
    # The change's estimate is score / information, and its variance 1 / information.
    score: Annotated[Floats, _PER_HYPOTHESIS]
    information: Annotated[Floats, _PER_HYPOTHESIS]
    shift: Annotated[Floats, Slots((MOST_ROWS,))]
    # When the last merge was, and the odds against no change that set it off.
    merged_s: float
    log_odds: float


@kernel
def restart(bank: Bank, ekf: Filter, index: int) -> None:
    """The signature starts as the channel's direction."""
    hypothesis, signature = bank.hypotheses[index], cells(ekf.table)[:, ekf.state_count + index]
    direction = bank.channels[hypothesis.channel].direction
    for state in range(ekf.state_count):
        signature[state] = 0.0
    for k in range(direction.count):
        signature[direction.states[k]] = direction.gains[k]
    bank.score[index] = bank.information[index] = 0.0
    hypothesis.onset_s, hypothesis.has_taught = ekf.time_s, False


@kernel
def restart_all(bank: Bank, ekf: Filter) -> None:
    for index in range(bank.hypothesis_count):
        restart(bank, ekf, index)


@kernel
def score_hypotheses(bank: Bank, expected: Array1, innovation: float) -> None:
    """`expected` is the innovation that a unit change would cause under each hypothesis; all in sigmas."""
    score, information = bank.score, bank.information
    for index in range(bank.hypothesis_count):
        score[index] += expected[index] * innovation
        information[index] += expected[index] * expected[index]

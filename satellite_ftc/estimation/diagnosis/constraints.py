"""What a Gaussian filter cannot express: effectiveness has bounds, and most biases and drifts are zero."""

import math

from satellite_ftc.estimation.diagnosis.changes import EFFECTIVENESS_SLACK, ONSETS, Bank, Channel, restart
from satellite_ftc.estimation.diagnosis.state import Filter, reset_state, variance_of
from satellite_ftc.kernels.algebra import clamp
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.pointers import cell
from satellite_ftc.kernels.rows import add_term, apply_sum, begin

# An opened state is closed when its sigma has shrunk this many times and it is within these sigmas of zero.
LEAST_OPEN_STEPS = 15
CLOSING_SHRINK = 2.5
CLOSING_SIGMAS = 1.5
# Room for a motor that is stronger than its nominal one.
MOST_EFFECTIVENESS = 2.0


@kernel
def _close(bank: Bank, ekf: Filter, channel: Channel) -> None:
    """Condition the filter on a state being exactly zero."""
    table, total, closed = ekf.table, ekf.scratch, channel.state
    variance = variance_of(ekf, closed)
    for i in range(ekf.size):
        gain = cell(table, closed, i) / variance
        if i != closed and gain != 0.0:
            ekf.state[i] -= gain * ekf.state[closed]
            begin(total, i)
            add_term(total, i, 1.0)
            add_term(total, closed, -gain)
            apply_sum(table, total, table.columns)
    reset_state(ekf, closed, 0.0, 0.0)
    begin(total, closed)
    apply_sum(table, total, table.columns)
    channel.opened_sigma = 0.0
    for index in range(bank.channel_count * ONSETS):
        if bank.channels[index // ONSETS].group == channel.group:
            restart(bank, ekf, index)


@kernel
def _keep_physical(ekf: Filter, state: int) -> None:
    """Move an impossible effectiveness to its bound, and all that is correlated with it along."""
    excess = ekf.state[state] - clamp(ekf.state[state], -EFFECTIVENESS_SLACK, MOST_EFFECTIVENESS)
    if excess != 0.0:
        for i in range(ekf.size):
            ekf.state[i] -= excess * cell(ekf.table, state, i) / variance_of(ekf, state)


@kernel
def apply_constraints(bank: Bank, ekf: Filter) -> None:
    """Drop a bias or drift that a merge opened and the data have not found since: doubt costs accuracy."""
    for k in range(bank.channel_count):
        channel = bank.channels[k]
        if channel.is_effectiveness:
            _keep_physical(ekf, channel.state)
        channel.open_steps += 1
        if channel.opened_sigma > 0.0 and channel.open_steps > LEAST_OPEN_STEPS:
            sigma = math.sqrt(abs(variance_of(ekf, channel.state)))
            if (
                0.0 < sigma * CLOSING_SHRINK < channel.opened_sigma
                and abs(ekf.state[channel.state]) < CLOSING_SIGMAS * sigma
            ):
                _close(bank, ekf, channel)

"""How a motor follows its commands: after a dead time d, and then with a first-order lag.

lag x dm/dt = u(t - d) - m
"""

import math
from typing import Annotated

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import MAX_WHEELS, Floats, Slots, Vector
from satellite_ftc.kernels.values import vector

_CAPACITY = 256
# Keeps the exponentials finite, and is too short to be seen.
LEAST_LAG_S = 1e-5
# A command that begins within rounding of a substep's edge belongs to the later substep.
_ROUNDING_S = 1e-7


class CommandHistory(Record):
    """A ring of the latest commands, each held from its start until the next. The first is zero."""

    latest: int
    starts_s: Annotated[Floats, Slots((_CAPACITY,))]
    commands: Annotated[Floats, Slots((_CAPACITY, MAX_WHEELS))]


@kernel
def remember(history: CommandHistory, start_s: float) -> int:
    """Make room for the commands that are held from this time on. Returns their row."""
    history.latest += 1
    history.starts_s[history.latest % _CAPACITY] = start_s
    return history.latest % _CAPACITY


@kernel
def latest_command(history: CommandHistory, wheel: int) -> float:
    return float(history.commands[history.latest % _CAPACITY, wheel])


@kernel
def follow_commands(
    history: CommandHistory, wheel: int, start_s: float, dt: float, motor: float, delay: float, lag: float
) -> tuple[float, Vector, float, Vector]:
    """The mean of m over a substep and its value at the end, each with its slopes by (motor, delay, lag)."""
    now, lag = start_s - delay, max(lag, LEAST_LAG_S)
    end, entry = now + dt, history.latest
    oldest = max(history.latest - _CAPACITY + 1, 0)
    while entry > oldest and history.starts_s[entry % _CAPACITY] > now - _ROUNDING_S:
        entry -= 1
    first = command = history.commands[entry % _CAPACITY, wheel]
    m, impulse, by_motor, by_delay, by_lag = motor, 0.0, 1.0, 0.0, 0.0
    while True:
        change_s = history.starts_s[(entry + 1) % _CAPACITY] if entry < history.latest else math.inf
        is_last = change_s > end - _ROUNDING_S
        held_s = max((end if is_last else change_s) - now, 0.0)
        decay = math.exp(-held_s / lag) if held_s < 40.0 * lag else 0.0
        by_lag = decay * (by_lag + (m - command) * held_s / (lag * lag))
        m, by_motor, by_delay = command + decay * (m - command), decay * by_motor, decay * by_delay
        impulse, now, entry = impulse + command * held_s, now + held_s, entry + 1
        if is_last:
            break
        by_delay -= (history.commands[entry % _CAPACITY, wheel] - command) / lag
        command = history.commands[entry % _CAPACITY, wheel]
    end_slopes = vector(by_motor, by_delay, by_lag)
    mean_slopes = (vector(lag, first - command, motor - m) - lag * end_slopes) / dt
    return (impulse - lag * (m - motor)) / dt, mean_slopes, m, end_slopes

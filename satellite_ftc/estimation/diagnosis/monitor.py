"""Tells a sensor's faults from the satellite's, before its reading is used.

A torque makes an innovation that grows from sample to sample. An outlier comes and goes, an offset comes
and stays, and a stuck sensor repeats itself. So a reading that jumps waits for the next one.
"""

import math

from satellite_ftc.core.signals import SensorHealth
from satellite_ftc.estimation.diagnosis.parameters import GATE_SIGMAS, MOST_REPEATS, NOISE_SAMPLES, SETTLING_S
from satellite_ftc.kernels.algebra import dot, largest, norm
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Vector

SOUND, OUTLIERS, STUCK, OFFSET, SILENT = map(int, SensorHealth)
# What to do with a reading. DISPLACED: it has been away for some samples, and not as a torque would take it.
USE, SKIP, DISPLACED = 0, 1, 2
# So many outliers name a sensor, and so many readings in a row make a jump more than outliers.
_SEVERAL = 3


class Monitor(Record):
    # Its steps are coarse against its noise, so that even a sound sensor repeats itself.
    is_quantised: bool
    health: int
    sampled_s: float
    used_s: float
    sample: Vector
    repeats: int
    has_varied: bool
    # Of the last reading that was used, and of the last that was held back.
    innovation: Vector
    jump: Vector
    held: int
    rising: int
    # A count that forgets.
    outliers: float


@kernel
def _screen_repeat(monitor: Monitor, sigmas: float) -> int:
    """A repeated reading may confirm the filter, but never move it."""
    has_departed = monitor.repeats > MOST_REPEATS and sigmas > 2.0 * GATE_SIGMAS
    if has_departed or (
        monitor.repeats > _SEVERAL * MOST_REPEATS and monitor.has_varied and not monitor.is_quantised
    ):
        monitor.health = STUCK
    return USE if monitor.repeats <= MOST_REPEATS and sigmas < 0.5 * GATE_SIGMAS else SKIP


@kernel
def _screen_jump(monitor: Monitor, innovation: Vector, sigma: Vector) -> int:
    now, before = innovation / sigma, monitor.jump / sigma
    is_rising = monitor.held > 0 and dot(now, before) > max(1.2 * norm(before), 0.7 * norm(now)) * norm(
        before
    )
    monitor.jump, monitor.held = innovation, monitor.held + 1
    monitor.rising = monitor.rising + 1 if is_rising else 0
    # From a sensor that is known for outliers, two in a row are to be expected.
    if monitor.rising > (1 if monitor.health == OUTLIERS else 0):
        return USE
    return DISPLACED if monitor.held >= _SEVERAL and not is_rising else SKIP


@kernel
def _count_outliers(monitor: Monitor, is_outlier: bool) -> None:
    monitor.outliers += is_outlier - monitor.outliers / (10.0 * NOISE_SAMPLES)
    is_named = monitor.outliers > (0.5 if monitor.health == OUTLIERS else _SEVERAL - 0.5)
    monitor.health = OUTLIERS if is_named else SOUND


@kernel
def screen(monitor: Monitor, sample: Vector, innovation: Vector, sigma: Vector, time_s: float) -> int:
    """What to do with a new sample, given its innovation and that innovation's sigma on each axis."""
    sigmas, is_repeat = largest(innovation / sigma), largest(sample - monitor.sample) == 0.0
    monitor.has_varied = monitor.has_varied or (not is_repeat and monitor.used_s > 0.0)
    monitor.sample, monitor.sampled_s = sample, time_s
    monitor.repeats = monitor.repeats + 1 if is_repeat else 0
    if not sigmas < math.inf:
        return SKIP
    has_jumped = min(sigmas, largest((innovation - monitor.innovation) / sigma)) > GATE_SIGMAS
    action = USE
    if is_repeat:
        action = _screen_repeat(monitor, sigmas)
    elif has_jumped:
        action = _screen_jump(monitor, innovation, sigma)
    if action == USE:
        has_returned = 0 < monitor.held < _SEVERAL and not has_jumped
        _count_outliers(monitor, has_returned and largest(monitor.jump / sigma) > 2.0 * GATE_SIGMAS)
        accept(monitor, innovation, time_s)
    return action


@kernel
def accept(monitor: Monitor, innovation: Vector, time_s: float) -> None:
    monitor.innovation, monitor.used_s, monitor.held, monitor.rising = innovation, time_s, 0, 0


@kernel
def is_held_back(monitor: Monitor) -> bool:
    return monitor.held > 0 and monitor.repeats == 0


@kernel
def has_just_jumped(monitor: Monitor, time_s: float) -> bool:
    return monitor.held == 1 and monitor.repeats == 0 and monitor.sampled_s == time_s


@kernel
def note_silence(monitor: Monitor, time_s: float) -> None:
    """For a sensor that should never be blind."""
    if time_s - monitor.sampled_s > SETTLING_S:
        monitor.health = SILENT

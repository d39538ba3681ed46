"""A rotor's equation of motion between successive readings, and how well each of its terms is known.

    change = -(effectiveness x command + bias x span + coulomb x sense + viscous x travel) + noise

Torques are shares of the limit, so every term is in seconds at full torque.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d

from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.section import RPM
from satellite_ftc.telemetry.identification.drive import Drive
from satellite_ftc.telemetry.offline.parameters import (
    BIN_S,
    JUMP_SIGMAS,
    MODEL_TORQUE,
    PASS_GAP_S,
    RIPPLE,
    TIMING_S,
)
from satellite_ftc.telemetry.offline.wheel_log import SIGMA_PER_MEDIAN, WheelLog

_JITTER_SAMPLES = 21


@dataclass(frozen=True)
class Increments:
    start_s: Floats
    end_s: Floats
    #: The time that counts, which leaves out any that was unusable between start and end.
    span: Floats
    change: Floats
    #: Integrals over the span: of the command, the speed's sign, and the speed over its limit.
    command: Floats
    sense: Floats
    travel: Floats
    #: The variance of `change`, and that of `command` where commands were not logged.
    change_variance: Floats
    command_variance: Floats

    def __len__(self) -> int:
        return len(self.change)

    def part(self, kept: NDArray[np.bool_] | slice) -> "Increments":
        return Increments(*(getattr(self, field.name)[kept] for field in fields(self)))

    def merged(self, most: int) -> "Increments":
        """Summed into about so many. Half are spread evenly, and half go where the torque changes."""
        if len(self) <= most:
            return self
        torques = np.array([self.command, self.change]) / self.span
        variances = (self.change_variance + self.command_variance) / self.span**2
        activity = (np.diff(torques, prepend=0.0) ** 2).sum(axis=0) / median_filter(
            variances, _JITTER_SAMPLES, mode="mirror"
        )
        activity = (activity - JUMP_SIGMAS**2).clip(1e-9, JUMP_SIGMAS**2)
        groups = np.floor(0.5 * most * np.cumsum(activity / activity.sum() + 1.0 / len(self)))
        is_after_gap = self.start_s[1:] - self.end_s[:-1] > PASS_GAP_S
        firsts = np.flatnonzero(np.r_[True, (np.diff(groups) > 0.0) | is_after_gap])
        sums = (np.add.reduceat(getattr(self, field.name), firsts) for field in fields(self)[2:])
        return Increments(self.start_s[firsts], self.end_s[np.r_[firsts[1:], 0] - 1], *sums)


def _unlogged_variances(log: WheelLog, drive: Drive) -> Floats:
    """Of the command's integral over each interval between readings.

    Unlogged commands jitter as the logged ones do, and a step between two may have come at any time.
    """
    spans, squares = np.diff(drive.logged_times), np.diff(drive.logged_values) ** 2
    jitter = 0.5 * SIGMA_PER_MEDIAN**2 * median_filter(squares, _JITTER_SAMPLES, mode="mirror")
    steps = (squares + uniform_filter1d(squares, 3).clip(0.0)) / 12.0
    return drive.shared_out(drive.unlogged_s * spans * (jitter + steps), log.times - log.shift_s)


def _stamp_variances(log: WheelLog) -> Floats:
    """Stamps that stray from a regular grid were rounded or held up, and the others may have been too."""
    spans = np.diff(log.times)
    strays = np.minimum((spans - np.rint(spans / log.usual_s) * log.usual_s) ** 2, log.usual_s**2)
    variances: Floats = strays + 0.25 * strays.mean()
    return variances


def _bins(times: Floats) -> NDArray[np.intp]:
    """The first reading of each. A gap always begins a new one."""
    spans = np.diff(times)
    usual_s = float(np.median(spans))
    size = max(round(BIN_S / usual_s), 1)
    is_first = np.arange(len(times)) % size == 0
    is_first[1:] |= spans > (size + 0.5) * usual_s
    return np.flatnonzero(is_first)


def increments_of(log: WheelLog, carried: Floats, friction_bound: float) -> Increments:
    """Those in which the wheel surely turns, under known commands.

    `carried` is the body's rate about the wheel's axis at each reading.
    """
    assert log.drive
    spans, speeds, top = np.diff(log.times), log.speeds, log.wheel.max_speed_rpm * RPM
    commands, sizes = -log.commanded / log.acceleration, np.abs(speeds)
    slower, faster = np.minimum(sizes[1:], sizes[:-1]), np.maximum(sizes[1:], sizes[:-1])
    is_held = faster < 4.0 * log.noise + 3.0 * log.wheel.stribeck_speed_rpm * RPM
    # A wheel that is far above its stated limit has another one.
    is_limited = np.abs(faster - top) < 0.02 * top
    is_unusable = is_held | is_limited | ~log.drive.is_known(log.times - log.shift_s)
    is_near_rest = (slower < log.rest_speed) | (speeds[1:] * speeds[:-1] <= 0.0)
    sums = speeds[1:] + speeds[:-1]

    firsts = _bins(log.times)
    counts = np.diff(firsts, append=len(speeds))

    def means(values: Floats) -> Floats:
        result: Floats = np.add.reduceat(values, firsts) / counts
        return result

    def over_bins(per_interval: Floats) -> Floats:
        return np.diff(means(np.r_[0.0, np.cumsum(per_interval)]))

    def at_both_ends(variances: Floats) -> Floats:
        both: Floats = variances[1:] + variances[:-1]
        return both

    times, command = means(log.times), over_bins(commands)
    span, change = np.diff(times), np.diff(means(speeds + carried)) / log.acceleration
    # Rounding does not average out while a speed hardly moves.
    readings = (log.noise**2 / counts + means(log.rounding**2) / 12.0) / log.acceleration**2
    torques = means(np.r_[commands / spans, 0.0])
    change_variance = (
        at_both_ends(readings)
        + over_bins(_stamp_variances(log)).clip(0.0)
        / np.diff(means(np.arange(len(speeds), dtype=float)))
        * (change / span) ** 2
        + (TIMING_S * np.diff(torques)) ** 2
        + (RIPPLE * command) ** 2
        + (MODEL_TORQUE * span) ** 2
        + (friction_bound * over_bins(spans * is_near_rest)) ** 2
    )
    return Increments(
        start_s=times[:-1],
        end_s=times[1:],
        span=span,
        change=change,
        command=command,
        sense=over_bins(spans * sums / (slower + faster).clip(1e-300)),
        travel=over_bins(0.5 * spans * sums / top),
        change_variance=change_variance,
        command_variance=over_bins(_unlogged_variances(log, log.drive)).clip(0.0),
    ).part(over_bins(is_unusable.astype(float)) < 1e-9)

"""A rotor that stands still: under commands that should turn it, or with none logged."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.estimation.diagnosis.parameters import CONFIRMING_S, SETTLING_S
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.section import RPM
from satellite_ftc.telemetry.offline.body import Witness, momentum_axis
from satellite_ftc.telemetry.offline.episodes import Episode, runs_of
from satellite_ftc.telemetry.offline.parameters import REPEAT_S
from satellite_ftc.telemetry.offline.regression import BIAS, EFFECTIVENESS
from satellite_ftc.telemetry.offline.verdicts import Estimates
from satellite_ftc.telemetry.offline.wheel_log import WheelLog


def _is_resting(log: WheelLog) -> NDArray[np.bool_]:
    """For each interval."""
    is_slow = np.abs(log.speeds) < log.rest_speed
    resting: NDArray[np.bool_] = is_slow[1:] & is_slow[:-1]
    return resting


def _sure_torques(log: WheelLog) -> Floats:
    """Over each interval. Between two logged commands, only as much as both share is sure."""
    assert log.drive
    if not log.drive.is_undersampled:
        torques = -log.commanded / log.acceleration / np.diff(log.times)
    else:
        logged = np.interp(log.times - log.shift_s, log.drive.logged_times, log.drive.logged_values)
        torques = np.median([logged[1:], logged[:-1], np.zeros(len(logged) - 1)], axis=0)
    sure: Floats = torques * log.drive.is_known(log.times - log.shift_s)
    return sure


def find_stalls(
    log: WheelLog, breakaway: float, witness: Witness | None, estimates: Estimates | None = None
) -> Iterator[Episode]:
    """`breakaway` is the most torque that friction could hold, as a share of the limit."""
    resting, torques, spans = _is_resting(log), _sure_torques(log), np.diff(log.times)
    asked, rests = torques, runs_of(resting)
    if estimates:  # A weak or biased wheel may rightly stand still under a command.
        stretches = estimates.stretches(log.times[:-1])
        values, sigmas = estimates.values[stretches], estimates.sigmas[stretches]
        bias = values[:, BIAS] * (np.abs(values[:, BIAS]) > 3.0 * sigmas[:, BIAS])
        torques = asked * (values + 3.0 * sigmas)[:, EFFECTIVENESS].clip(0.0, 1.0) + bias
    missed = (np.abs(torques) - breakaway) * spans * log.acceleration
    pushes = np.vstack([runs_of(resting & (sign * torques > breakaway)) for sign in (1.0, -1.0)])
    pushes = pushes[np.diff(pushes)[:, 0] > 1]
    end, stuck_s = 0, -np.inf
    for first, last in sorted(pushes.tolist()):
        if first < end:
            continue
        is_sure = np.cumsum(missed[first:last]) > 3.0 * log.rest_speed
        is_sure &= log.times[first + 1 : last + 1] - log.times[first] >= CONFIRMING_S
        is_sure[0] = False
        if not is_sure.any():
            continue
        since, end = rests[np.searchsorted(rests[:, 1], last)] + (0, 1)
        start_s, named_s = float(log.times[first]), float(log.times[first + 1 + is_sure.argmax()])
        momentum = -log.commanded[first:last].sum() * momentum_axis(log)
        is_wrong = witness.is_reading_wrong(start_s, log.times[last], momentum) if witness else None
        peak = np.abs(asked[first:last]).max()
        witnessed = {
            True: "but the body turns as commanded",
            False: "and the body confirms it",
            None: "which a lost reading would also show",
        }
        detail = f"it reads near 0 rpm under {100 * peak:.0f} % of its torque limit, {witnessed[is_wrong]}"
        kind = "zero_reading" if is_wrong else "stall"
        if kind == "stall" and 0 < since < end < len(log.times) and np.ptp(log.times[since:end]) < SETTLING_S:
            # A wheel that sticks at one reversal does at the next, and one alarm says it all.
            kind, stuck_s = ("sticking" if start_s - stuck_s < REPEAT_S else kind), start_s
        yield Episode(log.number, kind, start_s, named_s, log.time_after(end), detail)


def find_standstills(log: WheelLog) -> Iterator[Episode]:
    """Without commands: each time that a turning wheel comes to rest for far longer than a reversal takes."""
    for first, last in runs_of(_is_resting(log)).tolist():
        if first == 0:
            continue
        approach = abs(log.speeds[first] - log.speeds[first - 1]) / (log.times[first] - log.times[first - 1])
        length_s = log.times[last] - log.times[first]
        is_still = (
            np.ptp(log.speeds[first + 1 : last + 1]) <= 0.0 or length_s * approach > 20.0 * log.rest_speed
        )
        if (
            last - first > 1
            and length_s > CONFIRMING_S
            and is_still
            and approach * log.usual_s > 4.0 * log.noise
        ):
            start_s = float(log.times[first])
            speed_rpm = log.speeds[first - 1] / RPM
            detail = f"it stops from {speed_rpm:.0f} rpm: a stall, a stop by command or a lost reading"
            yield Episode(
                log.number,
                "standstill",
                start_s,
                start_s,
                log.time_after(last + 1),
                detail,
                is_attributed=False,
            )

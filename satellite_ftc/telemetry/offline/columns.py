"""The trace's columns for each wheel: what a sound wheel would have done, and the verdict."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.estimation.diagnosis.parameters import DEAD_BELOW
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.section import RPM
from satellite_ftc.scenario.spacecraft import Wheel
from satellite_ftc.telemetry.offline.analysis import Analysis, WheelFindings
from satellite_ftc.telemetry.offline.episodes import Episode
from satellite_ftc.telemetry.offline.parameters import (
    PREDICTION_INTERVALS,
    PREDICTION_S,
    STEP_SIGMAS,
    VAGUE_EFFECTIVENESS,
)
from satellite_ftc.telemetry.offline.regression import BIAS, COULOMB, EFFECTIVENESS, VISCOUS

Columns = dict[str, NDArray[Any]]


def predicted_speeds(found: WheelFindings) -> Floats:
    """At each believed reading: from an earlier one and the commands since, for the wheel at its best."""
    log, rotor = found.believed, found.log.wheel
    scale, coulomb, viscous = rotor.torque_scale, rotor.coulomb_friction_nm / rotor.max_torque_nm, 0.0
    if found.estimates and not found.is_implausible:
        values = found.estimates.values
        coulomb, viscous = values[:, COULOMB].min(), values[0, VISCOUS]
        scale = max((found.best_effectiveness or (scale,))[0], 0.7 * scale)
    speeds = log.speeds[:-1]
    drag = coulomb * np.sign(speeds) + viscous * speeds / (rotor.max_speed_rpm * RPM)
    changes = scale * log.commanded - log.acceleration * drag * np.diff(log.times)
    is_known = log.drive.is_known(log.times - log.shift_s) if log.drive else False
    path = np.r_[0.0, np.cumsum(np.where(is_known, changes, np.diff(log.speeds)))]
    earlier = np.searchsorted(log.times, log.times - max(PREDICTION_S, PREDICTION_INTERVALS * log.usual_s))
    predicted: Floats = path + (log.speeds - path)[earlier]
    return predicted


def _rows(times: Floats, start_s: float, end_s: float | None) -> slice:
    """At least one. A reading may stand in a row that is a little earlier than itself."""
    first, end = np.searchsorted(times, [start_s, np.inf if end_s is None else end_s], side="right") - 1
    first = max(first, 0)
    return slice(first, None if end_s is None else max(end, first + 1))


class Verdicts:
    """One wheel's columns at these times."""

    def __init__(self, wheel: Wheel, number: int, analysis: Analysis, times: Floats) -> None:
        found = analysis.wheels.get(number)
        self._wheel, self._times = wheel, times
        self._rotor_tolerance = analysis.settings.rotor_inertia_tolerance
        seen = (one.estimates.unseen_s for one in analysis.wheels.values() if one.estimates)
        self._any_seen_s = max(seen, default=0.0)
        self._estimates = found.estimates if found and not found.is_implausible else None
        self._health, self._sensor_health = np.zeros((2, len(times)), np.int8)
        self._is_stalled = np.zeros(len(times), bool)
        for episode in found.episodes if found else ():
            self._mark(episode)

    def _mark(self, episode: Episode) -> None:
        rows = _rows(self._times, episode.named_s, episode.end_s)
        self._health[rows] |= episode.health
        self._is_stalled[rows] |= episode.kind == "stall"
        if episode.sensor_health:
            self._sensor_health[rows] = episode.sensor_health

    def _state(self, times: Floats) -> tuple[Floats, Floats]:
        """Effectiveness and bias, and their sigmas."""
        if (estimates := self._estimates) is None:
            return np.tile([self._wheel.torque_scale, 0.0], (len(times), 1)), np.ones((len(times), 2))
        stretches = estimates.stretches(times)
        values, sigmas = (
            each[stretches][:, [EFFECTIVENESS, BIAS]] for each in (estimates.values, estimates.sigmas)
        )
        # A controller spares a wheel that it knows to be dead. So the evidence goes stale while only the
        # others are put to work, and is void once that has lasted for half of the log.
        times = np.minimum(times, self._any_seen_s)
        unseen = (times - estimates.unseen_s).clip(0.0) / (times - self._times[0]).clip(1e-9)
        stale = STEP_SIGMAS[EFFECTIVENESS] * (2.0 * unseen).clip(0.0, 1.0) ** 2
        sigmas[:, 0] = np.hypot(sigmas[:, 0], stale)
        return values, np.hypot(sigmas, self._rotor_tolerance * values)

    def columns(self, rows: slice) -> Columns:
        (values, sigmas), is_stalled = self._state(self._times[rows]), self._is_stalled[rows]
        effectiveness, limit = values[:, 0].clip(0.0), self._wheel.max_torque_nm
        return {
            "estimated_effectiveness_{}": np.where(is_stalled, 0.0, effectiveness),
            "effectiveness_sigma_{}": np.where(is_stalled, DEAD_BELOW, sigmas[:, 0]),
            "estimated_bias_{}_nm": limit * values[:, 1],
            # A stall may be friction or a bias as large as the command.
            "bias_sigma_{}_nm": limit * np.where(is_stalled, STEP_SIGMAS[BIAS], sigmas[:, 1]),
            "health_{}": self._health[rows],
            "tachometer_health_{}": self._sensor_health[rows],
            "withheld_{}": sigmas[:, 0] > VAGUE_EFFECTIVENESS,
        }

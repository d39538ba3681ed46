"""The figures of a run, accumulated chunk by chunk in constant memory."""

import math
from typing import Any

import numpy as np

from satellite_ftc.attitude.arrays import euler_angles, relative_attitudes, vectors_in_body
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import RPM
from satellite_ftc.sim.alarms import AlarmLog, wheel_state
from satellite_ftc.sim.findings import warnings_of
from satellite_ftc.sim.learned import learned_values
from satellite_ftc.sim.mission_log import MissionLog
from satellite_ftc.sim.trace import Chunk, has_columns, stack

SUMMARY_FORMAT = 1
# The run has settled at the start of its first stretch this long within the specification.
SETTLED_FOR_S = 30.0
RECONSTRUCTION_TOLERANCE = 0.05


def pointing_source(chunk: Chunk) -> str:
    """Where there is no truth, as on an air bearing, the best estimate stands in for it."""
    return next(
        (source for source in ("", "diagnosis_", "ekf_") if has_columns(chunk, source + "q_{}")), "measured_"
    )


def pointing_errors(chunk: Chunk) -> tuple[Floats, Floats]:
    """Euler angles (rad) and rates (rad/s) of the body against the reference, a row per step."""
    source = pointing_source(chunk)
    error = relative_attitudes(stack(chunk, "reference_q_{}"), stack(chunk, source + "q_{}"))
    if not has_columns(chunk, source + "rate_{}_rad_s"):
        return euler_angles(error), np.zeros((len(chunk), 3))
    rates, wanted = stack(chunk, source + "rate_{}_rad_s"), stack(chunk, "reference_rate_{}_rad_s")
    return euler_angles(error), rates - vectors_in_body(error, wanted) if wanted.any() else rates


def _worst_axis(values: Floats) -> Floats:
    x, y, z = np.abs(values.T)
    worst: Floats = np.maximum(np.maximum(x, y), z)
    return worst


class _ErrorHistory:
    """When an error came within its limit for good, and its size in steady state, the run's second half."""

    def __init__(self, steady_from_s: float) -> None:
        self._steady_from_s = steady_from_s
        self._square_sum, self._count, self._peak = 0.0, 0, 0.0
        self.within_from_s: float | None = None

    def add(self, times: Floats, error: Floats, limit: float | Floats) -> None:
        outside = np.flatnonzero(~(error <= limit))
        if len(outside):
            self.within_from_s = float(times[outside[-1] + 1]) if outside[-1] + 1 < len(times) else None
        elif self.within_from_s is None:
            self.within_from_s = float(times[0])
        steady = error[times >= self._steady_from_s]
        self._square_sum += float(steady @ steady)
        self._count += len(steady)
        self._peak = max(self._peak, float(steady.max(initial=0.0)))

    def figures(self, unit: str, scale: float = 1.0) -> dict[str, float | None]:
        return {
            "within_limit_from_s": self.within_from_s,
            f"steady_rms_{unit}": scale * math.sqrt(self._square_sum / self._count) if self._count else None,
            f"steady_peak_{unit}": scale * self._peak if self._count else None,
        }


class Scorecard:
    """Give it every chunk in order; `summary` is valid at any time."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.log = AlarmLog()
        self._mission = MissionLog(scenario.step_ns / 1e9, scenario.onboard)
        self.steps = 0
        self._steps_within = 0
        self._excess_decades_sum = 0.0
        self._square_command_sum = 0.0
        self._peak_speeds = np.zeros(len(scenario.wheels))
        self._within_since_s = math.nan
        self._settling_s: float | None = None
        self._last_row: Chunk | None = None
        self._errors: dict[str, _ErrorHistory] = {}

    def add(self, chunk: Chunk) -> None:
        if not len(chunk):
            return
        self.steps += len(chunk)
        names = chunk.dtype.names or ()
        for index in range(len(self._peak_speeds)):
            speeds = (f"speed_{index + 1}_rad_s", f"measured_speed_{index + 1}_rad_s")
            if name := next((name for name in speeds if name in names), None):
                self._peak_speeds[index] = np.maximum(self._peak_speeds[index], np.abs(chunk[name]).max())
        # Telemetry may have no attitude, and then no commands either.
        if has_attitude := has_columns(chunk, "reference_q_{}"):
            self._score_pointing(chunk)
        if has_attitude or any(name.startswith("command_") for name in names):
            self._square_command_sum += float(np.square(stack(chunk, "command_{}_nm")).sum())
        self.log.add(chunk)
        self._last_row = chunk[-1:].copy()

    def _score_pointing(self, chunk: Chunk) -> None:
        times, limits = np.ascontiguousarray(chunk["t_s"]), self._scenario.requirements
        angle_limit, rate_limit = math.radians(limits.angle_deg), math.radians(limits.rate_deg_s)
        angle, rate = map(_worst_axis, pointing_errors(chunk))
        within = (angle <= angle_limit) & (rate <= rate_limit)
        self._steps_within += int(within.sum())
        excess = np.maximum(angle / angle_limit, rate / rate_limit)[~within]
        self._excess_decades_sum += float(np.log10(excess).sum())
        self._track_settling(times, within)
        self._history("angle").add(times, angle, angle_limit)
        self._history("rate").add(times, rate, rate_limit)
        if not pointing_source(chunk):
            self._score_estimators(chunk, times, rate_limit)
        self._mission.add(chunk, angle, rate, within)

    @property
    def mean_excess_decades(self) -> float:
        """How far outside the specification the run was: 1 for ten times the limit throughout."""
        return self._excess_decades_sum / max(self.steps, 1)

    def _history(self, name: str) -> _ErrorHistory:
        return self._errors.setdefault(name, _ErrorHistory(0.5 * self._scenario.duration_s))

    def _score_estimators(self, chunk: Chunk, times: Floats, rate_limit: float) -> None:
        if has_columns(chunk, "observer_rate_{}_rad_s"):
            error = stack(chunk, "observer_rate_{}_rad_s") - stack(chunk, "rate_{}_rad_s")
            self._history("observer").add(times, _worst_axis(error), rate_limit)
        if has_columns(chunk, "reconstructed_{}_nm"):
            lumped = stack(chunk, "lumped_{}_nm")
            error = stack(chunk, "reconstructed_{}_nm") - lumped
            limit = RECONSTRUCTION_TOLERANCE * _worst_axis(lumped)
            self._history("reconstruction").add(times, _worst_axis(error), limit)

    def _track_settling(self, times: Floats, within: Any) -> None:
        if self._settling_s is not None:
            return
        was_within = np.r_[not math.isnan(self._within_since_s), within[:-1]]
        entries = np.where(within & ~was_within, times, np.nan)
        since = np.fmax(np.fmax.accumulate(entries), self._within_since_s)
        settled = np.flatnonzero(within & (times - since >= SETTLED_FOR_S - 1e-9))
        self._settling_s = float(since[settled[0]]) if len(settled) else None
        self._within_since_s = float(since[-1]) if within[-1] else math.nan

    def summary(self) -> dict[str, Any]:
        scenario, last, degrees = self._scenario, self._last_row, math.degrees(1.0)
        figures: dict[str, Any] = {
            "format": SUMMARY_FORMAT,
            "scenario": scenario.name,
            "scheme": scenario.scheme.name,
            "seed": scenario.seed,
            "steps": self.steps,
            "end_s": float(last["t_s"][0]) if last is not None else 0.0,
            "pointing_from": (last is not None and pointing_source(last).rstrip("_")) or "truth",
            "mission_success_pct": 100.0 * self._steps_within / max(self.steps, 1),
            "mean_square_command_nm2": self._square_command_sum / max(self.steps, 1),
            "settling_s": self._settling_s,
            "peak_wheel_speed_rpm": (self._peak_speeds / RPM).tolist(),
        }
        for name, unit, scale in (
            ("angle", "deg", degrees),
            ("rate", "deg_s", degrees),
            ("observer", "deg_s", degrees),
            ("reconstruction", "nm", 1.0),
        ):
            if name in self._errors:
                figures[f"{name}_error"] = self._errors[name].figures(unit, scale)
        if last is not None and has_columns(last, "health_{}"):
            figures["wheels"] = [
                wheel_state(last[0], wheel + 1) for wheel in range(stack(last, "health_{}").size)
            ]
        if last is not None and has_columns(last, "learned_coulomb_{}_nm"):
            figures["learned"] = learned_values(scenario.onboard, last[0])
        return figures | {
            **self._mission.summary(),
            "alarms": list(self.log.alarms),
            "events": sorted(self.log.events + self._mission.events, key=lambda event: event["time_s"]),
            "warnings": scenario.warnings + warnings_of(self.log.events),
        }

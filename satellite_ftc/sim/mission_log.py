"""A mission's figures and events, from the mode and sensor columns of a trace."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.core.signals import Mode, Sensor
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.sim.alarms import MOST_EVENTS, Event
from satellite_ftc.sim.reduced_modes import what_is_given_up
from satellite_ftc.sim.trace import Chunk, has_columns, stack

_POINTING = (Mode.STABILISATION, Mode.IMAGING, Mode.TWO_WHEELS, Mode.ONE_AXIS, Mode.ONE_WHEEL)


def _changes(values: NDArray[Any], previous: int) -> list[tuple[int, int, int]]:
    """The step of each change, with the old and the new value."""
    before = np.r_[previous, values[:-1]]
    return [(int(step), int(before[step]), int(values[step])) for step in np.flatnonzero(values != before)]


def _modes(chunk: Chunk) -> NDArray[Any]:
    return np.where(chunk["mode"] < len(Mode), chunk["mode"], Mode.NONE)


def _planned_start_s(onboard: Onboard) -> float:
    """When the plan has the satellite pointing."""
    assert onboard.mission and onboard.orbit
    mission, first = onboard.mission, Mode[onboard.mission.start_mode.upper()]
    times = (mission.rate_damping_s, mission.acquisition_s, mission.spin_up_s)[first - Mode.RATE_DAMPING :]
    return sum(onboard.orbit.period_s if seconds is None else seconds for seconds in times)


class MissionLog:
    """Without `onboard`, it cannot say what a reduced mode gives up, nor what was planned."""

    def __init__(self, step_s: float, onboard: Onboard | None = None) -> None:
        self._step_s, self._onboard = step_s, onboard
        self._planned_from_s = _planned_start_s(onboard) if onboard and onboard.mission else math.inf
        self._planned_steps = self._achieved_steps = 0
        self._planned_square = 0.0
        self.events: list[Event] = []
        self._mode, self._distrusted = int(Mode.NONE), 0
        self._phases: list[dict[str, Any]] = []
        # By mode: steps, steps within the specification, and the sum of the squared angle error.
        self._totals = np.zeros((3, len(Mode)))
        self._impulse_nms = 0.0

    def add(self, chunk: Chunk, angle: Floats, rate: Floats, within: NDArray[np.bool_]) -> None:
        """`angle` and `rate` are the pointing errors on their worst axis."""
        changes = self.note_changes(chunk)
        if "mode" not in (chunk.dtype.names or ()) or (self._onboard and not self._onboard.mission):
            return
        modes = _modes(chunk)
        self._score_plan(chunk["t_s"], modes, angle, within)
        self._totals += [np.bincount(modes, weights, len(Mode)) for weights in (None, within, angle * angle)]
        if has_columns(chunk, "thruster_{}_nm"):
            self._impulse_nms += self._step_s * float(np.abs(stack(chunk, "thruster_{}_nm")).sum())
        for step, _, mode in changes[: MOST_EVENTS - len(self._phases)]:
            time_s, name = float(chunk["t_s"][step]), Mode(mode).name.lower()
            if self._phases:
                self._phases[-1]["end_s"] = time_s
            errors = {
                "angle_error_deg": math.degrees(angle[step]),
                "rate_error_deg_s": math.degrees(rate[step]),
            }
            self._phases.append({"mode": name, "start_s": time_s, "end_s": None, **errors})

    def _score_plan(
        self, times: Floats, modes: NDArray[Any], angle: Floats, within: NDArray[np.bool_]
    ) -> None:
        if len(
            early := times[np.isin(modes, (Mode.STABILISATION, Mode.IMAGING))]
        ):  # An order cut the waits short.
            self._planned_from_s = min(self._planned_from_s, float(early[0]))
        is_planned = times >= self._planned_from_s
        self._planned_steps += int(is_planned.sum())
        self._achieved_steps += int((is_planned & within & np.isin(modes, _POINTING)).sum())
        self._planned_square += float(angle[is_planned] @ angle[is_planned])

    def note_changes(self, chunk: Chunk) -> list[tuple[int, int, int]]:
        """The part of `add` that finds events. Returns the changes of mode."""
        names = chunk.dtype.names or ()
        if "sensors_distrusted" in names:
            self._add_sensors(chunk)
        changes = _changes(_modes(chunk), self._mode) if "mode" in names else []
        for step, old, new in changes:
            self._mode = new
            time_s, name = float(chunk["t_s"][step]), Mode(new).name.lower().replace("_", " ")
            if old != Mode.NONE or new > Mode.SAFE:
                self._note(time_s, "mode", name if new else "three axes on the wheels")
            if self._onboard and (lost := what_is_given_up(Mode(new), self._onboard, chunk[step : step + 1])):
                self._note(time_s, "reduced_control", lost)
        return changes

    def _add_sensors(self, chunk: Chunk) -> None:
        for step, old, new in _changes(chunk["sensors_distrusted"], self._distrusted):
            for sensor in Sensor:
                if (old ^ new) & sensor:
                    kind = "sensor_distrusted" if new & sensor else "sensor_trusted_again"
                    self._note(float(chunk["t_s"][step]), kind, str(sensor.name).lower())
        self._distrusted = int(chunk["sensors_distrusted"][-1])

    def _note(self, time_s: float, kind: str, detail: str) -> None:
        if len(self.events) < MOST_EVENTS:
            self.events.append({"time_s": time_s, "wheel": None, "kind": kind, "detail": detail})

    def summary(self) -> dict[str, Any]:
        """The summary's `mission` section, if there was one. A phase's errors are those it began with."""
        if not self._phases:
            return {}
        modes = {
            mode.name.lower(): {
                "time_s": steps * self._step_s,
                "success_pct": 100.0 * within / steps,
                "rms_angle_error_deg": math.degrees(math.sqrt(square / steps)),
            }
            for mode, (steps, within, square) in zip(Mode, self._totals.T.tolist())
            if steps
        }
        handovers = [
            after
            for before, after in zip(self._phases, self._phases[1:])
            if before["mode"] in ("acquisition", "slew")
            and Mode[after["mode"].upper()] in (Mode.SPIN_UP, *_POINTING)
        ]
        worst = {
            f"worst_handover_{key}": max((phase[key] for phase in handovers), default=None)
            for key in ("angle_error_deg", "rate_error_deg_s")
        }
        worst["acquired_s"] = handovers[0]["start_s"] if handovers else None
        phases = [dict(phase) for phase in self._phases]
        steps = self._planned_steps
        plan = {
            "planned_pointing_s": steps * self._step_s,
            "achieved_pointing_pct": 100.0 * self._achieved_steps / steps if steps else None,
            "rms_angle_error_deg": math.degrees(math.sqrt(self._planned_square / steps)) if steps else None,
        }
        return {
            "mission": {
                **plan,
                "modes": modes,
                **worst,
                "thruster_impulse_nms": self._impulse_nms,
                "phases": phases,
            }
        }

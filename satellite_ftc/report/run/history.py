"""The signals that reports plot, in the units that people read, gathered from a trace chunk by chunk."""

import math

import numpy as np

from satellite_ftc.core.signals import Mode
from satellite_ftc.kernels.types import MAX_WHEELS, Floats
from satellite_ftc.report.envelope import Envelope
from satellite_ftc.scenario.section import RPM
from satellite_ftc.sim.alarms import MOST_EVENTS
from satellite_ftc.sim.metrics import pointing_errors
from satellite_ftc.sim.trace import Chunk, has_columns, stack

_DEGREES = math.degrees(1.0)
# A plotted signal, and the trace columns that it shows unchanged.
_COPIED = {
    "command_nm": "command_{}_nm",
    "reconstructed_nm": "reconstructed_{}_nm",
    "lumped_nm": "lumped_{}_nm",
    "estimated_effectiveness": "estimated_effectiveness_{}",
    "effectiveness": "effectiveness_{}",
    "estimated_bias_nm": "estimated_bias_{}_nm",
    "bias_nm": "bias_{}_nm",
    "assumed_effectiveness": "assumed_effectiveness_{}",
    "assumed_bias_nm": "assumed_bias_{}_nm",
    "dipole_am2": "dipole_{}_am2",
    "thruster_nm": "thruster_{}_nm",
}
# A plotted signal: an estimate's columns minus the true ones, times a scale.
_ERRORS = {
    "observer_error_deg_s": ("observer_rate_{}_rad_s", "rate_{}_rad_s", _DEGREES),
    "reconstruction_error_nm": ("reconstructed_{}_nm", "lumped_{}_nm", 1.0),
}


def _of_telemetry(chunk: Chunk) -> dict[str, Floats]:
    """Each wheel has signals of its own, since only some may be logged. A simulation has the true speeds."""
    signals, names = {}, () if has_columns(chunk, "speed_{}_rad_s") else chunk.dtype.names or ()
    for wheel in range(1, MAX_WHEELS + 1):
        for kind in ("measured", "predicted"):
            if (name := f"{kind}_speed_{wheel}_rad_s") in names:
                signals[f"{kind}_{wheel}_rpm"] = chunk[name][:, None] / RPM
        if f"predicted_{wheel}_rpm" in signals:
            signals[f"departure_{wheel}_rpm"] = (
                signals[f"measured_{wheel}_rpm"] - signals[f"predicted_{wheel}_rpm"]
            )
    return signals


def plotted_signals(chunk: Chunk) -> dict[str, Floats]:
    """Those that this trace has the columns for, each with a column per axis or wheel."""
    signals = _of_telemetry(chunk)
    if has_columns(chunk, "reference_q_{}"):
        angles, rates = pointing_errors(chunk)
        signals |= {"angle_deg": _DEGREES * angles, "rate_deg_s": _DEGREES * rates}
    signals |= {
        name: stack(chunk, pattern) for name, pattern in _COPIED.items() if has_columns(chunk, pattern)
    }
    if has_columns(chunk, "adaptive_gain"):
        signals["adaptive_gain"] = chunk["adaptive_gain"][:, None]
    for name, (estimate, truth, scale) in _ERRORS.items():
        if has_columns(chunk, estimate) and has_columns(chunk, truth):
            signals[name] = scale * (stack(chunk, estimate) - stack(chunk, truth))
    for pattern in ("measured_speed_{}_rad_s", "speed_{}_rad_s"):
        if has_columns(chunk, pattern):
            signals["speed_rpm"] = stack(chunk, pattern) / RPM
    for name in ("angle_deg", "rate_deg_s", "command_nm", "speed_rpm"):
        if name in signals:
            signals[f"largest_{name}"] = np.abs(signals[name]).max(axis=1, keepdims=True)
    return signals


def mode_name(mode: float) -> str:
    if mode == Mode.NONE:
        return "three axes"
    return next((known.name.lower().replace("_", " ") for known in Mode if known == mode), f"mode {mode:g}")


class Stretches:
    """When a state held each of its values."""

    def __init__(self) -> None:
        self._changes: list[tuple[float, float]] = []
        self._end_s = 0.0

    def add(self, times: Floats, states: Floats) -> None:
        if len(self._changes) < MOST_EVENTS:
            before = np.r_[self._changes[-1][1] if self._changes else np.nan, states[:-1]]
            self._changes += zip(times[states != before].tolist(), states[states != before].tolist())
            self._end_s = float(times[-1])

    def by_state(self) -> dict[float, Floats]:
        """For each value in order, a row of start and end for each time that it held."""
        starts, states = np.array(self._changes).reshape(-1, 2).T
        spans = np.column_stack([starts, np.r_[starts, self._end_s][1:]])
        return {state: spans[states == state] for state in np.unique(states).tolist()}


class History:
    """Keeps each signal's outline, peaks included, in memory that hardly grows with the run."""

    def __init__(self) -> None:
        self._envelopes: dict[str, Envelope] = {}
        self.modes, self.eclipse = Stretches(), Stretches()
        self.start_s = self.end_s = 0.0

    @property
    def has_modes(self) -> bool:
        return any(self.modes.by_state())

    def add(self, chunk: Chunk) -> None:
        times = chunk["t_s"]
        if not self._envelopes:
            self.start_s = float(times[0])
        self.end_s = float(times[-1])
        for name, values in plotted_signals(chunk).items():
            self._envelopes.setdefault(name, Envelope(values.shape[1])).add(times, values)
        if has_columns(chunk, "mode"):
            self.modes.add(times, chunk["mode"])
        if has_columns(chunk, "sunlight"):
            self.eclipse.add(times, (chunk["sunlight"] < 0.5).astype(float))

    def __contains__(self, name: str) -> bool:
        return name in self._envelopes

    def lines(self, name: str) -> list[tuple[Floats, Floats]]:
        """Times and values for each axis or wheel; none if the trace lacks the signal."""
        return self._envelopes[name].lines() if name in self else []

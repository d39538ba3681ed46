"""The per-wheel diagnosis of a bag or of text files, through a mapping."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.irregularities import GAP_RATIO
from satellite_ftc.recording.recorded import Tracer
from satellite_ftc.report.run.folder import RunFolder
from satellite_ftc.report.run.terminal import columns
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import MAX_STEPS
from satellite_ftc.sim.flight_software import FlightSoftware
from satellite_ftc.telemetry.cleaning import Series
from satellite_ftc.telemetry.flight_log import FlightLog
from satellite_ftc.telemetry.mapping import WHEEL_KEYS, Held
from satellite_ftc.telemetry.measurements import Aligned
from satellite_ftc.telemetry.plausibility import doubts_about_attitudes, doubts_about_wheels
from satellite_ftc.telemetry.reading import read_telemetry

_BATCH_STEPS = 4096
_NO_VERDICT = {"health": "unknown"} | dict.fromkeys(
    ("effectiveness", "effectiveness_sigma", "bias_nm", "bias_sigma_nm")
)


def _lacks(log: FlightLog) -> list[str]:
    """What the diagnosis needs and the log does not have."""
    lacks = []
    if not log.is_whole("attitude"):
        lacks.append("attitude about all three axes" if log.attitude else "attitude")
    for key in WHEEL_KEYS:
        if not log.is_whole(key):
            absent = [str(wheel) for wheel in range(1, log.wheel_count + 1) if wheel not in getattr(log, key)]
            lacks.append(
                f"{key} of wheel{'s' * (len(absent) > 1)} {', '.join(absent)}" if getattr(log, key) else key
            )
    if log.wheel_count < len(log.scenario.wheels):
        lacks.append("wheels that span three axes")
    return lacks


def _finite_steps(estimates: NDArray[Any]) -> int:
    """How many come before the first with a value that is not finite."""
    fields = (estimates[name].reshape(len(estimates), -1) for name in estimates.dtype.names or ())
    is_finite = np.all([np.isfinite(values).all(axis=1) for values in fields], axis=0)
    return len(estimates) if is_finite.all() else int(is_finite.argmin())


class Diagnosis:
    """Reads and checks everything at once, so that bad input leaves no run folder."""

    def __init__(
        self,
        path: Path | Sequence[Path],
        mapping_path: Path,
        scenario: str | None,
        overrides: Mapping[str, Any],
    ) -> None:
        self.log = log = read_telemetry(path, mapping_path, scenario, overrides)
        self.scenario, self._notes = log.scenario, list(log.notes)
        if (lacks := _lacks(log)) or not log.attitude:
            found = [
                f"{log.source} was read, but it cannot be diagnosed.",
                columns(log.contents()),
                *log.notes,
            ]
            raise InputError("\n".join([*found, f"The diagnosis also needs: {'; '.join(lacks)}."]))
        self._steps = self._align(self._without_stale(log.attitude))
        longest_s = min(1e7, MAX_STEPS / self.scenario.control_rate_hz)
        duration_s = min(int(self._steps.times_ns[-1]) / NS_PER_S, longest_s)
        self.scenario = with_overrides(self.scenario, {"duration_s": duration_s})

    def _align(self, attitude: Series) -> Aligned:
        log, control_ns = self.log, self._control_ns("wheel_commands")
        commands, speeds = list(log.wheel_commands.values()), list(log.wheel_speeds.values())
        self._notes += doubts_about_attitudes(attitude, self.scenario)
        if control_ns and (logged_ns := commands[0].usual_ns) >= GAP_RATIO * control_ns:
            self._notes.append(
                f"Commands are logged at {NS_PER_S / logged_ns:.3g} Hz, but control_rate_hz is "
                f"{self.scenario.control_rate_hz:g}. Faults smaller than the commands' changes stay hidden."
            )
        steps = Aligned(attitude, commands, speeds, self.scenario.onboard.wheels, control_ns)
        if log.body_rates and log.is_whole("body_rates"):
            steps.add_gyro(log.body_rates)
        for key in ("rod_torques", "thruster_torques"):
            if torque := getattr(log, key):
                steps.add_torque(torque, self._control_ns(key))
        self._notes += doubts_about_wheels(steps)
        return steps

    def _control_ns(self, key: str) -> int | None:
        """How long a value was held; None if every change was logged."""
        quantity = self.log.mapping.quantities[key]
        return None if isinstance(quantity, Held) and quantity.on_change else self.scenario.step_ns

    def _without_stale(self, attitude: Series) -> Series:
        """A logger that is faster than the sensor repeats its last reading, which noise would never do."""
        fresh = np.r_[True, np.diff(attitude.values, axis=0).any(axis=1)]
        tracker = self.scenario.sensors.star_tracker
        if fresh.all() or fresh.sum() < 2 or not (tracker and tracker.noise_arcsec):
            return attitude
        self._notes.append(f"attitude: {(~fresh).sum():,} samples repeat the one before, and were left out.")
        return Series(attitude.times_ns[fresh], attitude.values[fresh])

    def into(self, folder: RunFolder) -> None:
        """Call it inside the folder's block."""
        log = self.log
        folder.sections["warnings"] = self._notes
        folder.sections["telemetry"] = {
            "source": log.source,
            "time_origin_s": log.origin_ns / NS_PER_S,
            "time_origin_utc": log.origin_utc and log.origin_utc.isoformat(),
            "streams": [counts.as_row() for counts in log.streams],
        }
        try:
            self._estimate(folder)
        except RunError:
            # The last verdicts came from estimates that were already running away.
            folder.sections["wheels"] = [{"wheel": wheel, **_NO_VERDICT} for wheel in log.wheel_speeds]
            raise

    def _estimate(self, folder: RunFolder) -> None:
        software, trace = FlightSoftware(self.scenario, self._steps.usual_ns), Tracer(self.scenario)
        for first in range(0, len(self._steps.times_ns), _BATCH_STEPS):
            batch = slice(first, first + _BATCH_STEPS)
            measurements, commands = self._steps.measurements(batch), self._steps.commands(batch)
            for outputs in software.run(measurements):
                torques = outputs["command"]["wheel_torque_nm"]
                torques[:, : commands.shape[1]] = commands[: len(torques)]
                count = _finite_steps(outputs["fault_estimate"])
                folder.add(trace.chunk(outputs | {"measurement": measurements[:count]}))
                if count < len(torques):
                    raise RunError(
                        f"at t = {measurements['time_ns'][count] / NS_PER_S:g} s, the estimates stopped "
                        "being finite, so no wheel can be judged. Check the mapping's units, signs and "
                        "attitude, and the satellite's inertias."
                    )
        self._notes += software.notes

    def conclusion(self, folder: RunFolder) -> str:
        """For the terminal, after the folder's block: each wheel as the telemetry ends."""
        rows = [
            [
                state["wheel"],
                state["health"],
                f"{state['effectiveness']:.3f} ± {state['effectiveness_sigma']:.2g}",
                f"{state['bias_nm']:.3g} ± {state['bias_sigma_nm']:.2g}",
            ]
            for state in folder.summary["wheels"]
        ]
        return "\n" + columns([["Wheel", "Health", "Effectiveness", "Bias (N m)"], *rows])

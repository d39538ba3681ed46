"""The per-wheel diagnosis of a bag or of text files, through a mapping.

A log that holds what the flight software saw goes through the onboard filter. Any other is judged offline.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.kernels.types import NS_PER_S, Floats
from satellite_ftc.report.run.folder import RunFolder
from satellite_ftc.report.run.terminal import columns
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import MAX_STEPS, Scenario
from satellite_ftc.sim.alarms import AlarmLog, wheel_state
from satellite_ftc.sim.engine import CHUNK_STEPS
from satellite_ftc.sim.learned import learned_values
from satellite_ftc.sim.trace import Chunk, joined
from satellite_ftc.telemetry.coverage import coverage_of
from satellite_ftc.telemetry.flight_log import FlightLog
from satellite_ftc.telemetry.flight_replay import FlightReplay, lacks_of, not_finite
from satellite_ftc.telemetry.identification.observations import seconds
from satellite_ftc.telemetry.offline.analysis import Analysis
from satellite_ftc.telemetry.offline.columns import Columns, Verdicts, predicted_speeds
from satellite_ftc.telemetry.offline.episodes import episodes_among
from satellite_ftc.telemetry.offline.passes import passes_of
from satellite_ftc.telemetry.offline.wheel_log import noise_of
from satellite_ftc.telemetry.reading import read_telemetry

_MOST_EPISODES = 1000
# These columns would be half of the trace, so only the summary has them, as the log ends.
_LEARNED = ("learned_", "coulomb_sigma_", "viscous_sigma_", "response_sigma_")
_NO_VERDICT = {"health": "unknown"} | dict.fromkeys(
    ("effectiveness", "effectiveness_sigma", "bias_nm", "bias_sigma_nm")
)


def _scenario_of(log: FlightLog, end_s: float) -> Scenario:
    scenario = log.scenario
    keys: dict[str, Any] = {"duration_s": min(end_s, 1e7, MAX_STEPS / scenario.control_rate_hz)}
    if not log.wheel_speeds:
        keys["sensors.tachometer"] = None
    if (rates := log.body_rates) and (gyro := scenario.sensors.gyro) and not gyro.noise_deg_s:
        keys["sensors.gyro.noise_deg_s"] = math.degrees(
            max(noise_of(seconds(rates), axis) for axis in rates.values.T)
        )
    return with_overrides(scenario, keys)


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
        if not (logged := log.wheel_speeds or log.wheel_commands):
            found = [f"{log.source} was read, but it says nothing of a wheel.", columns(log.contents())]
            raise InputError("\n".join([*found, "The mapping needs wheel_speeds, wheel_commands or both."]))
        self._flight = None if lacks_of(log) else FlightReplay(log)
        times_ns = (
            self._flight.steps.times_ns
            if self._flight
            else reduce(np.union1d, (one.times_ns for one in logged.values()))
        )
        self._times: Floats = times_ns / NS_PER_S
        self.scenario = _scenario_of(log, float(self._times[-1]))

    def into(self, folder: RunFolder) -> None:
        """Call it inside the folder's block."""
        log, notes = self.log, list(self.log.notes)
        folder.sections["warnings"] = notes
        folder.sections["telemetry"] = telemetry = {
            "source": log.source,
            "time_origin_s": log.origin_ns / NS_PER_S,
            "time_origin_utc": log.origin_utc and log.origin_utc.isoformat(),
            "has_target": bool(self.scenario.reference and self._flight),
            "streams": [counts.as_row() for counts in log.streams],
        }
        try:
            with np.errstate(all="ignore"):
                analysis = Analysis(log)
                motion = analysis.witness.motion if analysis.witness else None
                obstacle = self._flight.obstacle(self.scenario, motion) if self._flight else lacks_of(log)
                obstacle = obstacle or "the commands are logged late" * (analysis.shift_s < 0.0)
                analysis.judge(for_plots_only=not obstacle)
            notes += analysis.notes if obstacle else []
            telemetry |= {"method": "offline" if obstacle else "filter", "why_offline": obstacle or None}
            if obstacle and self._flight and log.wheel_speeds:
                notes.append(f"Each wheel is judged by its own commands and speeds, since {obstacle}.")
            elif obstacle and self._flight:
                notes.append(f"No wheel can be judged without its speeds, since {obstacle}.")
            telemetry |= self._judge(folder, analysis, is_filtered=not obstacle)
        except RunError:
            # The last verdicts came from estimates that were already running away.
            folder.sections["wheels"] = [{"wheel": wheel, **_NO_VERDICT} for wheel in self._numbers]
            raise
        finally:
            notes += self._flight.notes if self._flight else []

    @property
    def _numbers(self) -> range:
        return range(1, self.log.wheel_count + 1)

    def _judge(self, folder: RunFolder, analysis: Analysis, is_filtered: bool) -> dict[str, Any]:
        """Writes the trace, and returns the rest of the summary's `telemetry`."""
        alarms = AlarmLog()
        for stepped, more in self._chunks(analysis, is_filtered):
            folder.add(chunk := joined(stepped, more, without=_LEARNED))
            if is_filtered and len(chunk):
                alarms.add(chunk)
        if is_filtered:
            folder.sections["learned"] = learned_values(self.scenario.onboard, stepped[-1])
            episodes = episodes_among(alarms.alarms, alarms.events)
        else:
            episodes = [episode for found in analysis.wheels.values() for episode in found.episodes]
        episodes.sort(key=lambda episode: (episode.start_s, episode.wheel))
        folder.sections["events"] = [
            {
                "time_s": episode.named_s,
                "wheel": episode.wheel,
                "kind": episode.kind,
                "detail": episode.detail,
            }
            for episode in episodes[:_MOST_EPISODES]
            if not (episode.health or episode.sensor_health)
        ]
        last = chunk[-1]
        folder.sections["wheels"] = [wheel_state(last, number) for number in self._numbers]
        return {
            "wheels": [
                coverage_of(self.log, analysis, number, is_filtered, bool(last[f"withheld_{number}"]))
                for number in self._numbers
            ],
            "episode_count": len(episodes),
            "episodes": [episode.as_row() for episode in episodes[:_MOST_EPISODES]],
            "passes": passes_of(analysis),
        }

    def _chunks(self, analysis: Analysis, is_filtered: bool) -> Iterator[tuple[Chunk, Columns]]:
        """What was logged or stepped, with the columns that the offline analysis adds to it."""
        wheels = self.scenario.onboard.wheels
        predictions = {
            number: (found.believed.times, predicted_speeds(found))
            for number, found in analysis.wheels.items()
            if found.log.drive
        }
        verdicts = {
            number: Verdicts(wheels[number - 1], number, analysis, self._times)
            for number in ([] if is_filtered else self._numbers)
        }
        first = 0
        for chunk in self._flight.chunks(self.scenario, is_filtered) if self._flight else self._logged():
            rows, first = slice(first, first + len(chunk)), first + len(chunk)
            more: Columns = {
                f"predicted_speed_{number}_rad_s": np.interp(self._times[rows], *prediction)
                for number, prediction in predictions.items()
            }
            for number, verdict in verdicts.items():
                more |= {name.format(number): values for name, values in verdict.columns(rows).items()}
            if not all(np.isfinite(values).all() for values in more.values()):
                raise not_finite(self._times[rows.start])
            yield chunk, more

    def _logged(self) -> Iterator[Chunk]:
        """The trace of a log that the flight software cannot step through."""
        log = self.log
        commands = {number: (seconds(one), one.values) for number, one in log.wheel_commands.items()}
        speeds = {number: (seconds(one), one.values) for number, one in log.wheel_speeds.items()}
        for first in range(0, len(self._times), CHUNK_STEPS):
            times = self._times[first : first + CHUNK_STEPS]
            logged = {
                f"command_{number}_nm": values[(np.searchsorted(stamps, times, side="right") - 1).clip(0)]
                for number, (stamps, values) in commands.items()
            }
            logged |= {
                f"measured_speed_{number}_rad_s": np.interp(times, *one) for number, one in speeds.items()
            }
            yield joined(times.view([("t_s", "f8")]), logged)

    def conclusion(self, folder: RunFolder) -> str:
        """For the terminal, after the folder's block and its summary, which says the rest."""
        unjudged = [state["wheel"] for state in folder.summary["wheels"] if state["health"] == "not judged"]
        return "\nNo wheel could be judged in full." if len(unjudged) == self.log.wheel_count else ""

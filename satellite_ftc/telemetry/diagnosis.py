"""The per-wheel diagnosis of a bag or a CSV file, through a mapping."""

from collections.abc import Mapping
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import printable
from satellite_ftc.files.validation import load_model
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.irregularities import GAP_RATIO, Irregularities
from satellite_ftc.recording.recorded import Tracer
from satellite_ftc.recording.storage import is_bag
from satellite_ftc.report.run.folder import RunFolder
from satellite_ftc.report.run.terminal import columns
from satellite_ftc.scenario.loading import find_scenario, load_scenario, with_overrides
from satellite_ftc.scenario.schema import MAX_STEPS, Scenario
from satellite_ftc.scenario.section import nanoseconds
from satellite_ftc.sim.flight_software import FlightSoftware
from satellite_ftc.telemetry.bag_topics import read_bag
from satellite_ftc.telemetry.cleaning import Series, clean_attitudes, clean_wheels
from satellite_ftc.telemetry.csv_file import read_csv
from satellite_ftc.telemetry.mapping import TelemetryMapping
from satellite_ftc.telemetry.measurements import Aligned
from satellite_ftc.telemetry.plausibility import doubts_about_attitudes, doubts_about_wheels
from satellite_ftc.telemetry.samples import DATES_FROM_NS, Telemetry

_BATCH_STEPS = 4096
# What describes the satellite. The rest of a scenario describes a simulated flight.
_KEPT = (
    "control_rate_hz",
    "spacecraft",
    "wheels",
    "orbit",
    "estimation",
    "reference",
    "requirements",
)
_KEPT_OF_TRACKER = {"noise_arcsec", "roll_noise_arcsec", "boresight"}


def _satellite(source: Path, overrides: Mapping[str, Any], name: str) -> tuple[Scenario, float]:
    """The scenario that the estimators get, and how old an attitude is when it is stamped."""
    given = load_scenario(source, {**overrides, "scheme": {"name": "open_loop"}})
    believed = given.onboard.sensors
    tracker, tachometer = believed.star_tracker, believed.tachometer
    if given.estimation.diagnosis is None:
        raise InputError(f"{source}: estimation.diagnosis: cannot be null: it is what telemetry is read for")
    if tracker is None or tachometer is None:
        raise InputError(f"{source}: sensors: star_tracker and tachometer must give the telemetry's noise")
    data = {key: getattr(given, key) for key in (*_KEPT, "scheme")} | {
        "name": printable(name)[:200],
        "description": f"Telemetry, diagnosed with the satellite of {given.name}",
        "nominal": given.nominal.model_copy(update={"sensors": None}),
        "sensors": {"star_tracker": tracker.model_dump(include=_KEPT_OF_TRACKER), "tachometer": tachometer},
    }
    return Scenario.model_validate(data), tracker.latency_s


class Diagnosis:
    """Reads and checks everything at once, so that bad input leaves no run folder."""

    def __init__(
        self,
        path: Path,
        mapping_path: Path,
        scenario: str | None,
        overrides: Mapping[str, Any],
    ) -> None:
        self._path, self._mapping = path, load_model(TelemetryMapping, mapping_path)
        if not (scenario or self._mapping.scenario):
            raise InputError(
                f"{mapping_path}: scenario: name the satellite's scenario here, or with --scenario"
            )
        source = (
            find_scenario(scenario)
            if scenario
            else find_scenario(self._mapping.scenario or "", mapping_path.parent)
        )
        self.scenario, self._latency_s = _satellite(source, overrides, path.name)
        if self._mapping.attitude.columns and is_bag(path):
            raise InputError(
                f"{mapping_path}: it names `columns`, but {path} is a bag: give `topic` and `fields`"
            )
        if self._mapping.attitude.topic and path.is_file() and not is_bag(path):
            raise InputError(
                f"{mapping_path}: it names topics, but {path} is no bag. For CSV, give `columns`"
            )
        read = read_csv if self._mapping.attitude.columns else read_bag
        self._counts: list[Irregularities] = []
        self._notes: list[str] = []
        self._origin_ns = 0
        self._steps = self._align(read(path, self._mapping, len(self.scenario.wheels), mapping_path))
        longest_s = min(1e7, MAX_STEPS / self.scenario.control_rate_hz)
        duration_s = min(int(self._steps.times_ns[-1]) / NS_PER_S, longest_s)
        self.scenario = with_overrides(self.scenario, {"duration_s": duration_s})

    def _align(self, telemetry: Telemetry) -> Aligned:
        mapping, source, onboard = self._mapping, str(self._path), self.scenario.onboard
        attitude, counts = clean_attitudes(telemetry.quantities["attitude"][0], source)
        self._counts.append(counts)
        commands = self._wheel_series(telemetry, "wheel_commands", mapping.wheel_commands.factor)
        speeds = self._wheel_series(telemetry, "wheel_speeds", mapping.wheel_speeds.factor)
        everything = (attitude, *commands, *speeds)
        if max(one.times_ns[0] for one in everything) >= min(one.times_ns[-1] for one in (attitude, *speeds)):
            raise InputError(f"{source}: attitude, commands and speeds share no time. Are they of one clock?")
        self._notes += [*telemetry.notes, *filter(None, (counts.sentence() for counts in self._counts))]
        if mapping.attitude.rotates == "reference_to_body":
            attitude = Series(attitude.times_ns, attitude.values * [1.0, -1.0, -1.0, -1.0])
        attitude = self._without_stale(attitude)
        attitude = Series(attitude.times_ns - nanoseconds(self._latency_s), attitude.values)
        self._notes += doubts_about_attitudes(attitude, self.scenario)

        first_ns = int(min(one.times_ns[0] for one in (attitude, *speeds)))
        self._origin_ns = 0 if 0 <= first_ns < DATES_FROM_NS else first_ns

        def shifted(series: Series, delay_s: float = 0.0) -> Series:
            return Series(series.times_ns - self._origin_ns + nanoseconds(delay_s), series.values)

        control_ns = None if mapping.wheel_commands.on_change else self.scenario.step_ns
        if control_ns and (logged_ns := commands[0].usual_ns) >= GAP_RATIO * control_ns:
            self._notes.append(
                f"Commands are logged at {NS_PER_S / logged_ns:.3g} Hz, but control_rate_hz is "
                f"{self.scenario.control_rate_hz:g}. Faults smaller than the commands' changes stay hidden."
            )
        commands = [shifted(one, mapping.wheel_commands.delay_s) for one in commands]
        steps = Aligned(shifted(attitude), commands, list(map(shifted, speeds)), onboard.wheels, control_ns)
        self._notes += doubts_about_wheels(steps)
        return steps

    def _wheel_series(self, telemetry: Telemetry, key: str, factor: float) -> list[Series]:
        cleaned = [clean_wheels(samples, factor, str(self._path)) for samples in telemetry.quantities[key]]
        self._counts += [counts for _, counts in cleaned]
        return [series for wheels, _ in cleaned for series in wheels]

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
        is_date = self._origin_ns >= 10**8 * NS_PER_S
        start = datetime.fromtimestamp(self._origin_ns / NS_PER_S, timezone.utc) if is_date else None
        folder.sections["warnings"] = self._notes
        folder.sections["telemetry"] = {
            "source": str(self._path),
            "time_origin_s": self._origin_ns / NS_PER_S,
            "time_origin_utc": start and start.isoformat(),
            "streams": [counts.as_row() for counts in self._counts],
        }
        software, trace = FlightSoftware(self.scenario, self._steps.usual_ns), Tracer(self.scenario)
        for first in range(0, len(self._steps.times_ns), _BATCH_STEPS):
            batch = slice(first, first + _BATCH_STEPS)
            measurements, commands = self._steps.measurements(batch), self._steps.commands(batch)
            for outputs in software.run(measurements):
                torques = outputs["command"]["wheel_torque_nm"]
                torques[:, : commands.shape[1]] = commands[: len(torques)]
                folder.add(trace.chunk(outputs | {"measurement": measurements}))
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
            if None not in state.values()
        ]
        return "\n" + columns([["Wheel", "Health", "Effectiveness", "Bias (N m)"], *rows])

"""What the fit may know: measurements, commands and the nominal model, from telemetry or from a run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.types import NS_PER_S, Floats
from satellite_ftc.scenario.loading import find_scenario, load_scenario
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.telemetry.cleaning import Series
from satellite_ftc.telemetry.flight_log import FlightLog
from satellite_ftc.telemetry.reading import read_telemetry

_KNOWN_ON_BOARD = (
    *("name", "duration_s", "control_rate_hz", "orbit", "magnetic_rods", "thrusters"),
    *("mission", "reference", "requirements", "estimation", "scheme"),
)


@dataclass(frozen=True)
class Observations:
    """The series follow the conventions of `FlightLog`."""

    source: str
    files: tuple[Path, ...]
    #: The nominal model, with nothing of a simulation's truth.
    stated: Scenario
    #: Wheels after these are ideal stand-ins for axes without a wheel.
    wheel_count: int
    speeds: dict[int, Series]
    commands: dict[int, Series]
    #: Each only if it is logged about all three axes.
    attitude: Series | None = None
    gyro: Series | None = None
    #: Of rods and thrusters.
    torques: tuple[Series, ...] = ()
    #: Whether silence between commands means that they did not change.
    commands_on_change: bool = False
    notes: list[str] = field(default_factory=list)

    def between(self, start_s: float, end_s: float) -> "Observations":
        """With only the measurements of this span. Earlier commands may still act in it, so all stay."""

        def cut(series: Series | None) -> Series | None:
            if series is None:
                return None
            inside = (seconds(series) >= start_s) & (seconds(series) <= end_s)
            rounding = series.rounding[inside] if series.rounding.ndim else series.rounding
            part = Series(series.times_ns[inside], series.values[inside], series.resolution, rounding)
            return part if inside.sum() >= 2 else None

        speeds = {wheel: part for wheel, series in self.speeds.items() if (part := cut(series))}
        if self.speeds and not speeds:
            times = seconds(next(iter(self.speeds.values())))
            raise InputError(
                f"--start and --end leave no wheel speeds: {self.source} has them "
                f"from {times[0]:g} to {times[-1]:g} s"
            )
        return replace(self, speeds=speeds, attitude=cut(self.attitude), gyro=cut(self.gyro))


def seconds(series: Series) -> Floats:
    return series.times_ns / NS_PER_S


def data_sheet(scenario: Scenario) -> Scenario:
    """The satellite that the flight software believes in, without faults, disturbance or true state."""
    onboard = scenario.onboard
    body = {
        "inertia_kg_m2": onboard.inertia_kg_m2,
        "allow_impossible_inertia": scenario.spacecraft.allow_impossible_inertia,
    }
    known = {key: getattr(scenario, key) for key in _KNOWN_ON_BOARD}
    return Scenario.model_validate(
        known | {"spacecraft": body, "wheels": onboard.wheels, "sensors": onboard.sensors}
    )


def of_telemetry(
    source: Sequence[Path], mapping: Path, scenario: str | None, overrides: Mapping[str, Any]
) -> Observations:
    log = read_telemetry(source, mapping, scenario, overrides)
    path = find_scenario(scenario) if scenario else find_scenario(log.mapping.scenario or "", mapping.parent)
    notes = list(log.notes)
    if log.wheel_count < len(log.scenario.wheels):
        notes.append(
            "The wheels do not span three axes, so the scenario lists ideal actuators after them. "
            f"A mapping that is used with it needs `wheels: {list(log.wheel_speeds or log.wheel_commands)}`."
        )
    return Observations(
        source=log.source,
        files=(*log.files, mapping, path),
        stated=data_sheet(_described(path, log, overrides)),
        wheel_count=log.wheel_count,
        speeds=log.wheel_speeds,
        commands=log.wheel_commands,
        attitude=log.attitude if log.is_whole("attitude") else None,
        gyro=log.body_rates if log.is_whole("body_rates") else None,
        torques=tuple(filter(None, (log.rod_torques, log.thruster_torques))),
        commands_on_change=bool(log.mapping.wheel_commands and log.mapping.wheel_commands.on_change),
        notes=notes,
    )


def _described(path: Path, log: FlightLog, overrides: Mapping[str, Any]) -> Scenario:
    """The whole description: the log's own scenario lacks the scheme and the tracker's rate and latency."""
    keys = {key: value for key, value in overrides.items() if key.partition(".")[0] != "wheels"}
    keys["wheels"] = [wheel.model_dump(mode="json") for wheel in log.scenario.wheels]
    # A satellite that is described for its telemetry need not name a scheme, but `simulate` needs one.
    for scheme in ({}, {"scheme": {"name": "fault_aware"}}):
        try:
            return load_scenario(path, keys | scheme)
        except InputError:
            continue
    return load_scenario(path, keys | {"scheme": {"name": "open_loop"}})


def integral_of_held(times: Floats, values: Floats, until: Floats) -> Floats:
    """From the first time on, of values that each hold until the next."""
    index = (np.searchsorted(times, until, side="right") - 1).clip(0)
    totals = np.r_[0.0, np.cumsum(values[:-1] * np.diff(times))]
    integral: Floats = totals[index] + values[index] * (until - times[index])
    return integral

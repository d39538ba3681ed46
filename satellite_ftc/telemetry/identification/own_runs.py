"""The measurements and commands of one of this package's bags or run folders."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.recfunctions import repack_fields

from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.types import NS_PER_S, Floats, Integers
from satellite_ftc.recording.recorded import open_run
from satellite_ftc.recording.storage import is_bag
from satellite_ftc.report.run.folder import SUMMARY_FILE, TRACE_FILE
from satellite_ftc.report.run.trace_csv import read_trace
from satellite_ftc.scenario.loading import SCENARIO_FILE, find_scenario, load_scenario, with_overrides
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.trace import Chunk, has_columns, stack
from satellite_ftc.telemetry.cleaning import Series, first_of_each
from satellite_ftc.telemetry.identification.observations import Observations, data_sheet

_MEASURED = ("t_s", "command_", "measured_q_", "measured_speed_", "gyro_")


def of_run(
    path: Path, scenario: str | None, overrides: Mapping[str, Any], namespace: str | None = None
) -> Observations:
    """`scenario` replaces the run's own, and `overrides` change its nominal model."""
    path = path.expanduser()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    described = (find_scenario(scenario),) if scenario else ()
    if is_bag(path):
        with open_run(path, scenario, namespace) as run:
            rows = np.concatenate([steps.signals["measurement"] for steps in run.steps])
            stated = with_overrides(data_sheet(run.scenario), overrides)
            return _of_measurements(rows, stated, path, (run.bag.path, *described), run.notes)
    if not (path / TRACE_FILE).is_file():
        raise InputError(
            f"{path} is neither a bag nor a run folder of this package, so it needs a --mapping. "
            "`satellite-ftc replay` on it lists its columns and drafts one."
        )
    if _is_of_telemetry(path):
        raise InputError(
            f"{path} holds a diagnosis of telemetry, whose trace repeats and fills in samples. "
            "Name the telemetry itself, with its --mapping."
        )
    stated = with_overrides(data_sheet(load_scenario(scenario or path / SCENARIO_FILE)), overrides)
    chunks = [
        repack_fields(chunk[[name for name in chunk.dtype.names or () if name.startswith(_MEASURED)]])
        for chunk in read_trace(path / TRACE_FILE)
    ]
    if not chunks:
        raise InputError(f"{path / TRACE_FILE}: it holds no steps")
    return of_trace(np.concatenate(chunks), stated, str(path), (path / TRACE_FILE, *described))


def _is_of_telemetry(folder: Path) -> bool:
    with suppress(OSError, ValueError, TypeError, RecursionError):
        return "telemetry" in json.loads((folder / SUMMARY_FILE).read_bytes())
    return False


def of_trace(trace: Chunk, scenario: Scenario, source: str, files: tuple[Path, ...] = ()) -> Observations:
    """Reads only the measured columns, and of the scenario only its nominal model."""
    stated, names = data_sheet(scenario), trace.dtype.names or ()
    wheels = range(1, len(stated.wheels) + 1)
    if (found := sum(name.startswith("command_") for name in names)) != len(wheels):
        raise InputError(
            f"{source}: the trace has commands of {found} wheels, and the scenario {len(wheels)}"
        )
    times_ns = np.rint(trace["t_s"] * NS_PER_S).astype(np.int64)

    def series(values: Floats, flag: str, shift_ns: int = 0) -> Series | None:
        return _series(times_ns - shift_ns, values, trace[flag] != 0 if flag in names else True)

    def vector(pattern: str, flag: str, shift_ns: int = 0) -> Series | None:
        return series(stack(trace, pattern), flag, shift_ns) if has_columns(trace, pattern) else None

    def by_wheel(pattern: str, flag: str) -> dict[int, Series]:
        logged = (n for n in wheels if pattern.format(n) in names and not stated.wheels[n - 1].ideal)
        return {n: one for n in logged if (one := series(trace[pattern.format(n)], flag.format(n)))}

    unlogged = "A trace lacks the torque of rods and thrusters, so it counts as disturbance. A bag has it."
    return Observations(
        source=source,
        files=files,
        stated=stated,
        wheel_count=len(wheels),
        speeds=by_wheel("measured_speed_{}_rad_s", "measured_speed_{}_valid"),
        commands=by_wheel("command_{}_nm", ""),
        attitude=vector("measured_q_{}", "measured_q_valid", _latency_ns(stated)),
        gyro=vector("gyro_{}_rad_s", "gyro_valid"),
        notes=[unlogged] if stated.magnetic_rods or stated.thrusters else [],
    )


def _of_measurements(
    rows: Any, stated: Scenario, path: Path, files: tuple[Path, ...], notes: list[str]
) -> Observations:
    times_ns, speeds, commands = rows["time_ns"], {}, {}
    # A measurement echoes the commands of the step that it ends.
    began_ns = times_ns - stated.step_ns
    for index, wheel in enumerate(stated.wheels):
        is_read, is_sent = (rows[flag][:, index] != 0 for flag in ("wheel_speed_valid", "wheel_available"))
        if not wheel.ideal and (speed := _series(times_ns, rows["wheel_speed_rad_s"][:, index], is_read)):
            speeds[index + 1] = speed
        if command := _series(began_ns, rows["applied_nm"][:, index], is_sent):
            commands[index + 1] = command
    torque = _series(began_ns, rows["auxiliary_nm"], True) if rows["auxiliary_nm"].any() else None
    return Observations(
        source=str(path),
        files=files,
        stated=stated,
        wheel_count=len(stated.wheels),
        speeds=speeds,
        commands=commands,
        attitude=_series(times_ns - _latency_ns(stated), rows["attitude"], rows["attitude_valid"] != 0),
        gyro=_series(times_ns, rows["gyro_rad_s"], rows["gyro_valid"] != 0),
        torques=(torque,) if torque else (),
        notes=notes,
    )


def _latency_ns(stated: Scenario) -> int:
    tracker = stated.sensors.star_tracker
    return stated.onboard.steps_in(tracker.latency_s) * stated.step_ns if tracker else 0


def _series(times_ns: Integers, values: Floats, is_valid: Any) -> Series | None:
    usable = is_valid & np.isfinite(values).reshape(len(values), -1).all(axis=1)
    firsts = first_of_each(times_ns[usable])
    series = Series(times_ns[usable][firsts], values[usable][firsts])
    return series if len(series.times_ns) >= 2 else None

"""Reads any telemetry through a mapping into a `FlightLog`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.recording.irregularities import Irregularities
from satellite_ftc.recording.storage import is_bag
from satellite_ftc.scenario.loading import find_scenario
from satellite_ftc.scenario.section import nanoseconds
from satellite_ftc.telemetry.attitudes import ANGLE_PER_COMPONENT, quaternions
from satellite_ftc.telemetry.bag_topics import read_bag
from satellite_ftc.telemetry.cleaning import (
    Series,
    are_attitudes,
    clean_attitudes,
    clean_vectors,
    clean_wheels,
    first_of_each,
)
from satellite_ftc.telemetry.csv_file import read_csv
from satellite_ftc.telemetry.flight_log import FlightLog
from satellite_ftc.telemetry.mapping import (
    Attitude,
    BodyVector,
    Held,
    Quantity,
    TelemetryMapping,
    load_mapping,
)
from satellite_ftc.telemetry.resolution import resolution_of
from satellite_ftc.telemetry.samples import DATES_FROM_NS, Samples, Telemetry
from satellite_ftc.telemetry.satellite import Satellite, load_satellite
from satellite_ftc.telemetry.setpoints import setpoint_torques

# These may each be logged only while they act.
_IN_BURSTS = {"rod_torques", "thruster_torques"}


def read_telemetry(
    source: Path | Sequence[Path],
    mapping_path: Path,
    scenario: str | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> FlightLog:
    """Read telemetry through a mapping file.

    Args:
        source: A bag, or one or more text files, folders and archives.
        mapping_path: The mapping file, which says where each quantity is and in what unit.
        scenario: A shipped name or a path that replaces the mapping's scenario.
        overrides: Changes to that scenario, as for `load_scenario`.

    Returns:
        A `FlightLog`.

    Raises:
        InputError: A file cannot be read or does not fit the mapping. The message names it and the cause.
    """
    paths = [path.expanduser() for path in ([source] if isinstance(source, Path) else source)]
    mapping = load_mapping(mapping_path, has_scenario=bool(scenario))
    if not (scenario or mapping.scenario):
        raise InputError(f"{mapping_path}: scenario: name the satellite's scenario here, or with --scenario")
    described = find_scenario(scenario or mapping.scenario or "", Path() if scenario else mapping_path.parent)
    satellite = load_satellite(described, overrides or {}, paths[0].absolute().name, mapping.quantities)
    for wheel in mapping.wheels:
        if not 1 <= wheel <= satellite.wheel_count:
            raise InputError(
                f"{mapping_path}: wheels: there is no wheel {wheel}: "
                f"they are numbered 1 to {satellite.wheel_count}"
            )
    telemetry = _as_written(paths, mapping, satellite.wheel_count, mapping_path)
    name = str(paths[0]) + (f" and {len(paths) - 1} more" if paths[1:] else "")
    return _Conversion(name, mapping, satellite).log(telemetry)


def _as_written(paths: Sequence[Path], mapping: TelemetryMapping, wheel_count: int, where: Path) -> Telemetry:
    path = paths[0]
    if not mapping.names_topics:
        if is_bag(path) and not any(quantity.file for quantity in mapping.quantities.values()):
            raise InputError(f"{where}: it names `columns`, but {path} is a bag: give `topic` and `fields`")
        return read_csv(paths, mapping, wheel_count, where)
    if path.is_file() and not is_bag(path):
        raise InputError(f"{where}: it names topics, but {path} is no bag. For CSV, give `columns`")
    if paths[1:]:
        raise InputError(f"{paths[1]}: only one bag is read at a time. For a split bag, name its folder.")
    return read_bag(path, mapping, wheel_count, where)


class _Conversion:
    def __init__(self, source: str, mapping: TelemetryMapping, satellite: Satellite) -> None:
        self._source, self._mapping, self._satellite = source, mapping, satellite
        self._wheels = dict(enumerate(satellite.scenario.onboard.wheels, 1))
        self._streams: list[Irregularities] = []
        self._axes: dict[str, str] = {}

    def log(self, telemetry: Telemetry) -> FlightLog:
        mapping, scenario = self._mapping, self._satellite.scenario
        # By key, and then by wheel. The attitude and the vectors stand under 0.
        found = {key: self._series(key, telemetry.quantities[key]) for key in mapping.quantities}
        origin_ns = self._origin_ns(found)
        for key, parts in found.items():
            shift_ns = self._delay_ns(key) - origin_ns
            found[key] = {part: replace(one, times_ns=one.times_ns + shift_ns) for part, one in parts.items()}
        notes = [*telemetry.notes, *filter(None, (counts.sentence() for counts in self._streams))]
        notes += [
            f"{key}: only about {' and '.join(axes)}. Nothing is known about the other axes."
            for key, axes in self._axes.items()
            if len(axes) < 3
        ]
        commands, setpoints = found.get("wheel_commands", {}), {}
        if mapping.wheel_commands and mapping.wheel_commands.dimension == "speed":
            setpoints, on_change = commands, mapping.wheel_commands.on_change
            commands = {
                wheel: setpoint_torques(one, self._wheels[wheel], scenario.step_ns, on_change)
                for wheel, one in setpoints.items()
            }
            notes.append("wheel_commands: the torques are those that following the speed setpoints takes.")
        whole = {key: parts.get(0) for key, parts in found.items()}
        return FlightLog(
            source=self._source,
            files=telemetry.files,
            mapping=mapping,
            scenario=scenario,
            wheel_count=self._satellite.wheel_count,
            origin_ns=origin_ns,
            attitude=whole.get("attitude"),
            body_rates=whole.get("body_rates"),
            wheel_commands=commands,
            wheel_setpoints=setpoints,
            wheel_speeds=found.get("wheel_speeds", {}),
            rod_torques=whole.get("rod_torques"),
            thruster_torques=whole.get("thruster_torques"),
            axes=self._axes,
            streams=self._streams,
            notes=notes,
        )

    def _delay_ns(self, key: str) -> int:
        if isinstance(quantity := self._mapping.quantities[key], Held):
            return nanoseconds(quantity.delay_s)
        return -nanoseconds(self._satellite.latency_s) if key == "attitude" else 0

    def _origin_ns(self, found: dict[str, dict[int, Series]]) -> int:
        """Refuses quantities that were never logged at the same time."""
        quantities = self._mapping.quantities
        measured = [key for key in found if not isinstance(quantities[key], Held)] or list(found)
        starts = {key: [int(one.times_ns[0]) for one in parts.values()] for key, parts in found.items()}
        ends = {key: min(int(one.times_ns[-1]) for one in parts.values()) for key, parts in found.items()}
        # What is logged on change holds after its last sample.
        ending = [key for key in found if not getattr(quantities[key], "on_change", False)]
        for late in found:
            for early in ending:
                if early != late and not {early, late} <= _IN_BURSTS and max(starts[late]) >= ends[early]:
                    raise InputError(
                        f"{self._source}: {early} and {late} share no time. Are they of one clock?"
                    )
        first_ns = min(min(starts[key]) + self._delay_ns(key) for key in measured)
        return 0 if 0 <= first_ns < DATES_FROM_NS else first_ns

    def _series(self, key: str, streams: Sequence[Samples]) -> dict[int, Series]:
        quantity = self._mapping.quantities[key]
        if isinstance(quantity, Attitude):
            return {0: self._attitude(streams[0], quantity)}
        if isinstance(quantity, BodyVector):
            return {0: self._vector(key, streams[0], quantity)}
        written = []
        for samples in streams:
            wheels, counts = clean_wheels(samples, 1.0, self._source)
            written += wheels
            self._streams.append(counts)
        numbers = self._mapping.wheels or self._wheels
        return dict(
            sorted(
                (n, _in_si(one, quantity, self._per_wheel(quantity, n))) for n, one in zip(numbers, written)
            )
        )

    def _per_wheel(self, quantity: Quantity, wheel: int) -> float:
        """From the rotor's acceleration to torque on the body, or from its momentum to its speed."""
        inertia = self._wheels[wheel].inertia_kg_m2
        return {"acceleration": -inertia, "momentum": 1.0 / inertia}.get(quantity.dimension or "", 1.0)

    def _attitude(self, samples: Samples, settings: Attitude) -> Series:
        with np.errstate(over="ignore"):
            values = (samples.values - settings.offset) * settings.factor
        converted = replace(samples, values=quaternions(values, settings, f"{self._source}: {samples.name}"))
        series, counts = clean_attitudes(converted, self._source)
        if settings.form != "quaternion":
            counts.sign_flips = 0
        self._streams.append(counts)
        self._axes["attitude"] = (
            settings.sequence if settings.sequence and not settings.sequence[2:] else "xyz"
        )
        usable = are_attitudes(converted.values)
        written = samples.values[usable][first_of_each(samples.times_ns[usable])]
        resolution = resolution_of(written)
        angle = abs(settings.factor) * ANGLE_PER_COMPONENT[settings.form]
        # The largest component of a quaternion mostly sets its length, which turns nothing.
        steps = np.sort(resolution.steps(written), axis=1)[:, -2 if settings.form == "quaternion" else -1]
        return replace(series, resolution=resolution, rounding=angle * steps)

    def _vector(self, key: str, samples: Samples, settings: BodyVector) -> Series:
        written, counts = clean_vectors(samples, self._source)
        self._streams.append(counts)
        self._axes[key] = "".join(sorted(settings.axes))
        series, to_body = _in_si(written, settings), np.eye(3)[["xyz".index(axis) for axis in settings.axes]]
        return replace(series, values=series.values @ to_body, rounding=series.rounding @ to_body)


def _in_si(written: Series, quantity: Quantity, further: float = 1.0) -> Series:
    factor, resolution = quantity.factor * further, resolution_of(written.values)
    values = (written.values - quantity.offset) * factor
    return Series(written.times_ns, values, resolution, abs(factor) * resolution.steps(written.values))

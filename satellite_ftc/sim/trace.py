"""The trace: a row per step, with a column for each number of the signals that a scenario uses.

It travels in chunks, which are structured arrays: `chunk["q_w"]`. Every column is 8 bytes wide.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.kernels.records import WORD_BYTES, Record, address_of, bytes_of, shape_of
from satellite_ftc.kernels.types import NS_PER_S, PER_WHEEL, Floats, Integers, Value
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.loop import SIGNALS

Chunk = NDArray[np.void]


@dataclass(frozen=True)
class ColumnGroup:
    signal: str
    field: str
    # {} stands for the axis, the quaternion component or the wheel's number.
    pattern: str


def _groups(signal: str, **patterns: str) -> list[ColumnGroup]:
    return [ColumnGroup(signal, field, pattern) for field, pattern in patterns.items()]


def _has_faulty(family: str) -> Callable[[Scenario], bool]:
    return lambda scenario: any(fault.family == family for fault in scenario.sensor_faults)


# Each entry: when its columns are written, and the columns.
_SECTIONS: list[tuple[Callable[[Scenario], Any], list[ColumnGroup]]] = [
    (
        lambda _: True,
        [
            *_groups("truth", attitude="q_{}", rate_rad_s="rate_{}_rad_s"),
            *_groups("command", wheel_torque_nm="command_{}_nm"),
            *_groups("truth", wheel_speed_rad_s="speed_{}_rad_s"),
        ],
    ),
    (
        lambda scenario: scenario.estimation.attitude_filter,
        _groups("attitude_estimate", attitude="ekf_q_{}", rate_rad_s="ekf_rate_{}_rad_s"),
    ),
    (
        lambda scenario: scenario.estimation.rate_observer,
        _groups("rate_estimate", rate_rad_s="observer_rate_{}_rad_s"),
    ),
    (
        lambda scenario: scenario.estimation.fault_reconstructor,
        _groups("fault_estimate", lumped_torque_nm="reconstructed_{}_nm"),
    ),
    (
        lambda scenario: scenario.estimation.diagnosis,
        _groups(
            "fault_estimate",
            attitude="diagnosis_q_{}",
            rate_rad_s="diagnosis_rate_{}_rad_s",
            disturbance_nm="estimated_disturbance_{}_nm",
            effectiveness="estimated_effectiveness_{}",
            effectiveness_sigma="effectiveness_sigma_{}",
            bias_nm="estimated_bias_{}_nm",
            bias_sigma_nm="bias_sigma_{}_nm",
            health="health_{}",
            underactuated="underactuated",
            rate_disagrees="rate_disagrees",
        ),
    ),
    (
        lambda _: True,
        [
            *_groups(
                "command", reference_attitude="reference_q_{}", reference_rate_rad_s="reference_rate_{}_rad_s"
            ),
            *_groups("measurement", attitude="measured_q_{}", attitude_valid="measured_q_valid"),
            *_groups(
                "truth",
                effectiveness="effectiveness_{}",
                bias_nm="bias_{}_nm",
                disturbance_nm="disturbance_{}_nm",
                lumped_torque_nm="lumped_{}_nm",
            ),
        ],
    ),
    (
        lambda scenario: scenario.sensors.tachometer,
        _groups("measurement", wheel_speed_rad_s="measured_speed_{}_rad_s"),
    ),
    (
        lambda scenario: scenario.mission or scenario.scheme.steers_underactuated,
        _groups("command", mode="mode"),
    ),
    (
        lambda scenario: scenario.mission and scenario.mission.sun_axis,
        _groups("command", faces_sun="faces_sun"),
    ),
    (lambda scenario: scenario.has_environment, _groups("truth", sunlight="sunlight")),
    (lambda scenario: scenario.magnetic_rods, _groups("command", dipole_am2="dipole_{}_am2")),
    (lambda scenario: scenario.thrusters, _groups("truth", thruster_nm="thruster_{}_nm")),
    (
        lambda scenario: scenario.sensors.magnetometer,
        _groups("measurement", field_t="measured_field_{}_t", field_valid="measured_field_valid"),
    ),
    (
        lambda scenario: scenario.sensors.sun_sensor,
        _groups("measurement", sun="measured_sun_{}", sun_valid="measured_sun_valid"),
    ),
    (
        lambda scenario: scenario.sensors.horizon_sensors,
        _groups("measurement", nadir_1="measured_nadir_1_{}", nadir_1_valid="measured_nadir_1_valid"),
    ),
    (
        lambda scenario: scenario.sensors.horizon_sensors[1:],
        _groups("measurement", nadir_2="measured_nadir_2_{}", nadir_2_valid="measured_nadir_2_valid"),
    ),
    (
        lambda scenario: (
            scenario.estimation.attitude_filter and (scenario.has_environment or scenario.sensor_faults)
        ),
        _groups("attitude_estimate", sensors_used="sensors_used", sensors_distrusted="sensors_distrusted"),
    ),
    (lambda scenario: scenario.sensors.gyro, _groups("measurement", gyro_rad_s="gyro_{}_rad_s")),
    (_has_faulty("gyro"), _groups("measurement", gyro_valid="gyro_valid")),
    (_has_faulty("tachometer"), _groups("measurement", wheel_speed_valid="measured_speed_{}_valid")),
    (
        lambda scenario: "adaptive_gain" in scenario.scheme.reports,
        _groups("command", adaptive_gain="adaptive_gain"),
    ),
    (
        lambda scenario: "assumed_effectiveness" in scenario.scheme.reports,
        _groups("command", assumed_effectiveness="assumed_effectiveness_{}"),
    ),
    (
        lambda scenario: "assumed_bias_nm" in scenario.scheme.reports,
        _groups("command", assumed_bias_nm="assumed_bias_{}_nm"),
    ),
    (
        lambda scenario: scenario.estimation.diagnosis,
        _groups(
            "fault_estimate",
            moments_kg_m2="learned_moment_{}_kg_m2",
            coulomb_nm="learned_coulomb_{}_nm",
            coulomb_sigma_nm="coulomb_sigma_{}_nm",
            viscous_nm_s="learned_viscous_{}_nm_s",
            viscous_sigma_nm_s="viscous_sigma_{}_nm_s",
            response_s="learned_response_{}_s",
            response_sigma_s="response_sigma_{}_s",
            torque_noise_nm_sqrt_s="learned_torque_noise_{}_nm_sqrt_s",
            tachometer_noise_rad_s="learned_tachometer_noise_{}_rad_s",
            tracker_noise_rad="learned_tracker_noise_{}_rad",
            tracker_health="tracker_health",
            tachometer_health="tachometer_health_{}",
            misfit="misfit",
            withheld="withheld_{}",
            resets="resets",
        ),
    ),
    (
        lambda scenario: scenario.estimation.diagnosis and scenario.sensors.gyro,
        _groups(
            "fault_estimate",
            gyro_noise_rad_s="learned_gyro_noise_{}_rad_s",
            gyro_bias_rad_s="learned_gyro_bias_{}_rad_s",
            gyro_health="gyro_health",
        ),
    ),
]
COLUMN_GROUPS = [group for _, section in _SECTIONS for group in section]


@dataclass(frozen=True)
class Column:
    name: str
    signal: str
    # Position in the signal's record, in 8-byte words.
    word: int
    is_integer: bool


def _columns(group: ColumnGroup, wheel_count: int) -> list[Column]:
    record = SIGNALS[group.signal]
    shape = shape_of(record.fields[group.field])
    labels: Any = [""]
    if shape == PER_WHEEL:
        labels = range(1, wheel_count + 1)
    elif isinstance(shape, Value):
        labels = "wxyz"[-shape.shape[0] :]
    layout: Any = record.dtype.fields
    dtype, offset = layout[group.field]
    return [
        Column(
            group.pattern.format(label), group.signal, offset // WORD_BYTES + index, dtype.base.kind != "f"
        )
        for index, label in enumerate(labels)
    ]


class TraceLayout:
    """The columns of one scenario's trace, and how to fill them from signals.

    A signal that nobody gives, such as the truth on an air bearing, has no columns: list it in `without`.
    """

    def __init__(self, scenario: Scenario, without: tuple[str, ...] = ()) -> None:
        groups = [group for used, section in _SECTIONS if used(scenario) for group in section]
        self.columns = [Column("t_s", "measurement", 0, is_integer=False)] + [
            column
            for group in groups
            if group.signal not in without
            for column in _columns(group, len(scenario.wheels))
        ]
        self.dtype = np.dtype([(column.name, "i8" if column.is_integer else "f8") for column in self.columns])
        signals = np.array([column.signal for column in self.columns])
        words = np.array([column.word for column in self.columns])
        self._picks = {
            name: (np.flatnonzero(signals == name), words[signals == name]) for name in set(signals)
        }

    def addresses(self, signals: Mapping[str, Record]) -> Integers:
        """Where each column's value lives in these records."""
        bases = {name: address_of(signals[name]) for name in self._picks}
        return np.array([bases[column.signal] + WORD_BYTES * column.word for column in self.columns])

    def chunk_of_words(self, words: Floats) -> Chunk:
        """The chunk in the memory of `words`, a row per step as copied from `addresses`."""
        words[:, 0] = words[:, 0].view(np.int64) / NS_PER_S
        return words.view(self.dtype)[:, 0]

    def chunk(self, signals: Mapping[str, NDArray[Any]]) -> Chunk:
        """From a contiguous array of records for each signal, all for the same steps."""
        words = np.empty((len(signals["measurement"]), len(self.columns)))
        for name, (targets, sources) in self._picks.items():
            records = (
                signals[name].view(np.float64).reshape(len(words), SIGNALS[name].dtype.itemsize // WORD_BYTES)
            )
            words[:, targets] = records[:, sources]
        return self.chunk_of_words(words)

    def row(self, signals: Mapping[str, Record]) -> Chunk:
        """A chunk of one step."""
        rows = {name: bytes_of(signals[name]).view(SIGNALS[name].dtype) for name in self._picks}
        return self.chunk(rows)


def joined(chunk: Chunk, more: Mapping[str, NDArray[Any]], without: tuple[str, ...] = ()) -> Chunk:
    """With further columns, and without those whose names begin with one of these prefixes."""
    kinds = chunk.dtype.descr
    kept = [index for index, kind in enumerate(kinds) if not kind[0].startswith(without)]
    words = np.empty((len(chunk), len(kept) + len(more)))
    words[:, : len(kept)] = chunk.view(np.float64).reshape(len(chunk), len(kinds))[:, kept]
    added = [(name, "f8" if values.dtype.kind == "f" else "i8") for name, values in more.items()]
    rows = words.view([*(kinds[index] for index in kept), *added])[:, 0]
    for name, values in more.items():
        rows[name] = values
    return rows


def has_columns(chunk: Chunk, pattern: str) -> bool:
    return any(pattern.format(label) in (chunk.dtype.names or ()) for label in ("x", 1))


def stack(chunk: Chunk, pattern: str) -> NDArray[Any]:
    """The columns of a pattern side by side: `stack(trace, "command_{}_nm")` has a column per wheel."""
    fields: Mapping[str, Any] = chunk.dtype.fields or {}
    names = [name for label in (*"wxyz", *range(1, 17)) if (name := pattern.format(label)) in fields]
    if not names:
        raise KeyError(f"the trace has no columns {pattern}")
    # Each column stays contiguous, which makes work on whole columns several times faster.
    return np.array([chunk[name] for name in names]).T

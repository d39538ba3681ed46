"""The first part of every controller: it stamps the command and writes the reference into it."""

import math

import numpy as np

from satellite_ftc.attitude.quaternions import (
    conjugate,
    from_parts,
    from_rotation_vector,
    multiply,
    relative,
    to_body,
    turned,
    vector_part,
)
from satellite_ftc.control.pointing import Pointing, Sight, follow, pointing_of, read_order
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.environment.ephemeris import Ephemeris, ephemeris_of
from satellite_ftc.kernels.algebra import cross, dot, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.pointers import Table, cell, table_of, vector_at
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.reference import ReferenceSegment
from satellite_ftc.scenario.section import unit

# Columns of the segment table.
_START_S, _ATTITUDE, _RATE, _FIRST_TERM, _TERM_COUNT, _SETS_SCALAR, _SIGHTS = 0, 1, 5, 8, 9, 10, 11
_SIGHT_COLUMNS = 7
# Columns of the table of sinusoids.
_FREQUENCY, _PHASE, _AMPLITUDE = 0, 1, 2


class Guidance(Record):
    segments: Table
    terms: Table
    current: int
    ephemeris: Ephemeris
    pointing: Pointing


def reference_part(onboard: Onboard) -> Part:
    rows: list[tuple[float, ...]] = []
    sinusoids: list[tuple[float, ...]] = []
    for segment in (ReferenceSegment(), *onboard.reference):
        sets_scalar = segment.normalise == "scalar"
        centre = segment.attitude_wxyz if segment.terms or sets_scalar else unit(segment.attitude_wxyz)
        rate, pointing = map(math.radians, segment.rate_deg_s), pointing_of(segment.point, onboard.orbit)
        sights = [
            each
            for one in (pointing.first, pointing.second)
            for each in (one.toward, *one.axis, *one.direction)
        ]
        rows.append(
            (segment.start_s, *centre, *rate, len(sinusoids), len(segment.terms), sets_scalar, *sights)
        )
        sinusoids += [(term.frequency_rad_s, term.phase_rad, *term.amplitude_wxyz) for term in segment.terms]
    segments, terms = np.array(rows), np.array(sinusoids, np.float64).reshape(-1, _AMPLITUDE + 4)
    guidance = Guidance.new(
        segments=table_of(segments), terms=table_of(terms), ephemeris=ephemeris_of(onboard.orbit, 0)
    )
    return Part(step_reference, guidance, tables=[segments, terms])


@kernel
def row_in_force(table: Table, row: int, time_s: float) -> int:
    """From `row` on, the last row whose first column, a start time, has been reached to 1 ns."""
    while row + 1 < table.rows and cell(table, row + 1, 0) <= time_s + 5e-10:
        row += 1
    return row


@kernel
def _quaternion_at(table: Table, row: int, column: int) -> Quaternion:
    return from_parts(cell(table, row, column), vector_at(table, row, column + 1))


@kernel
def _read_sight(sight: Sight, table: Table, row: int, column: int) -> None:
    sight.toward = int(cell(table, row, column))
    sight.axis, sight.direction = vector_at(table, row, column + 1), vector_at(table, row, column + 4)


@kernel
def _sum_of_terms(guidance: Guidance, time_s: float) -> tuple[Quaternion, Quaternion, Quaternion]:
    """The current segment's quaternion plus its sinusoids, with the first two derivatives."""
    segments, terms, row = guidance.segments, guidance.terms, guidance.current
    p = _quaternion_at(segments, row, _ATTITUDE)
    p_dot, p_ddot = 0.0 * p, 0.0 * p
    first = int(cell(segments, row, _FIRST_TERM))
    for term in range(first, first + int(cell(segments, row, _TERM_COUNT))):
        frequency, amplitude = cell(terms, term, _FREQUENCY), _quaternion_at(terms, term, _AMPLITUDE)
        angle = frequency * time_s + cell(terms, term, _PHASE)
        p += math.sin(angle) * amplitude
        p_dot += frequency * math.cos(angle) * amplitude
        p_ddot -= frequency * frequency * math.sin(angle) * amplitude
    if cell(segments, row, _SETS_SCALAR) == 0.0:
        return p, p_dot, p_ddot
    v, v_dot, v_ddot = vector_part(p), vector_part(p_dot), vector_part(p_ddot)
    w = math.sqrt(1.0 - dot(v, v))
    w_dot = -dot(v, v_dot) / w
    w_ddot = -(dot(v_dot, v_dot) + dot(v, v_ddot) + w_dot * w_dot) / w
    return from_parts(w, v), from_parts(w_dot, v_dot), from_parts(w_ddot, v_ddot)


@kernel
def _trajectory(guidance: Guidance, time_s: float) -> tuple[Quaternion, Vector, Vector]:
    """The attitude that the sinusoids trace, and its rate and acceleration in its own axes."""
    p, p_dot, p_ddot = _sum_of_terms(guidance, time_s)
    square = float(p @ p)
    rate = 2.0 / square * vector_part(multiply(conjugate(p), p_dot))
    acceleration = 2.0 / square * (vector_part(multiply(conjugate(p), p_ddot)) - float(p @ p_dot) * rate)
    return p / math.sqrt(square), rate, acceleration


@kernel
def step_reference(
    guidance: Guidance,
    measurement: Measurement,
    _attitude: AttitudeEstimate,
    _rate: RateEstimate,
    _fault: FaultEstimate,
    command: Command,
) -> int:
    time_s, table = measurement.time_ns / NS_PER_S, guidance.segments
    row = guidance.current = row_in_force(table, guidance.current, time_s)
    command.time_ns, pointing = measurement.time_ns, guidance.pointing
    if measurement.target_valid:
        read_order(pointing, measurement)
    else:
        _read_sight(pointing.first, table, row, _SIGHTS)
        _read_sight(pointing.second, table, row, _SIGHTS + _SIGHT_COLUMNS)
    if pointing.first.toward:
        follow(pointing, guidance.ephemeris, command)
        return OK
    start, rate, acceleration = _quaternion_at(table, row, _ATTITUDE), vector_at(table, row, _RATE), zero()
    rotation = (time_s - cell(table, row, _START_S)) * rate
    if cell(table, row, _TERM_COUNT) + cell(table, row, _SETS_SCALAR) > 0.0:
        start, swing, swing_change = _trajectory(guidance, time_s)
        turn = from_rotation_vector(rotation)
        acceleration = to_body(turn, swing_change) + cross(to_body(turn, swing), rate)
        rate += to_body(turn, swing)
    if measurement.target_valid:
        start, rotation, rate, acceleration = measurement.target_attitude, zero(), zero(), zero()
    command.reference_attitude = turned(start, rotation)
    command.reference_rate_rad_s = rate
    command.reference_acceleration_rad_s2 = acceleration
    return OK


@kernel
def tracking_error(command: Command, attitude: Quaternion, rate: Vector) -> tuple[Quaternion, Vector, Vector]:
    """The attitude and rate errors, and the acceleration that would hold that rate error; in body axes."""
    error = relative(command.reference_attitude, attitude)
    wanted_rate = to_body(error, command.reference_rate_rad_s)
    rate_error = rate - wanted_rate
    return (
        error,
        rate_error,
        to_body(error, command.reference_acceleration_rad_s2) - cross(rate_error, wanted_rate),
    )

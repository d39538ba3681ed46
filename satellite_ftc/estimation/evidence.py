"""What the attitude sensors say about a predicted attitude, as scalar readings for either filter."""

import math
from typing import Annotated

import numpy as np

from satellite_ftc.attitude.directions import perpendicular, turn_between
from satellite_ftc.attitude.quaternions import rotation_between, to_body, turned
from satellite_ftc.core.signals import Measurement, Sensor
from satellite_ftc.dynamics.scales import LEAST_SIGMA_RAD, attitude_sigma
from satellite_ftc.estimation.kalman import ATTITUDE, RATE, Update, depends_on_triple, triple
from satellite_ftc.kernels.algebra import cross, dot
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Floats, Matrix, Quaternion, Slots, Vector
from satellite_ftc.kernels.values import components, matrix
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import ARCSEC, unit
from satellite_ftc.scenario.sensors import (
    MAX_LATENCY_STEPS,
    AttitudeSensor,
    HorizonSensor,
    StarTracker,
    SunSensor,
)

MAX_SIGHTINGS = len(Sensor)
# Three from the tracker, and two from each sensor of a direction.
MAX_READINGS = 1 + 2 * MAX_SIGHTINGS
# The filters have no states for the biases of direction sensors. In their place, samples are weighted so
# that all of them over this long claim no more accuracy than the bias allows.
BIAS_MEMORY_S = 100.0
# Below this, a direction sensor would claim more than the ephemeris knows.
LEAST_DIRECTION_SIGMA_RAD = 1e-5
TRACKER = int(Sensor.STAR_TRACKER)


class Reading(Record):
    """residual = direction . (attitude error - age x rate error) + noise of this variance."""

    direction: Vector
    age_s: float
    residual: float
    variance: float


class Sighting(Record):
    """One sensor's latest sample."""

    kind: int
    period_s: float
    latency_steps: int
    # A sample arrived in this step.
    is_fresh: bool
    # A direction sensor's unit vector as measured in body axes, and as predicted in reference axes.
    seen: Vector
    expected: Vector
    # The turn that would make the predicted attitude agree with the sample.
    error: Vector
    # Rows: independent axes of the noise. A direction says nothing of a turn about itself, its third.
    axes: Matrix
    noise_variances: Vector
    bias_variance: float


class Evidence(Record):
    step_s: float
    # Of one fix of all three axes, at best.
    tracker_variance: float
    sensor_count: int
    sightings: Annotated[list[Sighting], Slots((MAX_SIGHTINGS,))]
    # The predicted change of rate in each recent step, for going back to the time of a late sample.
    steps: int
    rate_changes: Annotated[Floats, Slots((MAX_LATENCY_STEPS, 3))]
    # What each of those steps turned beyond an even change of its rate.
    uneven_turns: Annotated[Floats, Slots((MAX_LATENCY_STEPS, 3))]
    count: int
    readings: Annotated[list[Reading], Slots((MAX_READINGS,))]


def _sighting_of(kind: Sensor, sensor: AttitudeSensor, onboard: Onboard, least_sigma: float) -> Sighting:
    sighting = Sighting.new(
        kind=kind,
        period_s=onboard.period_s(sensor),
        latency_steps=onboard.steps_in(sensor.latency_s),
        axes=np.eye(3),
    )
    if isinstance(sensor, StarTracker):
        sigmas = np.full(3, sensor.noise_arcsec)
        if sensor.roll_noise_arcsec is not None:
            sigmas[2] = sensor.roll_noise_arcsec
        # The noise about the boresight is learned apart, also where it is stated to be the same.
        if sensor.roll_noise_arcsec is not None or any(sensor.boresight[:2]):
            sighting.axes = np.linalg.svd([unit(sensor.boresight)])[2][::-1]
        sighting.noise_variances = np.maximum(sigmas * ARCSEC, max(least_sigma, LEAST_SIGMA_RAD)) ** 2
    elif isinstance(sensor, SunSensor | HorizonSensor):
        sighting.noise_variances = np.full(
            3, max(math.radians(sensor.noise_deg), LEAST_DIRECTION_SIGMA_RAD) ** 2
        )
        sighting.bias_variance = math.radians(sensor.bias_deg) ** 2
    return sighting


def evidence_of(onboard: Onboard, least_sigma: float) -> Evidence:
    sightings = [_sighting_of(*fitted, onboard, least_sigma) for fitted in onboard.sensors.fitted.items()]
    return Evidence.new(
        step_s=onboard.step_s,
        tracker_variance=max(attitude_sigma(onboard), least_sigma) ** 2,
        sensor_count=len(sightings),
        sightings=sightings,
    )


@kernel
def rank(sighting: Sighting) -> int:
    """How many axes of the attitude a sample fixes."""
    return 3 if sighting.kind == TRACKER else 2


@kernel
def _attitude_before(evidence: Evidence, attitude: Quaternion, rate: Vector, steps: int) -> Quaternion:
    turn = steps * rate
    for back in range(min(steps, evidence.steps)):
        slot = (evidence.steps - 1 - back) % MAX_LATENCY_STEPS
        turn -= (steps - back - 0.5) * triple(evidence.rate_changes[slot], 0)
        turn += triple(evidence.uneven_turns[slot], 0) / evidence.step_s
    return turned(attitude, -evidence.step_s * turn)


@kernel
def _compare_direction(sighting: Sighting, attitude: Quaternion) -> None:
    predicted = to_body(attitude, sighting.expected)
    across = perpendicular(predicted)
    sighting.axes = matrix(across, cross(predicted, across), predicted)
    sighting.error = turn_between(sighting.seen, predicted)


@kernel
def note_uneven_turn(evidence: Evidence, turn: Vector) -> None:
    """Before `compare`, for a filter whose torque changes within a step."""
    latest = evidence.uneven_turns[evidence.steps % MAX_LATENCY_STEPS]
    latest[0], latest[1], latest[2] = components(turn)


@kernel
def compare(
    evidence: Evidence, measurement: Measurement, attitude: Quaternion, rate: Vector, rate_change: Vector
) -> None:
    """Set the error of each fresh sample. Call it after every prediction, with that step's change of rate."""
    latest = evidence.rate_changes[evidence.steps % MAX_LATENCY_STEPS]
    latest[0], latest[1], latest[2] = components(rate_change)
    evidence.steps += 1
    for k in range(evidence.sensor_count):
        sighting = evidence.sightings[k]
        if sighting.kind == TRACKER:
            sighting.is_fresh = measurement.attitude_valid
        if sighting.is_fresh:
            late = sighting.latency_steps
            then = _attitude_before(evidence, attitude, rate, late) if late else attitude
            if sighting.kind == TRACKER:
                sighting.error = rotation_between(then, measurement.attitude)
            else:
                _compare_direction(sighting, then)


@kernel
def gather_readings(evidence: Evidence, believed: int) -> None:
    """After `compare`: the readings of the sensors whose bits are set."""
    evidence.count = 0
    for k in range(evidence.sensor_count):
        sighting = evidence.sightings[k]
        if sighting.is_fresh and sighting.kind & believed:
            for_bias = sighting.bias_variance * max(1.0, BIAS_MEMORY_S / sighting.period_s)
            for axis in range(rank(sighting)):
                reading = evidence.readings[evidence.count]
                reading.direction = sighting.axes[axis]
                reading.age_s = sighting.latency_steps * evidence.step_s
                reading.residual = dot(reading.direction, sighting.error)
                reading.variance = sighting.noise_variances[axis] + for_bias
                evidence.count += 1


@kernel
def depends_on_attitude(update: Update, reading: Reading) -> None:
    depends_on_triple(update, ATTITUDE, reading.direction)
    depends_on_triple(update, RATE, -reading.age_s * reading.direction)

"""Decides which samples to believe: not outliers, not those of a stuck sensor, not those that others outvote.

The attitude filter screens for both filters. A gate alone would lock a filter out once it was wrong, so a
sensor that keeps disagreeing, and that no other contradicts, makes the filter start again.
"""

import math
from typing import Annotated

from satellite_ftc.attitude.quaternions import vector_part
from satellite_ftc.core.signals import Measurement
from satellite_ftc.estimation.evidence import MAX_SIGHTINGS, TRACKER, Evidence, Sighting, rank
from satellite_ftc.kernels.algebra import dot, norm, outer, scaled_identity
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Matrix, Slots, Vector
from satellite_ftc.scenario.onboard import Onboard

GATE_SIGMAS = 6.0
# Samples in a row that make a sensor stuck, and that make its disagreement more than outliers.
STUCK_REPEATS = 3
INSISTENT_SAMPLES = 8
# Under a torque that the filter does not know, an error at most quadruples from one sample to the next.
GROWTH = 4.0
LAG_MEMORY = 0.9
# Once this many of its samples have passed the gate, a sensor has a vote for some periods after each.
AGREEMENTS_TO_VOTE = 3
VOTING_PERIODS = 3.5
OUTVOTED_SIGMAS = 3.0
# A first rate above this may come from an outlier, unless the sensor is an ideal one.
CREDIBLE_RATE_RAD_S = math.radians(20.0)


class Standing(Record):
    # Only a noisy sensor never repeats itself, so only there does a repeat mean that it is stuck.
    is_noisy: bool
    last_sample: Vector
    repeats: int
    is_new: bool
    # Since its last new sample, and since its last believed one.
    age_s: float
    unbelieved_s: float
    # Rejections in a row, and samples that passed the gate since the filter started.
    rejections: int
    agreements: int
    is_outvoted: bool
    # How far beyond its noise the filter has lately been behind this sensor.
    lag: float


class Screen(Record):
    # The largest angular acceleration that the filter's model could be missing.
    surprise: float
    sensors: Annotated[list[Standing], Slots((MAX_SIGHTINGS,))]
    # Bits of the sensors.
    believed: int
    distrusted: int
    filter_is_wrong: bool
    # The samples that could not be gated gave a wild rate, and none has passed the gate since.
    needs_confirming: bool


def screen_of(onboard: Onboard, surprise: float) -> Screen:
    standings = [
        Standing.new(is_noisy=sensor.is_noisy, age_s=math.inf, unbelieved_s=math.inf)
        for sensor in onboard.sensors.fitted.values()
    ]
    return Screen.new(surprise=surprise, sensors=standings)


@kernel
def note_arrivals(screen: Screen, evidence: Evidence, measurement: Measurement, dt: float) -> None:
    """Every step begins with this, which tells new samples from repeated ones."""
    screen.believed = screen.distrusted = 0
    screen.filter_is_wrong = False
    for k in range(evidence.sensor_count):
        sighting, standing = evidence.sightings[k], screen.sensors[k]
        arrived, sample = sighting.is_fresh, sighting.seen
        if sighting.kind == TRACKER:
            sample = vector_part(measurement.attitude)
            arrived = measurement.attitude_valid and norm(sample) < math.inf
        if arrived:
            repeated = (
                standing.is_noisy and standing.age_s < math.inf and norm(sample - standing.last_sample) == 0.0
            )
            standing.last_sample, standing.repeats = sample, standing.repeats + 1 if repeated else 0
        standing.is_new = arrived and standing.repeats == 0
        standing.age_s = 0.0 if standing.is_new else standing.age_s + dt
        standing.unbelieved_s += dt
        if standing.repeats >= STUCK_REPEATS or standing.is_outvoted:
            screen.distrusted |= sighting.kind


@kernel
def forget_verdicts(screen: Screen) -> None:
    """For a filter that starts again: agreement with its old self counts for nothing."""
    for k in range(MAX_SIGHTINGS):
        standing = screen.sensors[k]
        standing.agreements, standing.rejections, standing.lag, standing.is_outvoted = 0, 0, 0.0, False


@kernel
def _excess(sighting: Sighting, covariance: Matrix, sigmas: float) -> float:
    """How far the error is beyond this many sigma, on its worst axis."""
    worst = 0.0
    for axis in range(rank(sighting)):
        direction = sighting.axes[axis]
        variance = dot(direction, covariance @ direction) + sighting.noise_variances[axis]
        sigma = math.sqrt(abs(variance) + sighting.bias_variance)
        worst = max(worst, abs(dot(direction, sighting.error)) - sigmas * sigma)
    return worst


@kernel
def _is_outvoted(screen: Screen, evidence: Evidence, index: int) -> bool:
    """Whether the sensors that agree with the filter rule out every attitude that this one would accept."""
    information, voters = scaled_identity(0.0), 0
    for k in range(evidence.sensor_count):
        voter, standing = evidence.sightings[k], screen.sensors[k]
        is_recent = standing.unbelieved_s < VOTING_PERIODS * voter.period_s
        if k != index and is_recent and standing.agreements >= AGREEMENTS_TO_VOTE:
            voters += 1
            for axis in range(rank(voter)):
                variance = voter.noise_variances[axis] + voter.bias_variance
                information += outer(voter.axes[axis], voter.axes[axis]) / variance
    sighting = evidence.sightings[index]
    # A direction stays distrusted while anything else is believed. A tracker must be contradicted each time.
    if voters == 0 or (screen.sensors[index].is_outvoted and sighting.kind != TRACKER):
        return voters > 0
    objection = dot(sighting.error, information @ sighting.error)
    if sighting.kind != TRACKER:
        free = information @ sighting.axes[2]
        objection -= dot(free, sighting.error) ** 2 / max(dot(free, sighting.axes[2]), 1e-9)
    return objection > OUTVOTED_SIGMAS**2


@kernel
def screen_samples(
    screen: Screen, evidence: Evidence, of_attitude: Matrix, of_rate: Matrix, dt: float, is_gated: bool
) -> None:
    """After `compare`, with the filter's covariances. Without a rate yet, a filter cannot gate."""
    for k in range(evidence.sensor_count):
        sighting, standing = evidence.sightings[k], screen.sensors[k]
        if not standing.is_new:
            continue
        covariance = of_attitude + (sighting.latency_steps * evidence.step_s) ** 2 * of_rate
        allowance = screen.surprise * max(sighting.period_s, dt) ** 2 + GROWTH * standing.lag
        # A sensor that was outvoted must come well inside the gate to be believed again.
        sigmas = 0.5 * GATE_SIGMAS if standing.is_outvoted else GATE_SIGMAS
        standing.lag *= LAG_MEMORY
        if not is_gated or _excess(sighting, covariance, sigmas) <= allowance:
            screen.believed |= sighting.kind
            standing.unbelieved_s, standing.rejections, standing.is_outvoted = 0.0, 0, False
            if is_gated:
                standing.agreements += 1
                standing.lag = max(standing.lag, _excess(sighting, covariance, 0.5 * GATE_SIGMAS))
                screen.needs_confirming = False
            elif _excess(sighting, covariance, GATE_SIGMAS) > CREDIBLE_RATE_RAD_S * max(
                sighting.period_s, dt
            ):
                screen.needs_confirming = standing.is_noisy
            continue
        standing.rejections += 1
        if standing.rejections >= INSISTENT_SAMPLES:
            standing.is_outvoted = _is_outvoted(screen, evidence, k)
            if not standing.is_outvoted:
                screen.filter_is_wrong, standing.rejections = True, 0

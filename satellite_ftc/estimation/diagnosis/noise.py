"""Process and sensor noise: where each enters, and how its size is learned."""

import math
from typing import Annotated

from satellite_ftc.estimation.diagnosis.parameters import (
    FORGETTING_S,
    GATE_SIGMAS,
    LEARNING_GAIN,
    NOISE_GROWTH,
    NOISE_SAMPLES,
)
from satellite_ftc.estimation.diagnosis.state import ATTITUDE, RATE, Filter, response_of
from satellite_ftc.kernels.algebra import clamp, unit_axis
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import cells
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Floats, Integers, Slots, Vector

# An impulse moves a rotor, and the attitude, the rate and the late attitude on three axes.
_MOST_STATES = 10


class Direction(Record):
    """A column of G: the states that one input moves, and by how much."""

    count: int
    states: Annotated[Integers, Slots((_MOST_STATES,))]
    gains: Annotated[Floats, Slots((_MOST_STATES,))]


class ProcessNoise(Record):
    """Variances per second."""

    density: float
    typical: float
    least: float
    # How many have taught it, each counted by its relevance.
    tests: float


class SensorNoise(Record):
    variance: float
    stated: float
    least: float
    samples: float
    last_innovation: float


@kernel
def _include(direction: Direction, state: int, gain: float) -> None:
    if gain != 0.0:
        direction.states[direction.count], direction.gains[direction.count] = state, gain
        direction.count += 1


@kernel
def _aim_at_body(direction: Direction, ekf: Filter, kick: Vector, dt: float) -> None:
    """For an impulse that changes the rate by `kick` in the middle of a substep."""
    direction.count = 0
    for axis in range(3):
        _include(direction, RATE.start + axis, kick[axis])
        _include(direction, ATTITUDE.start + axis, 0.5 * dt * kick[axis])
        if ekf.late_attitude:
            _include(direction, ekf.late_attitude + axis, max(ekf.latency_s - 0.5 * dt, 0.0) * kick[axis])


@kernel
def aim_outside_impulse(direction: Direction, ekf: Filter, axis: int, dt: float) -> None:
    _aim_at_body(direction, ekf, ekf.inverse_inertia[axis][axis] * unit_axis(axis), dt)


@kernel
def aim_wheel_impulse(direction: Direction, ekf: Filter, index: int, dt: float) -> None:
    _aim_at_body(direction, ekf, response_of(ekf, index), dt)
    _include(direction, ekf.wheels[index].momentum, 0.0 if ekf.body.wheels[index].ideal else -1.0)


@kernel
def add_noise(ekf: Filter, direction: Direction, variance: float) -> None:
    """P += g variance g'."""
    P, states, gains = cells(ekf.table), direction.states, direction.gains
    for i in range(direction.count):
        for j in range(direction.count):
            P[states[i], states[j]] += variance * (gains[i] * gains[j])


@kernel
def learn_process_noise(noise: ProcessNoise, score: float, information: float, age_s: float) -> None:
    """Climb the likelihood, whose slope by the density is (score^2 - information) / 2 for each onset."""
    # The share of the score's variance that this noise makes up; a test says little of a noise that is small.
    relevance = min(noise.density * information * age_s, 1.0)
    if relevance > 1e-3:
        excess = min(score * score / information, GATE_SIGMAS**2) - 1.0
        # The steps start ten times as long, and shrink as those of a running mean do.
        gain = LEARNING_GAIN * max(50.0 / (5.0 + noise.tests), 1.0)
        noise.density = max(
            noise.density * math.exp(min(gain * math.sqrt(relevance) * excess, 1.0)), noise.least
        )
        noise.tests += relevance
    if noise.density > 1.1 * noise.typical:
        noise.density /= 1.0 + 0.2 * age_s / FORGETTING_S * math.log(noise.density / noise.typical)


@kernel
def expect_more_change(noise: ProcessNoise, probability: float, implied_density: float) -> None:
    """Changes that come often are a noise that the filter has underrated."""
    noise.density = clamp(implied_density, noise.density, noise.density * NOISE_GROWTH**probability)


@kernel
def forget_sensor_noise(noise: SensorNoise) -> None:
    """Twice the stated sigma is a safe start, which the first few samples put right."""
    noise.variance, noise.samples, noise.last_innovation = 4.0 * noise.stated, 3.0, 0.0


@kernel
def learn_sensor_noise(noise: SensorNoise, innovation: float, share: float) -> None:
    """From differences of successive innovations, which a slow error of the model does not reach.

    `innovation` is in sigmas, and `share` is the part of its variance that the sensor's noise makes up.
    """
    excess = min(0.5 * (innovation - noise.last_innovation) ** 2, GATE_SIGMAS**2) - 1.0
    noise.samples, noise.last_innovation = min(noise.samples + share * share, NOISE_SAMPLES), innovation
    noise.variance = max(noise.variance * (1.0 + share * excess / noise.samples), noise.least)

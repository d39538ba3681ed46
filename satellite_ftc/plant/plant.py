"""The plant stage: the true motion of the body and its wheels.

The state is angular momentum, so wheel torque only moves momentum between rotor and body, and a physical
wheel's measured speed can drive the body without being differentiated.
"""

import math
from typing import Annotated

import numpy as np

from satellite_ftc.attitude.arrays import vectors_in_body
from satellite_ftc.attitude.quaternions import derivative, normalised, turned
from satellite_ftc.core.signals import WheelFeedback
from satellite_ftc.core.stage import OK, Part, Stage
from satellite_ftc.dynamics.body import Body, along_axes, body_of, frame_rate_in_body
from satellite_ftc.dynamics.scales import DIVERGED_RATE_RAD_S
from satellite_ftc.kernels.algebra import cross, diagonal, dot, inverse, norm, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.random import Stream, stream
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, PER_WHEEL, Matrix, Quaternion, Vector
from satellite_ftc.plant.delay import DelayLine, delay_line_of, delayed_command, next_arrival, push_commands
from satellite_ftc.plant.disturbance import Harmonics, harmonic_sum, harmonics_of, inertia_harmonics_of
from satellite_ftc.plant.faults import FaultSchedule, evaluate_faults, faults_change_quickly, schedule_of
from satellite_ftc.plant.flexible_modes import Modes, modes_of, take_stage
from satellite_ftc.plant.outside import Outside, act_from_outside, outside_of
from satellite_ftc.plant.truth import Truth
from satellite_ftc.plant.wheels import WheelState, drive_wheel, wheels_as_built
from satellite_ftc.scenario.flexible_modes import inertia_in_modes
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import RPM, unit
from satellite_ftc.scenario.spacecraft import wheel_axes

LONGEST_SUBSTEP_S = 0.1
LARGEST_SUBSTEP_TURN_RAD = 0.05
# Runge-Kutta then gets a mode's frequency right to 1.3e-5, and adds a damping ratio of 2e-6.
LARGEST_SUBSTEP_PHASE_RAD = 0.2
SUBSTEPS_IN_FAULT_ONSET = 10
_DIVERGED = 1


class Plant(Record):
    # Its free inertia is the hub's: without the rotors, and without the modes.
    body: Body
    faults: FaultSchedule
    disturbance: Harmonics
    outside: Outside
    inertia_terms: Harmonics
    mean_free_inertia: Matrix
    noise: Stream
    step_ns: int
    started: bool
    time_ns: int
    attitude: Quaternion
    # Of hub, modes and wheels together, in body axes.
    momentum: Vector
    wheels: Annotated[list[WheelState], PER_WHEEL]
    modes: Modes
    delay: DelayLine


def build_plant(scenario: Scenario) -> Stage[Truth]:
    wheels = wheels_as_built(scenario.wheels, scenario.seed)
    body = body_of(scenario.spacecraft.inertia_kg_m2, wheels, scenario.orbit)
    attitude = np.array(unit(scenario.initial.quaternion_wxyz))
    inertial_rate = np.radians(scenario.initial.rate_deg_s) + vectors_in_body(attitude, body.frame_rate)
    axes = wheel_axes(wheels)
    speeds = np.array([wheel.initial_speed_rpm * RPM for wheel in scenario.wheels])
    rotors = np.array([wheel.rotor_inertia_kg_m2 for wheel in scenario.wheels])
    momenta = rotors * (speeds + axes @ inertial_rate)
    change = sum(
        np.diag(term.amplitude_kg_m2) * math.sin(term.phase_rad) for term in scenario.spacecraft.inertia_terms
    )
    momentum = (body.free_inertia + change) @ inertial_rate + momenta @ axes
    body.free_inertia -= inertia_in_modes(scenario.spacecraft.flexible_modes, body.inertia)
    body.free_inertia_inverse = np.linalg.inv(body.free_inertia).astype(np.float64)
    plant = Plant.new(
        body=body,
        faults=schedule_of(scenario.faults, len(scenario.wheels), scenario.seed, scenario.step_ns),
        disturbance=harmonics_of(scenario.disturbance),
        outside=outside_of(scenario, body.inertia),
        inertia_terms=inertia_harmonics_of(scenario.spacecraft),
        mean_free_inertia=body.free_inertia,
        noise=stream(scenario.seed, "plant"),
        step_ns=scenario.step_ns,
        attitude=attitude,
        momentum=momentum,
        wheels=[WheelState.new(momentum=stored) for stored in momenta],
        modes=modes_of(scenario.spacecraft, body.free_inertia, inertial_rate),
        delay=delay_line_of(wheels, scenario.step_ns),
    )
    reason = f"the state diverged: the body rate is above {DIVERGED_RATE_RAD_S:g} rad/s or not a number"
    outside = [Part(step_outside, plant)] if scenario.has_environment else []
    return Stage(Truth.new(), [*outside, Part(step_plant, plant, {_DIVERGED: reason})])


@kernel
def _rotor_momentum(plant: Plant) -> Vector:
    total = zero()
    for i in range(plant.body.wheel_count):
        total += plant.wheels[i].momentum * plant.body.wheels[i].axis
    return total


@kernel
def _inertial_rate(plant: Plant) -> Vector:
    return plant.body.free_inertia_inverse @ (plant.momentum - _rotor_momentum(plant) - plant.modes.momentum)


@kernel
def _wheel_speed(plant: Plant, index: int, inertial_rate: Vector) -> float:
    rotor = plant.body.wheels[index]
    if rotor.ideal:
        return 0.0
    return plant.wheels[index].momentum / rotor.inertia - dot(rotor.axis, inertial_rate)


@kernel
def _vary_inertia(plant: Plant, time_s: float) -> None:
    """The momentum is the state, so it is conserved while the inertia changes."""
    free_inertia = plant.mean_free_inertia + diagonal(harmonic_sum(plant.inertia_terms, time_s))
    plant.body.free_inertia, plant.body.free_inertia_inverse = free_inertia, inverse(free_inertia)


@kernel
def _disturbance(plant: Plant, time_s: float) -> Vector:
    torque, gain = harmonic_sum(plant.disturbance, time_s), plant.disturbance.rate_squared_gain
    if gain > 0.0:
        torque *= 1.0 + gain * norm(_inertial_rate(plant)) ** 2
    return torque + plant.outside.disturbance


@kernel
def _slopes(
    plant: Plant,
    attitude: Quaternion,
    momentum: Vector,
    in_rotors: Vector,
    external: Vector,
    weight_s: float,
    next_s: float,
) -> tuple[Quaternion, Vector]:
    """At one Runge-Kutta stage. The modes sum their own slopes, and move on to the next stage."""
    inertial_rate = plant.body.free_inertia_inverse @ (momentum - in_rotors - plant.modes.momentum)
    if plant.modes.count:
        take_stage(plant.modes, inertial_rate, weight_s, next_s)
    relative_rate = inertial_rate - frame_rate_in_body(plant.body, attitude)
    return derivative(attitude, relative_rate), external - cross(inertial_rate, momentum)


@kernel
def _integrate(plant: Plant, external: Vector, dt: float) -> None:
    """One Runge-Kutta step under held torques, in which rotor momentum changes linearly."""
    body, q, momentum = plant.body, plant.attitude, plant.momentum
    start = _rotor_momentum(plant)
    for i in range(body.wheel_count):
        if body.wheels[i].ideal:
            external += plant.wheels[i].torque * body.wheels[i].axis
        else:
            plant.wheels[i].momentum -= plant.wheels[i].torque * dt
    end = _rotor_momentum(plant)
    middle, half = 0.5 * (start + end), 0.5 * dt
    q1, h1 = _slopes(plant, q, momentum, start, external, dt / 6.0, half)
    q2, h2 = _slopes(plant, q + half * q1, momentum + half * h1, middle, external, dt / 3.0, half)
    q3, h3 = _slopes(plant, q + half * q2, momentum + half * h2, middle, external, dt / 3.0, dt)
    q4, h4 = _slopes(plant, q + dt * q3, momentum + dt * h3, end, external, dt / 6.0, 0.0)
    plant.attitude = normalised(q + dt / 6.0 * (q1 + 2.0 * (q2 + q3) + q4))
    plant.momentum = momentum + dt / 6.0 * (h1 + 2.0 * (h2 + h3) + h4)


@kernel
def _substep_count(plant: Plant) -> int:
    dt = plant.step_ns / NS_PER_S
    # Stored momentum makes the body nutate, which can be faster than it turns.
    fastest = max(norm(_inertial_rate(plant)), norm(plant.body.free_inertia_inverse @ plant.momentum))
    turn = min(fastest, DIVERGED_RATE_RAD_S) * dt
    for_modes = plant.modes.fastest_rad_s * dt / LARGEST_SUBSTEP_PHASE_RAD
    count = math.ceil(max(dt / LONGEST_SUBSTEP_S - 1e-9, turn / LARGEST_SUBSTEP_TURN_RAD, for_modes))
    if faults_change_quickly(plant.faults, plant.time_ns, plant.time_ns + plant.step_ns):
        return max(count, SUBSTEPS_IN_FAULT_ONSET)
    return count


@kernel
def _set_wheel_torques(plant: Plant, feedback: WheelFeedback, dt: float, elapsed_ns: int) -> None:
    inertial_rate, remaining_s = _inertial_rate(plant), (plant.step_ns - elapsed_ns) / NS_PER_S
    for i in range(plant.body.wheel_count):
        rotor, state = plant.body.wheels[i], plant.wheels[i]
        if feedback.real[i]:
            # A bench wheel does not feel the simulated body turn, so its speed is inertial.
            state.torque = (state.momentum - rotor.inertia * feedback.speed_rad_s[i]) / remaining_s
        else:
            effectiveness, bias = plant.faults.effectiveness[i], plant.faults.bias[i]
            speed = _wheel_speed(plant, i, inertial_rate)
            command, friction = feedback.applied_nm[i], plant.faults.friction[i]
            if plant.delay.wheel_count:
                command = delayed_command(plant.delay, i, elapsed_ns)
            state.torque = drive_wheel(
                rotor, state, command, effectiveness, bias, friction, speed, plant.noise, dt
            )


@kernel
def _advance(plant: Plant, feedback: WheelFeedback, truth: Truth) -> None:
    count, begin_ns = _substep_count(plant), plant.time_ns
    push_commands(plant.delay, feedback.applied_nm)
    truth.disturbance_nm = zero()
    for i in range(plant.body.wheel_count):
        truth.delivered_nm[i] = 0.0
    substep = 1
    while substep <= count:
        # A delayed command that arrives within a substep splits it.
        from_ns, planned_ns = plant.time_ns, plant.step_ns * substep // count
        to_ns = begin_ns + next_arrival(plant.delay, from_ns - begin_ns, planned_ns)
        if to_ns == begin_ns + planned_ns:
            substep += 1
        dt, share = (to_ns - from_ns) / NS_PER_S, (to_ns - from_ns) / plant.step_ns
        evaluate_faults(plant.faults, from_ns, to_ns)
        _set_wheel_torques(plant, feedback, dt, from_ns - begin_ns)
        middle_s = 0.5 * (from_ns + to_ns) / NS_PER_S
        if plant.inertia_terms.count:
            _vary_inertia(plant, middle_s)
        external = _disturbance(plant, middle_s)
        _integrate(plant, external + plant.outside.actuation, dt)
        plant.time_ns = to_ns
        truth.disturbance_nm += share * external
        for i in range(plant.body.wheel_count):
            truth.delivered_nm[i] += share * plant.wheels[i].torque


@kernel
def step_outside(plant: Plant, feedback: WheelFeedback, truth: Truth) -> int:
    """Runs before `step_plant`, which holds the torques of the middle of the step over all of it."""
    dt = plant.step_ns / NS_PER_S if plant.started else 0.0
    rate = _inertial_rate(plant) - frame_rate_in_body(plant.body, plant.attitude)
    halfway = turned(plant.attitude, 0.5 * dt * rate)
    act_from_outside(plant.outside, feedback, halfway, plant.time_ns / NS_PER_S, dt, truth)
    return OK


@kernel
def step_plant(plant: Plant, feedback: WheelFeedback, truth: Truth) -> int:
    """The first call gives the state at t = 0 and ignores the feedback; each later one advances a step."""
    body, started = plant.body, plant.started
    if started:
        _advance(plant, feedback, truth)
    if plant.inertia_terms.count:
        _vary_inertia(plant, plant.time_ns / NS_PER_S)
    if not started:
        truth.disturbance_nm = _disturbance(plant, 0.0)
        plant.started = True
    inertial_rate = _inertial_rate(plant)
    truth.time_ns = plant.time_ns
    truth.attitude = plant.attitude
    truth.rate_rad_s = inertial_rate - frame_rate_in_body(body, plant.attitude)
    evaluate_faults(plant.faults, plant.time_ns, plant.time_ns)
    for i in range(body.wheel_count):
        real = started and feedback.real[i] != 0
        truth.wheel_speed_rad_s[i] = (
            feedback.speed_rad_s[i] if real else _wheel_speed(plant, i, inertial_rate)
        )
        truth.effectiveness[i], truth.bias_nm[i] = plant.faults.effectiveness[i], plant.faults.bias[i]
        truth.added_friction_nm[i] = plant.faults.friction[i]
        truth.applied_nm[i] = feedback.applied_nm[i] if started else 0.0
        truth.applied_sigma_nm[i] = feedback.applied_sigma_nm[i] if started else 0.0
        truth.wheel_available[i] = feedback.available[i] if started else 1
        truth.wheel_real[i] = real
        truth.wheel_speed_valid[i] = feedback.speed_valid[i] if real else not body.wheels[i].ideal
    uncommanded = along_axes(body, truth.delivered_nm) - along_axes(body, truth.applied_nm)
    truth.lumped_torque_nm = truth.disturbance_nm + uncommanded + plant.outside.actuation - truth.auxiliary_nm
    return OK if norm(inertial_rate) <= DIVERGED_RATE_RAD_S else _DIVERGED

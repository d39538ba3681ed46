"""Fault-aware allocation: sets up the allocation problem from the diagnosis.

Spare wheels are used, in the null space, to cancel biases where they arise, to keep speeds from zero and from
saturation, and to test wheels whose effectiveness is in doubt.
"""

import math
from typing import Annotated

import numpy as np

from satellite_ftc.control.allocation.least_squares import Allocation, allocate
from satellite_ftc.core.signals import DEAD_BELOW, OUT_OF_SERVICE, Command, FaultEstimate, Health
from satellite_ftc.dynamics.body import Body, Rotor
from satellite_ftc.kernels.algebra import clamp, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, PER_WHEEL, Floats, Vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.spacecraft import inertia_matrix, wheel_axes

# Fractions of the speed limit: commands stop at the first, and the null space works above the second.
TOP_SPEED = 0.98
HIGH_SPEED = 0.5
# And the default speed above which spare wheels keep all.
IDLE_SPEED = 0.05
SPIN_UP_S = 60.0
SPIN_DOWN_S = 10.0
# The null space and a test each use at most this fraction of the torque limit.
NULL_TORQUE = 0.25
TEST_TORQUE = 0.05
# A dead wheel is tested for ever, so more gently.
DEAD_TEST_TORQUE = 0.015
# In units of the static friction.
FREEING_TORQUE = 5.0
TEST_ABOVE_SIGMA = 0.02
FINEST_SIGMA = 0.003
OPEN_SIGMA = 0.1
# The most that a test may disturb the rate, as a fraction of its requirement.
TEST_RATE = 0.25
_DEAD, _UNAVAILABLE = int(Health.DEAD), int(Health.UNAVAILABLE)


class WheelPlan(Record):
    # Signed: the way that all wheels can spin up together without turning the body.
    idle_speed: float
    test_half_period_s: float
    is_speed_known: bool


class WheelManager(Record):
    problem: Allocation
    wheels: Annotated[list[WheelPlan], PER_WHEEL]
    # The unknown impulse that a test may put on the body.
    test_impulse: float
    # Speed limits are approached with this time constant.
    approach_s: float
    # The torque on the body when every command is zero.
    uncommanded: Vector


def _spin_directions(onboard: Onboard) -> Floats:
    """Signs of a null vector with no small entry; 0 for a wheel that no null motion moves."""
    axes = wheel_axes(onboard.wheels)
    projector = np.eye(len(axes)) - axes @ np.linalg.pinv(axes)
    movable = np.diag(projector) > 1e-6
    if not movable.any():
        return np.zeros(len(axes))
    patterns = 1.0 - 2.0 * (np.arange(2 ** len(axes))[:, None] >> np.arange(len(axes)) & 1)
    motions = patterns @ projector
    best = motions[np.abs(motions[:, movable]).min(axis=1).round(9).argmax()]
    initial = np.array([wheel.initial_speed_rpm for wheel in onboard.wheels])
    directions: Floats = np.sign(best if best @ initial >= 0.0 else -best) * movable
    return directions


def wheel_manager_of(onboard: Onboard, body: Body, idle_speed: float) -> WheelManager:
    plans = [
        WheelPlan.new(
            idle_speed=direction * idle_speed * rotor.max_speed if rotor.inertia else 0.0,
            # Different periods let the filter tell simultaneous tests apart.
            test_half_period_s=max(2.0, 4.0 * onboard.step_s) * (1.0 + 0.17 * index),
            is_speed_known=onboard.knows_wheel_speeds or rotor.ideal,
        )
        for index, (direction, rotor) in enumerate(zip(_spin_directions(onboard), body.wheels, strict=False))
    ]
    least_inertia = np.linalg.eigvalsh(inertia_matrix(onboard.inertia_kg_m2))[0]
    return WheelManager.new(
        problem=Allocation.new(count=len(plans)),
        wheels=plans,
        test_impulse=TEST_RATE * least_inertia * math.radians(onboard.requirements.rate_deg_s),
        approach_s=max(1.0, 3.0 * (onboard.step_s + max(wheel.lag_s for wheel in onboard.wheels))),
    )


@kernel
def _speed_keeping_torque(rotor: Rotor, plan: WheelPlan, speed: float) -> float:
    """The torque on the body that would bring a wheel back between its idle speed and high speed."""
    excess, idle = abs(speed) - HIGH_SPEED * rotor.max_speed, abs(plan.idle_speed)
    if excess > 0.0:
        slowing = math.copysign(excess * excess / ((1.0 - HIGH_SPEED) * rotor.max_speed), speed) / SPIN_DOWN_S
    elif abs(speed) < idle:
        slowing = (
            speed - math.copysign(idle, speed if abs(speed) > 0.25 * idle else plan.idle_speed)
        ) / SPIN_UP_S
    else:
        return 0.0
    return clamp(rotor.inertia * slowing, -NULL_TORQUE * rotor.max_torque, NULL_TORQUE * rotor.max_torque)


@kernel
def _test_command(manager: WheelManager, rotor: Rotor, wheel: int, fault: FaultEstimate) -> float:
    """A square wave, too small to spoil the pointing, that settles a doubt or finds a dead wheel back."""
    sigma, half_period = fault.effectiveness_sigma[wheel], manager.wheels[wheel].test_half_period_s
    is_dead, sign = (
        fault.health[wheel] & _DEAD,
        1.0 if int(fault.time_ns / NS_PER_S / half_period) % 2 else -1.0,
    )
    # Only a strong command tells a loss from friction that holds an unread wheel at rest.
    is_suspect = fault.withheld[wheel] and not fault.misfit and fault.effectiveness[wheel] < 1.0 - 3.0 * sigma
    if is_suspect and not manager.wheels[wheel].is_speed_known:
        return float(sign * NULL_TORQUE * rotor.max_torque)
    # Near the border between dead and weak, the test goes on until one of them is certain.
    border = abs(max(fault.effectiveness[wheel], 0.0) - DEAD_BELOW)
    if not is_dead and sigma < clamp(border / 4.0, FINEST_SIGMA, TEST_ABOVE_SIGMA):
        return 0.0
    most = (DEAD_TEST_TORQUE if is_dead else TEST_TORQUE) * rotor.max_torque
    # Where much is unknown, as after a wrong verdict, a test that the tachometer cannot see is no test.
    visible = (
        rotor.inertia * fault.tachometer_noise_rad_s[wheel]
        if sigma > OPEN_SIGMA and fault.health[wheel]
        else 0.0
    )
    size = min(most, max(manager.test_impulse, visible) / (sigma * half_period))
    # Friction hides a small test on a wheel at rest. Only a suspect one is worth a larger test.
    static = max(fault.coulomb_nm[wheel], 0.0) + rotor.stiction
    if abs(fault.wheel_speed_rad_s[wheel]) * rotor.inertia < 2.0 * static * half_period:
        size = min(max(size, FREEING_TORQUE * static), rotor.max_torque) if fault.health[wheel] else 0.0
    return float(sign * size)


@kernel
def survey_wheels(manager: WheelManager, body: Body, fault: FaultEstimate) -> None:
    """Set each wheel's column, bounds and preferred command for this step."""
    manager.uncommanded = zero()
    for i in range(body.wheel_count):
        rotor, actuator = body.wheels[i], manager.problem.actuators[i]
        effectiveness, speed = clamp(fault.effectiveness[i], 0.0, 1.5), fault.wheel_speed_rad_s[i]
        passive = fault.bias_nm[i] + fault.friction_nm[i]
        test = 0.0 if fault.health[i] & _UNAVAILABLE else _test_command(manager, rotor, i, fault)
        manager.uncommanded += passive * rotor.axis
        if fault.health[i] & OUT_OF_SERVICE:
            manager.uncommanded += fault.effectiveness[i] * test * rotor.axis
            actuator.column, actuator.low, actuator.high, actuator.preferred = zero(), test, test, test
            continue
        # A wheel that may be alive keeps a little authority, so that asking it for torque finds out.
        effectiveness = max(effectiveness, min(fault.effectiveness_sigma[i], 0.01))
        actuator.column, actuator.low, actuator.high = (
            effectiveness * rotor.axis,
            -rotor.max_torque,
            rotor.max_torque,
        )
        actuator.preferred = test - passive * effectiveness / (
            effectiveness**2 + fault.effectiveness_sigma[i] ** 2
        )
        if rotor.inertia > 0.0 and manager.wheels[i].is_speed_known:
            actuator.preferred += effectiveness * _speed_keeping_torque(rotor, manager.wheels[i], speed)
            top, per_speed = (
                TOP_SPEED * rotor.max_speed,
                rotor.inertia / max(manager.approach_s, 3.0 * fault.response_s[i]),
            )
            least, greatest = (speed - top) * per_speed - passive, (speed + top) * per_speed - passive
            actuator.low = clamp(least / effectiveness, -rotor.max_torque, rotor.max_torque)
            actuator.high = clamp(greatest / effectiveness, -rotor.max_torque, rotor.max_torque)


@kernel
def command_wheels(manager: WheelManager, torque: Vector, command: Command) -> None:
    """After `survey_wheels`: the commands that come closest to this torque on the body."""
    allocate(manager.problem, torque - command.auxiliary_nm - manager.uncommanded)
    for i in range(manager.problem.count):
        command.wheel_torque_nm[i] = manager.problem.actuators[i].command

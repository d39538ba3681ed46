"""The diagnosis filter's state vector and working memory.

One table holds the covariance P and, to its right, a signature for each hypothesis of a change: the error
that a unit change would have left in each state. Prediction and correction do the same to both.
"""

import math
from typing import Annotated

from satellite_ftc.dynamics.body import Body
from satellite_ftc.estimation.diagnosis.motor import CommandHistory
from satellite_ftc.estimation.kalman import triple
from satellite_ftc.kernels.algebra import diagonal, dot, inverse, scaled_identity
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import MOST_ROWS, cells
from satellite_ftc.kernels.pointers import Table
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import PER_WHEEL, Floats, Matrix, Quaternion, Slots, Vector
from satellite_ftc.kernels.values import components, matrix, vector

# The body's states. The rate is against inertial space.
ATTITUDE = slice(0, 3)
RATE = slice(3, 6)
DISTURBANCE = slice(6, 9)
BODY_STATES = 9


class Wheel(Record):
    """Where a wheel's states are, and what the last prediction found."""

    # The rotor's momentum against inertial space, and the command as the motor follows it.
    momentum: int
    motor: int
    bias: int
    drift: int
    effectiveness: int
    coulomb: int
    viscous: int
    delay: int
    lag: int
    # The first of three: the spin axis, times true over stated rotor inertia.
    axis: int

    # Where its channels are in the bank.
    impulse_channel: int
    loss_channel: int
    bias_channel: int

    has_tachometer: bool
    is_speed_known: bool
    # Means over the last substep: the motor's command, the torque on the body, and what friction gave of it.
    motor_torque: float
    torque: float
    passive_torque: float
    # What corrections have moved from the rotor to the body since the last prediction.
    corrected_impulse: float
    # Variances of what the model missed in that substep: an impulse, and its integral over time.
    impulse_variance: float
    timing_variance: float
    # How much the command has changed within the time that the wheel may take to follow.
    smoothed_command: float
    swing: float
    near_rest: bool
    # The tachometer's smoothed reading, and for how long that has shown the wheel at rest.
    smoothed_speed: float
    still_s: float
    # For how long it has stood still under a strong command.
    stalled_s: float
    # The bias when a reversal last had the chance to show that it was friction.
    tested_bias: float


class Filter(Record):
    # As the data sheets state it.
    body: Body
    wheels: Annotated[list[Wheel], PER_WHEEL]
    commands: CommandHistory
    # The first of three states each: the disturbance's rate of change, the logarithms of the moments of
    # inertia, and the yz, zx and xy products over their moments' geometric mean.
    drift: int
    moments: int
    products: int
    # Likewise, but 0 where the sensor has no need of them.
    late_attitude: int
    gyro_bias: int
    gyro_scale: int
    latency_s: float
    # The states from `moving` on are constants, whose rows of F are those of the identity.
    moving: int
    state_count: int
    table: Table
    # The Jacobian of a substep is a chain. T gives the wheels' torques from the state. A gives the body's
    # acceleration from the state and those torques. F gives the moving states from all three.
    torque_jacobian: Table
    acceleration_jacobian: Table
    transition: Table
    scratch: Table
    time_s: float
    attitude: Quaternion
    # Between steps its attitude entries are zero: they have been folded into `attitude`.
    state: Annotated[Floats, Slots((MOST_ROWS,))]
    # With the rotors free, from the state.
    inertia: Matrix
    inverse_inertia: Matrix
    acceleration: Vector


@kernel
def three(first: int) -> slice:
    return slice(first, first + 3)


@kernel
def torque_column(ekf: Filter, index: int) -> int:
    """Of A and F."""
    return ekf.state_count + index


@kernel
def acceleration_columns(ekf: Filter) -> slice:
    """Of F."""
    return three(ekf.state_count + ekf.body.wheel_count)


@kernel
def part(ekf: Filter, states: slice) -> Vector:
    return triple(ekf.state, states.start)


@kernel
def variance_of(ekf: Filter, state: int) -> float:
    return max(float(cells(ekf.table)[state, state]), 0.0)


@kernel
def sigma_of(ekf: Filter, state: int) -> float:
    return math.sqrt(variance_of(ekf, state))


@kernel
def variances_of(ekf: Filter, first: int) -> Vector:
    return vector(variance_of(ekf, first), variance_of(ekf, first + 1), variance_of(ekf, first + 2))


@kernel
def variance_of_sum(ekf: Filter, first: int, weight: float, second: int) -> float:
    """Of one state plus `weight` times another."""
    P = cells(ekf.table)
    return max(float(P[first, first] + weight * (2.0 * P[first, second] + weight * P[second, second])), 0.0)


@kernel
def reset_state(ekf: Filter, state: int, value: float, variance: float) -> None:
    """Forget all that is known of one state."""
    table = cells(ekf.table)
    for column in range(table.shape[1]):
        table[state, column] = 0.0
    for row in range(ekf.state_count):
        table[row, state] = 0.0
    ekf.state[state], table[state, state] = value, variance


@kernel
def wheel_speed(ekf: Filter, index: int) -> float:
    """Relative to the body."""
    rotor = ekf.body.wheels[index]
    if rotor.ideal:
        return 0.0
    return float(ekf.state[ekf.wheels[index].momentum] / rotor.inertia - dot(rotor.axis, part(ekf, RATE)))


@kernel
def response_of(ekf: Filter, index: int) -> Vector:
    """The body's acceleration for each unit of a wheel's torque."""
    return ekf.inverse_inertia @ triple(ekf.state, ekf.wheels[index].axis)


@kernel
def product_matrix(v: Vector) -> Matrix:
    """Times the yz, zx and xy products of inertia, this gives their part of (inertia @ v)."""
    x, y, z = components(v)
    return matrix(vector(0.0, z, y), vector(z, 0.0, x), vector(y, x, 0.0))


@kernel
def root_moments(ekf: Filter) -> Matrix:
    x, y, z = components(0.5 * triple(ekf.state, ekf.moments))
    return diagonal(vector(math.exp(x), math.exp(y), math.exp(z)))


@kernel
def refresh_inertia(ekf: Filter) -> None:
    roots = root_moments(ekf)
    ekf.inertia = roots @ (scaled_identity(1.0) + product_matrix(triple(ekf.state, ekf.products))) @ roots
    ekf.inverse_inertia = inverse(ekf.inertia)

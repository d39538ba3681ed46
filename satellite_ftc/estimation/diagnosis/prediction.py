"""The diagnosis filter's model of the body, and how state, covariance and signatures move over a substep.

J dw/dt = sum(c x torque) + disturbance + auxiliary - w x H,   H = J w + sum(c x momentum)
"""

from satellite_ftc.attitude.quaternions import from_rotation_vector, turned
from satellite_ftc.attitude.quaternions import multiply as compose
from satellite_ftc.estimation.diagnosis.state import (
    ATTITUDE,
    DISTURBANCE,
    RATE,
    Filter,
    acceleration_columns,
    part,
    product_matrix,
    root_moments,
    three,
    torque_column,
)
from satellite_ftc.estimation.diagnosis.wheel_model import advance_wheel
from satellite_ftc.estimation.kalman import triple
from satellite_ftc.kernels.algebra import cross, diagonal, scaled_identity, skew, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import cells, copy_row, multiply
from satellite_ftc.kernels.types import Matrix, Vector


@kernel
def _by_moments(ekf: Filter, v: Vector) -> Matrix:
    """The slope of J @ v by the logarithms of the moments."""
    return 0.5 * (diagonal(ekf.inertia @ v) + ekf.inertia @ diagonal(v))


@kernel
def _by_products(roots: Matrix, v: Vector) -> Matrix:
    return roots @ product_matrix(roots @ v)


@kernel
def _linearise_acceleration(ekf: Filter, w: Vector, H: Vector, dt: float) -> None:
    """A, the Jacobian of the body's acceleration, about the middle of the substep."""
    A, x = cells(ekf.acceleration_jacobian), ekf.state
    inverse, spin, roots, axes = ekf.inverse_inertia, skew(w), root_moments(ekf), slice(0, 3)
    A[axes, RATE] = inverse @ (skew(H) - spin @ ekf.inertia)
    A[axes, DISTURBANCE] = inverse
    # Momentum that a correction moved also went through the uncertain inertia and axes.
    acceleration = ekf.acceleration
    for index in range(ekf.body.wheel_count):
        wheel = ekf.wheels[index]
        c, corrected = triple(x, wheel.axis), wheel.corrected_impulse / dt
        stored = 0.0 if ekf.body.wheels[index].ideal else x[wheel.momentum] + 0.5 * dt * wheel.torque
        A[axes, three(wheel.axis)] = inverse @ (scaled_identity(wheel.torque + corrected) - stored * spin)
        A[axes, torque_column(ekf, index)] = inverse @ (
            c - (0.0 if ekf.body.wheels[index].ideal else 0.5 * dt) * cross(c, w)
        )
        A[axes, wheel.momentum] = -(inverse @ cross(w, c))
        acceleration, wheel.corrected_impulse = acceleration + corrected * (inverse @ c), 0.0
    A[axes, three(ekf.moments)] = -(inverse @ (_by_moments(ekf, acceleration) + spin @ _by_moments(ekf, w)))
    A[axes, three(ekf.products)] = -(
        inverse @ (_by_products(roots, acceleration) + spin @ _by_products(roots, w))
    )


@kernel
def _late_attitude_weights(ekf: Filter, dt: float) -> tuple[float, float]:
    """The share of the late attitude's state that remains after a substep, and its gain on the acceleration.

    That state is the error of extrapolating back at the present rate: the acceleration's error integrated
    twice over the latency. A first-order lag of the same gain and mean delay stands in for the integral.
    """
    substeps = max(ekf.latency_s / dt, 1.0)
    mean_delay = (substeps - 1.0) * (2.0 * substeps - 1.0) / (6.0 * substeps)
    remaining = mean_delay / (1.0 + mean_delay)
    return remaining, (1.0 - remaining) * 0.5 * ekf.latency_s**2


@kernel
def _linearise_body(ekf: Filter, w: Vector, dt: float) -> None:
    """The body's rows of F."""
    F, identity, spin = cells(ekf.transition), scaled_identity(1.0), skew(dt * w)
    acceleration = acceleration_columns(ekf)
    F[ATTITUDE, ATTITUDE] = identity - spin + 0.5 * (spin @ spin)
    F[ATTITUDE, RATE] = dt * (identity - 0.5 * spin)
    F[ATTITUDE, acceleration] = 0.5 * dt * dt * identity
    F[RATE, acceleration] = dt * identity
    F[DISTURBANCE, three(ekf.drift)] = dt * identity
    if ekf.late_attitude:
        late, (remaining, gain) = three(ekf.late_attitude), _late_attitude_weights(ekf, dt)
        F[late, late] = remaining * identity
        F[late, acceleration] = gain * identity
        ekf.state[late] = remaining * part(ekf, late)


@kernel
def _advance_body(ekf: Filter, auxiliary: Vector, dt: float) -> None:
    """By the midpoint rule."""
    x, J, w = ekf.state, ekf.inertia, part(ekf, RATE)
    torque, stored = auxiliary + part(ekf, DISTURBANCE), zero()
    for index in range(ekf.body.wheel_count):
        wheel = ekf.wheels[index]
        torque += wheel.torque * triple(x, wheel.axis)
        if not ekf.body.wheels[index].ideal:
            stored += (x[wheel.momentum] + 0.5 * dt * wheel.torque) * triple(x, wheel.axis)
    middle = w + 0.5 * dt * (ekf.inverse_inertia @ (torque - cross(w, J @ w + stored)))
    H = J @ middle + stored
    ekf.acceleration = ekf.inverse_inertia @ (torque - cross(middle, H))
    _linearise_acceleration(ekf, middle, H, dt)
    _linearise_body(ekf, middle, dt)

    change = dt * ekf.acceleration
    coning = dt / 12.0 * cross(w, change)
    in_turned_frame = compose(from_rotation_vector(-dt * ekf.body.frame_rate), ekf.attitude)
    ekf.attitude = turned(in_turned_frame, dt * (w + 0.5 * change) + coning)
    x[RATE] = w + change
    x[DISTURBANCE] = part(ekf, DISTURBANCE) + dt * triple(x, ekf.drift)


@kernel
def advance_state(ekf: Filter, auxiliary: Vector, dt: float) -> None:
    """Move the state over a substep, and leave that step's Jacobian in F."""
    for index in range(ekf.body.wheel_count):
        advance_wheel(ekf, index, dt)
    _advance_body(ekf, auxiliary, dt)
    ekf.time_s += dt


@kernel
def _apply_chain(ekf: Filter, width: int) -> None:
    """Leave in `scratch` the moving rows of the Jacobian times the table's first columns."""
    table, torques, accelerations = cells(ekf.table), ekf.state_count, acceleration_columns(ekf)
    T, A, F = cells(ekf.torque_jacobian), cells(ekf.acceleration_jacobian), cells(ekf.transition)
    multiply(table[torques : accelerations.start], T, table, width)
    multiply(table[accelerations], A, table, width)
    multiply(cells(ekf.scratch), F, table, width)


@kernel
def advance_table(ekf: Filter) -> None:
    """P becomes F P F', and the signatures S become F S. Only the moving states' rows and columns change."""
    table, product, moving = cells(ekf.table), cells(ekf.scratch), ekf.moving
    _apply_chain(ekf, table.shape[1])
    for i in range(moving):
        copy_row(table[i], product[i])
    for j in range(ekf.state_count):
        for i in range(moving):
            table[j, i] = product[i, j]
    _apply_chain(ekf, moving)
    for i in range(moving):
        for j in range(i + 1):
            table[i, j] = table[j, i] = product[i, j]

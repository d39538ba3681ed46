"""Gives each of a satellite's states its place in the state vector, and makes the filter's arrays."""

import numpy as np

from satellite_ftc.dynamics.body import nominal_body
from satellite_ftc.estimation.diagnosis.state import BODY_STATES, Filter, Wheel
from satellite_ftc.estimation.evidence import MAX_READINGS
from satellite_ftc.kernels.matrices import aligned_zeros, padded
from satellite_ftc.kernels.pointers import table_of
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.onboard import Onboard

_MOVING = ("momentum", "motor", "bias", "drift")
_CONSTANT = ("effectiveness", "coulomb", "viscous", "delay", "lag")


def lay_out(onboard: Onboard) -> Filter:
    """Moving states come first, so that the rows of F below them need not be stored."""
    sensors, size = onboard.sensors, BODY_STATES

    def take(count: int) -> int:
        nonlocal size
        size += count
        return size - count

    tracker = sensors.star_tracker
    latency_s = onboard.steps_in(tracker.latency_s) * onboard.step_s if tracker else 0.0
    late_attitude = take(3) if latency_s else 0
    places = [{name: take(1) for name in _MOVING} for _ in onboard.wheels]
    moving, body = size, {name: take(3) for name in ("drift", "moments", "products")}
    wheels = [
        Wheel.new(
            **place,
            **{name: take(1) for name in _CONSTANT},
            axis=take(3),
            has_tachometer=sensors.tachometer is not None and not wheel.ideal,
            is_speed_known=onboard.knows_wheel_speeds,
        )
        for place, wheel in zip(places, onboard.wheels, strict=True)
    ]
    gyro = {"gyro_bias": take(3), "gyro_scale": take(3)} if sensors.gyro else {}
    return Filter.new(
        body=nominal_body(onboard),
        wheels=wheels,
        late_attitude=late_attitude,
        latency_s=latency_s,
        moving=moving,
        state_count=size,
        **body,
        **gyro,
    )


def allocate_tables(ekf: Filter, hypothesis_count: int) -> list[Floats]:
    """Returns the arrays, the covariance's table first, for the part to keep alive."""
    width, readings = padded(ekf.state_count + hypothesis_count), MAX_READINGS + 3 + ekf.body.wheel_count
    arrays = [
        aligned_zeros(ekf.state_count + readings, width),
        np.zeros((ekf.body.wheel_count, ekf.state_count)),
        np.zeros((3, ekf.state_count + ekf.body.wheel_count)),
        np.eye(ekf.moving, ekf.state_count + ekf.body.wheel_count + 3),
        aligned_zeros(ekf.moving, width),
    ]
    ekf.table, ekf.torque_jacobian, ekf.acceleration_jacobian, ekf.transition, ekf.scratch = map(
        table_of, arrays
    )
    return arrays

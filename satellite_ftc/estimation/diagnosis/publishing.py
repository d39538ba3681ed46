"""Writes what the filter knows into the fault estimate."""

import math

from satellite_ftc.core.signals import FaultEstimate
from satellite_ftc.dynamics.body import frame_rate_in_body
from satellite_ftc.estimation.diagnosis.bank import Bank
from satellite_ftc.estimation.diagnosis.instruments import Correction, noise_variances
from satellite_ftc.estimation.diagnosis.monitor import OFFSET
from satellite_ftc.estimation.diagnosis.state import (
    ATTITUDE,
    DISTURBANCE,
    RATE,
    Filter,
    part,
    sigma_of,
    variance_of_sum,
    variances_of,
    wheel_speed,
)
from satellite_ftc.estimation.kalman import triple
from satellite_ftc.kernels.algebra import square_root
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.values import components, vector


@kernel
def _publish_wheel(ekf: Filter, index: int, estimate: FaultEstimate) -> None:
    wheel, x = ekf.wheels[index], ekf.state
    estimate.wheel_speed_rad_s[index], estimate.friction_nm[index] = (
        wheel_speed(ekf, index),
        wheel.passive_torque,
    )
    estimate.effectiveness[index] = x[wheel.effectiveness]
    estimate.effectiveness_sigma[index] = sigma_of(ekf, wheel.effectiveness)
    estimate.bias_nm[index], estimate.bias_sigma_nm[index] = x[wheel.bias], sigma_of(ekf, wheel.bias)
    estimate.coulomb_nm[index], estimate.coulomb_sigma_nm[index] = (
        x[wheel.coulomb],
        sigma_of(ekf, wheel.coulomb),
    )
    estimate.viscous_nm_s[index], estimate.viscous_sigma_nm_s[index] = (
        x[wheel.viscous],
        sigma_of(ekf, wheel.viscous),
    )
    estimate.response_s[index] = x[wheel.delay] + x[wheel.lag]
    estimate.response_sigma_s[index] = math.sqrt(variance_of_sum(ekf, wheel.delay, 1.0, wheel.lag))
    estimate.axis_x[index], estimate.axis_y[index], estimate.axis_z[index] = components(triple(x, wheel.axis))


@kernel
def publish(ekf: Filter, correction: Correction, bank: Bank, estimate: FaultEstimate) -> None:
    estimate.attitude = ekf.attitude
    estimate.rate_rad_s = part(ekf, RATE) - frame_rate_in_body(ekf.body, ekf.attitude)
    estimate.attitude_sigma_rad = square_root(variances_of(ekf, ATTITUDE.start))
    estimate.rate_sigma_rad_s = square_root(variances_of(ekf, RATE.start))
    estimate.disturbance_nm = part(ekf, DISTURBANCE)
    xx, xy, xz, _, yy, yz, _, _, zz = components(ekf.inertia)
    estimate.moments_kg_m2, estimate.products_kg_m2 = vector(xx, yy, zz), vector(yz, xz, xy)
    estimate.tracker_noise_rad = square_root(noise_variances(correction.tracker))
    estimate.tracker_health = correction.tracker.monitor.health
    if ekf.gyro_bias:
        estimate.gyro_bias_rad_s, estimate.gyro_health = (
            triple(ekf.state, ekf.gyro_bias),
            correction.gyro.monitor.health,
        )
        estimate.gyro_noise_rad_s = square_root(noise_variances(correction.gyro))
    for index in range(ekf.body.wheel_count):
        _publish_wheel(ekf, index, estimate)
        tachometer, impulse = correction.tachometers[index], bank.channels[ekf.wheels[index].impulse_channel]
        estimate.torque_noise_nm_sqrt_s[index] = math.sqrt(impulse.noise.density)
        estimate.tachometer_noise_rad_s[index] = math.sqrt(tachometer.noises[0].variance)
        estimate.tachometer_health[index] = OFFSET if tachometer.offset else tachometer.monitor.health

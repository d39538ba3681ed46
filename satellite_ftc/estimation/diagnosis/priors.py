"""Builds the diagnosis: what it believes before any measurement, scaled to the nominal satellite."""

import math

import numpy as np

from satellite_ftc.core.stage import Part
from satellite_ftc.dynamics.scales import (
    attitude_sigma,
    given_or,
    mean_inertia,
    mean_max_torque,
    turning_walk,
)
from satellite_ftc.estimation.diagnosis import parameters as typical
from satellite_ftc.estimation.diagnosis.channels import bank_of
from satellite_ftc.estimation.diagnosis.instruments import Correction, Instrument
from satellite_ftc.estimation.diagnosis.layout import allocate_tables, lay_out
from satellite_ftc.estimation.diagnosis.misfit import CrossCheck, Limits
from satellite_ftc.estimation.diagnosis.monitor import Monitor
from satellite_ftc.estimation.diagnosis.noise import SensorNoise
from satellite_ftc.estimation.diagnosis.resets import Prior
from satellite_ftc.estimation.diagnosis.state import DISTURBANCE, Filter
from satellite_ftc.estimation.diagnosis.step import Diagnosis, step_diagnosis, step_directions
from satellite_ftc.estimation.diagnosis.verdicts import Verdict
from satellite_ftc.estimation.evidence import Evidence, evidence_of
from satellite_ftc.estimation.kalman import Update
from satellite_ftc.estimation.sky import sky_of
from satellite_ftc.kernels.pointers import table_of
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario import estimation
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import RPM
from satellite_ftc.scenario.sensors import Tachometer


def diagnosis_parts(settings: estimation.Diagnosis, onboard: Onboard) -> list[Part]:
    ekf, evidence = lay_out(onboard), evidence_of(onboard, typical.LEAST_ATTITUDE_NOISE_RAD)
    disturbance = given_or(settings.disturbance_nm, typical.DISTURBANCE_RAD_S2 * mean_inertia(onboard))
    bank = bank_of(settings, onboard, ekf, disturbance)
    mean, covariance = _belief(settings, onboard, ekf, disturbance)
    tables = allocate_tables(ekf, bank.hypothesis_count)
    memory = Diagnosis.new(
        ekf=ekf,
        prior=Prior.new(state=mean, covariance=table_of(covariance)),
        evidence=evidence,
        sky=sky_of(onboard),
        correction=_correction(onboard, ekf, evidence),
        bank=bank,
        verdicts=[_verdict(settings, ekf, index, covariance) for index in range(len(onboard.wheels))],
        limits=_limits(settings, onboard, evidence),
        cross_check=_cross_check(onboard),
        turning_walk=turning_walk(onboard),
    )
    directions = [Part(step_directions, memory)] if onboard.sensors.see_directions else []
    return [*directions, Part(step_diagnosis, memory, tables=[*tables, covariance])]


def _belief(
    settings: estimation.Diagnosis, onboard: Onboard, ekf: Filter, disturbance: float
) -> tuple[Floats, Floats]:
    """The mean and the covariance of the state. Attitude and rate come later, from the first fix."""
    mean, sigma, J = np.zeros(ekf.state_count), np.zeros(ekf.state_count), ekf.body.free_inertia
    drift, moments, products = (slice(first, first + 3) for first in (ekf.drift, ekf.moments, ekf.products))
    sigma[DISTURBANCE], sigma[drift] = disturbance, typical.DISTURBANCE_FREQUENCY_RAD_S * disturbance
    correlations = J / np.sqrt(np.outer(J.diagonal(), J.diagonal()))
    mean[moments], sigma[moments] = np.log(J.diagonal()), settings.inertia_tolerance
    mean[products], sigma[products] = correlations[(1, 2, 0), (2, 0, 1)], settings.inertia_tolerance / 4.0
    if ekf.gyro_bias:
        sigma[ekf.gyro_bias : ekf.gyro_bias + 3] = typical.GYRO_BIAS_RAD_S
        sigma[ekf.gyro_scale : ekf.gyro_scale + 3] = typical.GYRO_SCALE
    covariance = np.zeros((ekf.state_count, ekf.state_count))
    for wheel, rotor, stated in zip(ekf.wheels, ekf.body.wheels, onboard.wheels, strict=False):
        mean[wheel.effectiveness] = rotor.torque_scale
        sigma[wheel.effectiveness] = rotor.torque_scale * settings.effectiveness_tolerance(
            wheel.has_tachometer
        )
        mean[wheel.delay], mean[wheel.lag] = rotor.delay_s, rotor.lag_s
        sigma[[wheel.delay, wheel.lag]] = settings.delay_tolerance_s
        axis, along = slice(wheel.axis, wheel.axis + 3), np.outer(rotor.axis, rotor.axis)
        mean[axis] = rotor.axis
        covariance[axis, axis] = (wheel.has_tachometer * settings.rotor_inertia_tolerance) ** 2 * along
        covariance[axis, axis] += math.radians(settings.alignment_tolerance_deg) ** 2 * (np.eye(3) - along)
        if rotor.ideal:
            continue
        mean[wheel.momentum] = rotor.inertia * stated.initial_speed_rpm * RPM
        sigma[wheel.momentum] = typical.WHEEL_SPEED * rotor.inertia * rotor.max_speed
        mean[wheel.coulomb], mean[wheel.viscous] = rotor.coulomb_friction, rotor.viscous_friction
        unknown = settings.friction_tolerance * rotor.max_torque
        if wheel.has_tachometer:
            sigma[wheel.coulomb] = math.hypot(unknown, stated.friction_tolerance * rotor.coulomb_friction)
            sigma[wheel.viscous] = math.hypot(
                2.0 * unknown / rotor.max_speed, stated.friction_tolerance * rotor.viscous_friction
            )
        else:  # With the sense of the spin unknown, friction is a bias.
            sigma[wheel.bias] = unknown
    return mean, covariance + np.diag(sigma**2)


def _instrument(variances: Floats, least: float, is_quantised: bool = False) -> Instrument:
    noises = [
        SensorNoise.new(stated=max(variance, least), least=max(variance / typical.NOISE_TOLERANCE**2, least))
        for variance in variances
    ]
    return Instrument.new(monitor=Monitor.new(is_quantised=is_quantised), noises=noises)


def _least_speed_variance(tachometer: Tachometer) -> float:
    """Unless noise dithers it, the rounding error persists over many samples, and counts that many times."""
    step = tachometer.step_rpm * RPM
    undithered = math.exp(-((2.0 * math.pi * tachometer.noise_rpm * RPM / step) ** 2)) if step else 0.0
    return max((1.0 / 12.0 + 1.5 * undithered) * step**2, typical.LEAST_SPEED_NOISE_RAD_S**2)


def _correction(onboard: Onboard, ekf: Filter, evidence: Evidence) -> Correction:
    sensors, instruments = onboard.sensors, {}
    if sensors.star_tracker:
        instruments["tracker"] = _instrument(
            evidence.sightings[0].noise_variances, typical.LEAST_ATTITUDE_NOISE_RAD**2
        )
    if sensors.gyro:
        instruments["gyro"] = _instrument(
            np.full(3, math.radians(sensors.gyro.noise_deg_s) ** 2), typical.LEAST_GYRO_NOISE_RAD_S**2
        )
    tachometers = []
    if tachometer := sensors.tachometer:
        variances, least = np.array([tachometer.sigma_rad_s**2]), _least_speed_variance(tachometer)
        tachometers = [_instrument(variances, least, is_quantised=True)] * len(onboard.wheels)
    return Correction.new(update=Update.new(size=ekf.state_count), tachometers=tachometers, **instruments)


def _verdict(settings: estimation.Diagnosis, ekf: Filter, index: int, covariance: Floats) -> Verdict:
    wheel, rotor = ekf.wheels[index], ekf.body.wheels[index]
    tolerance = settings.effectiveness_tolerance(wheel.has_tachometer)
    friction_sigma = math.sqrt(covariance[wheel.coulomb, wheel.coulomb] + covariance[wheel.bias, wheel.bias])
    return Verdict.new(
        least_loss=settings.least_loss,
        least_bias=settings.least_bias * rotor.max_torque,
        shown_effectiveness=rotor.torque_scale * (1.0 - tolerance),
        most_effectiveness=rotor.torque_scale * (1.0 + 2.0 * tolerance),
        shown_friction=rotor.coulomb_friction + typical.ALARM_SIGMAS * friction_sigma,
    )


def _limits(settings: estimation.Diagnosis, onboard: Onboard, evidence: Evidence) -> Limits:
    tachometer, noisy = onboard.sensors.tachometer or Tachometer(), 0.6 * typical.NOISE_TOLERANCE
    return Limits.new(
        inertia=max(
            typical.ALARM_SIGMAS * math.hypot(settings.inertia_tolerance, settings.rotor_inertia_tolerance),
            0.05,
        ),
        effectiveness=max(typical.ALARM_SIGMAS * settings.effectiveness_tolerance(True), 0.05),
        delay_s=max(typical.ALARM_SIGMAS * settings.delay_tolerance_s, 0.02),
        tracker_noise_rad=noisy
        * np.sqrt(np.maximum(evidence.sightings[0].noise_variances, typical.LEAST_ATTITUDE_NOISE_RAD**2)),
        tachometer_noise_rad_s=noisy
        * max(tachometer.sigma_rad_s, math.sqrt(_least_speed_variance(tachometer))),
        body_noise=(typical.UNEXPLAINED_NOISE * mean_max_torque(onboard)) ** 2,
    )


def _cross_check(onboard: Onboard) -> CrossCheck:
    # The observer follows a noisy attitude, and lags by part of a step under a torque that it does not model.
    noise = 10.0 * attitude_sigma(onboard) / typical.CROSS_CHECK_WINDOW_S
    per_s, tracker = 2.0 * mean_max_torque(onboard) / mean_inertia(onboard), onboard.sensors.star_tracker
    late_s = onboard.period_s(tracker) + tracker.latency_s if tracker else onboard.step_s
    return CrossCheck.new(
        rate_tolerance=noise + per_s * late_s, tolerance_per_s=per_s, grace_s=typical.OBSERVER_GRACE_S
    )

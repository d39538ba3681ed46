"""Builds the diagnosis: what it believes before any measurement, scaled to the nominal satellite."""

import math

import numpy as np

from satellite_ftc.attitude.quaternions import IDENTITY
from satellite_ftc.core.stage import Part
from satellite_ftc.dynamics.body import Body, Rotor, nominal_body
from satellite_ftc.dynamics.scales import (
    attitude_sigma,
    given_or,
    mean_inertia,
    mean_max_torque,
    turning_walk,
)
from satellite_ftc.estimation.diagnosis import state
from satellite_ftc.estimation.diagnosis.changes import ONSETS, Bank, Channel, Hypothesis
from satellite_ftc.estimation.diagnosis.correction import MAX_SCALARS
from satellite_ftc.estimation.diagnosis.state import Filter, WheelModel
from satellite_ftc.estimation.diagnosis.step import Diagnosis, step_diagnosis, step_directions
from satellite_ftc.estimation.diagnosis.verdicts import CROSS_CHECK_WINDOW_S, Thresholds, Verdicts
from satellite_ftc.estimation.evidence import evidence_of
from satellite_ftc.estimation.kalman import RATE, Update
from satellite_ftc.estimation.sky import sky_of
from satellite_ftc.kernels.matrices import aligned_zeros
from satellite_ftc.kernels.pointers import table_of
from satellite_ftc.kernels.rows import padded
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario import estimation
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import ARCSEC, RPM
from satellite_ftc.scenario.sensors import Tachometer

INITIAL_RATE_SIGMA_RAD_S = math.radians(10.0)
# Typical of low orbit, as an acceleration, and how fast it varies.
TYPICAL_DISTURBANCE_RAD_S2 = 6.6e-6
DISTURBANCE_FREQUENCY_RAD_S = 1.3e-3
# Perfect sensors would make the model's own rounding look like a fault.
LEAST_ATTITUDE_SIGMA_RAD = 1.0 * ARCSEC
LEAST_SPEED_SIGMA_RAD_S = 0.02 * RPM
# Relative doubt about a healthy wheel, 1 sigma.
FRICTION_TOLERANCE = 0.3
EFFECTIVENESS_TOLERANCE = 0.05
# Typical faults: a loss of effectiveness, and a bias as a fraction of the torque limit.
TYPICAL_LOSS = 0.6
TYPICAL_BIAS = 0.2
# Wide enough that a jump to any effectiveness from 0 to 1 is about equally likely.
FLAT_EFFECTIVENESS_SIGMA = 1.5
# Of a developing fault, per second; and how much rarer than an abrupt one it is taken to be.
TYPICAL_ONSET_RATE = 0.04
DRIFT_LOG_PRIOR = -2.0
# Densities of random walks: of the disturbance's drift against its size, and against the least inertia.
DISTURBANCE_WALK = 4e-5
LEAST_TORQUE_NOISE = 5e-8
BIAS_WALK = 5e-10
# The oldest onset that the change tests consider.
LONGEST_TEST_S = 50.0
OBSERVER_GRACE_S = 60.0
# For how long a misaligned wheel typically pushes the same way.
ALIGNMENT_MEMORY_S = 5.0


def diagnosis_parts(settings: estimation.Diagnosis, onboard: Onboard) -> list[Part]:
    body = nominal_body(onboard)
    disturbance = given_or(settings.disturbance_nm, TYPICAL_DISTURBANCE_RAD_S2 * mean_inertia(onboard))
    models, size = _wheel_models(body)
    bank = _bank(settings, onboard, body, models, disturbance)
    mean, sigma = _initial_belief(settings, onboard, body, models, disturbance)
    working_rows = max(MAX_SCALARS, body.wheel_count + 6)
    table = aligned_zeros(size + working_rows, padded(size) + padded(bank.channel_count * ONSETS))
    table[:size, :size] = np.diag(sigma[:size] ** 2)
    memory = Diagnosis.new(
        ekf=Filter.new(
            body=body,
            wheels=models,
            size=size,
            alignment_walk=ALIGNMENT_MEMORY_S * math.radians(settings.alignment_tolerance_deg) ** 2,
            table=table_of(table),
            first_hypothesis=padded(size),
            attitude=IDENTITY,
            state=mean,
            turning_walk=turning_walk(onboard),
            tachometer_variance=_speed_variance(onboard.sensors.tachometer or Tachometer()),
            disturbance_walk=(DISTURBANCE_WALK * disturbance) ** 2,
        ),
        evidence=evidence_of(onboard, LEAST_ATTITUDE_SIGMA_RAD),
        sky=sky_of(onboard),
        update=Update.new(size=size),
        bank=bank,
        verdicts=_verdicts(settings, onboard, body),
    )
    directions = [Part(step_directions, memory)] if onboard.sensors.see_directions else []
    return [*directions, Part(step_diagnosis, memory, tables=[table])]


def _speed_variance(tachometer: Tachometer) -> float:
    """Unless noise dithers it, the rounding error persists over many samples, and counts that many times."""
    step = tachometer.step_rpm * RPM
    undithered = math.exp(-((2.0 * math.pi * tachometer.noise_rpm * RPM / step) ** 2)) if step else 0.0
    return max(tachometer.sigma_rad_s**2 + 1.5 * undithered * step**2, LEAST_SPEED_SIGMA_RAD_S**2)


def _typical_friction(rotor: Rotor) -> float:
    return rotor.coulomb_friction + 0.1 * rotor.viscous_friction * rotor.max_speed if rotor.inertia else 0.0


def _wheel_models(body: Body) -> tuple[list[WheelModel], int]:
    models, size = [], state.BODY_STATES
    least_inertia = np.linalg.eigvalsh(body.free_inertia)[0]
    for rotor in body.wheels[: body.wheel_count]:
        friction = _typical_friction(rotor)
        models.append(
            WheelModel.new(
                first_state=size,
                has_friction=friction > 0.0,
                impulse_walk=rotor.torque_noise**2 + (LEAST_TORQUE_NOISE * least_inertia) ** 2,
                bias_walk=(BIAS_WALK * least_inertia) ** 2,
                friction_walk=(1e-3 * friction) ** 2,
            )
        )
        size += 1 + (state.VISCOUS if friction else state.FADE_RATE)
    return models, size


def _initial_belief(
    settings: estimation.Diagnosis, onboard: Onboard, body: Body, models: list[WheelModel], disturbance: float
) -> tuple[Floats, Floats]:
    mean, sigma = np.zeros(state.MAX_STATES), np.zeros(state.MAX_STATES)
    moments = np.diag(body.free_inertia)
    for first, value in (
        (RATE, INITIAL_RATE_SIGMA_RAD_S),
        (state.DISTURBANCE, disturbance),
        (state.DISTURBANCE_DRIFT, DISTURBANCE_FREQUENCY_RAD_S * disturbance),
        (state.MOMENTS, settings.inertia_tolerance * moments),
        (state.PRODUCTS, 0.5 * settings.inertia_tolerance * np.sqrt(moments.prod() / moments)),
    ):
        sigma[first : first + 3] = value
    for model, rotor, wheel in zip(models, body.wheels, onboard.wheels, strict=False):
        first = model.first_state
        mean[first + state.MOMENTUM] = rotor.inertia * wheel.initial_speed_rpm * RPM
        sigma[first + state.MOMENTUM] = 0.01 * rotor.inertia * rotor.max_speed if rotor.inertia else 0.0
        mean[first + state.EFFECTIVENESS], sigma[first + state.EFFECTIVENESS] = 1.0, EFFECTIVENESS_TOLERANCE
        if model.has_friction:
            mean[first + state.COULOMB], mean[first + state.VISCOUS] = (
                rotor.coulomb_friction,
                rotor.viscous_friction,
            )
            tolerance = max(wheel.friction_tolerance, FRICTION_TOLERANCE)
            sigma[first + state.COULOMB] = tolerance * _typical_friction(rotor)
            sigma[first + state.VISCOUS] = tolerance * rotor.viscous_friction
    return mean, sigma


def _bank(
    settings: estimation.Diagnosis, onboard: Onboard, body: Body, models: list[WheelModel], disturbance: float
) -> Bank:
    # Without tachometers a wheel's bias looks like an external torque, and only its size tells them apart.
    sees_wheels = onboard.sensors.tachometer is not None and body.wheels[0].inertia > 0.0
    jump = max(3.0 * disturbance, TYPICAL_BIAS * mean_max_torque(onboard) if sees_wheels else 0.0)
    channels = [
        Channel.new(state=first + axis, sigma=sigma)
        for first, sigma in ((state.DISTURBANCE, jump), (state.DISTURBANCE_DRIFT, TYPICAL_ONSET_RATE * jump))
        for axis in range(3)
    ]
    for model, rotor in zip(models, body.wheels, strict=False):
        first = model.first_state
        for level, drift, typical in (
            (state.EFFECTIVENESS, state.EFFECTIVENESS_DRIFT, TYPICAL_LOSS),
            (state.BIAS, state.BIAS_DRIFT, TYPICAL_BIAS * rotor.max_torque),
        ):
            is_bias = level == state.BIAS
            channels += [
                Channel.new(
                    state=first + level,
                    group=first,
                    sigma=typical if is_bias else FLAT_EFFECTIVENESS_SIGMA,
                    is_effectiveness=not is_bias,
                    is_sparse=is_bias,
                    companion_state=first + state.EFFECTIVENESS if is_bias else 0,
                ),
                Channel.new(
                    state=first + drift,
                    group=first,
                    sigma=TYPICAL_ONSET_RATE * typical,
                    log_prior=DRIFT_LOG_PRIOR,
                    is_sparse=True,
                    companion_state=first + state.EFFECTIVENESS if is_bias else 0,
                    fade_state=first + state.FADE_RATE,
                    typical_fault=typical,
                ),
            ]
    periods = np.geomspace(2.0, max(LONGEST_TEST_S / onboard.step_s, 64.0), ONSETS).round().astype(int)
    return Bank.new(
        threshold=settings.threshold,
        channel_count=len(channels),
        channels=channels,
        hypotheses=[Hypothesis.new(period=period) for period in periods] * len(channels),
    )


def _verdicts(settings: estimation.Diagnosis, onboard: Onboard, body: Body) -> Verdicts:
    thresholds = [
        Thresholds.new(
            least_loss=settings.least_loss,
            least_bias=max(settings.least_bias * rotor.max_torque, _typical_friction(rotor)),
            least_friction=max(
                settings.least_bias * rotor.max_torque,
                _typical_friction(rotor)
                * math.expm1(4.0 * max(wheel.friction_tolerance, FRICTION_TOLERANCE)),
            ),
        )
        for rotor, wheel in zip(body.wheels, onboard.wheels, strict=False)
    ]
    # The observer follows a noisy attitude, and lags by part of a step under a torque that it does not model.
    noise = 10.0 * attitude_sigma(onboard) / CROSS_CHECK_WINDOW_S
    lag = 2.0 * onboard.step_s * mean_max_torque(onboard) / mean_inertia(onboard)
    return Verdicts.new(wheels=thresholds, rate_tolerance=noise + lag, grace_s=OBSERVER_GRACE_S)

"""Fractional-order terminal sliding-mode control of Zhang, Gao, Qian and Bai 2019, eqs. 27-36."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from satellite_ftc.attitude.quaternions import rotation_matrix, to_rotation_vector
from satellite_ftc.control.laws.fractional import Fractional, differintegrate, fractional_of
from satellite_ftc.control.laws.sizing import Gain, sizing_of
from satellite_ftc.control.laws.tracking import RateScheme, Tracking, inverse_dynamics, track
from satellite_ftc.control.laws.zhang2019_observer import Observer, ObserverSettings, observe
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.body import along_axes
from satellite_ftc.dynamics.scales import given_or
from satellite_ftc.kernels.algebra import clamp, dot, outer, scaled_identity, solve_positive, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Vector, WheelFloats
from satellite_ftc.kernels.values import vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import NonNegative, refuse


class Gains(Record):
    c_per_s: float
    a: float
    b: float
    beta1: float
    beta2: float
    epsilon1_rad_s2: float
    epsilon2: float
    r: float
    boundary_rad_s: float
    # The most that the reaching law may ask per unit of s, 1/s.
    steepest: float
    rho: float


class Law(Record):
    state: Tracking
    gains: Gains
    observer: Observer
    derivative: Fractional
    integral: Fractional
    euler_angles: bool
    dither: float
    dither_frequency: WheelFloats
    # s less the rate error, at the last step.
    offset: Vector
    upsilon: Vector
    saturated: bool


class Zhang2019(RateScheme):
    """A fractional-order sliding surface, with allocation weighted by estimated effectiveness."""

    reports = ("adaptive_gain", "assumed_effectiveness", "assumed_bias_nm")
    not_gains = ("dither_nm", "reach_per_step")
    initial_values = ("observer.k0_nm",)

    error: Literal["rotation_vector", "euler_angles"] = Field(
        default="rotation_vector", description="The paper's Euler angles are singular at 90 degrees of pitch."
    )
    c_per_s: Gain | None = Field(default=None, description="Linear slope; null: 0.25 default bandwidths.")
    a: NonNegative | None = Field(default=None, description="Weight of the derivative; null: c / 6.")
    b: NonNegative | None = Field(default=None, description="Weight of the integral; null: c / 6.")
    alpha1: NonNegative = Field(default=0.01, le=0.99, description="Order of the derivative.")
    alpha2: Gain = Field(default=0.99, ge=0.01, le=1, description="The integral's order is 1 - alpha2.")
    beta1: Gain = Field(default=0.9, le=1, description="Power of the error in the derivative.")
    beta2: Gain = Field(default=0.8, le=1, description="Power of the error in the integral.")
    epsilon1_rad_s2: NonNegative | None = Field(
        default=None, description="Switching gain; null: the acceleration that the wheels can give."
    )
    epsilon2: NonNegative | None = Field(
        default=None, description="Gain of the power term; null: 0.1 default bandwidths."
    )
    r: Gain = Field(default=5 / 7, le=1, description="Power of s in the reaching law.")
    boundary_rad_s: NonNegative | None = Field(
        default=None,
        description="sign(s) is linear within this; 0: as printed; null: for a gain of 2 default bandwidths.",
    )
    reach_per_step: Gain | None = Field(
        default=0.5, description="The reaching law removes at most this share of s in a step; null: any."
    )
    rho: NonNegative | None = Field(
        default=None, description="Disturbance adaptation; null: (least inertia x default bandwidth)^2 / 2."
    )
    observer: ObserverSettings = Field(default=ObserverSettings(), description="The fault observer.")
    dither_nm: NonNegative = Field(default=0.0, description="A sinusoid on each wheel, to reveal a loss.")
    dither_rad_s: tuple[Gain, ...] | None = Field(
        default=None, description="Its frequency on each wheel; null: 1.1, 1.9, 2.7 and so on."
    )

    def derived(self, onboard: Onboard) -> dict[str, float]:
        size = sizing_of(onboard)
        c = given_or(self.c_per_s, 0.25 * size.bandwidth)
        epsilon1 = given_or(self.epsilon1_rad_s2, size.acceleration)
        return {
            "c_per_s": c,
            "a": given_or(self.a, c / 6.0),
            "b": given_or(self.b, c / 6.0),
            "epsilon1_rad_s2": epsilon1,
            "epsilon2": given_or(self.epsilon2, 0.1 * size.bandwidth),
            "boundary_rad_s": given_or(self.boundary_rad_s, epsilon1 / (2.0 * size.bandwidth)),
            "rho": given_or(self.rho, 0.5 * (size.least_inertia * size.bandwidth) ** 2),
        }

    def _gains(self, onboard: Onboard) -> Gains:
        steepest = given_or(self.reach_per_step, math.inf) / onboard.step_s
        return Gains.new(
            beta1=self.beta1, beta2=self.beta2, r=self.r, steepest=steepest, **self.derived(onboard)
        )

    def check(self, onboard: Onboard) -> None:
        super().check(onboard)
        if self.dither_rad_s is not None and len(self.dither_rad_s) != len(onboard.wheels):
            refuse(f"needs one value for each of the {len(onboard.wheels)} wheels", "scheme", "dither_rad_s")

    def least_rate_hz(self, onboard: Onboard) -> float:
        gains = self._gains(onboard)
        # The surface's slope grows without bound towards zero error; this is its value at a milliradian.
        slope = gains.c_per_s + gains.a * 1e-3 ** (gains.beta1 - 1.0) + gains.b * 1e-3 ** (gains.beta2 - 1.0)
        rates = [slope, self.observer.build(onboard).bandwidth]
        if self.reach_per_step is None or self.reach_per_step > 1.0:
            # A bare sign(s) is taken to chatter within a milliradian per second.
            rates.append(gains.epsilon1_rad_s2 / max(gains.boundary_rad_s, 1e-3))
        return float(max(rates))

    def build(self, onboard: Onboard) -> list[Part]:
        law = Law.new(
            state=self.tracking(onboard),
            gains=self._gains(onboard),
            observer=self.observer.build(onboard),
            derivative=fractional_of(self.alpha1, onboard.step_s),
            integral=fractional_of(self.alpha2 - 1.0, onboard.step_s),
            euler_angles=self.error == "euler_angles",
            dither=self.dither_nm,
            dither_frequency=self.dither_rad_s or 1.1 + 0.8 * np.arange(len(onboard.wheels)),
        )
        return [Part(step_zhang2019, law)]


@kernel
def roll_yaw_pitch(attitude: Quaternion) -> Vector:
    """The angles of eq. 1 (yaw about y, pitch about z, roll about x), in the order of their axes."""
    m = rotation_matrix(attitude)
    pitch = math.asin(clamp(m[1][0], -1.0, 1.0))
    return vector(math.atan2(-m[1][2], m[1][1]), math.atan2(-m[2][0], m[0][0]), pitch)


@kernel
def _sig(v: Vector, power: float) -> Vector:
    x, y, z = abs(v[0]) ** power, abs(v[1]) ** power, abs(v[2]) ** power
    return vector(math.copysign(x, v[0]), math.copysign(y, v[1]), math.copysign(z, v[2]))


@kernel
def _reach(gains: Gains, s: float) -> float:
    """Eq. 32, with a boundary layer, and limited so that a held command does not overshoot the surface."""
    size = abs(s)
    if size == 0.0:
        return 0.0
    pull = gains.epsilon1_rad_s2 * size / max(size, gains.boundary_rad_s) + gains.epsilon2 * size**gains.r
    return -math.copysign(min(pull, gains.steepest * size), s)


@kernel
def _sliding_torque(law: Law) -> Vector:
    """J (u_cn + u_cm) of eqs. 34-35."""
    state, gains = law.state, law.gains
    z1 = roll_yaw_pitch(state.error) if law.euler_angles else to_rotation_vector(state.error)
    offset = (
        gains.c_per_s * z1
        + gains.a * differintegrate(law.derivative, _sig(z1, gains.beta1))
        + gains.b * differintegrate(law.integral, _sig(z1, gains.beta2))
    )
    s = state.rate_error + offset
    # The printed derivative is singular at t = 0; a backward difference that starts at zero is not.
    offset_slope = (offset - law.offset) / state.dt if state.dt > 0.0 else zero()
    law.offset = offset
    if not law.saturated:
        law.upsilon += state.dt * gains.rho * (state.body.free_inertia_inverse @ s)
    reaching = vector(_reach(gains, s[0]), _reach(gains, s[1]), _reach(gains, s[2]))
    estimated = along_axes(state.body, law.observer.bias) + law.upsilon
    return inverse_dynamics(state, reaching - offset_slope) - estimated


@kernel
def _allocate(law: Law, torque: Vector, command: Command) -> None:
    """Eq. 33: u = E^2 M' (M E^3 M')^-1 torque, which spares the weak wheels."""
    body, effectiveness = law.state.body, law.observer.effectiveness
    authority = scaled_identity(0.0)
    for i in range(body.wheel_count):
        authority += effectiveness[i] ** 3 * outer(body.wheels[i].axis, body.wheels[i].axis)
    multiplier = solve_positive(authority, torque - command.auxiliary_nm)
    law.saturated = False
    for i in range(body.wheel_count):
        wanted, limit = (
            effectiveness[i] ** 2 * dot(body.wheels[i].axis, multiplier),
            body.wheels[i].max_torque,
        )
        wanted += law.dither * math.sin(law.dither_frequency[i] * command.time_ns / NS_PER_S)
        command.wheel_torque_nm[i] = clamp(wanted, -limit, limit)
        law.saturated |= abs(wanted) > limit


@kernel
def step_zhang2019(
    law: Law,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    diagnosed: FaultEstimate,
    command: Command,
) -> int:
    if track(law.state, measurement, filtered, observed, diagnosed, command):
        observe(law.observer, law.state, measurement)
        _allocate(law, _sliding_torque(law), command)
    command.adaptive_gain = law.observer.k
    for i in range(law.state.body.wheel_count):
        command.assumed_effectiveness[i] = law.observer.effectiveness[i]
        command.assumed_bias_nm[i] = law.observer.bias[i]
    return OK

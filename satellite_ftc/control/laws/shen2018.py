"""Command-filter adaptive control under a rate limit, of Shen et al. 2018, and cascade PD."""

import math

from pydantic import Field

from satellite_ftc.attitude.quaternions import vector_part
from satellite_ftc.control.allocation.pseudoinverse import distribute
from satellite_ftc.control.laws.sizing import Gain, sampled_loop_rate_hz, sizing_of
from satellite_ftc.control.laws.tracking import RateScheme, Tracking, track
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.body import frame_rate_in_body
from satellite_ftc.dynamics.scales import given_or
from satellite_ftc.kernels.algebra import clip, norm, tanh
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import NonNegative

# The paper's k. Its other torque-sized settings are scaled by k over this.
PRINTED_K = 100.0


class Law(Record):
    state: Tracking
    max_rate: float
    alpha: float
    c: float
    t0: float
    k_nm_s: float
    sigma: float
    rho: float
    iota: float
    b: float
    virtual_rate: Vector


class CascadeLaw(Record):
    state: Tracking
    kp: float
    kd: float
    max_error: float


class _RateLimitedScheme(RateScheme):
    not_gains = ("max_rate_error_rad_s", "alpha")

    max_rate_error_rad_s: Gain | None = Field(
        default=None,
        description="Limit on each component of the rate error; null: what the wheels can brake.",
    )

    def _max_rate(self, onboard: Onboard) -> float:
        return given_or(self.max_rate_error_rad_s, sizing_of(onboard).slew_rate)


class Shen2018(_RateLimitedScheme):
    """A bounded virtual rate, followed with an adaptive gain (eqs. 11-12, 33 and 36)."""

    reports = ("adaptive_gain",)
    initial_values = ("b0_nm",)

    alpha: Gain = Field(default=0.92, le=1, description="Share of the rate limit that is commanded.")
    c: Gain | None = Field(
        default=None, description="Slope of the virtual rate; null: for 0.7 default bandwidths."
    )
    t0_s: Gain = Field(default=0.005, description="Time constant of the command filter.")
    k_nm_s: Gain | None = Field(
        default=None, description="Rate gain; null: 4 default bandwidths times the least inertia."
    )
    sigma: NonNegative | None = Field(default=None, description="Adaptation gain; null: k / 1000.")
    rho: Gain | None = Field(default=None, description="Leakage; null: 1000 / k.")
    iota: Gain = Field(default=0.005, description="Smooths the adaptive term, in rad/s.")
    b0_nm: NonNegative | None = Field(default=None, description="b at the start; null: k / 1000.")

    def derived(self, onboard: Onboard) -> dict[str, float]:
        size, max_rate = sizing_of(onboard), self._max_rate(onboard)
        k = given_or(self.k_nm_s, 4.0 * size.bandwidth * size.least_inertia)
        scale = k / PRINTED_K
        return {
            "c": given_or(self.c, 1.4 * size.bandwidth / (self.alpha * max_rate)),
            "k_nm_s": k,
            "sigma": given_or(self.sigma, 0.1 * scale),
            "rho": given_or(self.rho, 10.0 / scale),
            "b0_nm": given_or(self.b0_nm, 0.1 * scale),
        }

    def least_rate_hz(self, onboard: Onboard) -> float:
        gains = self.derived(onboard)
        damping = gains["k_nm_s"] / sizing_of(onboard).least_inertia
        return sampled_loop_rate_hz(
            damping, damping * 0.5 * self.alpha * self._max_rate(onboard) * gains["c"]
        )

    def build(self, onboard: Onboard) -> list[Part]:
        gains = self.derived(onboard)
        law = Law.new(
            b=gains.pop("b0_nm"),
            max_rate=self._max_rate(onboard),
            state=self.tracking(onboard),
            alpha=self.alpha,
            t0=self.t0_s,
            iota=self.iota,
            **gains,
        )
        return [Part(step_shen2018, law)]


class Shen2018Pd(_RateLimitedScheme):
    """Cascade PD: clipping the attitude error limits the slew rate (eq. 48)."""

    kp_per_s2: Gain | None = Field(default=None, description="null: the default bandwidth squared.")
    kd_per_s: Gain | None = Field(default=None, description="null: for critical damping.")

    def derived(self, onboard: Onboard) -> dict[str, float]:
        kp = given_or(self.kp_per_s2, sizing_of(onboard).bandwidth ** 2)
        return {"kp_per_s2": kp, "kd_per_s": given_or(self.kd_per_s, 2.0 * math.sqrt(kp))}

    def least_rate_hz(self, onboard: Onboard) -> float:
        kp, kd = self.derived(onboard).values()
        return sampled_loop_rate_hz(kd, kp)

    def build(self, onboard: Onboard) -> list[Part]:
        kp, kd = self.derived(onboard).values()
        max_error = kd * self._max_rate(onboard) / (2.0 * kp)
        law = CascadeLaw.new(state=self.tracking(onboard), kp=kp, kd=kd, max_error=max_error)
        return [Part(step_cascade_pd, law)]


@kernel
def command_filter_torque(law: Law) -> Vector:
    """Eq. 36. Eqs. 11 and 33 are solved exactly over the step, so neither limits the control rate."""
    state, dt = law.state, law.state.dt
    filter_input = -law.alpha * law.max_rate * tanh(law.c * vector_part(state.error))
    caught_up = -math.expm1(-dt / law.t0) if dt > 0.0 else 1.0
    law.virtual_rate += caught_up * (filter_input - law.virtual_rate)
    w_a = state.rate_error - law.virtual_rate
    speed = norm(state.rate + frame_rate_in_body(state.body, state.attitude))
    psi = speed * speed + speed + 1.0
    weight = psi * psi / (psi * norm(w_a) + law.iota)
    law.b += -math.expm1(-law.sigma * law.rho * dt) * (weight * norm(w_a) ** 2 / law.rho - law.b)
    return -(law.k_nm_s + law.b * weight) * w_a


@kernel
def step_shen2018(
    law: Law,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    diagnosed: FaultEstimate,
    command: Command,
) -> int:
    if track(law.state, measurement, filtered, observed, diagnosed, command):
        distribute(law.state.pseudoinverse, command_filter_torque(law), command)
    command.adaptive_gain = law.b
    return OK


@kernel
def step_cascade_pd(
    law: CascadeLaw,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    diagnosed: FaultEstimate,
    command: Command,
) -> int:
    if track(law.state, measurement, filtered, observed, diagnosed, command):
        state = law.state
        braking = 2.0 * law.kp * clip(vector_part(state.error), law.max_error) + law.kd * state.rate_error
        distribute(state.pseudoinverse, -(state.body.inertia @ braking), command)
    return OK

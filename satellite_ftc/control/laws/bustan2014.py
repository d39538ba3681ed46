"""Saturated variable-structure tracking of Bustan, Pariz and Sani 2014, and its PD baseline."""

import math

from pydantic import Field

from satellite_ftc.attitude.quaternions import conjugate, multiply, shortest, vector_part
from satellite_ftc.control.allocation.pseudoinverse import distribute
from satellite_ftc.control.laws.sizing import Gain, sampled_loop_rate_hz, sizing_of
from satellite_ftc.control.laws.tracking import RateScheme, Tracking, track
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.scales import given_or
from satellite_ftc.kernels.algebra import dot
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Quaternion
from satellite_ftc.kernels.values import vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import NonNegative, refuse


class Path(Record):
    shortest: bool
    # With the sign that makes it continuous from the start.
    attitude: Quaternion


class Law(Record):
    state: Tracking
    path: Path
    u_max_nm: float
    delta: float
    gamma: float
    lambda_min: float
    lambda_max: float
    least_k: float
    k: float


class PdLaw(Record):
    state: Tracking
    path: Path
    kp_nm: float
    kd_nm_s: float


class _QuaternionScheme(RateScheme):
    shortest_path: bool = Field(
        default=True, description="false, as printed: the sign of the reference picks the way round."
    )


class Bustan2014(_QuaternionScheme):
    """A smoothed sliding law that cannot exceed its torque limit, with an adaptive slope (eqs. 14 and 19)."""

    reports = ("adaptive_gain",)
    not_gains = ("u_max_nm", "least_k", "lambda_min", "lambda_max")
    initial_values = ("k0",)

    u_max_nm: Gain | None = Field(
        default=None, description="Torque limit per body axis; null: what the wheels give about every axis."
    )
    k0: Gain | None = Field(default=None, description="k at the start; null: sqrt(default bandwidth).")
    least_k: NonNegative | None = Field(default=None, description="null: k0 / 2; 0, as printed: no floor.")
    delta: Gain | None = Field(
        default=None, description="Smoothing; null: for a rate gain of 3 default bandwidths at k0."
    )
    gamma: NonNegative | None = Field(
        default=None, description="Adaptation gain; null: 0.002, or less on a large satellite."
    )
    lambda_min: Gain = Field(default=0.1, description="Lower bound on the effectiveness.")
    lambda_max: Gain = Field(default=1.5, description="Upper bound on the effectiveness.")

    def derived(self, onboard: Onboard) -> dict[str, float]:
        size = sizing_of(onboard)
        u_max, k = given_or(self.u_max_nm, size.torque), given_or(self.k0, math.sqrt(size.bandwidth))
        delta = given_or(self.delta, u_max / (k * k * 3.0 * size.bandwidth * size.least_inertia))
        gamma = given_or(self.gamma, min(0.002, 0.08 * k * k * delta / u_max))
        least_k = given_or(self.least_k, 0.5 * k)
        return {"u_max_nm": u_max, "k0": k, "delta": delta, "gamma": gamma, "least_k": least_k}

    def check(self, onboard: Onboard) -> None:
        super().check(onboard)
        gains = self.derived(onboard)
        if gains["least_k"] > gains["k0"]:
            refuse(f"must not be above k0 ({gains['k0']:g})", "scheme", "least_k")

    def least_rate_hz(self, onboard: Onboard) -> float:
        gains = self.derived(onboard)
        # The rate gain grows as k falls, and k has about halved by the end of the paper's healthy run.
        k = max(gains["least_k"], 0.5 * gains["k0"])
        damping = gains["u_max_nm"] / (k * k * gains["delta"] * sizing_of(onboard).least_inertia)
        return sampled_loop_rate_hz(damping, 0.5 * damping * gains["k0"] ** 2)

    def build(self, onboard: Onboard) -> list[Part]:
        gains = self.derived(onboard)
        law = Law.new(
            k=gains.pop("k0"),
            state=self.tracking(onboard),
            path=Path.new(shortest=self.shortest_path),
            lambda_min=self.lambda_min,
            lambda_max=self.lambda_max,
            **gains,
        )
        return [Part(step_bustan2014, law)]


class Bustan2014Pd(_QuaternionScheme):
    """PD on the error quaternion, with no model."""

    kp_nm: Gain | None = Field(default=None, description="null: for the default bandwidth.")
    kd_nm_s: Gain | None = Field(default=None, description="null: for critical damping.")

    def derived(self, onboard: Onboard) -> dict[str, float]:
        size = sizing_of(onboard)
        kp = given_or(self.kp_nm, 2.0 * size.mean_inertia * size.bandwidth**2)
        return {"kp_nm": kp, "kd_nm_s": given_or(self.kd_nm_s, math.sqrt(2.0 * kp * size.mean_inertia))}

    def least_rate_hz(self, onboard: Onboard) -> float:
        gains, inertia = self.derived(onboard), sizing_of(onboard).least_inertia
        return sampled_loop_rate_hz(gains["kd_nm_s"] / inertia, 0.5 * gains["kp_nm"] / inertia)

    def build(self, onboard: Onboard) -> list[Part]:
        gains = self.derived(onboard)
        law = PdLaw.new(state=self.tracking(onboard), path=Path.new(shortest=self.shortest_path), **gains)
        return [Part(step_pd, law)]


@kernel
def _error(path: Path, state: Tracking, command: Command) -> Quaternion:
    """Eqs. 6-7. The sign in which the sensor reports the attitude never matters."""
    if path.shortest:
        return state.error
    attitude = shortest(state.attitude)
    path.attitude = -attitude if attitude @ path.attitude < 0.0 else attitude
    return multiply(conjugate(command.reference_attitude), path.attitude)


@kernel
def _adapt(law: Law, error: Quaternion, dt: float) -> None:
    """Eq. 19, without the spare |w_e| in its first sum. Stepping the logarithm keeps k positive."""
    q_e, w_e, k2 = vector_part(error), law.state.rate_error, law.k * law.k
    s = w_e + k2 * q_e
    bound = dot(q_e, s)
    for i in range(3):
        speed = abs(w_e[i])
        weakest = law.lambda_min * (1.0 + law.delta) * speed / (speed + k2 * (1.0 + law.delta))
        strongest = law.lambda_max * speed * abs(q_e[i]) / (abs(s[i]) + k2 * law.delta)
        bound += law.u_max_nm * (weakest + strongest)
    law.k *= math.exp(-dt * law.gamma * bound / (1.0 + 4.0 * law.gamma * (1.0 - error[0])))
    # Above 1e-100, k2 cannot round to 0, where eq. 14 would be 0 / 0 at rest.
    law.k = max(law.k, law.least_k, 1e-100)


@kernel
def step_bustan2014(
    law: Law,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    diagnosed: FaultEstimate,
    command: Command,
) -> int:
    if track(law.state, measurement, filtered, observed, diagnosed, command):
        error = _error(law.path, law.state, command)
        _adapt(law, error, law.state.dt)
        k2 = law.k * law.k
        s = law.state.rate_error + k2 * vector_part(error)
        torque = -law.u_max_nm * s / (vector(abs(s[0]), abs(s[1]), abs(s[2])) + k2 * law.delta)
        distribute(law.state.pseudoinverse, torque, command)
    command.adaptive_gain = law.k
    return OK


@kernel
def step_pd(
    law: PdLaw,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    diagnosed: FaultEstimate,
    command: Command,
) -> int:
    if track(law.state, measurement, filtered, observed, diagnosed, command):
        q_e = vector_part(_error(law.path, law.state, command))
        distribute(law.state.pseudoinverse, -law.kp_nm * q_e - law.kd_nm_s * law.state.rate_error, command)
    return OK

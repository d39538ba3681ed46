"""Unit-quaternion output feedback after Tayebi 2008: the baseline of Xiao et al. 2015, figs. 9-10."""

import math

from pydantic import Field

from satellite_ftc.attitude.quaternions import (
    conjugate,
    from_parts,
    multiply,
    normalised,
    relative,
    to_body,
    vector_part,
)
from satellite_ftc.control.allocation.pseudoinverse import Pseudoinverse, distribute, pseudoinverse_of
from satellite_ftc.control.laws.sizing import Gain, sampled_loop_rate_hz, sizing_of
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.body import Body, frame_rate_in_body, nominal_body, wheel_momentum
from satellite_ftc.dynamics.scales import given_or
from satellite_ftc.kernels.algebra import cross, dot
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.schemes import Scheme


class Law(Record):
    body: Body
    pseudoinverse: Pseudoinverse
    a1: float
    a2: float
    gamma: float
    started: bool
    time_ns: int
    auxiliary: Quaternion


class Tayebi2008(Scheme):
    """Velocity-free PD: an auxiliary quaternion trails the error, and their gap stands in for the rate."""

    a1_nm: Gain | None = Field(default=None, description="Stiffness; null: for the default bandwidth.")
    a2_nm: Gain | None = Field(default=None, description="Gain on the gap; null: for critical damping.")
    gamma_per_s: Gain | None = Field(
        default=None, description="How fast the auxiliary quaternion follows; null: 10 default bandwidths."
    )

    def derived(self, onboard: Onboard) -> dict[str, float]:
        size = sizing_of(onboard)
        a1 = given_or(self.a1_nm, 2.0 * size.mean_inertia * size.bandwidth**2)
        gamma = given_or(self.gamma_per_s, 10.0 * size.bandwidth)
        a2 = given_or(self.a2_nm, gamma * math.sqrt(2.0 * a1 * size.mean_inertia))
        return {"a1_nm": a1, "a2_nm": a2, "gamma_per_s": gamma}

    def least_rate_hz(self, onboard: Onboard) -> float:
        (a1, a2, gamma), inertia = self.derived(onboard).values(), sizing_of(onboard).least_inertia
        # Below gamma / 2 Hz the gap closes within a step, and the damping goes with it.
        return max(0.5 * gamma, sampled_loop_rate_hz(a2 / (gamma * inertia), 0.5 * a1 / inertia))

    def build(self, onboard: Onboard) -> list[Part]:
        a1, a2, gamma = self.derived(onboard).values()
        law = Law.new(
            body=nominal_body(onboard), pseudoinverse=pseudoinverse_of(onboard), a1=a1, a2=a2, gamma=gamma
        )
        return [Part(step_tayebi2008, law)]


@kernel
def _gap(law: Law, error: Quaternion, time_ns: int) -> Vector:
    """Advance the auxiliary quaternion, and return the vector part of the error as seen from it.

    Under a held error, the gap's Rodrigues parameters decay as exp(-gamma t / 2).
    """
    gap = relative(law.auxiliary if law.started else error, error)
    decay = math.exp(-0.5 * law.gamma * (time_ns - law.time_ns) / NS_PER_S) if law.started else 0.0
    p = decay / (1.0 + gap[0]) * vector_part(gap)
    gap = normalised(from_parts(1.0 - dot(p, p), 2.0 * p))
    law.started, law.time_ns, law.auxiliary = True, time_ns, multiply(error, conjugate(gap))
    return vector_part(gap)


@kernel
def step_tayebi2008(
    law: Law,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    _observed: RateEstimate,
    _diagnosed: FaultEstimate,
    command: Command,
) -> int:
    if filtered.valid:
        body, error = law.body, relative(command.reference_attitude, filtered.attitude)
        wanted = to_body(error, command.reference_rate_rad_s) + frame_rate_in_body(body, filtered.attitude)
        momentum = body.inertia @ wanted + wheel_momentum(body, measurement.wheel_speed_rad_s)
        turning = body.free_inertia @ to_body(error, command.reference_acceleration_rad_s2)
        feedback = -law.a1 * vector_part(error) - law.a2 * _gap(law, error, command.time_ns)
        distribute(law.pseudoinverse, feedback + turning + cross(wanted, momentum), command)
    return OK

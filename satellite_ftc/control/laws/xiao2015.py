"""The velocity-free controller of Xiao et al. 2015, eqs. 31-32."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from satellite_ftc.attitude.quaternions import kinematics_matrix, relative, vector_part
from satellite_ftc.control.allocation.pseudoinverse import Pseudoinverse, distribute, pseudoinverse_of
from satellite_ftc.control.allocation.wheel_management import (
    IDLE_SPEED,
    WheelManager,
    command_wheels,
    survey_wheels,
    wheel_manager_of,
)
from satellite_ftc.control.laws.sizing import sampled_loop_rate_hz
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.body import Body, frame_rate_in_body, nominal_body, wheel_momentum
from satellite_ftc.dynamics.scales import given_or, mean_inertia
from satellite_ftc.kernels.algebra import cross, tanh
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Vector
from satellite_ftc.kernels.values import vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.schemes import Scheme, require_estimators
from satellite_ftc.scenario.section import Positive
from satellite_ftc.scenario.spacecraft import inertia_matrix


class Law(Record):
    body: Body
    kc1: float
    kc2: float
    kc3: float
    started: bool
    time_ns: int
    mu: Vector
    pseudoinverse: Pseudoinverse


class FaultAwareLaw(Record):
    law: Law
    wheels: WheelManager


class Xiao2015(Scheme):
    """Velocity-free control with the reconstructed fault fed forward. The printed gains do not stabilise."""

    kc1: Positive | None = Field(
        default=None, description="Stiffness, N m; null: 0.4 / s2 times the mean inertia."
    )
    kc2: Positive = Field(default=13.5, description="Weight of the filter that stands in for the rate.")
    kc3: Positive = Field(default=17.7, description="Bandwidth of that filter, 1/s.")
    allocation: Literal["pseudoinverse", "fault_aware"] = Field(
        default="pseudoinverse",
        description="fault_aware: allocate around the diagnosed faults, in place of feeding them forward.",
    )

    def check(self, onboard: Onboard) -> None:
        require_estimators(
            self, onboard, "diagnosis" if self.allocation == "fault_aware" else "fault_reconstructor"
        )

    def derived(self, onboard: Onboard) -> dict[str, float]:
        """What each null setting stands for."""
        return {"kc1": given_or(self.kc1, 0.4 * mean_inertia(onboard))}

    def least_rate_hz(self, onboard: Onboard) -> float:
        """Near the target the law is a PD loop."""
        least_inertia = np.linalg.eigvalsh(inertia_matrix(onboard.inertia_kg_m2))[0]
        stiffness = 0.5 * self.derived(onboard)["kc1"] / least_inertia
        damping = 0.5 * stiffness * self.kc2**2 / self.kc3
        return sampled_loop_rate_hz(float(damping), float(stiffness))

    def build(self, onboard: Onboard) -> list[Part]:
        law = Law.new(
            body=nominal_body(onboard),
            kc1=self.derived(onboard)["kc1"],
            kc2=self.kc2,
            kc3=self.kc3,
            pseudoinverse=pseudoinverse_of(onboard),
        )
        if self.allocation == "fault_aware":
            wheels = wheel_manager_of(onboard, law.body, IDLE_SPEED)
            return [Part(step_xiao2015_fault_aware, FaultAwareLaw.new(law=law, wheels=wheels))]
        return [Part(step_xiao2015, law)]


@kernel
def _implicit_step(start: float, decay: float) -> float:
    """Solve z + decay tanh(z) = start. From this first guess Newton's method converges monotonically."""
    z = math.copysign(max(abs(start) / (1.0 + decay), abs(start) - decay), start)
    for _ in range(30):
        bent = math.tanh(z)
        change = (z + decay * bent - start) / (1.0 + decay * (1.0 - bent * bent))
        z -= change
        if abs(change) <= 1e-8 * abs(z):
            break
    return z


@kernel
def _follow(law: Law, e: Vector, time_ns: int) -> None:
    """Eq. 32 by implicit Euler, which is stable for any kc3."""
    if law.started:
        decay, z = law.kc3 * (time_ns - law.time_ns) / NS_PER_S, law.mu + law.kc2 * e
        law.mu = vector(_implicit_step(z[0], decay), _implicit_step(z[1], decay), _implicit_step(z[2], decay))
        law.mu -= law.kc2 * e
    else:
        law.mu = -law.kc2 * e
    law.started, law.time_ns = True, time_ns


@kernel
def velocity_free_torque(
    law: Law, command: Command, attitude: Quaternion, stored: Vector, lumped: Vector
) -> Vector:
    """Body torque in N m, from attitude alone (eq. 31, with the wheels' momentum in its gyroscopic term)."""
    error = relative(command.reference_attitude, attitude)
    e = vector_part(error)
    _follow(law, e, command.time_ns)
    # mu lags -kc2 e, so this term stands in for the rate that is not measured.
    damping = kinematics_matrix(error).T @ tanh(law.mu + law.kc2 * e)
    frame_rate = frame_rate_in_body(law.body, attitude)
    gyroscopic = cross(frame_rate, law.body.inertia @ frame_rate + stored)
    return -law.kc1 * (e + law.kc2 * damping) + gyroscopic - lumped


@kernel
def step_xiao2015(
    law: Law,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    _rate: RateEstimate,
    fault: FaultEstimate,
    command: Command,
) -> int:
    if filtered.valid:
        stored = wheel_momentum(law.body, measurement.wheel_speed_rad_s)
        torque = velocity_free_torque(law, command, filtered.attitude, stored, fault.lumped_torque_nm)
        distribute(law.pseudoinverse, torque, command)
    return OK


@kernel
def step_xiao2015_fault_aware(
    memory: FaultAwareLaw,
    _measurement: Measurement,
    _attitude: AttitudeEstimate,
    _rate: RateEstimate,
    fault: FaultEstimate,
    command: Command,
) -> int:
    """The allocation undoes the wheel faults, which leaves the disturbance as the lumped fault."""
    if fault.valid:
        law = memory.law
        stored = wheel_momentum(law.body, fault.wheel_speed_rad_s)
        survey_wheels(memory.wheels, law.body, fault)
        torque = velocity_free_torque(law, command, fault.attitude, stored, fault.disturbance_nm)
        command_wheels(memory.wheels, torque, command)
    return OK

"""Time-delay control of Jin, Ko and Ryoo 2008, and its baselines: dynamic inversion and PD."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from satellite_ftc.attitude.quaternions import shortest, vector_part
from satellite_ftc.control.allocation.pseudoinverse import distribute
from satellite_ftc.control.laws.sizing import Gain, sampled_loop_rate_hz, sizing_of
from satellite_ftc.control.laws.tracking import RateScheme, Tracking, inverse_dynamics, track
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.body import along_axes
from satellite_ftc.dynamics.scales import given_or
from satellite_ftc.kernels.algebra import cross, dot, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Floats, Quaternion, Vector
from satellite_ftc.scenario.faults import Fault
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.spacecraft import free_inertia, wheel_axes


class Law(Record):
    state: Tracking
    subtracts: bool
    omega_n_rad_s: float
    zeta: float
    tau1_s: float
    tau2_s: float
    observes: bool
    g_per_s: float
    # The observer's rate error and its slope; without the observer, the last rate error.
    rate_error: Vector
    slope: Vector


class _RodriguesScheme(RateScheme):
    error: Literal["relative", "difference"] = Field(
        default="relative",
        description="The Rodrigues parameters of the error, or p - p_d as printed, which suits near targets.",
    )

    def _law(self, onboard: Onboard, **more: float) -> Law:
        state, subtracts = self.tracking(onboard), self.error == "difference"
        return Law.new(state=state, subtracts=subtracts, **self.derived(onboard), **more)


class Jin2008Pd(_RodriguesScheme):
    """PD on modified Rodrigues parameters with gyroscopic compensation (eqs. 12 and 14)."""

    omega_n_rad_s: Gain | None = Field(default=None, description="null: twice the default bandwidth.")
    zeta: Gain = Field(default=0.7, description="Damping ratio; the loop's true one is twice this.")

    def derived(self, onboard: Onboard) -> dict[str, float]:
        return {"omega_n_rad_s": given_or(self.omega_n_rad_s, 2.0 * sizing_of(onboard).bandwidth)}

    def least_rate_hz(self, onboard: Onboard) -> float:
        omega_n = self.derived(onboard)["omega_n_rad_s"]
        return sampled_loop_rate_hz(2.0 * self.zeta * omega_n, omega_n**2 / 4.0)

    def build(self, onboard: Onboard) -> list[Part]:
        return [Part(step_pd, self._law(onboard, zeta=self.zeta))]


class Jin2008Inversion(_RodriguesScheme):
    """An attitude loop around a rate loop, by dynamic inversion (eqs. 17-18)."""

    tau1_s: Gain | None = Field(default=None, description="Attitude time constant; null: 10 tau2_s.")
    tau2_s: Gain | None = Field(
        default=None, description="Rate time constant; null: 0.4 / the default bandwidth."
    )

    def derived(self, onboard: Onboard) -> dict[str, float]:
        tau2 = given_or(self.tau2_s, 0.4 / sizing_of(onboard).bandwidth)
        return {"tau1_s": given_or(self.tau1_s, 10.0 * tau2), "tau2_s": tau2}

    def least_rate_hz(self, onboard: Onboard) -> float:
        gains = self.derived(onboard)
        return sampled_loop_rate_hz(1.0 / gains["tau2_s"], 1.0 / (gains["tau1_s"] * gains["tau2_s"]))

    def build(self, onboard: Onboard) -> list[Part]:
        return [Part(step_inversion, self._law(onboard))]


class Jin2008(Jin2008Inversion):
    """Time-delay control: whatever else accelerated the body over the last step is cancelled (eq. 24)."""

    acceleration_from: Literal["observer", "difference"] = Field(
        default="observer", description="Eq. 27, or the last two rates, which amplifies noise."
    )
    g_per_s: Gain | None = Field(
        default=None, description="The observer's gain; null: 0.3 per control step, or less for a noisy gyro."
    )

    def derived(self, onboard: Onboard) -> dict[str, float]:
        gain, gyro = 0.3 / onboard.step_s, onboard.sensors.gyro
        if gyro and gyro.noise_deg_s and self.rate_source(onboard) == "gyro":
            # Each sample moves the command by G times its noise: keep that to a tenth of the limit.
            gain = min(gain, 0.1 * sizing_of(onboard).acceleration / math.radians(gyro.noise_deg_s))
        return super().derived(onboard) | {"g_per_s": given_or(self.g_per_s, gain)}

    def least_rate_hz(self, onboard: Onboard) -> float:
        gains = self.derived(onboard)
        tau2 = gains["tau2_s"]
        if self.acceleration_from == "difference":
            return max(1.0 / tau2, super().least_rate_hz(onboard))
        # The observer's error is stable for steps under 4 / (3 G + 2 / tau2).
        return max((3.0 * gains["g_per_s"] + 2.0 / tau2) / 3.5, super().least_rate_hz(onboard))

    def fault_warnings(self, onboard: Onboard, faults: Sequence[Fault]) -> list[str]:
        losses = [fault for fault in faults if fault.kind == "effectiveness"]
        for time_s in sorted({fault.start_s for fault in losses}):
            effectiveness = np.ones(len(onboard.wheels))
            for fault in losses:
                if fault.start_s <= time_s < (fault.end_s or math.inf):
                    effectiveness[fault.wheel - 1] *= fault.value
            norm = min(stability_norms(onboard, effectiveness))
            if norm > 1.0 - 1e-9:
                return [
                    f"the faults from t = {time_s:g} s break the stability condition of {self.name}: "
                    f"|I - L E L+| is {norm:.3f}, and only below 1 is stability guaranteed"
                ]
        return []

    def build(self, onboard: Onboard) -> list[Part]:
        return [Part(step_time_delay, self._law(onboard, observes=self.acceleration_from == "observer"))]


def stability_norms(onboard: Onboard, effectiveness: Floats) -> tuple[float, float]:
    """Both norms of eq. 25. The matrices are similar, so either being below 1 is enough."""
    axes, inertia = wheel_axes(onboard.wheels).T, free_inertia(onboard.inertia_kg_m2, onboard.wheels)
    missing = np.eye(3) - axes @ np.diag(effectiveness) @ np.linalg.pinv(axes)
    weighted = np.linalg.solve(inertia, missing @ inertia)
    return float(np.linalg.norm(weighted, 2)), float(np.linalg.norm(missing, 2))


@kernel
def rodrigues(q: Quaternion) -> Vector:
    """Eq. 1. A whole turn, where it is singular, is met only half a turn from a target half a turn away."""
    return vector_part(q) / max(1.0 + float(q[0]), 1e-6)


@kernel
def _parameters(law: Law, command: Command) -> tuple[Vector, Vector]:
    """p and p_d."""
    if not law.subtracts:
        return rodrigues(law.state.error), zero()
    wanted, attitude = shortest(command.reference_attitude), shortest(law.state.attitude)
    return rodrigues(attitude if attitude @ wanted >= 0.0 else -attitude), rodrigues(wanted)


@kernel
def _wanted_rate(law: Law, command: Command) -> Vector:
    """Eq. 17, with the inverse of F from the last line of eq. 5."""
    p, p_d = _parameters(law, command)
    p_dot, square = (p_d - p) / law.tau1_s, dot(p, p)
    turned = (1.0 - square) * p_dot - 2.0 * cross(p, p_dot) + 2.0 * dot(p, p_dot) * p
    return 4.0 / (1.0 + square) ** 2 * turned


@kernel
def step_pd(
    law: Law,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    diagnosed: FaultEstimate,
    command: Command,
) -> int:
    if track(law.state, measurement, filtered, observed, diagnosed, command):
        p, p_d = _parameters(law, command)
        omega_n = law.omega_n_rad_s
        acceleration = -2.0 * law.zeta * omega_n * law.state.rate_error - omega_n**2 * (p - p_d)
        distribute(law.state.pseudoinverse, inverse_dynamics(law.state, acceleration), command)
    return OK


@kernel
def step_inversion(
    law: Law,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    diagnosed: FaultEstimate,
    command: Command,
) -> int:
    if track(law.state, measurement, filtered, observed, diagnosed, command):
        acceleration = (_wanted_rate(law, command) - law.state.rate_error) / law.tau2_s
        distribute(law.state.pseudoinverse, inverse_dynamics(law.state, acceleration), command)
    return OK


@kernel
def _missing_acceleration(law: Law, wanted: Vector) -> Vector:
    """The bracket of eq. 24: the acceleration that is wanted, less the one that the body has."""
    measured, dt = law.state.rate_error, law.state.dt
    if law.observes:
        law.rate_error = law.rate_error + dt * law.slope if dt > 0.0 else measured
        law.slope = (wanted - law.rate_error) / law.tau2_s + law.g_per_s * (measured - law.rate_error)
    else:
        # Eq. 26 is one step older than this, which destabilises the loop.
        law.slope = (measured - law.rate_error) / dt if dt > 0.0 else zero()
        law.rate_error = measured
    return (wanted - law.rate_error) / law.tau2_s - law.slope


@kernel
def step_time_delay(
    law: Law,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    diagnosed: FaultEstimate,
    command: Command,
) -> int:
    if track(law.state, measurement, filtered, observed, diagnosed, command):
        body = law.state.body
        change = body.free_inertia @ _missing_acceleration(law, _wanted_rate(law, command))
        # Building on the command as applied, which is clipped, keeps this sum from winding up.
        applied = along_axes(body, measurement.applied_nm) + measurement.auxiliary_nm
        distribute(law.state.pseudoinverse, applied + change, command)
    return OK

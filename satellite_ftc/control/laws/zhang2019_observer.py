"""The adaptive sliding-mode fault estimation observer of Zhang et al. 2019, eqs. 12 and 14-15."""

import math

import numpy as np
from pydantic import Field

from satellite_ftc.control.laws.sizing import Gain, sizing_of
from satellite_ftc.control.laws.tracking import Tracking
from satellite_ftc.core.signals import Measurement
from satellite_ftc.dynamics.body import drift_torque
from satellite_ftc.dynamics.scales import given_or
from satellite_ftc.kernels.algebra import clamp, dot, norm
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Vector, WheelFloats
from satellite_ftc.kernels.values import vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import NonNegative, Section

# Of the paper's satellite, from which the defaults of the switching gain are scaled.
PRINTED_INERTIA_KG_M2 = 25.0


class Observer(Record):
    bandwidth: float
    lambda1: float
    lambda2: float
    # lambda3 times the norm of the inverse inertia.
    growth: float
    epsilon: float
    mu: float
    least_effectiveness: float
    k: float
    rate: Vector
    # The terms of eq. 12 that do not depend on the command, for the coming step.
    slope: Vector
    effectiveness: WheelFloats
    bias: WheelFloats


class ObserverSettings(Section):
    """Estimates each wheel's effectiveness and bias from the error of a predicted rate."""

    bandwidth_per_s: Gain | None = Field(default=None, description="Lambda; null: 3 default bandwidths.")
    lambda1: NonNegative | None = Field(
        default=None, description="Effectiveness adaptation; null: lambda2 / the torque limit squared."
    )
    lambda2: NonNegative | None = Field(
        default=None, description="Bias adaptation; null: (the least inertia x Lambda)^2 / 50."
    )
    lambda3: NonNegative | None = Field(
        default=None, description="Adaptation of K; null: 0.8, scaled by the inertia squared."
    )
    k0_nm: NonNegative | None = Field(default=None, description="K at the start; null: 100 mu.")
    mu_nm: NonNegative | None = Field(default=None, description="Floor of K; null: 1e-6 of the torque limit.")
    epsilon_rad_s: Gain = Field(default=1e-3, description="K grows while the rate error is above this.")
    least_effectiveness: Gain = Field(
        default=0.05,
        ge=1e-3,
        le=1,
        description="Estimates stay from this to 1, so that allocation is regular.",
    )

    def build(self, onboard: Onboard) -> Observer:
        size = sizing_of(onboard)
        bandwidth = given_or(self.bandwidth_per_s, 3.0 * size.bandwidth)
        lambda2 = given_or(self.lambda2, (size.least_inertia * bandwidth) ** 2 / 50.0)
        lambda3 = given_or(self.lambda3, 0.8 * (size.mean_inertia / PRINTED_INERTIA_KG_M2) ** 2)
        mu = given_or(self.mu_nm, 1e-6 * size.torque)
        return Observer.new(
            bandwidth=bandwidth,
            lambda1=given_or(self.lambda1, lambda2 / size.torque**2),
            lambda2=lambda2,
            growth=lambda3 / size.least_inertia,
            epsilon=self.epsilon_rad_s,
            mu=mu,
            least_effectiveness=self.least_effectiveness,
            k=given_or(self.k0_nm, 100.0 * mu),
            effectiveness=[1.0] * len(onboard.wheels),
        )


@kernel
def observe(observer: Observer, state: Tracking, measurement: Measurement) -> None:
    """One Euler step, over which the commands that the measurement echoes were held."""
    body, dt = state.body, state.dt
    applied, delivered = measurement.applied_nm, measurement.auxiliary_nm
    for i in range(body.wheel_count):
        delivered += (observer.effectiveness[i] * applied[i] + observer.bias[i]) * body.wheels[i].axis
    change = dt * (observer.slope + body.free_inertia_inverse @ delivered)
    observer.rate = observer.rate + change if dt > 0.0 else state.rate
    error = state.rate - observer.rate

    for i in range(body.wheel_count):
        evidence = dt * dot(body.wheels[i].axis, body.free_inertia_inverse @ error)
        effectiveness = observer.effectiveness[i] + observer.lambda1 * applied[i] * evidence
        observer.effectiveness[i] = clamp(effectiveness, observer.least_effectiveness, 1.0)
        observer.bias[i] += observer.lambda2 * evidence
    size = norm(error)
    observer.k = max(
        observer.k + dt * math.copysign(observer.growth * size, size - observer.epsilon), observer.mu
    )

    switching = observer.k * vector(np.sign(error[0]), np.sign(error[1]), np.sign(error[2]))
    gyroscopic = drift_torque(body, state.attitude, observer.rate, state.stored)
    observer.slope = observer.bandwidth * error + body.free_inertia_inverse @ (gyroscopic + switching)

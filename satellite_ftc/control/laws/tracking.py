"""What the laws that need a rate share: its source, and the errors against the reference."""

import enum
from typing import Literal

from pydantic import Field

from satellite_ftc.attitude.quaternions import IDENTITY
from satellite_ftc.control.allocation.pseudoinverse import Pseudoinverse, pseudoinverse_of
from satellite_ftc.control.reference import tracking_error
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.dynamics.body import Body, drift_torque, frame_rate_in_body, nominal_body, wheel_momentum
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.schemes import Scheme, require_estimators
from satellite_ftc.scenario.section import refuse

_ESTIMATORS = ("diagnosis", "attitude_filter", "rate_observer")


class Source(enum.IntEnum):
    GYRO = 0
    ATTITUDE_FILTER = 1
    DIAGNOSIS = 2
    RATE_OBSERVER = 3


class Tracking(Record):
    body: Body
    pseudoinverse: Pseudoinverse
    source: int
    # The rest is written by `track`.
    started: bool
    time_ns: int
    # Since the last step with a known state; 0 at the first.
    dt: float
    attitude: Quaternion
    rate: Vector
    stored: Vector
    error: Quaternion
    rate_error: Vector
    # The acceleration that would hold the rate error.
    feedforward: Vector


class RateScheme(Scheme):
    """A law that feeds the body rate back."""

    rate_from: Literal["gyro", "diagnosis", "attitude_filter", "rate_observer"] | None = Field(
        default=None, description="null: the first of these that the satellite has."
    )

    def rate_source(self, onboard: Onboard) -> str:
        if self.rate_from:
            return self.rate_from
        running = [name for name in _ESTIMATORS if getattr(onboard.estimation, name)]
        return running[0] if running and not onboard.sensors.gyro else "gyro"

    def check(self, onboard: Onboard) -> None:
        source = self.rate_source(onboard)
        if source != "gyro":
            require_estimators(self, onboard, source)
        elif not onboard.sensors.gyro:
            advice = "fit one with sensors.gyro={}, or take the rate from an estimator"
            refuse(f"cannot be null: the scheme {self.name} needs a rate; {advice}", "sensors", "gyro")

    def tracking(self, onboard: Onboard) -> Tracking:
        return Tracking.new(
            body=nominal_body(onboard),
            pseudoinverse=pseudoinverse_of(onboard),
            source=Source[self.rate_source(onboard).upper()],
            attitude=IDENTITY,
        )


@kernel
def track(
    state: Tracking,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    diagnosed: FaultEstimate,
    command: Command,
) -> bool:
    """Bring `state` up to date. False while the attitude or the rate is unknown: command nothing then."""
    known, attitude, rate = filtered.valid, filtered.attitude, filtered.rate_rad_s
    if state.source == Source.GYRO:
        # The filter lags what its model lacks, and the papers that have a gyro use the raw attitude.
        if measurement.attitude_valid:
            known, attitude = True, measurement.attitude
        known = known and measurement.gyro_valid
        rate = measurement.gyro_rad_s - frame_rate_in_body(state.body, attitude)
    elif state.source == Source.DIAGNOSIS:
        known, attitude, rate = diagnosed.valid, diagnosed.attitude, diagnosed.rate_rad_s
    elif state.source == Source.RATE_OBSERVER:
        rate = observed.rate_rad_s
    if not known:
        for i in range(state.body.wheel_count):
            command.wheel_torque_nm[i] = 0.0
        return False
    state.dt = (command.time_ns - state.time_ns) / NS_PER_S if state.started else 0.0
    state.started, state.time_ns, state.attitude, state.rate = True, command.time_ns, attitude, rate
    state.stored = wheel_momentum(state.body, measurement.wheel_speed_rad_s)
    state.error, state.rate_error, state.feedforward = tracking_error(command, attitude, rate)
    return True


@kernel
def inverse_dynamics(state: Tracking, acceleration: Vector) -> Vector:
    """The torque with which the nominal body's rate error changes at this acceleration."""
    gyroscopic = drift_torque(state.body, state.attitude, state.rate, state.stored)
    return state.body.free_inertia @ (acceleration + state.feedforward) - gyroscopic

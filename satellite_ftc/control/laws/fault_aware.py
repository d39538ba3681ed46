"""The fault-aware law: a braking curve and a rate loop on the diagnosis's estimates."""

import math
from typing import ClassVar

from pydantic import Field

from satellite_ftc.control.allocation.least_squares import Allocation, reach
from satellite_ftc.control.allocation.wheel_management import (
    IDLE_SPEED,
    TOP_SPEED,
    WheelManager,
    command_wheels,
    survey_wheels,
    wheel_manager_of,
)
from satellite_ftc.control.authority import (
    Authority,
    assess_authority,
    authority_of,
    reduced_mode,
    steerable_errors,
    within_span,
)
from satellite_ftc.control.laws.bandwidth import (
    Bandwidth,
    bandwidth_of,
    fit_bandwidth,
    watch_for_oscillation,
)
from satellite_ftc.control.laws.disturbance import Disturbance, disturbance_of, track_disturbance
from satellite_ftc.control.learned import adopt_learned_body
from satellite_ftc.control.reference import tracking_error
from satellite_ftc.core.signals import (
    OUT_OF_SERVICE,
    AttitudeEstimate,
    Command,
    FaultEstimate,
    Measurement,
    Mode,
    RateEstimate,
)
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.body import Body, drift_torque, frame_rate_in_body, nominal_body, wheel_momentum
from satellite_ftc.dynamics.scales import given_or
from satellite_ftc.kernels.algebra import clip, dot, largest, norm, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.schemes import Scheme, require_estimators
from satellite_ftc.scenario.section import NonNegative, Positive

# Slow enough for a star tracker.
SLEW_RATE_DEG_S = 2.0
# The share of the wheels' spare momentum that a slew may use.
SLEW_MOMENTUM = 0.7
# The angle loop's gain as a fraction of the rate loop's.
COARSE_GAIN = 0.6
# Fractions of the requirements: the angle at which a slew ends, and the most rate used from there on.
ARRIVED_ANGLE = 0.5
FINE_RATE = 0.5
# A single wheel closes the angle about its own axis in this time, which stirs the other axes little.
ONE_WHEEL_S = 100.0
# In these, a reduced mode says more.
_POINTING_MODES = tuple(map(int, (Mode.NONE, Mode.SPIN_UP, Mode.STABILISATION, Mode.IMAGING)))


class Law(Record):
    body: Body
    wheels: WheelManager
    # The wheels in service as stores of momentum, for finding how fast they can turn the body.
    stores: Allocation
    authority: Authority
    has_mission: bool
    bandwidth: Bandwidth
    hurrying: bool
    angle_limit: float
    fine_rate: float
    # The fine angle gain is at most the first, and at most the second times the rate gain.
    fine_gain: float
    fine_share: float
    disturbance: Disturbance
    braking: float
    max_rate: float
    max_rate_per_reference: float


class FaultAware(Scheme):
    """Allocates around the diagnosed faults, and slews within what the remaining wheels can brake."""

    not_gains: ClassVar[tuple[str, ...]] = ("max_rate_deg_s", "idle_speed")
    steers_underactuated: ClassVar[bool] = True

    rate_gain_per_s: Positive | None = Field(
        default=None,
        description="Bandwidth of the rate loop; null: from the torque, control rate, noise and delay.",
    )
    angle_gain_per_s: Positive | None = Field(
        default=None, description="Rate per angle error close to the target; null: from the requirements."
    )
    max_rate_deg_s: Positive | None = Field(
        default=None,
        description="Limit on the commanded rate; null: 2 deg/s plus twice the reference's rate.",
    )
    braking: Positive = Field(
        default=0.7, le=1, description="Share of the remaining torque that braking plans on."
    )
    idle_speed: NonNegative = Field(
        default=IDLE_SPEED,
        le=0.4,
        description="Spare wheels keep all above this fraction of their speed limit.",
    )

    def check(self, onboard: Onboard) -> None:
        require_estimators(self, onboard, "diagnosis")

    def build(self, onboard: Onboard) -> list[Part]:
        return [Part(step_fault_aware, self.law(onboard))]

    def least_rate_hz(self, onboard: Onboard) -> float:
        return 1.5 * (self.rate_gain_per_s or 0.0)

    def derived(self, onboard: Onboard) -> dict[str, float]:
        """What each null setting stands for, until the satellite has been learned."""
        rate_gain = bandwidth_of(onboard, self.rate_gain_per_s).rate_gain
        angle_gain = min(COARSE_GAIN * rate_gain, _fine_gain(onboard))
        return {"rate_gain_per_s": rate_gain, "angle_gain_per_s": given_or(self.angle_gain_per_s, angle_gain)}

    def law(self, onboard: Onboard) -> Law:
        body, limits, gains = nominal_body(onboard), onboard.requirements, self.derived(onboard)
        return Law.new(
            body=body,
            wheels=wheel_manager_of(onboard, body, self.idle_speed),
            stores=Allocation.new(count=body.wheel_count),
            authority=authority_of(onboard),
            has_mission=onboard.mission is not None,
            bandwidth=bandwidth_of(onboard, self.rate_gain_per_s),
            angle_limit=math.radians(limits.angle_deg),
            fine_rate=FINE_RATE * math.radians(limits.rate_deg_s),
            fine_gain=given_or(self.angle_gain_per_s, _fine_gain(onboard)),
            fine_share=max(COARSE_GAIN, gains["angle_gain_per_s"] / gains["rate_gain_per_s"]),
            disturbance=disturbance_of(onboard),
            braking=self.braking,
            max_rate=math.radians(given_or(self.max_rate_deg_s, SLEW_RATE_DEG_S)),
            max_rate_per_reference=0.0 if self.max_rate_deg_s else 2.0,
        )


def _fine_gain(onboard: Onboard) -> float:
    return FINE_RATE * onboard.requirements.rate_deg_s / (onboard.requirements.angle_deg / 3.0)


@kernel
def _momentum_limited_rate(law: Law, fault: FaultEstimate, direction: Vector) -> float:
    """How fast the wheels in service can turn the body in a direction before they saturate."""
    body, frame_rate = law.body, frame_rate_in_body(law.body, fault.attitude)
    # What those wheels would hold with the body at rest.
    held = body.inertia @ (fault.rate_rad_s + frame_rate)
    for i in range(body.wheel_count):
        rotor, store = body.wheels[i], law.stores.actuators[i]
        if rotor.inertia == 0.0:
            return math.inf
        store.column = zero() if fault.health[i] & OUT_OF_SERVICE else rotor.axis
        store.high = TOP_SPEED * rotor.inertia * rotor.max_speed
        store.low = -store.high
        held += rotor.inertia * fault.wheel_speed_rad_s[i] * store.column
    needed = within_span(law.authority, body, body.inertia @ direction)
    return SLEW_MOMENTUM * max(reach(law.stores, needed, held), 0.1 * reach(law.stores, needed, zero()))


@kernel
def _braking_curve(law: Law, fault: FaultEstimate, angle: float, direction: Vector) -> tuple[float, float]:
    """The speed at which to close an angle along a direction, and its slope against that angle."""
    problem, braking_torque = (
        law.wheels.problem,
        -within_span(law.authority, law.body, law.body.free_inertia @ direction),
    )
    available = reach(problem, braking_torque, law.wheels.uncommanded)
    deceleration = law.braking * max(available, 0.05 * reach(problem, braking_torque, zero()))
    if deceleration == 0.0:
        return 0.0, 0.0
    # A square-root curve, shifted so that it starts with the angle loop's gain as its slope.
    knee = deceleration / (COARSE_GAIN * law.bandwidth.rate_gain)
    root = math.sqrt(2.0 * deceleration * angle + knee * knee)
    limit = _momentum_limited_rate(law, fault, direction)
    return (root - knee, deceleration / root) if root - knee < limit else (limit, 0.0)


@kernel
def adapt_law(law: Law, measurement: Measurement, fault: FaultEstimate) -> None:
    """Take over what the diagnosis has learned."""
    adopt_learned_body(law.body, fault)
    assess_authority(law.authority, law.body, fault)
    law.wheels.problem.plane = law.stores.plane = law.authority.normal
    fit_bandwidth(law.bandwidth, law.body, fault)
    track_disturbance(law.disturbance, law.body, measurement, fault, law.bandwidth.dt)


@kernel
def fault_aware_torque(law: Law, fault: FaultEstimate, command: Command) -> Vector:
    """The torque wanted from the wheels, after `survey_wheels`."""
    error, rate_error, acceleration = tracking_error(command, fault.attitude, fault.rate_rad_s)
    to_go, rate_error = steerable_errors(law.authority, error, rate_error)
    wanted = fault.rate_rad_s - rate_error
    # Once the angle is out of specification nothing is lost by hurrying, so hurry until it is well inside.
    law.hurrying = largest(to_go) > law.angle_limit * (ARRIVED_ANGLE if law.hurrying else 1.0)
    if law.hurrying and law.authority.span >= 2:
        angle = norm(to_go)
        direction = to_go / angle
        speed, slope = _braking_curve(law, fault, angle, direction)
        # Feed forward how that rate changes as the error closes and turns.
        closing = dot(rate_error, direction) * direction
        wanted += speed * direction
        acceleration -= slope * closing + speed / angle * (rate_error - closing)
    elif law.authority.span == 1:
        wanted += to_go / ONE_WHEEL_S
    else:
        wanted += clip(min(law.fine_gain, law.fine_share * law.bandwidth.rate_gain) * to_go, law.fine_rate)
    limit = law.max_rate + law.max_rate_per_reference * norm(command.reference_rate_rad_s)
    if norm(wanted) > limit:
        wanted, acceleration = limit / norm(wanted) * wanted, zero()
    watch_for_oscillation(law.bandwidth, fault, rate_error)
    acceleration += law.bandwidth.rate_gain * (wanted - fault.rate_rad_s)
    stored = wheel_momentum(law.body, fault.wheel_speed_rad_s)
    drift = drift_torque(law.body, fault.attitude, fault.rate_rad_s, stored)
    torque = law.body.free_inertia @ acceleration - drift - law.disturbance.torque
    if law.authority.span != 2:
        return torque
    given = command.auxiliary_nm + law.wheels.uncommanded
    return given + within_span(law.authority, law.body, torque - given)


@kernel
def step_fault_aware(
    law: Law,
    measurement: Measurement,
    _attitude: AttitudeEstimate,
    _rate: RateEstimate,
    fault: FaultEstimate,
    command: Command,
) -> int:
    if fault.valid:
        adapt_law(law, measurement, fault)
        survey_wheels(law.wheels, law.body, fault)
        command_wheels(law.wheels, fault_aware_torque(law, fault, command), command)
    else:
        for i in range(law.body.wheel_count):
            command.wheel_torque_nm[i] = 0.0
    if not law.has_mission:
        command.mode = _POINTING_MODES[0]
    if fault.valid and fault.underactuated and command.mode in _POINTING_MODES:
        command.mode = reduced_mode(law.authority)
    return OK

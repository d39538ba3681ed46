"""What the wheels in service can still steer, once they no longer span three axes.

Wheels that span a plane with the normal n cannot change n . J w. They can hold any two directions of the
error at zero, and the third, the free axis, is then left to that momentum. docs/two-wheels.md has the theory.
"""

from satellite_ftc.attitude.directions import direction_of, turn_between
from satellite_ftc.attitude.quaternions import to_body, to_rotation_vector
from satellite_ftc.core.signals import OUT_OF_SERVICE, FaultEstimate, Mode
from satellite_ftc.dynamics.body import Body
from satellite_ftc.kernels.algebra import cross, dot, norm, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Quaternion, Vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.spacecraft import LEAST_SPAN

TWO_WHEELS, ONE_AXIS, ONE_WHEEL = int(Mode.TWO_WHEELS), int(Mode.ONE_AXIS), int(Mode.ONE_WHEEL)
# The chosen axis can be held if its cosine to J n is above this. Below, the body would whirl about it.
LEAST_LEVERAGE = 0.25


class Authority(Record):
    has_rods: bool
    hold_axis: Vector
    # How many axes the wheels in service span.
    span: int
    # With two, the normal of their plane and the free axis. With one, that wheel's axis.
    normal: Vector
    free_axis: Vector
    wheel_axis: Vector


def authority_of(onboard: Onboard) -> Authority:
    return Authority.new(has_rods=onboard.magnetic_rods is not None, hold_axis=onboard.hold_axis, span=3)


@kernel
def assess_authority(authority: Authority, body: Body, fault: FaultEstimate) -> None:
    authority.span, authority.normal = 3 * (not fault.underactuated), zero()
    if not fault.underactuated:
        return
    widest = zero()
    for i in range(body.wheel_count):
        if not fault.health[i] & OUT_OF_SERVICE:
            authority.span, authority.wheel_axis = 1, direction_of(body.wheels[i].axis)
            for j in range(i):
                normal = cross(body.wheels[i].axis, body.wheels[j].axis)
                if not fault.health[j] & OUT_OF_SERVICE and norm(normal) > norm(widest):
                    widest = normal
    if norm(widest) > LEAST_SPAN:
        authority.span, authority.normal = 2, direction_of(widest)
        # About this axis, a given momentum makes the least error.
        nearest = direction_of(body.free_inertia @ authority.normal)
        can_hold = not authority.has_rods and abs(dot(nearest, authority.hold_axis)) > LEAST_LEVERAGE
        authority.free_axis = authority.hold_axis if can_hold else nearest


@kernel
def reduced_mode(authority: Authority) -> int:
    """For fewer than three axes."""
    if authority.span < 2:
        return ONE_WHEEL
    return TWO_WHEELS if authority.has_rods else ONE_AXIS


@kernel
def steerable_errors(authority: Authority, error: Quaternion, rate_error: Vector) -> tuple[Vector, Vector]:
    """The turn that the wheels are to make, and the rate error that they are to remove."""
    if authority.span == 1:
        axis = authority.wheel_axis
        return -dot(to_rotation_vector(error), axis) * axis, dot(rate_error, axis) * axis
    if authority.span != 2:
        return -to_rotation_vector(error), rate_error
    axis = authority.free_axis
    return turn_between(axis, to_body(error, axis)), rate_error - dot(rate_error, axis) * axis


@kernel
def within_span(authority: Authority, body: Body, torque: Vector) -> Vector:
    """The torque that the wheels can give, and whose acceleration differs only about the free axis."""
    if authority.span != 2:
        return torque
    along = body.free_inertia @ authority.free_axis
    return torque - dot(authority.normal, torque) / dot(authority.normal, along) * along

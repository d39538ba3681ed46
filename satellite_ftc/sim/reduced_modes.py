"""What each mode with fewer than three axes of wheels holds, and what it gives up, in words."""

from satellite_ftc.control.authority import assess_authority, authority_of
from satellite_ftc.core.signals import FaultEstimate, Mode
from satellite_ftc.dynamics.body import nominal_body
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.sim.trace import Chunk, has_columns, stack


def _named(axis: Floats) -> str:
    sign = 1.0 if max(axis, key=abs) > 0.0 else -1.0
    return "[{:g}, {:g}, {:g}]".format(*(sign * axis).round(2) + 0.0)


def what_is_given_up(mode: Mode, onboard: Onboard, row: Chunk) -> str:
    """For the step of this row. Empty in the other modes."""
    if mode not in (Mode.TWO_WHEELS, Mode.ONE_AXIS, Mode.ONE_WHEEL) or not has_columns(row, "health_{}"):
        return ""
    authority, fault = authority_of(onboard), FaultEstimate.new(underactuated=True)
    fault.health[: len(onboard.wheels)] = stack(row, "health_{}")[0]
    assess_authority(authority, nominal_body(onboard), fault)
    free = _named(authority.free_axis)
    if mode == Mode.TWO_WHEELS:
        return f"the rods steer about the body axis {free}, so turns about it are slow"
    if mode == Mode.ONE_AXIS:
        is_chosen = tuple(authority.free_axis) == onboard.hold_axis
        instead = "" if is_chosen else f", since these wheels cannot hold {_named(authority.hold_axis)}"
        return f"only the body axis {free} is held{instead}; the turn about it is given up"
    if not authority.span:
        return "no wheel is in service, and pointing is given up"
    if onboard.magnetic_rods:
        return "one wheel and the rods point only coarsely; fine pointing is given up"
    return f"only the turn about the body axis {_named(authority.wheel_axis)} is held; pointing is given up"

"""On-off thrusters with a minimum pulse."""

import math
from typing import Annotated

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Floats, Slots, Vector
from satellite_ftc.kernels.values import vector
from satellite_ftc.scenario.actuators import Thrusters


class Valves(Record):
    # 0 if none are fitted.
    torque: float
    min_pulse_s: float
    # For each axis, with the sign of the pair that fires: how long it has been open at the end of a step.
    open_s: Annotated[Floats, Slots((3,))]


def valves_of(thrusters: Thrusters | None) -> Valves:
    if thrusters is None:
        return Valves.new()
    return Valves.new(torque=thrusters.torque_nm, min_pulse_s=thrusters.min_pulse_s)


@kernel
def _fire_pair(valves: Valves, axis: int, asked_nm: float, dt: float) -> float:
    open_s = valves.open_s[axis]
    if asked_nm * open_s < 0.0 and abs(open_s) >= valves.min_pulse_s:
        open_s = 0.0
    lead = open_s if open_s != 0.0 else asked_nm
    if lead == 0.0:
        return 0.0
    sign = math.copysign(1.0, lead)
    width = min(dt, max(sign * asked_nm / valves.torque * dt, valves.min_pulse_s - abs(open_s), 0.0))
    valves.open_s[axis] = open_s + sign * dt if width == dt else 0.0
    return sign * valves.torque * width / dt


@kernel
def fire(valves: Valves, asked_nm: Vector, dt: float) -> Vector:
    """The mean torque over a step. A pulse that is too short is drawn out, into later steps if need be."""
    x, y = _fire_pair(valves, 0, asked_nm[0], dt), _fire_pair(valves, 1, asked_nm[1], dt)
    return vector(x, y, _fire_pair(valves, 2, asked_nm[2], dt))

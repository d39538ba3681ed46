"""The momentum that the rods keep in three wheels, to hold them clear of zero speed and its friction.

With a fourth wheel in service, the null space does that for nothing.
"""

import math

from satellite_ftc.core.signals import OUT_OF_SERVICE, FaultEstimate
from satellite_ftc.dynamics.body import Body
from satellite_ftc.kernels.algebra import norm, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.types import Vector

# Of the smallest wheel's capacity.
LARGEST_SHARE = 0.05


@kernel
def wheels_in_service(body: Body, fault: FaultEstimate) -> int:
    """A bit for each."""
    bits = 0
    for i in range(body.wheel_count):
        if not fault.health[i] & OUT_OF_SERVICE:
            bits |= 1 << i
    return bits


@kernel
def momentum_bias(body: Body, fault: FaultEstimate, affordable: float) -> Vector:
    """The same momentum in each wheel, in the senses that cancel best and reverse the fewest wheels."""
    best, least, each = zero(), math.inf, math.inf
    for senses in range(8):
        total, count, friction, reversals = zero(), 0, 0.0, 0
        for i in range(body.wheel_count):
            if not fault.health[i] & OUT_OF_SERVICE:
                rotor, sense = body.wheels[i], 1.0 if senses >> count & 1 else -1.0
                total, count = total + sense * rotor.axis, count + 1
                learned = max(fault.coulomb_nm[i] - 4.0 * fault.coulomb_sigma_nm[i], 0.0)
                friction += rotor.coulomb_friction + rotor.stiction + learned
                reversals += sense * fault.wheel_speed_rad_s[i] < 0.0
                each = min(each, LARGEST_SHARE * rotor.inertia * rotor.max_speed)
        if count != 3 or friction == 0.0:
            return zero()
        cost = norm(total) + 0.01 * reversals
        if cost < least:
            best, least = total, cost
    return min(each, affordable / norm(best)) * best

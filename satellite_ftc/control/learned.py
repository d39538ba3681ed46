"""The satellite as the diagnosis has learned it, in place of the nominal one."""

from satellite_ftc.core.signals import FaultEstimate
from satellite_ftc.dynamics.body import Body
from satellite_ftc.kernels.algebra import inverse, outer
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.values import components, matrix, vector


@kernel
def adopt_learned_body(body: Body, fault: FaultEstimate) -> None:
    """The axes then carry the error of each rotor's inertia, and are no longer of unit length."""
    xx, yy, zz = components(fault.moments_kg_m2)
    if xx <= 0.0:  # A diagnosis of the user's own need not learn.
        return
    yz, zx, xy = components(fault.products_kg_m2)
    body.inertia = body.free_inertia = matrix(vector(xx, xy, zx), vector(xy, yy, yz), vector(zx, yz, zz))
    body.free_inertia_inverse = inverse(body.free_inertia)
    for i in range(body.wheel_count):
        rotor = body.wheels[i]
        rotor.axis = vector(fault.axis_x[i], fault.axis_y[i], fault.axis_z[i])
        body.inertia += rotor.inertia * outer(rotor.axis, rotor.axis)

"""Fixed allocation: the least-norm commands for a body torque, as if every wheel were healthy."""

from typing import Annotated

import numpy as np

from satellite_ftc.core.signals import Command
from satellite_ftc.kernels.algebra import clamp, dot
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import PER_WHEEL, Vector
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.spacecraft import wheel_axes


class Share(Record):
    row: Vector
    max_torque: float


class Pseudoinverse(Record):
    wheel_count: int
    wheels: Annotated[list[Share], PER_WHEEL]


def pseudoinverse_of(onboard: Onboard) -> Pseudoinverse:
    rows = np.linalg.pinv(wheel_axes(onboard.wheels).T)
    shares = [
        Share.new(row=row, max_torque=wheel.max_torque_nm)
        for row, wheel in zip(rows, onboard.wheels, strict=True)
    ]
    return Pseudoinverse.new(wheel_count=len(shares), wheels=shares)


@kernel
def distribute(pseudoinverse: Pseudoinverse, torque: Vector, command: Command) -> None:
    """Each wheel is clipped to its own limit. The wheels give what rods and thrusters do not."""
    torque -= command.auxiliary_nm
    for i in range(pseudoinverse.wheel_count):
        share = pseudoinverse.wheels[i]
        command.wheel_torque_nm[i] = clamp(dot(share.row, torque), -share.max_torque, share.max_torque)

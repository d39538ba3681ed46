"""The wheel bridge's simulated back end: it checks and limits commands, and the plant does the rest."""

import math

from satellite_ftc.core.signals import Command, WheelFeedback
from satellite_ftc.core.stage import OK, Part, Stage
from satellite_ftc.kernels.algebra import clamp
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import WheelFloats
from satellite_ftc.scenario.schema import Scenario

_NOT_FINITE = 1


class SimulatedBridge(Record):
    wheel_count: int
    max_torque: WheelFloats


def build_simulated_bridge(scenario: Scenario) -> Stage[WheelFeedback]:
    limits = [wheel.max_torque_nm for wheel in scenario.wheels]
    bridge = SimulatedBridge.new(wheel_count=len(limits), max_torque=limits)
    reason = "the controller diverged: a wheel command is not a finite number"
    return Stage(WheelFeedback.new(), [Part(step_simulated_bridge, bridge, {_NOT_FINITE: reason})])


@kernel
def step_simulated_bridge(bridge: SimulatedBridge, command: Command, feedback: WheelFeedback) -> int:
    feedback.time_ns = command.time_ns
    feedback.dipole_am2, feedback.thruster_nm = command.dipole_am2, command.thruster_nm
    feedback.auxiliary_nm, feedback.auxiliary_sigma_nm = command.auxiliary_nm, command.auxiliary_sigma_nm
    for i in range(bridge.wheel_count):
        if not math.isfinite(command.wheel_torque_nm[i]):
            return _NOT_FINITE
        feedback.applied_nm[i] = clamp(
            command.wheel_torque_nm[i], -bridge.max_torque[i], bridge.max_torque[i]
        )
        feedback.available[i] = 1
    return OK

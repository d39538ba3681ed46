"""Wheel torques from a timetable, for checking a plant or a bench."""

import numpy as np
from pydantic import Field

from satellite_ftc.control.reference import row_in_force
from satellite_ftc.core.signals import AttitudeEstimate, Command, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.kernels.algebra import clamp
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.pointers import Table, cell, table_of
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, WheelFloats
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.schemes import Scheme
from satellite_ftc.scenario.section import NonNegative, Number, Section, refuse


class TorqueStep(Section):
    start_s: NonNegative = Field(
        default=0.0, description="Held from the first control step at or after this time."
    )
    torque_nm: tuple[Number, ...] = Field(description="On the body, one value per wheel.")


class Timetable(Record):
    # A row per step: its start, then each wheel's torque.
    steps: Table
    current: int
    max_torque: WheelFloats


class OpenLoop(Scheme):
    """Commands from a timetable; zero before its first step."""

    steps: tuple[TorqueStep, ...] = Field(default=(), description="In order of time.")

    def check(self, onboard: Onboard) -> None:
        for index, step in enumerate(self.steps):
            if len(step.torque_nm) != len(onboard.wheels):
                cause = (
                    f"needs one value for each of the {len(onboard.wheels)} wheels, not {len(step.torque_nm)}"
                )
                refuse(cause, "scheme", "steps", index, "torque_nm")
            if index and step.start_s <= self.steps[index - 1].start_s:
                refuse("must be after the previous step's", "scheme", "steps", index, "start_s")

    def build(self, onboard: Onboard) -> list[Part]:
        at_rest = (0.0,) * (1 + len(onboard.wheels))
        steps = np.array([at_rest, *((step.start_s, *step.torque_nm) for step in self.steps)])
        limits = [wheel.max_torque_nm for wheel in onboard.wheels]
        return [Part(step_open_loop, Timetable.new(steps=table_of(steps), max_torque=limits), tables=[steps])]


@kernel
def step_open_loop(
    timetable: Timetable,
    _measurement: Measurement,
    _attitude: AttitudeEstimate,
    _rate: RateEstimate,
    _fault: FaultEstimate,
    command: Command,
) -> int:
    row = timetable.current = row_in_force(timetable.steps, timetable.current, command.time_ns / NS_PER_S)
    for i in range(timetable.steps.columns - 1):
        limit = timetable.max_torque[i]
        command.wheel_torque_nm[i] = clamp(cell(timetable.steps, row, 1 + i), -limit, limit)
    return OK

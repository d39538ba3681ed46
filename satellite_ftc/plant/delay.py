"""The dead time between a wheel command and its motor."""

from collections.abc import Sequence
from typing import Annotated

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import MAX_WHEELS, Floats, Slots, WheelFloats, WheelIntegers
from satellite_ftc.scenario.section import nanoseconds
from satellite_ftc.scenario.spacecraft import MAX_DELAY_STEPS, Wheel

_KEPT_STEPS = MAX_DELAY_STEPS + 1


class DelayLine(Record):
    # 0 if no wheel has a delay.
    wheel_count: int
    # Each delay, as whole steps and a remainder.
    steps: WheelIntegers
    remainder_ns: WheelIntegers
    newest: int
    # A ring of the latest steps' commands. Those before the run are 0.
    commands: Annotated[Floats, Slots((_KEPT_STEPS * MAX_WHEELS,))]


def delay_line_of(wheels: Sequence[Wheel], step_ns: int) -> DelayLine:
    delays = [nanoseconds(wheel.delay_s) for wheel in wheels]
    return DelayLine.new(
        wheel_count=len(wheels) if any(delays) else 0,
        steps=[delay // step_ns for delay in delays],
        remainder_ns=[delay % step_ns for delay in delays],
    )


@kernel
def push_commands(line: DelayLine, commands: WheelFloats) -> None:
    """Begin a step."""
    line.newest = (line.newest + 1) % _KEPT_STEPS
    for i in range(line.wheel_count):
        line.commands[line.newest * line.wheel_count + i] = commands[i]


@kernel
def delayed_command(line: DelayLine, index: int, elapsed_ns: int) -> float:
    """The command at a wheel's motor, this long into the step."""
    age = line.steps[index] + (1 if elapsed_ns < line.remainder_ns[index] else 0)
    return float(line.commands[(line.newest - age) % _KEPT_STEPS * line.wheel_count + index])


@kernel
def next_arrival(line: DelayLine, elapsed_ns: int, latest_ns: int) -> int:
    """How long into the step the next command reaches a motor, or `latest_ns` if that is sooner."""
    for i in range(line.wheel_count):
        if elapsed_ns < line.remainder_ns[i] < latest_ns:
            latest_ns = line.remainder_ns[i]
    return latest_ns

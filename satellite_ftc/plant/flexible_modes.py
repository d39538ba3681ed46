"""The motion of panels and slosh.

A mode of inertia I about the axis a is deflected by an angle x, and turns at v = dx/dt + a . w, where w is
the hub's inertial rate. It holds the momentum I v a, and dv/dt = -frequency^2 x - damping dx/dt.
"""

import math
from typing import Annotated

import numpy as np

from satellite_ftc.kernels.algebra import dot, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Matrix, Slots, Vector
from satellite_ftc.scenario.flexible_modes import MAX_MODES, fastest_pole_rad_s
from satellite_ftc.scenario.section import unit
from satellite_ftc.scenario.spacecraft import Spacecraft, inertia_matrix


class ModeState(Record):
    deflection: float
    rate: float


class Oscillator(Record):
    axis: Vector
    inertia: float
    # Both per unit of inertia.
    stiffness: float
    damping: float
    # The state at the start of a Runge-Kutta step, at its current stage, and as far as it has been summed.
    start: ModeState
    stage: ModeState
    end: ModeState


class Modes(Record):
    count: int
    fastest_rad_s: float
    # Of all modes at the current stage, in body axes.
    momentum: Vector
    oscillators: Annotated[list[Oscillator], Slots((MAX_MODES,))]


def modes_of(spacecraft: Spacecraft, hub_inertia: Matrix, inertial_rate: Vector) -> Modes:
    """They start undeflected, and turn with the hub."""
    whole, oscillators = inertia_matrix(spacecraft.inertia_kg_m2), []
    for mode in spacecraft.flexible_modes:
        axis, frequency = np.array(unit(mode.axis)), math.tau * mode.frequency_hz
        state = ModeState.new(rate=axis @ inertial_rate)
        oscillators.append(
            Oscillator.new(
                axis=axis,
                inertia=mode.modal_inertia(whole),
                stiffness=frequency**2,
                damping=2.0 * mode.damping_ratio * frequency,
                **dict.fromkeys(("start", "stage", "end"), state),
            )
        )
    lightest_hub = hub_inertia - np.diag(spacecraft.inertia_swing_kg_m2)
    return Modes.new(
        count=len(oscillators),
        fastest_rad_s=fastest_pole_rad_s(spacecraft.flexible_modes, whole, lightest_hub),
        momentum=sum(each.inertia * each.start.rate * each.axis for each in oscillators),
        oscillators=oscillators,
    )


@kernel
def take_stage(modes: Modes, hub_rate: Vector, weight_s: float, next_s: float) -> None:
    """Add this stage's slopes to the step, and move to the next stage, `next_s` into it. 0 ends the step."""
    modes.momentum = zero()
    for k in range(modes.count):
        mode = modes.oscillators[k]
        start, stage, end = mode.start, mode.stage, mode.end
        bending = stage.rate - dot(mode.axis, hub_rate)
        acceleration = -mode.stiffness * stage.deflection - mode.damping * bending
        end.deflection += weight_s * bending
        end.rate += weight_s * acceleration
        if next_s == 0.0:
            start.deflection, start.rate = end.deflection, end.rate
        stage.deflection = start.deflection + next_s * bending
        stage.rate = start.rate + next_s * acceleration
        modes.momentum += mode.inertia * stage.rate * mode.axis

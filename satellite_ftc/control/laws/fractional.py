"""A fractional derivative or integral of a vector, in constant memory and time per step.

The Grunwald-Letnikov weight of the sample k steps ago is, for an order a in (-1, 1) and k >= 1,

    -sin(pi a) / pi x the integral over r > 0 of exp(-r (k - a)) (1 - exp(-r))^a.

The trapezoid rule in log r makes that a sum of decaying exponentials, each of which is one filter state.
"""

import math
from typing import Annotated

import numpy as np

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Slots, Vector

MODES = 32
# Per step. The slowest outlasts the longest run, and the fastest has died out after two steps.
SLOWEST_DECAY, FASTEST_DECAY = 1e-9, 20.0


class Mode(Record):
    kept: float
    weight: float
    # The samples from two steps ago and before, each decayed by its age.
    history: Vector


class Fractional(Record):
    order: float
    scale: float
    previous: Vector
    modes: Annotated[list[Mode], Slots((MODES,))]


def fractional_of(order: float, step_s: float) -> Fractional:
    """A negative order integrates. Everything before the first sample counts as zero."""
    rates = np.geomspace(SLOWEST_DECAY, FASTEST_DECAY, MODES)
    spacing = math.log(rates[1] / rates[0])
    weights = spacing * rates * np.exp(-rates * (2.0 - order)) * (-np.expm1(-rates)) ** order
    # The slowest mode stands for all slower ones too, which are a geometric series.
    weights[0] /= -math.expm1(-spacing * (1.0 + order))
    weights *= -math.sin(math.pi * order) / math.pi
    modes = [
        Mode.new(kept=math.exp(-rate), weight=weight) for rate, weight in zip(rates, weights, strict=True)
    ]
    return Fractional.new(order=order, scale=step_s**-order, modes=modes)


@kernel
def differintegrate(operator: Fractional, sample: Vector) -> Vector:
    """Take in one step's sample, and return the operator's value now."""
    total = sample - operator.order * operator.previous
    for m in range(MODES):
        mode = operator.modes[m]
        total += mode.weight * mode.history
        mode.history = mode.kept * mode.history + operator.previous
    operator.previous = sample
    return operator.scale * total

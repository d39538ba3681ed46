"""The steps in which a sensor samples: the first at or after each multiple of its period."""

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.sensors import AttitudeSensor


class Cadence(Record):
    """So many samples in so many steps."""

    samples: int
    steps: int


def cadence_of(sensor: AttitudeSensor, onboard: Onboard) -> Cadence:
    share = onboard.samples_per_step(sensor)
    return Cadence.new(samples=share.numerator, steps=share.denominator)


@kernel
def is_due(cadence: Cadence, step: int) -> bool:
    """Whether floor(step x samples / steps) has grown since the step before."""
    return step * cadence.samples % cadence.steps < cadence.samples

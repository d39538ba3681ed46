"""External torque, and changes of inertia, as a constant plus sinusoids."""

import math
from typing import Annotated

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Slots, Vector
from satellite_ftc.scenario.environment import Disturbance, HarmonicDisturbance
from satellite_ftc.scenario.oscillation import MAX_HARMONICS
from satellite_ftc.scenario.spacecraft import Spacecraft


class Sinusoid(Record):
    amplitude: Vector
    frequency: float
    phase: float


class Harmonics(Record):
    constant: Vector
    rate_squared_gain: float
    count: int
    terms: Annotated[list[Sinusoid], Slots((MAX_HARMONICS,))]


def harmonics_of(disturbance: Disturbance) -> Harmonics:
    if not isinstance(disturbance, HarmonicDisturbance):
        return Harmonics.new()
    terms = [
        Sinusoid.new(amplitude=term.amplitude_nm, frequency=term.frequency_rad_s, phase=term.phase_rad)
        for term in disturbance.terms
    ]
    gain = disturbance.rate_squared_gain_s2
    return Harmonics.new(
        constant=disturbance.constant_nm, rate_squared_gain=gain, count=len(terms), terms=terms
    )


def inertia_harmonics_of(spacecraft: Spacecraft) -> Harmonics:
    terms = [
        Sinusoid.new(amplitude=term.amplitude_kg_m2, frequency=term.frequency_rad_s, phase=term.phase_rad)
        for term in spacecraft.inertia_terms
    ]
    return Harmonics.new(count=len(terms), terms=terms)


@kernel
def harmonic_sum(harmonics: Harmonics, time_s: float) -> Vector:
    total = harmonics.constant
    for k in range(harmonics.count):
        term = harmonics.terms[k]
        total += math.sin(term.frequency * time_s + term.phase) * term.amplitude
    return total

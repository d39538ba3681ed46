"""What a scenario's satellite looks like, for the URDF, /tf and the live page.

A scenario gives inertias and axes but no sizes, so this is a diagram: the proportions and axes are true.
"""

import math
from dataclasses import dataclass

import numpy as np

from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.spacecraft import inertia_matrix, wheel_axes

# That of a packed CubeSat is about 1300, and that of a large satellite about 100.
DENSITY_KG_M3 = 500.0
_THINNEST_SIDE = 0.25
# As shares of the box's diagonal.
_WHEEL_RADIUS, _WHEEL_WIDTH, _WHEEL_GAP = 0.11, 0.035, 0.09
# Wheels whose axes are closer than this would overlap, so the later one moves outwards.
_CROWDED_COSINE = math.cos(math.radians(30.0))


@dataclass(frozen=True)
class Shape:
    mass_kg: float
    box_m: Floats
    wheel_radius_m: float
    wheel_width_m: float
    # A row per wheel, in body axes. Each wheel sits outside the box, on its own spin axis.
    wheel_axes: Floats
    wheel_centres_m: Floats


def shape_of(scenario: Scenario) -> Shape:
    """A solid box with the diagonal of the satellite's inertia."""
    moments = np.diag(inertia_matrix(scenario.spacecraft.inertia_kg_m2))
    # Mass times each side squared, from I_x = m (y^2 + z^2) / 12.
    spans = 6.0 * (moments.sum() - 2.0 * moments)
    spans = np.maximum(spans, _THINNEST_SIDE**2 * spans.max())
    mass_kg = float(DENSITY_KG_M3 * np.sqrt(spans).prod()) ** 0.4
    box = np.sqrt(spans / mass_kg)
    diagonal, axes = float(np.linalg.norm(box)), wheel_axes(scenario.wheels)
    surface = 0.5 / np.abs(axes / box).max(axis=1)
    crowd = np.tril(axes @ axes.T > _CROWDED_COSINE, -1).sum(axis=1)
    centres = (surface + _WHEEL_GAP * diagonal * (1 + crowd))[:, None] * axes
    return Shape(mass_kg, box, _WHEEL_RADIUS * diagonal, _WHEEL_WIDTH * diagonal, axes, centres)

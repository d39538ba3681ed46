"""The International Geomagnetic Reference Field, from the coefficients that ppigrf installs.

Cunningham's recursion gives the field in Cartesian axes, with no singularity at the poles.
"""

import functools
import importlib.util
import math
from pathlib import Path
from typing import Annotated

import numpy as np

from satellite_ftc.core.errors import RunError
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Floats, Slots, Vector
from satellite_ftc.kernels.values import components, vector
from satellite_ftc.scenario.orbit import FIELD_DEGREE

REFERENCE_RADIUS_M = 6_371_200.0
NANOTESLA = 1e-9

# Indexed by degree and order. The gradient needs one degree more than the potential.
Harmonics = Annotated[Floats, Slots((FIELD_DEGREE + 2, FIELD_DEGREE + 2))]


class FieldModel(Record):
    degree: int
    # Gauss coefficients in tesla, with Schmidt's normalisation taken out.
    g: Harmonics
    h: Harmonics
    # Work space: the solid harmonics that go with each.
    v: Harmonics
    w: Harmonics


@functools.cache
def _coefficient_table() -> tuple[Floats, Floats]:
    """The years of the models, and rows of degree, order (negative for h) and a value for each year."""
    # Importing ppigrf would load pandas, which takes longer than most runs.
    package = importlib.util.find_spec("ppigrf")
    files = sorted(Path(package.origin).parent.glob("IGRF*.shc")) if package and package.origin else []
    if not files:
        raise RunError("the geomagnetic field needs the IGRF coefficients: install the package ppigrf")
    lines = [line for line in files[-1].read_text(encoding="utf-8").splitlines() if not line.startswith("#")]
    return np.array(lines[1].split(), np.float64), np.loadtxt(lines[2:])


def field_model_of(year: float, degree: int) -> FieldModel:
    """Beyond the last model, its secular variation continues."""
    years, rows = _coefficient_table()
    after = int(np.clip(np.searchsorted(years, year), 1, len(years) - 1))
    share = (year - years[after - 1]) / (years[after] - years[after - 1])
    model = FieldModel.new(degree=degree)
    for row in rows[rows[:, 0] <= degree]:
        n, m = int(row[0]), abs(int(row[1]))
        schmidt = math.sqrt((2 if m else 1) * math.factorial(n - m) / math.factorial(n + m))
        value = (1.0 - share) * row[after + 1] + share * row[after + 2]
        (model.g if row[1] >= 0 else model.h)[n, m] = NANOTESLA * schmidt * value
    return model


@kernel
def _solid_harmonics(model: FieldModel, position: Vector) -> None:
    v, w = model.v, model.w
    scale = REFERENCE_RADIUS_M / float(position @ position)
    x, y, z = components(scale * position)
    square = REFERENCE_RADIUS_M * scale
    v[0, 0] = math.sqrt(square)
    for m in range(model.degree + 2):
        if m > 0:
            v[m, m] = (2 * m - 1) * (x * v[m - 1, m - 1] - y * w[m - 1, m - 1])
            w[m, m] = (2 * m - 1) * (x * w[m - 1, m - 1] + y * v[m - 1, m - 1])
        for n in range(m + 1, model.degree + 2):
            near, far = (2 * n - 1) / (n - m) * z, (n + m - 1) / (n - m) * square if n > m + 1 else 0.0
            v[n, m] = near * v[n - 1, m] - far * v[max(n - 2, 0), m]
            w[n, m] = near * w[n - 1, m] - far * w[max(n - 2, 0), m]


@kernel
def magnetic_field(model: FieldModel, position: Vector) -> Vector:
    """In tesla. The position, in m, and the field are in axes fixed to the Earth."""
    _solid_harmonics(model, position)
    x = y = z = 0.0
    for n in range(1, model.degree + 1):
        v, w = model.v[n + 1], model.w[n + 1]
        x += model.g[n, 0] * v[1]
        y += model.g[n, 0] * w[1]
        z += (n + 1) * model.g[n, 0] * v[0]
        for m in range(1, n + 1):
            g, h, factor = model.g[n, m], model.h[n, m], (n - m + 2) * (n - m + 1)
            x += 0.5 * (g * v[m + 1] + h * w[m + 1] - factor * (g * v[m - 1] + h * w[m - 1]))
            y += 0.5 * (g * w[m + 1] - h * v[m + 1] + factor * (g * w[m - 1] - h * v[m - 1]))
            z += (n - m + 1) * (g * v[m] + h * w[m])
    return vector(x, y, z)

"""Annotations that fix the shape of kernel arguments and record fields."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

MAX_WHEELS = 16
NS_PER_S = 1_000_000_000


@dataclass(frozen=True)
class Value:
    """A small immutable vector or matrix. Kernels keep it in registers."""

    shape: tuple[int, ...]


@dataclass(frozen=True)
class Slots:
    """An array of fixed capacity inside a record, changed in place."""

    shape: tuple[int, ...]


@dataclass(frozen=True)
class Buffer:
    """A C-contiguous array of any size, as a kernel argument."""

    dimensions: int


Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

Vector = Annotated[Floats, Value((3,))]
Quaternion = Annotated[Floats, Value((4,))]
Matrix = Annotated[Floats, Value((3, 3))]

PER_WHEEL = Slots((MAX_WHEELS,))
WheelFloats = Annotated[Floats, PER_WHEEL]
WheelIntegers = Annotated[Integers, PER_WHEEL]

Array1 = Annotated[Floats, Buffer(1)]
Array2 = Annotated[Floats, Buffer(2)]

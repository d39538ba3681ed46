"""Kernels that plain Python would run differently from numba. As a script, it prints what they give."""

import math
from math import log
from typing import Annotated

import numpy as np

from satellite_ftc.kernels import algebra
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.random import Stream, stream, uniform
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Array2, Floats, Matrix, Slots, Vector
from satellite_ftc.kernels.values import components, vector

NOTHING = 0.0


class Item(Record):
    real: int
    size: float
    place: Vector


class Box(Record):
    first: Item
    items: Annotated[list[Item], Slots((2,))]
    grid: Annotated[Floats, Slots((2, 2))]
    noise: Stream


@kernel
def _doubled(v: Vector) -> Vector:
    v *= 2.0
    return v


@kernel
def vectors_are_values(box: Box, v: Vector, m: Matrix) -> tuple[Vector, ...]:
    before, alias, row, made = box.first.place, v, m[0], algebra.zero()
    same = made
    box.first.place += _doubled(v)
    alias -= before
    row /= 3.0
    made += v
    return before, box.first.place, v, alias, m[0], same, (m @ m.T) @ v


@kernel
def records_are_shared(box: Box, table: Array2) -> tuple[int, float, float]:
    box.first.real, box.first.size = 3, 0.5
    box.items[1] = box.first
    item, row = box.items[1], box.grid[1]
    item.real += 1
    box.first = item
    row[0] = table[0, 1] = 7.0
    return box.first.real, box.items[1].size + box.grid[1, 0], uniform(box.noise) + uniform(box.noise)


@kernel
def numbers_never_raise(zero: float, count: int) -> tuple[float, ...]:
    total, (x, _, _) = 0.0, components(vector(zero, 0, 0))
    for _ in range(count):
        total += 1.0
    nan = zero / zero
    return (
        1 / total,
        -1 / NOTHING,
        1 / x,
        1 / count,
        1 / float(count),
        1 / math.sin(zero),
        math.sqrt(zero - 1.0),
        log(zero),
        math.asin(zero + 2.0),
        math.exp(zero + 1e3),
        math.cos(math.inf),
        (zero - 8.0) ** 0.3,
        (zero + 1e200) ** 2,
        (zero + 0.3) ** 5,
        (zero + 0.7) ** (count - 3),
        max(nan, 1.0),
        max(1.0, nan),
        min(nan, 1.0),
        min(1.0, nan),
        0.0 * int(nan) * math.floor(nan) * round(nan),
    )


def results() -> str:
    box = Box.new(first=Item.new(place=[1, 2, 3]), noise=stream(1, "test"))
    table = np.zeros((1, 2))
    given = [
        vectors_are_values(box, [0.1, 0.2, 0.3], np.arange(9.0).reshape(3, 3) / 7),
        records_are_shared(box, table),
        numbers_never_raise(0.0, 0),
    ]
    return repr([*given, table, box["items"][1]["place"]]).replace("-0.0", "0.0")


if __name__ == "__main__":
    print(results())

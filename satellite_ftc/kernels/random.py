"""Random streams that live in a stage's memory (xoshiro256++)."""

import math
import zlib
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Slots, Vector
from satellite_ftc.kernels.values import vector


class Stream(Record):
    words: Annotated[NDArray[np.uint64], Slots((4,))]
    spare_normal: float
    has_spare: bool


def stream(seed: int, name: str) -> Stream:
    """Streams of different names are independent, so adding a noise source changes no other."""
    sequence = np.random.SeedSequence([seed, zlib.crc32(name.encode())])
    return Stream.new(words=sequence.generate_state(4, np.uint64))


@kernel
def uniform(source: Stream) -> float:
    """In [0, 1)."""
    s = source.words
    total = s[0] + s[3]
    bits = ((total << np.uint64(23)) | (total >> np.uint64(41))) + s[0]
    shifted = s[1] << np.uint64(17)
    s[2] ^= s[0]
    s[3] ^= s[1]
    s[1] ^= s[2]
    s[0] ^= s[3]
    s[2] ^= shifted
    s[3] = (s[3] << np.uint64(45)) | (s[3] >> np.uint64(19))
    return float(bits >> np.uint64(11)) / 2.0**53


@kernel
def normal(source: Stream) -> float:
    """Standard normal, by Marsaglia's polar method."""
    if source.has_spare:
        source.has_spare = False
        return source.spare_normal
    while True:
        x, y = 2.0 * uniform(source) - 1.0, 2.0 * uniform(source) - 1.0
        square = x * x + y * y
        if 0.0 < square < 1.0:
            scale = math.sqrt(-2.0 * math.log(square) / square)
            source.spare_normal, source.has_spare = y * scale, True
            return x * scale


@kernel
def normal_vector(source: Stream) -> Vector:
    return vector(normal(source), normal(source), normal(source))

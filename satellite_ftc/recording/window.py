"""Which part of a bag to play, and how fast."""

import math
from dataclasses import dataclass

from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.types import NS_PER_S


@dataclass(frozen=True)
class Window:
    """Times count from the bag's first message. Both ends are included."""

    # Recorded seconds per second; 0 is flat out.
    rate: float = 1.0
    start_s: float = 0.0
    end_s: float = math.inf

    def __post_init__(self) -> None:
        if not 0.0 <= self.rate < math.inf:
            raise InputError(f"rate: expected a factor above 0, or 0 for flat out, not {self.rate:g}")
        if not 0.0 <= self.start_s < math.inf:
            raise InputError(f"start: expected seconds from the bag's first message, not {self.start_s:g}")
        if not self.end_s >= self.start_s:
            raise InputError(f"end: {self.end_s:g} s is before the start, {self.start_s:g} s")

    def is_before(self, elapsed_ns: int) -> bool:
        return elapsed_ns / NS_PER_S < self.start_s

    def is_after(self, elapsed_ns: int) -> bool:
        return elapsed_ns / NS_PER_S > self.end_s

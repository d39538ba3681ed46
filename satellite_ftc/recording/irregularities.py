"""Counts what is irregular in a stream of samples."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from satellite_ftc.kernels.types import Floats, Integers
from satellite_ftc.sim.flight_stages import GAP_RATIO

_WORDS = {
    "gaps": ("gap", "gaps"),
    "missing": ("missing sample", "missing samples"),
    "duplicates": ("duplicate", "duplicates"),
    "out_of_order": ("stamp out of order", "stamps out of order"),
    "sign_flips": ("quaternion sign flip", "quaternion sign flips"),
    "unreadable": ("unreadable sample", "unreadable samples"),
}


@dataclass
class Irregularities:
    """Of one topic or quantity. `samples` counts those that were used."""

    stream: str
    samples: int = 0
    gaps: int = 0
    missing: int = 0
    duplicates: int = 0
    out_of_order: int = 0
    sign_flips: int = 0
    unreadable: int = 0
    _last_ns: list[int] = field(default_factory=list)
    _last_attitude: Floats = field(default_factory=lambda: np.zeros((1, 4)))

    def add_times(self, times_ns: Integers, usual_ns: float) -> None:
        """Count the next stamps, which are in order and differ."""
        intervals = np.diff(np.r_[np.array(self._last_ns, np.int64), times_ns]) / usual_ns
        gaps = intervals[intervals >= GAP_RATIO]
        self.samples += len(times_ns)
        self.gaps += len(gaps)
        self.missing += int(np.rint(gaps).sum()) - len(gaps)
        self._last_ns = times_ns[-1:].tolist() or self._last_ns

    def add_attitudes(self, attitudes: Floats) -> None:
        joined = np.vstack([self._last_attitude, attitudes])
        self.sign_flips += int((np.einsum("ij,ij->i", joined[1:], joined[:-1]) < 0.0).sum())
        self._last_attitude = joined[-1:].copy()

    def as_row(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if not name.startswith("_")}

    def sentence(self) -> str:
        """Empty for a clean stream."""
        counts = {words: getattr(self, name) for name, words in _WORDS.items()}
        found = [f"{count:,} {words[count != 1]}" for words, count in counts.items() if count]
        return f"{self.stream}: {', '.join(found)}." if found else ""

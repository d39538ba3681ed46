"""When each step of a real-time run happened."""

from datetime import datetime, timezone
from typing import Any

from satellite_ftc.kernels.types import NS_PER_S


class WallClock:
    def __init__(self) -> None:
        # The run's time and the wall's, at the first step and the latest.
        self._first: tuple[int, int] | None = None
        self._last = (0, 0)
        self._largest_drift_ns = 0

    def note(self, time_ns: int, wall_ns: int) -> int:
        """Returns the time to log the step at, which keeps the steps in order if the clock is set back."""
        self._last = (time_ns, max(wall_ns, self._last[1] + 1))
        self._first = self._first or self._last
        drift_ns = (self._last[1] - self._first[1]) - (time_ns - self._first[0])
        self._largest_drift_ns = max(self._largest_drift_ns, abs(drift_ns))
        return self._last[1]

    def summary(self) -> dict[str, Any]:
        if self._first is None:
            return {}
        section: dict[str, Any] = {}
        for name, (_, wall_ns) in (("start", self._first), ("end", self._last)):
            moment = datetime.fromtimestamp(wall_ns / NS_PER_S, timezone.utc)
            section |= {f"{name}_utc": moment.isoformat(), f"{name}_unix_s": wall_ns / NS_PER_S}
        return {"wall_clock": section | {"largest_drift_s": self._largest_drift_ns / NS_PER_S}}

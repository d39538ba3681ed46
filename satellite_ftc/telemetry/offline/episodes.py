"""A stretch of time in which something was wrong with a wheel or with its reading."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.core.signals import Health, SensorHealth

#: The bits that each kind of fault sets in a wheel's health.
HEALTH_OF = {
    "stall": Health.WEAK | Health.DEAD,
    "dead": Health.WEAK | Health.DEAD,
    "loss": Health.WEAK,
    "bias": Health.BIASED,
    "friction": Health.DRAGGING,
    "uncertain": Health.UNCERTAIN,
}
#: Likewise for its tachometer. `standstill` and `sticking` are in neither, and are only events.
SENSOR_HEALTH_OF = {
    "spike": SensorHealth.OUTLIERS,
    "zero_reading": SensorHealth.STUCK,
    "stuck_reading": SensorHealth.STUCK,
    "wrong_reading": SensorHealth.OFFSET,
}


@dataclass(frozen=True)
class Episode:
    wheel: int
    kind: str
    start_s: float
    #: When the samples so far were enough to tell.
    named_s: float
    #: The first sample after it; None if it lasts until the log ends.
    end_s: float | None
    detail: str
    #: False where the data fit a wrong reading as well as a real change of speed.
    is_attributed: bool = True

    @property
    def health(self) -> int:
        return int(HEALTH_OF.get(self.kind, 0))

    @property
    def sensor_health(self) -> int:
        return int(SENSOR_HEALTH_OF.get(self.kind, 0)) * self.is_attributed

    def as_row(self) -> dict[str, Any]:
        row = asdict(self)
        del row["is_attributed"]
        cause = "reading" if self.kind in SENSOR_HEALTH_OF else "wheel"
        return row | {"cause": cause if self.is_attributed else "unknown"}


def episodes_among(alarms: Sequence[dict[str, Any]], events: Sequence[dict[str, Any]]) -> list[Episode]:
    """Those of the onboard filter, which names a fault but does not say when it began."""
    endings = defaultdict(list)
    for event in sorted(events, key=lambda one: one["time_s"]):
        endings[event["kind"], event.get("sensor") or event["wheel"]].append(event["time_s"])

    def until(start_s: float, subject: int | str, *kinds: str) -> float | None:
        later = (endings[kind, subject][bisect(endings[kind, subject], start_s) :][:1] for kind in kinds)
        return min((time_s for first in later for time_s in first), default=None)

    episodes = []
    for alarm in alarms:
        time_s, wheel, kind = alarm["time_s"], alarm["wheel"], alarm["kind"]
        if kind == "effectiveness":
            kind = "dead" if "dead" in alarm["health"] else "loss"
        end_s = until(time_s, wheel, "recovered", f"{kind}_cleared")
        detail = f"effectiveness {alarm['effectiveness']:.2f} and bias {alarm['bias_nm']:.2g} N m, when named"
        episodes.append(Episode(wheel, kind, time_s, time_s, end_s, detail))
    for event in events:
        sensor, _, number = event.get("sensor", "").partition("_")
        if event["kind"] == "sensor_fault" and sensor == "tachometer":
            end_s = until(event["time_s"], event["sensor"], "sensor_recovered")
            episodes.append(
                Episode(
                    int(number), "wrong_reading", event["time_s"], event["time_s"], end_s, event["detail"]
                )
            )
    return episodes


def runs_of(holds: NDArray[np.bool_]) -> NDArray[np.intp]:
    """A row for each stretch in which it holds: the first index, and the one after the last."""
    return np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)

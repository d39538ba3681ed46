"""Events in a trace: alarms, recoveries and lost control, found from changes of the health columns."""

from typing import Any

import numpy as np

from satellite_ftc.core.signals import Health
from satellite_ftc.sim.findings import Findings
from satellite_ftc.sim.trace import Chunk, has_columns, stack

Event = dict[str, Any]

# Alarm kinds are the scenario's fault kinds, where the data can tell.
_ALARM_KINDS = {
    Health.WEAK | Health.DEAD: "effectiveness",
    Health.BIASED: "bias",
    Health.DRAGGING: "friction",
    Health.UNCERTAIN: "uncertain",
}
_CLEARED_KINDS = {Health.WEAK: "loss_cleared", Health.BIASED: "bias_cleared"}
_FAULTY = Health.WEAK | Health.DEAD | Health.BIASED | Health.DRAGGING | Health.UNCERTAIN
_ESTIMATES = {
    "effectiveness": "estimated_effectiveness_{}",
    "effectiveness_sigma": "effectiveness_sigma_{}",
    "bias_nm": "estimated_bias_{}_nm",
    "bias_sigma_nm": "bias_sigma_{}_nm",
}
_LOOP_FLAGS = {
    "underactuated": ("three_axis_control_regained", "three_axis_control_lost"),
    "rate_disagrees": ("rate_estimates_agree", "rate_estimates_disagree"),
}
# Keeps the memory of a run with a flapping wheel bounded.
MOST_EVENTS = 10_000


def describe_health(health: int, is_withheld: bool = False) -> str:
    """In words, such as "weak, biased"."""
    names = [str(flag.name).lower() for flag in Health if health & flag]
    faults = ", ".join(name for name in names if not (name == "weak" and health & Health.DEAD))
    return faults or ("not judged" if is_withheld else "healthy")


def wheel_state(row: Any, wheel: int) -> Event:
    """What the diagnosis believes of a wheel in one row of a trace."""
    estimates = {key: float(row[pattern.format(wheel)]) for key, pattern in _ESTIMATES.items()}
    is_withheld = f"withheld_{wheel}" in row.dtype.names and row[f"withheld_{wheel}"]
    return {"wheel": wheel, "health": describe_health(int(row[f"health_{wheel}"]), is_withheld), **estimates}


class AlarmLog:
    """`alarms` name faulty wheels. `events` are all else: recoveries, links, and the state of the loop."""

    def __init__(self) -> None:
        self.alarms: list[Event] = []
        self.events: list[Event] = []
        self._previous: Any = None
        self._findings = Findings()

    def add(self, chunk: Chunk) -> None:
        if not has_columns(chunk, "health_{}"):
            return
        self.events += self._findings.of(chunk, MOST_EVENTS - len(self.alarms) - len(self.events))
        flags = [name for name in _LOOP_FLAGS if has_columns(chunk, name)]
        states = np.column_stack([stack(chunk, "health_{}"), *(chunk[name] for name in flags)])
        before = np.vstack(
            [np.zeros_like(states[0]) if self._previous is None else self._previous, states[:-1]]
        )
        self._previous = states[-1]
        wheel_count = states.shape[1] - len(flags)
        for step, column in np.argwhere(states != before).tolist():
            if len(self.alarms) + len(self.events) >= MOST_EVENTS:
                break
            old, new = int(before[step, column]), int(states[step, column])
            if column < wheel_count:
                self._add_wheel_change(chunk[step], column + 1, old, new)
            else:
                kind = _LOOP_FLAGS[flags[column - wheel_count]][new]
                self.events.append({"time_s": float(chunk["t_s"][step]), "wheel": None, "kind": kind})

    def _add_wheel_change(self, row: Any, wheel: int, old: int, new: int) -> None:
        def event(kind: str) -> Event:
            return {"time_s": float(row["t_s"]), "wheel": wheel, "kind": kind, **wheel_state(row, wheel)}

        self.alarms += [event(kind) for flags, kind in _ALARM_KINDS.items() if new & ~old & flags]
        if old & _FAULTY and not new & _FAULTY:
            self.events.append(event("recovered"))
        else:
            self.events += [event(kind) for flag, kind in _CLEARED_KINDS.items() if old & ~new & flag]
        if (old ^ new) & Health.UNAVAILABLE:
            self.events.append(event("unavailable" if new & Health.UNAVAILABLE else "available"))

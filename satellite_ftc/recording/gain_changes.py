"""Gains that changed in flight, as text on a topic and in a bag."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.gains import GainChange


def change_text(change: GainChange) -> str:
    return json.dumps({"time_ns": change.time_ns, "gains": change.gains})


def parse_change(text: str) -> GainChange:
    try:
        entry = json.loads(text)
        time_ns, gains = entry["time_ns"], {**entry["gains"]}
        if type(time_ns) is int and abs(time_ns) < 2**63 and all(key.startswith("scheme.") for key in gains):
            return GainChange(time_ns, gains)
    except (ValueError, TypeError, KeyError, RecursionError):
        pass
    raise InputError(f"a change of gains cannot be read: {text[:80]!r}")


def summary_rows(changes: Iterable[GainChange]) -> list[dict[str, Any]]:
    """For `gain_changes` in summary.json. `time_s` is the first step that had the value."""
    return [
        {"time_s": change.time_ns / NS_PER_S, "name": name, "value": value}
        for change in changes
        for name, value in change.gains.items()
    ]


def still_in_force(
    changes: Iterable[GainChange], recorded: Scenario, replayed: Scenario, overrides: Mapping[str, Any]
) -> list[GainChange]:
    """The changes that a replay repeats: none for another law, and none of a gain that it overrides."""
    if replayed.scheme.name != recorded.scheme.name:
        return []
    given = set(_dotted_keys("", overrides))
    kept = (
        GainChange(change.time_ns, {key: value for key, value in change.gains.items() if key not in given})
        for change in changes
    )
    return [change for change in kept if change.gains]


def _dotted_keys(prefix: str, values: Mapping[str, Any]) -> Iterable[str]:
    for key, value in values.items():
        yield from _dotted_keys(f"{prefix}{key}.", value) if isinstance(value, Mapping) else [prefix + key]

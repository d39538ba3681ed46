"""Faults, alarms and events in words."""

import math

from satellite_ftc.report.page import format_value
from satellite_ftc.sim.alarms import Event
from satellite_ftc.sim.timeline import estimate_of

TIMELINE_HEADERS = ("Wheel", "What happened", "From", "Found", "Estimated then", "Estimated at the end")


def timeline_row(entry: Event, diagnosed: bool) -> list[str]:
    """The cells under `TIMELINE_HEADERS`. Without a diagnosis, nothing was looked for."""
    what = entry["kind"].replace("_", " ")
    if entry["value"] is not None:
        what += f" {format_value(entry['value'])}{_unit(entry['kind'])}"
    if entry["varies"]:
        what += ", varying"
    when = f"{entry['start_s']:g} s" + ("" if entry["end_s"] is None else f" to {entry['end_s']:g} s")
    found = "not found" if diagnosed else "-"
    if entry["found_s"] is not None:
        named_s, found_s = (round(entry[key] - entry["start_s"], 6) for key in ("named_s", "found_s"))
        found = f"after {named_s:g} s" + (f", kind after {found_s:g} s" if found_s > named_s else "")
        if entry["found_as"] != entry["kind"]:
            found += f", as {entry['found_as']}"
    unit = _unit(entry["kind"] if entry["kind"] in ("effectiveness", "bias") else entry["found_as"])
    estimates = (_with_sigma(entry[key], unit) for key in ("estimate", "final_estimate"))
    return [str(entry["wheel"]), what, when, found, *estimates]


def describe_event(event: Event) -> str:
    """An alarm or another event in words, such as "wheel 2: bias -0.025 ± 0.001 N m"."""
    words = str(event["kind"]).replace("_", " ")
    if estimate := estimate_of(event, event["kind"]):
        words += f" {_with_sigma(estimate, _unit(event['kind']))}"
    if event["kind"] == "uncertain":
        words = "at fault, of a kind that is still uncertain"
    if event.get("detail"):
        words += f": {event['detail']}"
    return f"wheel {event['wheel']}: {words}" if event.get("wheel") else words


def _unit(kind: str) -> str:
    return "" if kind == "effectiveness" else " N m"


def rounded(value: float, sigma: float) -> float:
    """To the digit that its sigma leaves."""
    return round(value, -math.floor(math.log10(sigma))) + 0.0 if 0 < sigma < math.inf else value


def with_sigma(value: float | None, sigma: float | None) -> str:
    return "-" if value is None or sigma is None else f"{rounded(value, sigma):.4g} ± {sigma:.1g}"


def _with_sigma(estimate: dict[str, float] | None, unit: str) -> str:
    return "-" if estimate is None else with_sigma(estimate["value"], estimate["sigma"]) + unit

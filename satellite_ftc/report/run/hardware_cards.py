"""The headline figures of a run with serial wheels."""

from collections import Counter
from typing import Any

from satellite_ftc.report.page import Card


def hardware_cards(hardware: dict[str, Any]) -> list[Card]:
    """From the summary's `hardware` section."""
    latency, missed = hardware["loop_latency_ms"], hardware["missed_deadlines"]
    if not latency:
        return []
    by_port = {wheel["port"]: wheel["link_errors"] for wheel in hardware["wheels"]}
    errors = sum(map(Counter, by_port.values()), Counter[str]())
    lost = any(event["kind"] == "link_fault" for event in hardware["events"])
    boards = "; emulated boards" if hardware["emulated"] else ""
    return [
        Card(
            "Loop latency",
            f"{latency['p50']:.1f} ms",
            f"median; p95 {latency['p95']:.1f}, p99 {latency['p99']:.1f}, max {latency['max']:.1f}{boards}",
        ),
        Card(
            "Missed deadlines",
            str(missed),
            f"{hardware['missed_deadlines_pct']:.2f} % of {hardware['steps']:,} steps",
            "warn" if missed else "good",
        ),
        Card(
            "Link errors",
            str(errors.total()),
            ", ".join(f"{count} {kind.replace('_', ' ')}" for kind, count in errors.items()) or "on any port",
            "bad" if lost else "warn" if errors else "good",
        ),
    ]

"""The summary that ends a run in the terminal."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from satellite_ftc.files.text import printable
from satellite_ftc.report.page import Badge, format_value
from satellite_ftc.report.run.folder import REPORT_FILE, RunFolder
from satellite_ftc.report.run.headlines import headline_cards, notices
from satellite_ftc.report.run.learned import wheel_table
from satellite_ftc.report.run.operator import (
    EPISODE_HEADERS,
    episode_rows,
    estimate_rows,
    is_for_operator,
    limit_sentences,
    verdict_cards,
)
from satellite_ftc.report.run.timeline import TIMELINE_HEADERS, describe_event, timeline_row
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.timeline import false_alarms

_MOST_ROWS = 12


def print_summary(folder: RunFolder) -> None:
    """Call it after the folder's block, however that ended. Prints nothing if the run never began."""
    if folder.summary:
        # The terminal may be gone; the files are written, and the reason for the end must still get out.
        with suppress(OSError):
            print(summary_text(folder.scenario, folder.summary))
            print_files(folder.path)


def print_files(folder: Path) -> None:
    print(printable(f"\nResults: {folder}"))
    if (folder / REPORT_FILE).exists():
        print(f"Report:  {(folder / REPORT_FILE).resolve().as_uri()}")


def summary_text(scenario: Scenario, summary: dict[str, Any]) -> str:
    if is_for_operator(summary):
        return _operator_text(scenario, summary)
    title = (
        f"{scenario.name}: {summary['end_s']:g} s in {summary['steps']:,} steps, scheme {summary['scheme']}"
    )
    blocks = [
        printable("\n".join([title, *notices(summary)])),
        columns([card.label, card.value, card.note] for card in headline_cards(scenario, summary)),
    ]
    timeline = summary["fault_timeline"]
    if timeline:
        width = len(TIMELINE_HEADERS) if "wheels" in summary else 3
        rows = [TIMELINE_HEADERS, *(timeline_row(entry, "wheels" in summary) for entry in timeline)]
        blocks.append(_abridged([row[:width] for row in rows]))
    others = false_alarms(timeline, summary["alarms"])
    blocks.append(_abridged([[f"Alarm at {alarm['time_s']:g} s", describe_event(alarm)] for alarm in others]))
    if "learned" in summary:
        blocks.append(columns(wheel_table(summary["learned"])))
    return "\n\n".join(filter(None, blocks))


def _operator_text(scenario: Scenario, summary: dict[str, Any]) -> str:
    cards = verdict_cards(summary)
    if summary["mission_success_pct"] is not None:
        cards += headline_cards(scenario, summary)[:3]
    episodes = episode_rows(summary)
    blocks = [
        printable(f"{scenario.name}: {summary['steps']:,} samples, until {summary['end_s']:.10g} s"),
        columns([card.label, card.value, card.note] for card in cards),
        _abridged([EPISODE_HEADERS, *episodes]) if episodes else "",
        columns(estimate_rows(summary)),
        printable("\n".join([*limit_sentences(summary), *notices(summary)])),
    ]
    return "\n\n".join(filter(None, blocks))


def columns(rows: Iterable[Sequence[object]]) -> str:
    """Rows as aligned plain text."""
    cells = [
        [printable(cell.text if isinstance(cell, Badge) else format_value(cell)) for cell in row]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return "\n".join(f"  {'  '.join(map(str.ljust, row, widths))}".rstrip() for row in cells)


def _abridged(rows: Sequence[Sequence[object]]) -> str:
    more = f"\n  ... and {len(rows) - _MOST_ROWS} more in the report" if len(rows) > _MOST_ROWS else ""
    return columns(rows[:_MOST_ROWS]) + more

"""Leagues as tables for the terminal and for Markdown, as data, and as a page."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from satellite_ftc.files.text import printable
from satellite_ftc.report.chart import Chart
from satellite_ftc.report.page import Badge, Page
from satellite_ftc.report.run.terminal import columns
from satellite_ftc.studies.league import Entry, League

FORMAT = 1
_HEADERS = ("Rank", "Scheme", "Settings", "P_m %", "Steady deg", "Steady deg/s", "P_E N2 m2")
_KEY = "Each cell: the rank, P_m in %, and the steady error in degrees. * marks the scenario's own gains."


def _caption(league: League) -> str:
    limits, first = league.scenario.requirements, league.scenario.seed
    seeds = f"seed {first}" if league.seeds == 1 else f"medians of {league.seeds} seeds from {first}"
    return (
        f"Ranked by P_m, the time within {limits.angle_deg:g} deg and {limits.rate_deg_s:g} deg/s, "
        f"then by steady error; {seeds}."
    )


def _rows(league: League) -> list[list[object]]:
    return [
        [
            rank if entry.status == "completed" else Badge(entry.status, "bad"),
            entry.scheme,
            entry.settings,
            entry.mission_success_pct,
            entry.steady_angle_rms_deg,
            entry.steady_rate_rms_deg_s,
            entry.mean_square_command_nm2,
        ]
        for rank, entry in enumerate(league.entries, 1)
    ]


def _notes(league: League) -> list[str]:
    return [f"{entry.scheme}: {note}" for entry in league.entries for note in entry.notes]


def _cell(rank: int, entry: Entry) -> str:
    if entry.status != "completed":
        return entry.status
    own = " *" if entry.settings == "scenario" else ""
    return f"#{rank}: {entry.mission_success_pct:.1f}, {entry.steady_angle_rms_deg:.3g}{own}"


def _overview(leagues: Sequence[League]) -> list[list[str]]:
    """A row per scheme and a column per scenario, under a row of headers."""
    cells = [{e.scheme: _cell(rank, e) for rank, e in enumerate(league.entries, 1)} for league in leagues]
    rows = [[scheme, *(column[scheme] for column in cells)] for scheme in sorted(cells[0])]
    return [["Scheme", *(league.scenario.name for league in leagues)], *rows]


def league_text(league: League) -> str:
    notes = "\n".join(f"  {note}" for note in _notes(league))
    blocks = [f"{league.scenario.name}. {_caption(league)}", columns([_HEADERS, *_rows(league)]), notes]
    return printable("\n\n".join(filter(None, blocks)))


def overview_markdown(leagues: Sequence[League]) -> str:
    header, *rows = _overview(leagues)
    names = ["".join(c if c.isalnum() or c in " _.-" else f"&#{ord(c)};" for c in name) for name in header]
    lines = [f"| {' | '.join(row)} |" for row in (names, ["---"] * len(names), *rows)]
    return "\n".join([*lines, "", _KEY.replace("*", "`*`"), ""])


def league_data(leagues: Sequence[League]) -> dict[str, Any]:
    entries = [
        {"scenario": league.scenario.name, "first_seed": league.scenario.seed, "seeds": league.seeds}
        | {"rank": rank if entry.status == "completed" else None}
        | {key: value for key, value in dataclasses.asdict(entry).items() if key != "curve"}
        for league in leagues
        for rank, entry in enumerate(league.entries, 1)
    ]
    return {"format": FORMAT, "entries": entries}


def league_page(leagues: Sequence[League]) -> Page:
    page = Page("Comparison", "Every scheme flies the same satellite, faults, sensors and seeds")
    header, *rows = _overview(leagues)
    if len(leagues) > 1:
        page.section("Overview", _KEY)
        page.table(header, rows)
    colors = {row[0]: index for index, row in enumerate(rows)}
    for league in leagues:
        page.section(league.scenario.name, _caption(league))
        page.table(_HEADERS, _rows(league))
        for note in _notes(league):
            page.notice(note)
        chart = Chart("Worst axis's pointing error, first seed", "time (s)", "deg", log_y=True, height_px=420)
        for entry in league.entries:
            if entry.curve:
                times, errors = zip(*entry.curve, strict=True)
                chart.line(times, errors, entry.scheme, color=colors[entry.scheme])
        page.charts(chart.limit(league.scenario.requirements.angle_deg, "specification"))
    return page

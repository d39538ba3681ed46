"""Leagues as tables for the terminal and for Markdown, as data, and as a page."""

import dataclasses
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from satellite_ftc.files.text import printable
from satellite_ftc.report.chart import Chart
from satellite_ftc.report.page import Badge, Page
from satellite_ftc.report.run.terminal import columns
from satellite_ftc.studies.league import Entry, League

FORMAT = 1
_HEADERS = ("Rank", "Scheme", "Settings", "P_m %", "Worst P_m %", "Steady deg", "Steady deg/s", "P_E N2 m2")
# A table of the overview for each: what its cells hold, the field of an entry, and its format.
_QUANTITIES = (
    ("Median P_m, %", "mission_success_pct", ".1f"),
    ("P_m of the worst seed, %", "worst_mission_success_pct", ".1f"),
    ("Median steady error, deg", "steady_angle_rms_deg", ".3g"),
)


def _title(league: League) -> str:
    return f"{league.scenario.name}, as built" if league.as_built else league.scenario.name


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
            entry.worst_mission_success_pct,
            entry.steady_angle_rms_deg,
            entry.steady_rate_rms_deg_s,
            entry.mean_square_command_nm2,
        ]
        for rank, entry in enumerate(league.entries, 1)
    ]


def _notes(league: League) -> list[str]:
    return [f"{entry.scheme}: {note}" for entry in league.entries for note in entry.notes]


def _by_scheme(leagues: Sequence[League]) -> dict[str, list[Entry]]:
    """Each scheme's entry in every league, in the order of the first league."""
    entries = [{entry.scheme: entry for entry in league.entries} for league in leagues]
    return {scheme: [column[scheme] for column in entries] for scheme in entries[0]}


def _overview(leagues: Sequence[League], field: str, style: str) -> list[list[str]]:
    """One quantity, with a row per scheme and a column per league, under a row of headers."""
    rows = [
        [
            scheme,
            *(format(getattr(e, field), style) if e.status == "completed" else e.status for e in entries),
        ]
        for scheme, entries in _by_scheme(leagues).items()
    ]
    return [["Scheme", *map(_title, leagues)], *rows]


def _success_chart(leagues: Sequence[League]) -> Chart:
    """Of one scenario, exact and as built."""
    schemes = _by_scheme(leagues)
    height_px = 90 + (10 + 12 * len(leagues)) * len(schemes)
    chart = Chart(leagues[0].scenario.name, _QUANTITIES[0][0], height_px=height_px, left_px=130)
    for index, league in enumerate(leagues):
        shares = np.array([entries[index].mission_success_pct for entries in schemes.values()], float)
        chart.bars(list(schemes), shares, "as built" if league.as_built else "exact", horizontal=True)
    return chart.x_range(0, 100)


def league_text(league: League) -> str:
    notes = "\n".join(f"  {note}" for note in _notes(league))
    blocks = [f"{_title(league)}. {_caption(league)}", columns([_HEADERS, *_rows(league)]), notes]
    return printable("\n\n".join(filter(None, blocks)))


def overview_markdown(leagues: Sequence[League]) -> str:
    lines = []
    for quantity, field, style in _QUANTITIES:
        header, *rows = _overview(leagues, field, style)
        names = [
            "".join(c if c.isalnum() or c in " _.,-" else f"&#{ord(c)};" for c in name) for name in header
        ]
        rule = ["---", *["---:"] * len(leagues)]
        lines += [
            *(f"| {' | '.join(row)} |" for row in (names, rule, *rows)),
            "",
            f"Each cell: {quantity}.",
            "",
        ]
    return "\n".join(lines)


def league_data(leagues: Sequence[League]) -> dict[str, Any]:
    entries = [
        {"scenario": league.scenario.name, "first_seed": league.scenario.seed, "seeds": league.seeds}
        | {"as_built": league.as_built, "rank": rank if entry.status == "completed" else None}
        | {key: value for key, value in dataclasses.asdict(entry).items() if key != "curve"}
        for league in leagues
        for rank, entry in enumerate(league.entries, 1)
    ]
    return {"format": FORMAT, "entries": entries}


def league_page(leagues: Sequence[League]) -> Page:
    page = Page("Comparison", "Every scheme flies the same satellite, faults, sensors and seeds")
    page.section("Time in specification")
    for _, group in groupby(leagues, lambda league: league.scenario):
        page.charts(_success_chart(list(group)))
    colors = {scheme: index for index, scheme in enumerate(sorted(_by_scheme(leagues)))}
    for league in leagues:
        page.section(_title(league), _caption(league))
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

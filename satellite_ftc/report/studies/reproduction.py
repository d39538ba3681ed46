"""A reproduction as a table for the terminal, as data, and as a page."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from satellite_ftc.report.chart import Chart
from satellite_ftc.report.page import Badge, Card, Page, Tone, format_value
from satellite_ftc.report.run.terminal import columns
from satellite_ftc.studies.claims import (
    NEVER,
    NOT_REPRODUCED,
    REPRODUCED,
    WITH_CHANGES,
    Bars,
    Claim,
    Plot,
    Reproduction,
)

FORMAT = 1
_HEADERS = ("Quantity", "Case", "Paper", "Measured", "Seeds", "Agrees if", "Verdict")
KEY = (
    "Measured figures are medians over the seeds; a case with nothing random in it has one seed. "
    "Misprints in the equations are corrected in every case. "
    f"'{WITH_CHANGES.capitalize()}' means that the figure agrees, but in a case that is not the paper's."
)
_TONES: dict[str, Tone] = {REPRODUCED: "good", WITH_CHANGES: "warn"}


def _shown(value: float | str | None) -> float | str | None:
    if value is None or isinstance(value, str):
        return value
    return "never" if value == NEVER else None if math.isnan(value) else float(value)


def _range_text(claim: Claim) -> str:
    low, high = (format_value(float(end)) for end in claim.agrees)
    if claim.agrees[0] == NEVER:
        return "never"
    if math.isinf(claim.agrees[0]):
        return f"<= {high}"
    return f">= {low}" if math.isinf(claim.agrees[1]) else f"{low} to {high}"


def _grouped(reproduction: Reproduction) -> dict[str, list[Claim]]:
    groups: dict[str, list[Claim]] = {}
    for claim in reproduction.claims:
        groups.setdefault(claim.quantity, []).append(claim)
    return groups


def _seeds(claim: Claim) -> int:
    return len(claim.by_seed) or 1


def _remark(claim: Claim, explain: bool) -> str:
    if claim.holds:
        return claim.changes and f"Changed from the paper: {claim.changes}."
    return claim.reason if explain else ""


def _tally(reproduction: Reproduction) -> Counter[str]:
    return Counter(claim.verdict for claim in reproduction.claims if claim.paper is not None)


def _table(reproduction: Reproduction, explain: bool) -> tuple[list[list[object]], list[str]]:
    """The rows, and the numbered reasons that their verdicts refer to."""
    rows: list[list[object]] = []
    reasons: list[str] = []
    for claims in _grouped(reproduction).values():
        for claim in claims:
            verdict = claim.verdict
            if reason := _remark(claim, explain):
                reasons += [] if reason in reasons else [reason]
                verdict += f" ({reasons.index(reason) + 1})"
            quantity = claim.quantity if claim is claims[0] else ""
            values = [_shown(claim.paper), _shown(claim.measured), _seeds(claim), _range_text(claim)]
            tone = _TONES.get(claim.verdict, "good" if claim.holds else "bad")
            rows.append([quantity, claim.case, *values, Badge(verdict, tone)])
    return rows, [f"({number}) {reason}" for number, reason in enumerate(reasons, 1)]


def reproduction_text(reproduction: Reproduction, explain: bool) -> str:
    """The known reasons are about the shipped scenarios: do not `explain` changed ones with them."""
    rows, reasons = _table(reproduction, explain)
    notes = [
        textwrap.fill(reason, 108, initial_indent="  ", subsequent_indent="      ") for reason in reasons
    ]
    tally = _tally(reproduction)
    counts = ", ".join(
        f"{tally[verdict]} {verdict}" for verdict in (REPRODUCED, WITH_CHANGES, NOT_REPRODUCED)
    )
    heading = "\n".join([reproduction.title, *textwrap.wrap(reproduction.assumptions, 108)])
    return "\n\n".join(filter(None, [heading, columns([_HEADERS, *rows]), "\n".join(notes), f"  {counts}."]))


def reproduction_data(papers: Mapping[str, Reproduction], overrides: Mapping[str, Any]) -> dict[str, Any]:
    rows = [
        {
            "paper": name,
            "quantity": claim.quantity,
            "case": claim.case,
            "paper_value": _shown(claim.paper),
            "measured": _shown(claim.measured),
            "agrees_if": _range_text(claim),
            "verdict": claim.verdict,
            "reason": "" if claim.holds or overrides else claim.reason,
            "changes": claim.changes,
            "by_seed": [_shown(value) for value in claim.by_seed],
        }
        for name, reproduction in papers.items()
        for claim in reproduction.claims
    ]
    assumptions = {name: reproduction.assumptions for name, reproduction in papers.items()}
    return {"format": FORMAT, "overrides": dict(overrides), "claims": rows, "assumptions": assumptions}


def _time_chart(plot: Plot) -> Chart:
    chart = Chart(plot.title, "time (s)", plot.unit, log_y=plot.log, height_px=320)
    for name, (times, values) in plot.lines.items():
        chart.line(times, values, name)
    for label, limit in plot.limits.items():
        chart.limit(limit, label)
    return chart


def _bar_chart(bars: Bars) -> Chart:
    chart = Chart(bars.title, log_y=bars.log, height_px=240)
    for name, heights in bars.series.items():
        chart.bars(list(heights), list(heights.values()), name)
    return chart


def _side_by_side(reproduction: Reproduction) -> Iterator[Bars]:
    for quantity, claims in _grouped(reproduction).items():
        printed = {c.case: c.paper for c in claims if isinstance(c.paper, float | int) and c.paper != NEVER}
        measured = {c.case: c.measured for c in claims if c.case in printed and math.isfinite(c.measured)}
        if measured:
            sizes = [*printed.values(), *measured.values()]
            yield Bars(
                quantity, {"paper": printed, "measured": measured}, 0.0 < 100.0 * min(sizes) < max(sizes)
            )


def _card(name: str, reproduction: Reproduction) -> Card:
    tally = _tally(reproduction)
    note = f"rows reproduce the paper, and {tally[WITH_CHANGES]} more with changes"
    return Card(name, f"{tally[REPRODUCED]} of {tally.total()}", note)


def reproduction_page(papers: Mapping[str, Reproduction], overrides: Mapping[str, Any]) -> Page:
    page = Page("Reproduction", "Each paper's figures beside those measured on its shipped scenarios")
    if overrides:
        page.notice(f"These are not the papers' scenarios. Overridden: {format_value(dict(overrides))}")
    page.cards(_card(name, reproduction) for name, reproduction in papers.items())
    page.paragraph(KEY)
    for name, reproduction in papers.items():
        page.section(name, reproduction.title)
        if reproduction.assumptions:
            page.paragraph(reproduction.assumptions)
        rows, reasons = _table(reproduction, explain=not overrides)
        page.table(_HEADERS, rows)
        for reason in reasons:
            page.paragraph(reason)
        page.charts(*map(_time_chart, reproduction.plots))
        bars = [_bar_chart(item) for item in (*reproduction.bars, *_side_by_side(reproduction))]
        for start in range(0, len(bars), 2):
            page.charts(*bars[start : start + 2])
    return page

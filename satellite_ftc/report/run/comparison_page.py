"""report.html of several runs side by side."""

from collections.abc import Mapping

from satellite_ftc.report.chart import Chart
from satellite_ftc.report.envelope import thin
from satellite_ftc.report.page import Badge, Card, Page
from satellite_ftc.report.run.charts import TIME_LABEL
from satellite_ftc.report.run.headlines import headline_cards
from satellite_ftc.report.run.operator import is_for_operator, verdict_cards
from satellite_ftc.report.run.outcome import Outcome
from satellite_ftc.report.run.page import add_notices, add_timeline, flatten
from satellite_ftc.report.run.trends import add_trends

# Shared among the runs, so that the page stays small however many there are.
_BUCKETS_PER_CHART = 8000
_MOST_DIFFERENCES = 200


def comparison_page(runs: Mapping[str, Outcome]) -> Page:
    """`runs` maps each run's label to its outcome."""
    page = Page(f"{len(runs)} runs compared", " · ".join(runs))
    # Every pass of telemetry has warnings, which would bury the verdicts.
    passes = {label: run for label, run in runs.items() if is_for_operator(run.summary)}
    for label, run in runs.items():
        if label not in passes:
            add_notices(page, run.summary, f"{label}: ")
    page.section("Figures")
    page.table(["", *runs], figure_rows(runs))
    add_trends(page, [run.summary for run in runs.values()])
    for label, run in passes.items():
        add_notices(page, run.summary, f"{label}: ")
    page.section("Signals", "The largest axis or wheel at each moment. Click a name to hide its line.")
    if scored := {
        label: run for label, run in runs.items() if run.summary["mission_success_pct"] is not None
    }:
        angle = _overlay(scored, "largest_angle_deg", Chart("Pointing error", TIME_LABEL, "deg", log_y=True))
        rate = _overlay(scored, "largest_rate_deg_s", Chart("Rate error", TIME_LABEL, "deg/s", log_y=True))
        for wanted in {run.scenario.requirements for run in scored.values()}:
            angle.limit(wanted.angle_deg, "limit")
            rate.limit(wanted.rate_deg_s, "limit")
        page.charts(angle, rate)
    page.charts(
        _overlay(runs, "largest_command_nm", Chart("Commanded torque", TIME_LABEL, "N m")),
        _overlay(runs, "largest_speed_rpm", Chart("Wheel speed", TIME_LABEL, "rpm")),
    )
    _add_differences(page, runs)
    if faulty := {label: run for label, run in runs.items() if run.summary["fault_timeline"]}:
        page.section("Faults")
        for label, run in faulty.items():
            page.paragraph(label)
            add_timeline(page, run.summary)
    return page


def figure_rows(runs: Mapping[str, Outcome]) -> list[list[object]]:
    """A row per figure: its name, then its value in each run."""
    cards = [{card.label: card for card in _cards(run)} for run in runs.values()]
    rows: list[list[object]] = [
        ["Scheme", *(run.scenario.scheme.name for run in runs.values())],
        ["Flown", *(f"{run.summary['end_s']:g} s, {run.summary['status']}" for run in runs.values())],
    ]
    for label in dict.fromkeys(label for its in cards for label in its):
        found = [its.get(label) for its in cards]
        cells = [
            card and (card.value if card.tone == "plain" else Badge(card.value, card.tone)) for card in found
        ]
        rows.append([label, *cells])
    return rows


def _cards(run: Outcome) -> list[Card]:
    verdicts = verdict_cards(run.summary) if is_for_operator(run.summary) else []
    return verdicts + headline_cards(run.scenario, run.summary)


def _overlay(runs: Mapping[str, Outcome], signal: str, chart: Chart) -> Chart:
    for index, (label, run) in enumerate(runs.items()):
        for line in run.history.lines(signal):
            chart.line(*thin(*line, max(50, _BUCKETS_PER_CHART // len(runs))), label, color=index)
    start_s = min(run.history.start_s for run in runs.values())
    end_s = max(run.history.end_s for run in runs.values())
    return chart.x_range(start_s, end_s, "time") if end_s > start_s else chart


def _add_differences(page: Page, runs: Mapping[str, Outcome]) -> None:
    dumps = (run.scenario.model_dump(mode="json", exclude={"name", "description"}) for run in runs.values())
    settings = [dict(flatten(dump)) for dump in dumps]
    rows = [
        [key, *(str(its[key]) if its.get(key) is not None else None for its in settings)]
        for key in dict.fromkeys(key for its in settings for key in its)
        if any(its.get(key) != settings[0].get(key) for its in settings)
    ]
    note = f"The first {_MOST_DIFFERENCES} of {len(rows)}." if len(rows) > _MOST_DIFFERENCES else ""
    page.section("Scenario differences", note if rows else "The scenarios are the same.")
    if rows:
        page.table(["Key", *runs], rows[:_MOST_DIFFERENCES])

"""report.html of one run."""

from collections.abc import Iterator
from typing import Any

from satellite_ftc.report.page import Badge, Page
from satellite_ftc.report.run.charts import mode_chart, overview_chart, panel_charts, panels, whole_chart
from satellite_ftc.report.run.headlines import cautions, ending_notice, headline_cards
from satellite_ftc.report.run.learned import LEARNED_NOTE, learned_table
from satellite_ftc.report.run.operator import SHOWN, add_speeds, add_verdicts, is_for_operator
from satellite_ftc.report.run.outcome import Outcome
from satellite_ftc.report.run.timeline import TIMELINE_HEADERS, describe_event, timeline_row
from satellite_ftc.report.run.trends import add_trends
from satellite_ftc.scenario.loading import dump_scenario

_MOST_ROWS = 300
_ERROR_FIGURES = {
    "angle_error": ("Attitude error", "deg"),
    "rate_error": ("Rate error", "deg/s"),
    "observer_error": ("Rate observer error", "deg/s"),
    "reconstruction_error": ("Reconstruction error", "N m"),
}


def run_page(outcome: Outcome) -> Page:
    scenario, summary = outcome.scenario, outcome.summary
    if is_for_operator(summary):
        return _operator_page(outcome)
    facts = (
        scenario.description,
        f"scheme {scenario.scheme.name}",
        f"{summary['end_s']:g} s at {scenario.control_rate_hz:g} Hz",
        f"seed {scenario.seed}",
        str(summary["host"]),
    )
    page = Page(scenario.name or "Run", " · ".join(filter(None, facts)))
    add_notices(page, summary)
    page.cards(headline_cards(scenario, summary))
    if "angle_deg" in outcome.history:
        page.charts(overview_chart(outcome))
    if outcome.history.has_modes:
        page.charts(mode_chart(outcome))
    if summary["fault_timeline"]:
        page.section("Faults", "Grey lines in the plots mark when each began; w2 is wheel 2.")
        add_timeline(page, summary)
    for heading, group in panels(outcome).items():
        page.section(heading)
        for panel in group:
            page.charts(*panel_charts(outcome, panel))
    _add_details(page, outcome, "Save this as a file and run it to repeat the run.")
    return page


def _operator_page(outcome: Outcome) -> Page:
    scenario, summary, history = outcome.scenario, outcome.summary, outcome.history
    origin = summary["telemetry"]["time_origin_utc"]
    span = f"{history.start_s:.10g} to {history.end_s:.10g} s" + (f" after {origin}" if origin else "")
    page = Page(scenario.name or "Telemetry", f"{scenario.description} · {span}")
    add_verdicts(page, summary)
    add_notices(page, summary)
    add_speeds(page, outcome)
    add_trends(page, [summary])
    if any("bias and friction" in wheel["judged"] for wheel in summary["telemetry"]["wheels"]):
        page.section("Diagnosis")
        page.charts(*(whole_chart(outcome, panel) for panel in panels(outcome)["Diagnosis"]))
    if summary["mission_success_pct"] is not None:
        page.section("Pointing")
        page.cards(headline_cards(scenario, summary))
        page.charts(overview_chart(outcome))
    _add_details(page, outcome, "The satellite that the telemetry was judged by.")
    return page


def _add_details(page: Page, outcome: Outcome, scenario_note: str) -> None:
    summary = outcome.summary
    _add_events(page, summary)
    if summary["mission_success_pct"] is not None:
        _add_error_figures(page, summary)
    if "learned" in summary:
        page.section("Stated and learned", LEARNED_NOTE)
        page.table(*learned_table(summary["learned"]))
    for name, section in summary.items():
        if isinstance(section, dict) and name not in (*_ERROR_FIGURES, "learned"):
            page.section(name.replace("_", " ").capitalize())
            shown = SHOWN if name == "telemetry" else ()
            _add_section(page, {key: value for key, value in section.items() if key not in shown})
    page.section("Scenario", scenario_note)
    page.code(dump_scenario(outcome.scenario), folded_under="scenario.yaml")


def add_notices(page: Page, summary: dict[str, Any], prefix: str = "") -> None:
    if ending := ending_notice(summary):
        page.notice(prefix + ending, "bad")
    if notes := cautions(summary):
        page.notice("\n".join(prefix + note for note in notes))


def add_timeline(page: Page, summary: dict[str, Any]) -> None:
    diagnosed = "wheels" in summary
    rows: list[list[object]] = []
    for entry in summary["fault_timeline"][:_MOST_ROWS]:
        wheel, what, when, found, *estimates = timeline_row(entry, diagnosed)
        badge = Badge(found, "warn" if entry["found_s"] is None else "good")
        rows.append([wheel, what, when, badge, *estimates] if diagnosed else [wheel, what, when])
    page.table(TIMELINE_HEADERS if diagnosed else TIMELINE_HEADERS[:3], rows)


def flatten(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Nested mappings, and lists of them, as dotted keys and values."""
    if isinstance(value, dict) and value:
        for name, item in value.items():
            yield from flatten(item, f"{key}.{name}" if key else str(name))
    elif _is_table(value):
        yield from flatten(dict(enumerate(value)), key)
    else:
        yield key, value


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, dict) for row in value)


def _add_events(page: Page, summary: dict[str, Any]) -> None:
    entries = [(alarm, Badge("alarm", "bad")) for alarm in summary["alarms"]]
    entries += [(event, Badge("event")) for event in summary["events"]]
    if entries:
        entries.sort(key=lambda entry: entry[0]["time_s"])
        note = f"The first {_MOST_ROWS} of {len(entries)}; summary.json has all."
        page.section("Events", note if len(entries) > _MOST_ROWS else "")
        rows = [[f"{event['time_s']:.10g}", badge, describe_event(event)] for event, badge in entries]
        page.table(["Time (s)", "Type", "What the flight software reported"], rows[:_MOST_ROWS])


def _add_error_figures(page: Page, summary: dict[str, Any]) -> None:
    rows = [
        [label, *(summary[key].get(name) for name in _error_keys(unit)), unit]
        for key, (label, unit) in _ERROR_FIGURES.items()
        if key in summary
    ]
    if rows:
        page.section("Figures", "Of the largest axis. Steady state is the second half of the scenario.")
        page.table(["Signal", "Within its limit from (s)", "Steady rms", "Steady peak", "Unit"], rows)


def _error_keys(unit: str) -> tuple[str, str, str]:
    suffix = unit.lower().replace("/", "_").replace(" ", "")
    return "within_limit_from_s", f"steady_rms_{suffix}", f"steady_peak_{suffix}"


def _add_section(page: Page, section: dict[str, Any]) -> None:
    """What a host added to the summary: its single figures, then a table for each list of mappings."""
    section = {key: _rows_by_name(value) for key, value in section.items()}
    if figures := {key: value for key, value in section.items() if not _is_table(value)}:
        page.table(["Figure", "Value"], [(_words(key), value) for key, value in flatten(figures)])
    for name, rows in section.items():
        if _is_table(rows):
            columns = list(dict.fromkeys(key for row in rows for key in row))
            page.paragraph(_words(name).capitalize())
            page.table(list(map(_words, columns)), [list(map(row.get, columns)) for row in rows[:_MOST_ROWS]])


def _rows_by_name(value: Any) -> Any:
    """A mapping of mappings reads best as a table too."""
    if isinstance(value, dict) and _is_table(list(value.values())):
        return [{"": _words(name), **row} for name, row in value.items()]
    return value


def _words(key: str) -> str:
    return key.replace("_", " ").replace(".", ": ")

"""What `tune` leaves: the tuned scenario, a summary and a report."""

import json
from pathlib import Path

from satellite_ftc.campaign.figures import SUCCESS
from satellite_ftc.campaign.tuning import Tuner
from satellite_ftc.files.text import printable
from satellite_ftc.report.campaign.tables import Entry, Table, describe_number
from satellite_ftc.report.chart import Chart
from satellite_ftc.report.output_folder import write_whole
from satellite_ftc.report.page import Card, Page, format_value
from satellite_ftc.report.run.folder import REPORT_FILE, SUMMARY_FILE, json_ready
from satellite_ftc.report.run.terminal import columns
from satellite_ftc.scenario.loading import SCENARIO_FILE, dump_scenario, with_overrides

TUNING_FORMAT = 1
TUNING_RESULTS = (SCENARIO_FILE, SUMMARY_FILE, REPORT_FILE)
# A gain this close to an end of its range, as a share of the range, may want to go further.
_NEAR_END = 0.03
_ROWS = {
    "Median P_m (%)": (SUCCESS, "median"),
    "Worst P_m (%)": (SUCCESS, "worst"),
    "Median P_E": ("mean_square_command_nm2", "median"),
    "Median settling (s)": ("settling_s", "median"),
    "Median steady error (deg)": ("steady_rms_deg", "median"),
}


def write_tuning(folder: Path, tuner: Tuner, check: Entry | None) -> str:
    """Returns the summary as text. `check` is None if the search was cut short."""
    plan = tuner.plan
    kept = check is None or check["improved"]
    tuned = with_overrides(plan.scenario, tuner.best if kept else {})
    summary = {
        "format": TUNING_FORMAT,
        "scenario": plan.scenario.name,
        "scheme": plan.scenario.scheme.name,
        "complete": check is not None,
        "improved": bool(check and check["improved"]),
        "gains": [
            {
                "key": g.key,
                "before": g.start,
                "after": tuner.best.get(g.key, g.start),
                "range": [g.low, g.high],
            }
            for g in tuner.gains
        ],
        "search": {
            "first_seed": plan.first_seed,
            "runs": tuner.budget.runs,
            "population": tuner.population,
            "effort_weight": tuner.budget.effort_weight,
            "cost_before": tuner.start_cost,
            "best_cost_by_generation": [best for best, _ in tuner.history],
        },
        "check": check,
    }
    write_whole(folder / SCENARIO_FILE, dump_scenario(tuned))
    write_whole(folder / SUMMARY_FILE, json.dumps(json_ready(summary), indent=2) + "\n")
    tables = [_gains_table(tuner), *([_check_table(check)] if check else [])]
    _page(tuner, check, tables, dump_scenario(tuned)).write(folder / REPORT_FILE)
    return "\n\n".join([printable(_title(tuner)), *map(columns, tables), _conclusion(tuner, check)])


def _title(tuner: Tuner) -> str:
    return f"Gains of {tuner.plan.scenario.scheme.name} for {tuner.plan.campaign.name}"


def _seeds(first: int, count: int) -> str:
    return f"seeds {first} to {first + count - 1}" if count > 1 else f"seed {first}"


def _conclusion(tuner: Tuner, check: Entry | None) -> str:
    if check is None:
        return f"The search was cut short. {SCENARIO_FILE} has the best gains so far, unchecked."
    seeds = _seeds(check["first_seed"], tuner.budget.check_runs)
    if not check["improved"]:
        return f"No gains were found that do better on {seeds}, so {SCENARIO_FILE} keeps the original ones."
    return (
        f"On {seeds}, which the search did not see, the new gains are better in {check['cases_better']} "
        f"of {check['cases']} cases. They are in {SCENARIO_FILE}."
    )


def _gains_table(tuner: Tuner) -> Table:
    rows: Table = [["Gain", "Before", "Found", "Range", ""]]
    for gain in tuner.gains:
        found = tuner.best.get(gain.key, gain.start)
        at_end = not _NEAR_END < gain.place_of(found) < 1.0 - _NEAR_END
        span = f"{format_value(gain.low)} to {format_value(gain.high)}"
        rows.append([gain.key, gain.start, found, span, "at the end of its range" if at_end else ""])
    return rows


def _check_table(check: Entry) -> Table:
    sides = (check["before"], check["after"])
    return [
        ["On unseen seeds", "Before", "Found"],
        ["Cost", *(side["cost"] for side in sides)],
        *([row, *(describe_number(side[name][key]) for side in sides)] for row, (name, key) in _ROWS.items()),
        ["Diverged or failed", *(side["failed_cases"] for side in sides)],
    ]


def _page(tuner: Tuner, check: Entry | None, tables: list[Table], scenario_text: str) -> Page:
    seeds = _seeds(tuner.plan.first_seed, tuner.budget.runs)
    page = Page(
        _title(tuner), f"{len(tuner.history)} generations of {tuner.population} candidates, on {seeds}"
    )
    page.notice(_conclusion(tuner, check), "good" if check and check["improved"] else "warn")
    generations = range(1, len(tuner.history) + 1)
    best, median = zip(*tuner.history)
    search = Chart("Cost on the search's seeds", "generation", "cost", log_y=min(best) > 0)
    search.line(generations, best, "best so far").line(generations, median, "median candidate")
    charts = [search.limit(tuner.start_cost, "before")]
    if check:
        page.cards(_card(check, label) for label in list(_ROWS)[:3])
        charts.append(Chart("Time in specification on unseen seeds", "case", SUCCESS))
        for side, name in (("after", "found"), ("before", "before")):
            charts[-1].points(range(check["cases"]), check[side][SUCCESS]["values"], name)
    page.charts(*charts)
    for headers, *rows in tables:
        page.table(headers, rows)
    page.code(scenario_text, SCENARIO_FILE)
    return page


def _card(check: Entry, label: str) -> Card:
    name, key = _ROWS[label]
    before, after = (describe_number(check[side][name][key]) for side in ("before", "after"))
    return Card(label, after, f"before: {before}")

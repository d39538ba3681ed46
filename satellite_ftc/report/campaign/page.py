"""A campaign's report."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from satellite_ftc.campaign.dispersions import is_number
from satellite_ftc.campaign.figures import FIGURES, NEVER, SUCCESS, figure_label, more_is_better
from satellite_ftc.campaign.journal import Journal
from satellite_ftc.campaign.loading import dump_campaign
from satellite_ftc.campaign.plan import Plan
from satellite_ftc.campaign.sensitivity import SENSITIVITY_CASES, numeric_inputs
from satellite_ftc.report.campaign import tables
from satellite_ftc.report.campaign.tables import Entry, describe_input, describe_interval, describe_number
from satellite_ftc.report.chart import Chart
from satellite_ftc.report.page import Badge, Card, Page, format_value
from satellite_ftc.scenario.loading import dump_scenario

_CURVE_POINTS = 400
_MOST_INPUTS = 10
_STRONGEST_INPUTS = 5
_SCATTERED_INPUTS = 4
_MOST_LINES = 8
_MOST_POINT_ROWS = 500


def campaign_page(plan: Plan, summary: Entry, journal: Journal, folder: Path) -> Page:
    subtitle = f"{summary['cases']:,} cases of {summary['scenario']}, from seed {summary['first_seed']}"
    page = Page(summary["campaign"], ". ".join(filter(None, (subtitle, plan.campaign.description))))
    page.notice(f"Verdict: {tables.verdict(summary)}.", "good" if summary["passed"] else "bad")
    page.cards(_cards(summary))
    page.section("Criteria", "A case passes if it reaches its end and meets each criterion on single cases.")
    _table(page, tables.criteria_table(summary))
    _table(page, tables.shares_table(summary))
    if summary["sweep"]:
        _sweep(page, plan, summary)
    if summary["survival_map"]:
        _survival(page, summary)
    _distributions(page, plan, summary, journal)
    if any(summary["sensitivities"].values()):
        _sensitivities(page, plan, summary, journal)
    _worst_cases(page, summary, folder)
    page.section("Definition")
    page.code(dump_campaign(plan), "campaign.yaml")
    page.code(dump_scenario(plan.scenario), "scenario.yaml")
    return page


def _table(page: Page, table: tables.Table) -> None:
    page.table(table[0], table[1:])


def _in_pairs(page: Page, charts: Sequence[Chart]) -> None:
    for first in range(0, len(charts), 2):
        page.charts(*charts[first : first + 2])


def _cards(summary: Entry) -> list[Card]:
    success, passing, failed = summary["figures"][SUCCESS], summary["passing_cases"], summary["failed_cases"]
    return [
        Card(
            tables.passing_label(summary),
            f"{format_value(passing['pct'])} %",
            f"95 % interval {describe_interval(passing['interval'], ' %')}",
            "good" if passing["count"] == passing["of"] else "warn" if summary["passed"] else "bad",
        ),
        Card(
            "Median P_m",
            f"{success['median']:.2f} %",
            f"95 % interval {describe_interval(success['median_interval'], ' %')}",
        ),
        Card("Worst P_m", f"{success['worst']:.2f} %", f"5th percentile {success['p5']:.2f} %"),
        Card("Diverged or failed", f"{failed:,}", "counted as P_m = 0", "bad" if failed else "good"),
    ]


def _distributions(page: Page, plan: Plan, summary: Entry, journal: Journal) -> None:
    page.section(
        "Distributions",
        "Each curve gives the share of cases at or below a value, within a band that holds the true curve "
        'with 95 % confidence. "inf" is a time that never came, or a cost of a failed case.',
    )
    headers, *rows = tables.figures_table(summary)
    intervals = (describe_interval(entry["median_interval"]) for entry in summary["figures"].values())
    rows = [[figure_label(row[0]), *row, interval] for row, interval in zip(rows, intervals)]
    page.table(["", *headers, "95 % interval of the median"], rows)
    judged = {criterion.figure for criterion in plan.criteria}
    drawn = [
        name
        for name, entry in summary["figures"].items()
        if entry["best"] != entry["worst"] and (name in FIGURES or name in judged)
    ]
    _in_pairs(page, [_distribution_chart(plan, name, journal.sample(name)) for name in drawn])


def _distribution_chart(plan: Plan, figure: str, ordered: Sequence[float]) -> Chart:
    count = len(ordered)
    kept = set(np.linspace(1, count, _CURVE_POINTS).round().astype(int).tolist())
    ranks, values = np.array([(r, v) for r, v in enumerate(ordered, start=1) if r in kept and v < NEVER]).T
    # Each value is a step from the share below it to the share with it.
    x, y = np.repeat(values, 2), 100.0 / count * np.repeat(np.r_[0.0, ranks], 2)[1:-1]
    # The band of Dvoretzky, Kiefer and Wolfowitz.
    band = 100.0 * math.sqrt(math.log(2 / 0.05) / (2 * count / plan.campaign.point_count))
    wide = not more_is_better(figure) and values[-1] > 100.0 * values[0] > 0.0
    chart = Chart(figure_label(figure), figure, "% of cases", log_x=wide, height_px=240).y_range(0, 101)
    chart.area(x, np.maximum(y - band, 0.0), np.minimum(y + band, 100.0)).line(x, y, color=0)
    for criterion in plan.criteria:
        if criterion.figure == figure and (criterion.limit > 0 or not wide):
            chart.event(criterion.limit, criterion.statistic or "limit")
    return chart


def _sweep(page: Page, plan: Plan, summary: Entry) -> None:
    page.section("Sweep", "Every point is flown with the same seeds.")
    sweep, points = plan.campaign.sweep, summary["sweep"]
    along = max(sweep, key=lambda key: len(sweep[key]))
    series: dict[str, list[Entry]] = {}
    for point in points:
        others = (
            f"{key} = {describe_input(value)}" for key, value in point["values"].items() if key != along
        )
        series.setdefault(", ".join(others), []).append(point)
    if len(series) <= _MOST_LINES:
        page.charts(*(_sweep_chart(along, series, name) for name in (SUCCESS, "mean_square_command_nm2")))
    headers, *rows = tables.sweep_table(summary)
    page.table(headers, rows[:_MOST_POINT_ROWS])
    if len(rows) > _MOST_POINT_ROWS:
        page.paragraph(f"summary.json has all {len(rows):,} points.")


def _sweep_chart(along: str, series: dict[str, list[Entry]], figure: str) -> Chart:
    chart = Chart(f"{figure_label(figure)}: median", along, figure)
    numeric = all(is_number(point["values"][along]) for points in series.values() for point in points)
    for color, (name, points) in enumerate(series.items()):
        points = sorted(points, key=lambda point: point["values"][along]) if numeric else points
        x = [point["values"][along] for point in points]
        worst, median, best = (
            [point[figure][key] for point in points] for key in ("worst", "median", "best")
        )
        if numeric:
            chart.title = f"{figure_label(figure)}: median, and from worst to best"
            chart.area(x, worst, best, color=color).line(x, median, name, color=color)
            chart.points(x, median, color=color)
        else:
            chart.bars([describe_input(value) for value in x], median, name, color=color)
    return chart


def _survival(page: Page, summary: Entry) -> None:
    cells = summary["survival_map"]
    page.section(
        "Survival map",
        "By which wheel failed and when, with the number of cases in brackets. "
        "A case with several faults counts in each of their cells.",
    )
    wheels = sorted({cell["wheel"] for cell in cells})
    periods = sorted({(cell["from_s"], cell["to_s"]) for cell in cells})
    columns = [format_value(a) if a == b else f"{format_value(a)} to {format_value(b)}" for a, b in periods]
    for key, title in (
        ("passing_pct", f"{tables.passing_label(summary)} (%)"),
        (f"mean_{SUCCESS}", "Mean P_m (%)"),
    ):
        values = np.full((len(wheels), len(periods)), np.nan)
        labels = [[""] * len(periods) for _ in wheels]
        for cell in cells:
            row, column = wheels.index(cell["wheel"]), periods.index((cell["from_s"], cell["to_s"]))
            values[row, column], labels[row][column] = cell[key], f"{cell[key]:.1f} ({cell['cases']})"
        low = 0.0 if key == "passing_pct" else min(float(np.nanmin(values)), 90.0)
        chart = Chart(title, "the fault begins at (s)", height_px=120 + 36 * len(wheels))
        rows = [f"wheel {wheel}" for wheel in wheels]
        page.charts(chart.heatmap(columns, rows, values, low=low, high=100.0, labels=labels))


def _sensitivities(page: Page, plan: Plan, summary: Entry, journal: Journal) -> None:
    page.section(
        "Sensitivities",
        "Spearman's rank correlation of a figure with each input's value, or with its deviation from its "
        "median where that is stronger. About one input in ten shows a weak trend by chance. "
        f"At most the first {SENSITIVITY_CASES:,} cases are used.",
    )
    strongest = {name: found[:_STRONGEST_INPUTS] for name, found in summary["sensitivities"].items() if found}
    figure, leading = next(iter(strongest.items()))
    outcomes = list(itertools.islice(journal, SENSITIVITY_CASES))
    inputs = [numeric_inputs(plan, outcome) for outcome in outcomes]
    results = [outcome.flight.figures[figure] for outcome in outcomes]
    labels = [f"case {outcome.number}" for outcome in outcomes]
    charts = [
        Chart(f"{figure_label(figure)}, against {key}", key, figure, height_px=240).points(
            [values.get(key, math.nan) for values in inputs], results, labels=labels
        )
        for key in (entry["input"] for entry in leading[:_SCATTERED_INPUTS])
    ]
    _in_pairs(page, charts)
    rows = []
    for name, found in strongest.items():
        for entry in found:
            low, high = entry["interval"]
            trend = Badge("rises", "warn") if low > 0 else Badge("falls", "warn") if high < 0 else "-"
            strength = round(entry["correlation"], 2), f"{low:.2f} to {high:.2f}"
            rows.append([name, entry["input"], entry["of"], *strength, trend])
    page.table(["Figure", "Input", "Its", "Correlation", "95 % interval", "As that grows, the figure"], rows)


def _worst_cases(page: Page, summary: Entry, folder: Path) -> None:
    page.section(
        "Worst cases", "Any case flies alone by its number. Add --nodes to fly it in the ROS 2 nodes."
    )
    page.code(tables.rerun_command(folder, summary))
    rows = []
    for case in summary["worst_cases"]:
        inputs = [f"{key} = {describe_input(value)}" for key, value in case["inputs"].items()]
        shown = [*inputs[:_MOST_INPUTS], *["..."] * (len(inputs) > _MOST_INPUTS)]
        faults = tables.describe_faults(case["faults"]) if summary["survival_map"] else ""
        rows.append(
            [
                *(
                    case["case"],
                    case["seed"],
                    Badge("fail", "bad")
                    if not case["passed"]
                    else Badge("pass", "good")
                    if summary["case_criteria"]
                    else None,
                ),
                *(case["figures"][SUCCESS], describe_number(case["figures"]["settling_s"])),
                ". ".join(filter(None, (case["failure"], faults, ", ".join(shown)))),
            ]
        )
    page.table(["Case", "Seed", "Verdict", "P_m (%)", "Settled at (s)", "What sets it apart"], rows)

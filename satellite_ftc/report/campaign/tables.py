"""A campaign's summary in words and tables, for the terminal and the page alike."""

import json
import math
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from satellite_ftc.campaign.figures import SUCCESS
from satellite_ftc.files.text import printable
from satellite_ftc.report.page import Badge, format_value
from satellite_ftc.report.run.terminal import columns

Entry = dict[str, Any]
#: The headers, then the rows.
Table = list[list[Any]]

_CASES_WITH = {
    "alarms": "Cases with any alarm",
    "false_alarms": "Cases with an alarm naming a healthy wheel",
    "missed_faults": "Cases with a fault that raised no alarm",
}
_SHOWN_STATISTICS = ("median", "worst", "p5", "p95", "best", "mean")
_POINTS_IN_TERMINAL = 40
_CASES_IN_TERMINAL = 3


def describe_number(value: float | None) -> str:
    """With JSON's null, or infinity, for what never came."""
    return "inf" if value is None or value == math.inf else format_value(float(value))


def describe_interval(interval: Sequence[float] | None, unit: str = "") -> str:
    if interval is None:
        return "-"
    low, high = interval
    return f"{'?' if low == -math.inf else describe_number(low)} to {describe_number(high)}{unit}"


def describe_share(share: Entry) -> str:
    return f"{share['count']:,} of {share['of']:,} ({format_value(share['pct'])} %)"


def describe_input(value: Any) -> str:
    if isinstance(value, str | float):
        return format_value(value)
    return json.dumps(value, ensure_ascii=False).replace('"', "")


def describe_faults(faults: Sequence[Entry]) -> str:
    def describe(fault: Entry) -> str:
        words = f"wheel {fault['wheel']} {fault['kind']} {fault['value']:.3g}"
        words += f" at {format_value(fault['start_s'])} s"
        if "onset_rate_per_s" in fault:
            words += f" (onset {fault['onset_rate_per_s']:.3g}/s)"
        return words + (f" until {format_value(fault['end_s'])} s" if "end_s" in fault else "")

    return "; ".join(map(describe, faults))


def verdict(summary: Entry) -> str:
    if not summary["complete"]:
        return f"incomplete: {summary['cases']:,} of {summary['planned_cases']:,} cases were flown"
    unmet = [entry["criterion"] for entry in summary["criteria"] if not entry["met"]]
    return f"not met: {'; '.join(unmet)}" if unmet else "every criterion is met"


def passing_label(summary: Entry) -> str:
    """With no criterion on single cases, passing says nothing about pointing."""
    return "Cases that pass" if summary["case_criteria"] else "Cases that reach their end"


def criteria_table(summary: Entry) -> Table:
    rows: Table = [["Criterion", "Verdict", "Measured", "95 % interval"]]
    for entry in summary["criteria"]:
        measured, unit = "no case has this figure", ""
        if "pct" in entry:
            measured, unit = describe_share(entry), " %"
        elif entry["cases"]:
            # Enough digits to tell on which side of its limit a value is.
            measured = f"{entry['value']:.6g}"
        badge = Badge("met", "good") if entry["met"] else Badge("NOT MET", "bad")
        rows.append([entry["criterion"], badge, measured, describe_interval(entry.get("interval"), unit)])
    return rows


def shares_table(summary: Entry) -> Table:
    shares = {passing_label(summary): summary["passing_cases"]}
    shares |= {_CASES_WITH[name]: share for name, share in summary["cases_with"].items()}
    rows = [[name, describe_share(s), describe_interval(s["interval"], " %")] for name, s in shares.items()]
    return [["Share", "Measured", "95 % interval"], *rows]


def figures_table(summary: Entry) -> Table:
    rows = [
        [name, entry["cases"], *(describe_number(entry[statistic]) for statistic in _SHOWN_STATISTICS)]
        for name, entry in summary["figures"].items()
    ]
    return [["Figure", "Cases", *_SHOWN_STATISTICS], *rows]


def sweep_table(summary: Entry) -> Table:
    rows = [
        [
            *map(describe_input, point["values"].values()),
            describe_share(point["passing_cases"]),
            *(point[SUCCESS][name] for name in ("median", "worst")),
            *(describe_number(point[name]["median"]) for name in ("mean_square_command_nm2", "settling_s")),
        ]
        for point in summary["sweep"]
    ]
    results = [
        "Pass" if summary["case_criteria"] else "Finish",
        "Median P_m (%)",
        "Worst P_m (%)",
        "Median P_E",
        "Median settling (s)",
    ]
    return [[*summary["sweep"][0]["values"], *results], *rows]


def rerun_command(folder: Path, summary: Entry) -> str:
    return f"satellite-ftc campaign {shlex.quote(str(folder))} --case {summary['worst_cases'][0]['case']}"


def campaign_text(summary: Entry, folder: Path) -> str:
    title = f"{summary['campaign']}: {summary['cases']:,} cases of {summary['scenario']}"
    tables = [figures_table(summary), shares_table(summary)]
    if 0 < len(summary["sweep"]) <= _POINTS_IN_TERMINAL:
        tables.append(sweep_table(summary))
    worst = [
        [case["case"], case["seed"], case["figures"][SUCCESS], case["failure"] or ""]
        for case in summary["worst_cases"][:_CASES_IN_TERMINAL]
    ]
    failures = "Failure" if summary["failed_cases"] else ""
    tables += [[["Worst case", "Seed", "P_m (%)", failures], *worst], criteria_table(summary)]
    return "\n\n".join(
        [
            printable(f"{title}, from seed {summary['first_seed']}"),
            *map(columns, tables),
            printable(f"Fly the worst case alone: {rerun_command(folder, summary)}"),
        ]
    )

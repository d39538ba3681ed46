"""Each wheel's friction and scale from pass to pass."""

from collections.abc import Iterable
from datetime import datetime, timezone
from typing import Any

import numpy as np

from satellite_ftc.report.chart import Chart
from satellite_ftc.report.page import Page
from satellite_ftc.report.run.timeline import with_sigma

_DAY_S = 86_400.0
_TRENDS = (
    ("Friction", "N m", "friction_nm", "friction_sigma_nm"),
    ("Torque scale", "1 = as stated", "torque_scale", "torque_scale_sigma"),
)


def _passes(summaries: Iterable[dict[str, Any]]) -> tuple[list[tuple[float, str, dict[str, Any]]], str]:
    """Each pass with its place on the time axis and its name, and that axis's label."""
    logs = [summary["telemetry"] for summary in summaries if summary.get("telemetry", {}).get("passes")]
    passes = [
        (log["time_origin_s"] + one["start_s"], one) for log in logs for one in log["passes"] if one["wheels"]
    ]
    is_dated = all(log["time_origin_utc"] for log in logs)
    if not passes or (len(logs) > 1 and not is_dated):
        return [(float(number), str(number), one) for number, (_, one) in enumerate(passes, 1)], "pass"
    passes.sort(key=lambda entry: entry[0])

    def name(time_s: float) -> str:
        return (
            f"{datetime.fromtimestamp(time_s, timezone.utc):%Y-%m-%d %H:%M}"
            if is_dated
            else f"{time_s:.10g} s"
        )

    first_s = passes[0][0]
    return [
        ((time_s - first_s) / _DAY_S, name(time_s), one) for time_s, one in passes
    ], f"days since {name(first_s)}"


def add_trends(page: Page, summaries: Iterable[dict[str, Any]]) -> None:
    """Adds nothing unless there are several passes."""
    passes, label = _passes(summaries)
    if len(passes) < 2:
        return
    page.section(
        "From pass to pass",
        "Rising friction is how a wheel announces its failure. It is shown at the wheel's mean speed "
        "in each pass, so compare passes of like speed. The bands are one sigma.",
    )
    entries = [(place, name, figures) for place, name, one in passes for figures in one["wheels"]]
    charts = []
    for title, unit, value_key, sigma_key in _TRENDS:
        charts.append(Chart(title, label, unit))
        for wheel in sorted({figures["wheel"] for *_, figures in entries}):
            own = [
                entry for entry in entries if entry[2]["wheel"] == wheel and entry[2][value_key] is not None
            ]
            rows = [(place, figures[value_key], figures[sigma_key]) for place, _, figures in own]
            places, values, sigmas = np.array(rows, float).reshape(-1, 3).T
            labels = [f"{name}, at {figures['at_speed_rpm']:.0f} rpm" for _, name, figures in own]
            charts[-1].area(places, values - sigmas, values + sigmas, color=wheel - 1)
            charts[-1].line(places, values, color=wheel - 1)
            charts[-1].points(places, values, f"wheel {wheel}", color=wheel - 1, labels=labels)
    page.charts(*charts)
    page.table(
        ["Pass", "Wheel", "Friction (N m)", "At (rpm)", "Torque scale"],
        [
            [
                name,
                figures["wheel"],
                with_sigma(figures["friction_nm"], figures["friction_sigma_nm"]),
                round(figures["at_speed_rpm"]),
                with_sigma(figures["torque_scale"], figures["torque_scale_sigma"]),
            ]
            for _, name, figures in entries
        ],
    )

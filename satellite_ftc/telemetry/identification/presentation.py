"""The figures as people read them: a table for the terminal, and a page."""

import math
from collections import defaultdict

import numpy as np

from satellite_ftc.report.chart import Chart
from satellite_ftc.report.page import Badge, Card, Page
from satellite_ftc.report.run.terminal import columns
from satellite_ftc.scenario.section import RPM
from satellite_ftc.telemetry.identification.figures import Figure
from satellite_ftc.telemetry.identification.identify import Identification
from satellite_ftc.telemetry.identification.wheels import WheelResult

Tolerances = dict[str, dict[str, float]]


def with_sigma(figure: Figure) -> str:
    """To the second digit of the sigma, and to six digits at most."""
    largest = max(abs(figure.value), figure.sigma)
    if not largest > 0.0:
        return "0"
    power = 0 if 1e-2 <= largest < 1e4 else math.floor(math.log10(largest))
    value, sigma = figure.value / 10.0**power, figure.sigma / 10.0**power
    decimals = max(0, 1 - math.floor(math.log10(max(sigma, 1e-4 * abs(value)))))
    text = f"{round(value, decimals) + 0.0:.{decimals}f} ± {max(sigma, 10.0**-decimals):.{decimals}f}"
    return f"({text})e{power}" if power else text


def caveat(found: Identification) -> str:
    return (
        "Uncertainties are one sigma. Torques and inertias show only as ratios to the rotors' inertia, "
        f"so they all share its error, which the scenario puts at {100 * found.rotor_tolerance:g} %."
    )


def terminal_text(found: Identification, tolerances: Tolerances) -> str:
    def cell(figure: Figure) -> str:
        return with_sigma(figure) if figure.is_observable else "-"

    rows = [[key, *(cell(wheel.figures[key]) for wheel in found.wheels)] for key in found.wheels[0].figures]
    others = found.body.inertia | found.sensors
    measured = [
        [key, cell(one), f"stated {one.stated:.4g}"] for key, one in others.items() if one.is_observable
    ]
    blocks = [columns([["", *(f"Wheel {wheel.number}" for wheel in found.wheels)], *rows]), columns(measured)]
    if reasons := _reasons(found):
        blocks.append("\n".join(["Not observable, and left as stated:", *reasons]))
    bases = {
        f"{key}: {one.basis}." for wheel in found.wheels for key, one in wheel.figures.items() if one.basis
    }
    tightened = ", ".join(f"{key} to {change['now']:g}" for key, change in tolerances.items())
    closing = [*sorted(bases), caveat(found), f"Tightened: {tightened}." if tightened else ""]
    return "\n\n".join(filter(None, [*blocks, "\n".join(filter(None, closing))]))


def _reasons(found: Identification) -> list[str]:
    """A line for each reason and set of keys."""
    owners: dict[tuple[str, str], list[str]] = defaultdict(list)
    for part, figures in found.parts().items():
        keys = defaultdict(list)
        for key, figure in figures.items():
            if figure.why_not:
                keys[figure.why_not].append(key)
        for reason, names in keys.items():
            owners[reason, "all" if len(names) == len(figures) else ", ".join(names)].append(part)
    return [
        f"  {', '.join(parts).replace(', wheel', ',')} ({names}): {reason}."
        for (reason, names), parts in owners.items()
    ]


def page_of(found: Identification, tolerances: Tolerances, notes: list[str]) -> Page:
    page, parts = Page("Identification", found.seen.source), found.parts()
    page.cards(
        Card(
            part.capitalize(),
            f"{sum(one.is_observable for one in figures.values())} of {len(figures)}",
            "measured",
        )
        for part, figures in parts.items()
        if figures
    )
    page.paragraph(caveat(found))
    wheels = {f"wheel {wheel.number}": wheel for wheel in found.wheels}
    for part, figures in parts.items():
        page.section(part.capitalize())
        if part in wheels and len(wheels[part].times):
            _add_speeds(page, wheels[part])
        page.table(["Key", "Stated", "Fitted", "Result", "Why"], [_row(*entry) for entry in figures.items()])
    if tolerances:
        page.section("Tolerances", "The diagnosis is told that these are now known better.")
        page.table(["Key", "Stated", "Now"], [[key, *change.values()] for key, change in tolerances.items()])
    if notes:
        page.section("Warnings")
        for note in notes:
            page.notice(note)
    return page


def _row(key: str, figure: Figure) -> list[object]:
    if figure.is_observable:
        return [key, figure.stated, with_sigma(figure), Badge("measured", "good"), figure.basis]
    return [key, figure.stated, None, Badge("not observable", "warn"), figure.why_not]


def _add_speeds(page: Page, wheel: WheelResult) -> None:
    times, measured, fitted = wheel.times, wheel.measured / RPM, wheel.fitted / RPM
    charts = [Chart("Speed", "time (s)", "rpm").line(times, measured, "measured", color=0)]
    if (is_fitted := np.isfinite(fitted)).any():
        charts[0].line(times, fitted, "fitted", color=1, dashed=True)
        charts.append(
            Chart("Measured less fitted", "time (s)", "rpm").line(times, measured - fitted, color=2)
        )
        page.paragraph(
            f"The fit used {is_fitted.sum():,} of {len(times):,} readings, and left out {wheel.outliers:,} "
            "speed changes as outliers. The fitted speed follows from the commands in each unbroken stretch."
        )
    page.charts(*(chart.x_range(times[0], times[-1], "time") for chart in charts))

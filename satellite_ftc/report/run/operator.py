"""What an operator wants first of telemetry: each wheel's verdict, its episodes, and what was not judged."""

from collections import defaultdict
from typing import Any

from satellite_ftc.report.chart import Chart
from satellite_ftc.report.page import Badge, Card, Page, Tone
from satellite_ftc.report.run.charts import TIME_LABEL
from satellite_ftc.report.run.outcome import Outcome
from satellite_ftc.report.run.timeline import with_sigma

#: The keys of the summary's `telemetry` that are shown here.
SHOWN = ("wheels", "episodes", "episode_count", "passes")
EPISODE_HEADERS = ("Wheel", "What", "From (s)", "Named at (s)", "Until (s)", "What the data show")
_TONES: dict[str, Tone] = {"wheel": "bad", "reading": "warn", "unknown": "plain"}
_MOST_ROWS, _MOST_MARKS = 300, 40


def is_for_operator(summary: dict[str, Any]) -> bool:
    """Results of release 0.1.0, and of a diagnosis that failed, have no such section."""
    return "wheels" in summary.get("telemetry", {})


def _history(summary: dict[str, Any], wheel: int) -> str:
    """Such as "1 stall, 2 spikes"."""
    counts: dict[str, int] = defaultdict(int)
    for episode in summary["telemetry"]["episodes"]:
        if episode["wheel"] == wheel:
            counts[episode["kind"].replace("_", " ")] += 1
    return ", ".join(kind + f" ({count} times)" * (count > 1) for kind, count in counts.items())


def verdict_cards(summary: dict[str, Any]) -> list[Card]:
    cards = []
    for state in summary["wheels"]:
        history = _history(summary, state["wheel"])
        tones: dict[str, Tone] = {"healthy": "warn" if history else "good", "not judged": "plain"}
        note = f"at the end; episodes: {history}" if history else "no episodes"
        cards.append(
            Card(f"Wheel {state['wheel']}", state["health"], note, tones.get(state["health"], "bad"))
        )
    return cards


def estimate_rows(summary: dict[str, Any]) -> list[list[object]]:
    """With a header. Only what could be judged has a figure."""
    rows: list[list[object]] = [
        [
            "Wheel",
            "Effectiveness",
            "Bias (N m)",
            "Least rpm",
            "Greatest rpm",
            "Mean size, rpm",
            "At rest (%)",
            "Reversals",
        ]
    ]
    for state, coverage in zip(summary["wheels"], summary["telemetry"]["wheels"]):
        estimates = [
            with_sigma(state[value], state[sigma]) if check in coverage["judged"] else None
            for check, value, sigma in (
                ("effectiveness", "effectiveness", "effectiveness_sigma"),
                ("bias and friction", "bias_nm", "bias_sigma_nm"),
            )
        ]
        speeds = map(
            (coverage["speed"] or {}).get,
            ("least_rpm", "greatest_rpm", "mean_size_rpm", "at_rest_pct", "reversals"),
        )
        rows.append([state["wheel"], *estimates, *speeds])
    return rows


def episode_rows(summary: dict[str, Any]) -> list[list[object]]:
    return [
        [
            episode["wheel"],
            Badge(episode["kind"].replace("_", " "), _TONES.get(episode["cause"], "plain")),
            *(f"{episode[key]:.10g}" for key in ("start_s", "named_s")),
            "the end" if episode["end_s"] is None else f"{episode['end_s']:.10g}",
            episode["detail"],
        ]
        for episode in summary["telemetry"]["episodes"]
    ]


def limit_sentences(summary: dict[str, Any]) -> list[str]:
    """One for each reason why something was not judged."""
    wheels: dict[tuple[str, str], list[str]] = defaultdict(list)
    for coverage in summary["telemetry"]["wheels"]:
        checks = defaultdict(list)
        for check, reason in coverage["not_judged"].items():
            checks[reason].append(check)
        for reason, names in checks.items():
            wheels[", ".join(names), reason].append(str(coverage["wheel"]))
    return [
        f"Not judged of wheel{'s' * (len(numbers) > 1)} {', '.join(numbers)} ({names}): {reason}."
        for (names, reason), numbers in wheels.items()
    ]


def add_verdicts(page: Page, summary: dict[str, Any]) -> None:
    page.cards(verdict_cards(summary))
    count, rows = summary["telemetry"]["episode_count"], episode_rows(summary)[:_MOST_ROWS]
    page.section(
        "Episodes", f"The first {len(rows)} of {count:,}." if count > len(rows) else "" if rows else "None."
    )
    if rows:
        page.table(EPISODE_HEADERS, rows)
    page.section(
        "Estimates", "As the telemetry ends, with one sigma. The speeds leave out readings that were wrong."
    )
    headers, *estimates = estimate_rows(summary)
    page.table(list(map(str, headers)), estimates)
    for sentence in limit_sentences(summary):
        page.paragraph(sentence)


def add_speeds(page: Page, outcome: Outcome) -> None:
    history, episodes = outcome.history, outcome.summary["telemetry"]["episodes"]
    wheels = [
        state["wheel"] for state in outcome.summary["wheels"] if f"measured_{state['wheel']}_rpm" in history
    ]
    if wheels:
        page.section(
            "Speeds",
            "The prediction is for a sound wheel, from the reading of about ten seconds before "
            "and the commands since.",
        )
    for wheel in wheels:
        charts = [
            Chart(f"Wheel {wheel}", TIME_LABEL, "rpm").line(
                *history.lines(f"measured_{wheel}_rpm")[0], "measured"
            )
        ]
        for line in history.lines(f"predicted_{wheel}_rpm"):
            charts[0].line(*line, "predicted", dashed=True)
            charts.append(Chart(f"Wheel {wheel}, measured less predicted", TIME_LABEL, "rpm"))
            charts[1].line(*history.lines(f"departure_{wheel}_rpm")[0], color=2)
        own, labelled_s = [episode for episode in episodes if episode["wheel"] == wheel], -float("inf")
        for episode in own[:_MOST_MARKS]:
            has_room = episode["start_s"] - labelled_s > (history.end_s - history.start_s) / 10
            labelled_s = episode["start_s"] if has_room else labelled_s
            charts[-1].event(episode["start_s"], episode["kind"].replace("_", " ") * has_room)
        page.charts(*(chart.x_range(history.start_s, history.end_s, "speeds") for chart in charts))

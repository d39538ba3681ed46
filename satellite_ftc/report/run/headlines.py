"""The few figures that open every summary, in the terminal and on the page."""

import json
from typing import Any

from satellite_ftc.report.page import Card, Tone, format_value
from satellite_ftc.report.run.hardware_cards import hardware_cards
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.timeline import false_alarms


def ending_notice(summary: dict[str, Any]) -> str:
    """Why the run stopped early; empty if it did not."""
    if summary["status"] == "completed":
        return ""
    return f"The run ended early, after {summary['end_s']:g} s: {summary['reason']}"


def notices(summary: dict[str, Any]) -> list[str]:
    """What to know before trusting the figures."""
    return [*filter(None, [ending_notice(summary)]), *cautions(summary)]


def cautions(summary: dict[str, Any]) -> list[str]:
    """The run's warnings, and the first time that each grave event came."""
    safe = [
        phase["start_s"] for phase in summary.get("mission", {}).get("phases", []) if phase["mode"] == "safe"
    ]
    lost = [event["time_s"] for event in summary["events"] if event["kind"] == "three_axis_control_lost"]
    grave = {"Safe mode was entered": safe, "The working wheels no longer spanned three axes": lost}
    changes = summary.get("gain_changes", [])
    changed = [
        f"{row['name']} = {json.dumps(row['value'])} from t = {row['time_s']:g} s" for row in changes[:5]
    ]
    changed += [f"and {len(changes) - 5} more"] * (len(changes) > 5)
    reduced: dict[str, float] = {}
    for event in summary["events"]:
        if event["kind"] == "reduced_control":
            reduced.setdefault(event["detail"], event["time_s"])
    return [
        *summary["warnings"],
        *[f"Gains were changed in flight: {', '.join(changed)}."] * bool(changes),
        *(f"{what} at t = {times[0]:g} s." for what, times in grave.items() if times),
        *(f"From t = {time_s:g} s, {what}." for what, time_s in reduced.items()),
    ]


def headline_cards(scenario: Scenario, summary: dict[str, Any]) -> list[Card]:
    if not summary["steps"]:
        return []
    has_plan = summary.get("mission", {}).get("achieved_pointing_pct") is not None
    cards = []
    if summary["mission_success_pct"] is not None:
        cards = _mission_cards(scenario, summary) if has_plan else _pointing_cards(scenario, summary)
    cards += [
        Card("Control effort (P_E)", _quantity(summary["mean_square_command_nm2"], ""), "mean square, N² m²"),
        *_wheel_speed_cards(scenario, summary["peak_wheel_speed_rpm"]),
    ]
    if "wheels" in summary:
        cards.append(_fault_card(summary))
    return cards + hardware_cards(summary["hardware"]) if "hardware" in summary else cards


def _pointing_cards(scenario: Scenario, summary: dict[str, Any]) -> list[Card]:
    limits, steady = scenario.requirements, summary.get("angle_error", {})
    basis = "" if summary["pointing_from"] == "truth" else ", as estimated"
    return [
        _success_card(
            "In specification (P_m)",
            summary["mission_success_pct"],
            f"within {limits.angle_deg:g} deg and {limits.rate_deg_s:g} deg/s{basis}",
        ),
        Card("Settled at", _quantity(summary["settling_s"], "s", "never"), "first stay in specification"),
        Card(
            "Steady pointing error",
            _quantity(steady.get("steady_rms_deg"), "deg"),
            f"rms in the second half; peak {_quantity(steady.get('steady_peak_deg'), 'deg')}",
        ),
    ]


def _mission_cards(scenario: Scenario, summary: dict[str, Any]) -> list[Card]:
    """Figures of the whole run would measure the tumble, and those of one mode hide the time out of it."""
    mission, limits = summary["mission"], scenario.requirements
    longest = sorted(mission["modes"].items(), key=lambda item: -item[1]["time_s"])
    pointing = [
        (name, mode) for name, mode in longest if name not in ("rate_damping", "acquisition", "spin_up")
    ]
    return [
        _success_card(
            "Planned pointing achieved",
            mission["achieved_pointing_pct"],
            f"of {mission['planned_pointing_s']:.0f} s, within {limits.angle_deg:g} deg and "
            f"{limits.rate_deg_s:g} deg/s; slews and safe mode count as lost",
        ),
        *(
            Card(
                f"P_m in {name.replace('_', ' ')}",
                f"{mode['success_pct']:.2f} %",
                f"the longest mode, {mode['time_s']:.0f} s; "
                f"error {_quantity(mode['rms_angle_error_deg'], 'deg')} rms",
            )
            for name, mode in pointing[:1]
        ),
        Card(
            "Worst hand-over",
            _quantity(mission["worst_handover_angle_error_deg"], "deg"),
            f"and {_quantity(mission['worst_handover_rate_error_deg_s'], 'deg/s')}, at the end of a slew",
        ),
    ]


def _success_card(label: str, share_pct: float, note: str) -> Card:
    tone: Tone = "good" if share_pct >= 95 else "warn" if share_pct >= 50 else "bad"
    return Card(label, f"{share_pct:.2f} %", note, tone)


def _wheel_speed_cards(scenario: Scenario, peaks: list[float | None]) -> list[Card]:
    """None where no speed is known, as with ideal actuators."""
    shares = [100 * (peak or 0.0) / wheel.max_speed_rpm for peak, wheel in zip(peaks, scenario.wheels)]
    if not any(shares):
        return []
    fastest = shares.index(max(shares))
    note = f"wheel {fastest + 1}, {shares[fastest]:.0f} % of its limit"
    return [Card("Fastest wheel", f"{peaks[fastest]:.0f} rpm", note, "bad" if max(shares) >= 99 else "plain")]


def _fault_card(summary: dict[str, Any]) -> Card:
    timeline, alarms = summary["fault_timeline"], summary["alarms"]
    named = sorted({alarm["wheel"] for alarm in alarms})
    note = f"alarms on wheel{'s' * (len(named) > 1)} {format_value(named)}" if named else "no alarms"
    if not timeline:
        return Card("Alarms", str(len(alarms)), note, "warn" if alarms else "good")
    found = sum(entry["found_s"] is not None for entry in timeline)
    if unfounded := false_alarms(timeline, alarms):
        note += f"; {len(unfounded)} with no listed fault"
    clean = found == len(timeline) and not unfounded
    return Card("Faults found", f"{found} of {len(timeline)}", note, "good" if clean else "warn")


def _quantity(value: float | None, unit: str, absent: str = "-") -> str:
    if value is None:
        return absent
    digits = (
        format_value(value) if abs(value) >= 10 else f"{value:.2e}" if 0 < value < 1e-3 else f"{value:.3g}"
    )
    return f"{digits} {unit}".rstrip()

"""The plots of one run: each signal in the transient, and in the rest of the run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from satellite_ftc.core.signals import Mode
from satellite_ftc.kernels.types import Floats
from satellite_ftc.report.chart import Chart
from satellite_ftc.report.envelope import thin
from satellite_ftc.report.run.history import mode_name
from satellite_ftc.report.run.outcome import Outcome

TIME_LABEL = "time (s)"
# About one per pixel. With 16 wheels, the page stays near 10 MB.
_BUCKETS = 800
_MOST_FAULT_MARKS = 40
_WHOLE_RUN = "whole run"
# Room for the names of the modes, so that the two plots of the whole run line up.
_LEFT_PX = 104
_GREY, _RED = 13, 15
_AXES = ("x", "y", "z")


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    signal: str
    #: Of the lines; wheels if empty.
    labels: Sequence[str] = ()
    #: The true value of an estimate, drawn dashed.
    truth: str = ""
    limits: Sequence[float] = ()


def panels(outcome: Outcome) -> dict[str, list[Panel]]:
    """The panels that this run has signals for, by section."""
    wanted, wheels = outcome.scenario.requirements, outcome.scenario.wheels
    rate_limit = [wanted.rate_deg_s]
    sections = {
        "Pointing": [
            Panel("Attitude error", "deg", "angle_deg", ("roll", "pitch", "yaw"), limits=[wanted.angle_deg]),
            Panel("Rate error", "deg/s", "rate_deg_s", _AXES, limits=rate_limit),
        ],
        "Wheels": [
            Panel("Commanded torque", "N m", "command_nm", limits=[wheel.max_torque_nm for wheel in wheels]),
            Panel("Wheel speed", "rpm", "speed_rpm", limits=[wheel.max_speed_rpm for wheel in wheels]),
        ],
        "Rods and thrusters": [
            Panel("Rod dipole", "A m²", "dipole_am2", _AXES),
            Panel("Thruster torque", "N m", "thruster_nm", _AXES),
        ],
        "Adaptation": [
            Panel("Adaptive gain", "", "adaptive_gain", [""]),
            Panel("Assumed effectiveness", "1 = healthy", "assumed_effectiveness", truth="effectiveness"),
            Panel("Assumed bias", "N m", "assumed_bias_nm", truth="bias_nm"),
        ],
        "Diagnosis": [
            Panel("Effectiveness", "1 = healthy", "estimated_effectiveness", truth="effectiveness"),
            Panel("Bias", "N m", "estimated_bias_nm", truth="bias_nm"),
        ],
        "Observers": [
            Panel("Rate observer error", "deg/s", "observer_error_deg_s", _AXES, limits=rate_limit),
            Panel("Reconstructed fault and disturbance", "N m", "reconstructed_nm", _AXES, truth="lumped_nm"),
            Panel("Reconstruction error", "N m", "reconstruction_error_nm", _AXES),
        ],
    }
    if all(wheel.ideal for wheel in wheels):
        sections["Wheels"].pop()  # Ideal actuators have no speed.
    available = {
        name: [panel for panel in group if panel.signal in outcome.history]
        for name, group in sections.items()
    }
    return {name: group for name, group in available.items() if group}


def overview_chart(outcome: Outcome) -> Chart:
    """The whole run on a logarithmic axis, where a slew and a steady state can both be read."""
    history, limit = outcome.history, outcome.scenario.requirements.angle_deg
    times, errors = history.lines("largest_angle_deg")[0]
    chart = Chart(
        "Pointing error, largest axis", TIME_LABEL, "deg", log_y=True, height_px=240, left_px=_LEFT_PX
    )
    chart.line(times, errors).limit(limit, "limit")
    # Each zero crossing dips without bound, so the floor of the axis follows the typical error.
    shown = np.append(errors[np.isfinite(errors) & (errors > 0)], limit)
    chart.y_range(min(limit, float(np.percentile(shown, 20))) / 10, shown.max() * 8)
    return _mark(chart, outcome, history.start_s, history.end_s, _WHOLE_RUN)


def mode_chart(outcome: Outcome) -> Chart:
    history, modes = outcome.history, outcome.history.modes.by_state()
    chart = Chart("Modes", TIME_LABEL, height_px=90 + 22 * len(modes), left_px=_LEFT_PX)
    for mode, spans in modes.items():
        chart.intervals(mode_name(mode), *spans.T, color=_RED if mode == Mode.SAFE else 0)
    if (shadows := history.eclipse.by_state().get(1.0)) is not None:
        chart.intervals("eclipse", *shadows.T, color=_GREY)
    return _mark(chart, outcome, history.start_s, history.end_s, _WHOLE_RUN)


def panel_charts(outcome: Outcome, panel: Panel) -> list[Chart]:
    history, split_s = outcome.history, _transient_end_s(outcome)
    settled = outcome.summary["settling_s"] is not None and outcome.summary["settling_s"] <= split_s
    retargets = outcome.scenario.reference or history.has_modes
    later = "steady state" if settled and not retargets else "rest of the run"
    windows = (("transient", history.start_s, split_s), (later, split_s, history.end_s))
    return [_window_chart(outcome, panel, *window) for window in windows]


def whole_chart(outcome: Outcome, panel: Panel) -> Chart:
    return _window_chart(outcome, panel, _WHOLE_RUN, outcome.history.start_s, outcome.history.end_s)


def _transient_end_s(outcome: Outcome) -> float:
    start_s, length_s = outcome.history.start_s, outcome.history.end_s - outcome.history.start_s
    settled_after_s = (outcome.summary["settling_s"] or start_s) - start_s
    early_faults = [entry["start_s"] - start_s for entry in outcome.summary["fault_timeline"]]
    early_faults = [after_s for after_s in early_faults if after_s < max(length_s / 10, 60.0)]
    wanted_s = max(2 * settled_after_s, 3 * max(early_faults, default=0.0), min(length_s / 5, 60.0))
    return start_s + float(f"{min(wanted_s, length_s / 2):.2g}")


def _window_chart(outcome: Outcome, panel: Panel, window: str, start_s: float, end_s: float) -> Chart:
    def cut(signal: str) -> list[tuple[Floats, Floats]]:
        whole = outcome.history.lines(signal)
        inside = [(times >= start_s) & (times <= end_s) for times, _ in whole]
        return [thin(times[rows], values[rows], _BUCKETS) for (times, values), rows in zip(whole, inside)]

    lines, true_lines = cut(panel.signal), cut(panel.truth)
    shown = np.concatenate([values[np.isfinite(values)] for _, values in lines + true_lines])
    peak = float(np.abs(shown).max(initial=0.0))
    # A limit far outside the data would flatten the lines, so it is only named.
    drawn = sorted({limit for limit in panel.limits if limit <= 8 * peak})
    notes = [window, *(["truth dashed"] if true_lines else [])]
    if panel.limits and not drawn:
        notes.append(f"limit {min(panel.limits):g} {panel.unit}")
    chart = Chart(f"{panel.title} · {', '.join(notes)}", TIME_LABEL, panel.unit, height_px=250)
    for index, line in enumerate(lines):
        chart.line(*line, panel.labels[index] if panel.labels else f"wheel {index + 1}", color=index)
    for index, line in enumerate(true_lines):
        chart.line(*line, color=index, dashed=True)
    for limit in drawn:
        chart.limit(limit, "limit" if limit == drawn[-1] else "").limit(-limit)
    extent = np.concatenate([shown, drawn, np.negative(drawn)])
    if len(extent) and (height := np.ptp(extent)) > 1e-6 * peak:
        # The top is left free for the labels.
        chart.y_range(extent.min() - 0.05 * height, extent.max() + 0.15 * height)
    return _mark(chart, outcome, start_s, end_s, window)


def _mark(chart: Chart, outcome: Outcome, start_s: float, end_s: float, zoom_group: str) -> Chart:
    """Fault times. Those too close to tell apart share a label."""
    faults = [entry for entry in outcome.summary["fault_timeline"] if start_s <= entry["start_s"] <= end_s]
    clusters: list[list[dict[str, float]]] = []
    for fault in faults[:_MOST_FAULT_MARKS]:
        if not clusters or fault["start_s"] - clusters[-1][-1]["start_s"] > (end_s - start_s) / 25:
            clusters.append([])
        clusters[-1].append(fault)
    for *earlier, last in clusters:
        for fault in earlier:
            chart.event(fault["start_s"])
        wheels = sorted({fault["wheel"] for fault in (*earlier, last)})
        chart.event(last["start_s"], "w" + ",".join(map(str, wheels)))
    return chart.x_range(start_s, end_s, zoom_group) if end_s > start_s else chart

"""Flies one case, and boils it down to named figures."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from satellite_ftc.campaign.fault_kinds import DEAD_BELOW, kind_of
from satellite_ftc.core.errors import RunError
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.metrics import Scorecard
from satellite_ftc.sim.timeline import false_alarms, fault_timeline
from satellite_ftc.sim.trace import Chunk

SUCCESS = "mission_success_pct"
#: What sweeps and sensitivities show.
MAIN_FIGURES = (SUCCESS, "mean_square_command_nm2", "settling_s")
#: The value of a time that never came, and of every cost of a failed case.
NEVER = math.inf
#: A dead wheel shows only when it is commanded. This share of its limit counts as being asked for torque.
REAL_TORQUE_SHARE = 0.05

# Of every case.
_FLIGHT_FIGURES = {
    SUCCESS: "Time in specification, P_m",
    "mean_square_command_nm2": "Control effort, P_E",
    "settling_s": "Start of the first 30 s in specification",
    "steady_rms_deg": "Pointing error in the second half, rms",
    "steady_peak_deg": "Pointing error in the second half, peak",
    "steady_peak_deg_s": "Rate error in the second half, peak",
    "mean_excess_decades": "Mean of log10(error / limit), with 0 while in specification",
    "peak_wheel_speed_rpm": "Speed of the fastest wheel",
}
# Named by their place in a run's summary.
_MISSION_FIGURES = {
    "mission.achieved_pointing_pct": "Share of the planned pointing time that was achieved",
    "mission.modes.stabilisation.success_pct": "Time in specification while Earth pointing",
    "mission.modes.imaging.success_pct": "Time in specification while imaging",
    "mission.modes.rate_damping.time_s": "Time spent damping the rate",
    "mission.modes.safe.time_s": "Time spent in safe mode",
    "mission.acquired_s": "End of attitude acquisition",
    "mission.worst_handover_angle_error_deg": "Pointing error at the worst handover to the wheels",
    "mission.worst_handover_rate_error_deg_s": "Rate error at the worst handover to the wheels",
    "mission.thruster_impulse_nms": "Thruster impulse",
}
#: A case has only those that apply to it.
FIGURES = {
    **_FLIGHT_FIGURES,
    **_MISSION_FIGURES,
    "alarms": "Alarms",
    "false_alarms": "Alarms that name a healthy wheel",
    "missed_faults": "Faults that raised no alarm",
    "misnamed_faults": "Faults found, but never named as their own kind",
    "bias_delay_s": "From a bias to its alarm",
    "loss_delay_s": "From a partial loss to its alarm",
    "dead_delay_s": "From a wheel's death to its alarm",
    "dead_delay_after_demand_s": "From asking a dead wheel for torque to its alarm",
}
#: With an index into the scenario's faults.
FAULT_DELAY = "fault_{}_delay_s"
# The kinds of fault that an alarm can name.
_NAMED_KINDS = ("effectiveness", "bias")


def more_is_better(figure: str) -> bool:
    return figure.endswith(("success_pct", "achieved_pointing_pct"))


def figure_label(name: str) -> str:
    return FIGURES.get(name) or f"From faults.{name.split('_')[1]} to its alarm"


@dataclass(frozen=True)
class Flight:
    figures: dict[str, float]
    #: Why the case did not reach its end.
    failure: str | None = None


def failed_flight(scenario: Scenario, reason: str, diagnosis: dict[str, float] | None = None) -> Flight:
    """A failed case ranks below every finished one, so that no statistic gains by it."""
    names = (*_FLIGHT_FIGURES, *_mission_figure_names(scenario))
    return Flight(
        {name: 0.0 if more_is_better(name) else NEVER for name in names} | (diagnosis or {}), reason
    )


def _mission_figure_names(scenario: Scenario) -> list[str]:
    mission = scenario.mission
    return [name for name in _MISSION_FIGURES if mission and (mission.all_targets or "imaging" not in name)]


def _mission_figure(summary: dict[str, Any], name: str) -> float:
    """A mode that was never reached took no time, and met no specification."""
    value: Any = summary
    for key in name.split("."):
        value = (value or {}).get(key)
    return float((0.0 if ".modes." in name or more_is_better(name) else NEVER) if value is None else value)


def fly(scenario: Scenario, numbered_faults: bool = True) -> Flight:
    """A delay for each fault by its number means nothing where faults are random."""
    scorecard, demands, failure = Scorecard(scenario), _Demands(scenario), None
    try:
        for chunk in Engine(scenario).chunks():
            scorecard.add(chunk)
            demands.add(chunk)
    except RunError as error:
        failure = str(error)
    summary = scorecard.summary()
    diagnosis = diagnosis_figures(scenario, summary, demands.first_s) if "wheels" in summary else {}
    diagnosis = {name: value for name, value in diagnosis.items() if numbered_faults or name in FIGURES}
    if failure:
        return failed_flight(scenario, failure, diagnosis)
    figures = {name: summary[name] for name in MAIN_FIGURES} | {
        "steady_rms_deg": summary["angle_error"]["steady_rms_deg"],
        "steady_peak_deg": summary["angle_error"]["steady_peak_deg"],
        "steady_peak_deg_s": summary["rate_error"]["steady_peak_deg_s"],
        "mean_excess_decades": scorecard.mean_excess_decades,
        "peak_wheel_speed_rpm": max(summary["peak_wheel_speed_rpm"]),
    }
    figures |= {name: _mission_figure(summary, name) for name in _mission_figure_names(scenario)}
    known = {name: NEVER if value is None or math.isnan(value) else value for name, value in figures.items()}
    return Flight(known | diagnosis)


def diagnosis_figures(
    scenario: Scenario, summary: dict[str, Any], demanded_s: dict[int, float]
) -> dict[str, float]:
    """`demanded_s` says when each dead wheel's fault, by index, first met a demand for real torque."""
    faults = [fault.model_dump() for fault in scenario.faults]
    timeline = fault_timeline(faults, summary)
    figures: dict[str, float] = {
        "alarms": len(summary["alarms"]),
        "false_alarms": len(false_alarms(faults, summary["alarms"])),
        "missed_faults": sum(entry["found_s"] is None for entry in timeline),
        "misnamed_faults": sum(
            entry["kind"] in _NAMED_KINDS and entry["found_as"] not in (None, entry["kind"])
            for entry in timeline
        ),
    }
    found = {(entry["wheel"], entry["kind"], entry["start_s"]): entry["found_s"] for entry in timeline}
    for index, fault in enumerate(scenario.faults):
        if (key := (fault.wheel, fault.kind, fault.start_s)) not in found:
            continue
        found_s = NEVER if found[key] is None else found[key]
        since = {FAULT_DELAY.format(index): fault.start_s}
        if (by_kind := f"{kind_of(fault)}_delay_s") in FIGURES:
            since[by_kind] = fault.start_s
        if index in demanded_s or (kind_of(fault) == "dead" and found_s < NEVER):
            since["dead_delay_after_demand_s"] = demanded_s.get(index, found_s)
        for name, since_s in since.items():
            # Of several faults of one kind, the slowest counts.
            figures[name] = max(figures.get(name, 0.0), round(found_s - since_s, 9))
    return figures


class _Demands:
    """When each dead wheel was first asked for real torque."""

    def __init__(self, scenario: Scenario) -> None:
        self._wheels = scenario.wheels
        self._deaths = {i: fault for i, fault in enumerate(scenario.faults) if kind_of(fault) == "dead"}
        self.first_s: dict[int, float] = {}

    def add(self, chunk: Chunk) -> None:
        for index, fault in self._deaths.items():
            if index not in self.first_s:
                real = REAL_TORQUE_SHARE * self._wheels[fault.wheel - 1].max_torque_nm
                asked = np.abs(chunk[f"command_{fault.wheel}_nm"]) >= real
                dead = chunk[f"effectiveness_{fault.wheel}"] < DEAD_BELOW
                lasts = (chunk["t_s"] >= fault.start_s) & (chunk["t_s"] < (fault.end_s or NEVER))
                if len(times := chunk["t_s"][asked & dead & lasts]):
                    self.first_s[index] = float(times[0])

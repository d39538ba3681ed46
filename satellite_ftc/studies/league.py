"""Several schemes on one scenario: the same satellite, faults, sensors and seeds, and one ranking."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.estimation import Estimation
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.schemes import scheme_names
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.metrics import Scorecard, pointing_errors

# Points of each error curve, whatever the run's length.
CURVE_POINTS = 2000

#: For each scheme, the overrides that tuning found.
Gains = Mapping[str, Mapping[str, Any]]
#: Draws the true satellite of a scenario's seed.
Build = Callable[[Scenario], Scenario]


@dataclass
class Entry:
    """Figures are medians over the seeds, and None if a run failed or the scheme cannot fly the scenario."""

    scheme: str
    # "tuned" after a search; without one, "scenario" for the scenario's own scheme, else "defaults".
    settings: str
    status: str = "completed"
    mission_success_pct: float | None = None
    steady_angle_rms_deg: float | None = None
    steady_rate_rms_deg_s: float | None = None
    mean_square_command_nm2: float | None = None
    notes: list[str] = field(default_factory=list)
    # Of the first seed: the largest angle error in each interval, against its start.
    curve: list[tuple[float, float]] = field(default_factory=list)
    worst_mission_success_pct: float | None = None
    gains: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class League:
    scenario: Scenario
    seeds: int
    # Best first: by time in specification, then by steady error.
    entries: list[Entry]
    as_built: bool = False


def contenders() -> list[str]:
    """Every scheme that controls the attitude."""
    return [name for name in scheme_names() if name != "open_loop"]


def compare(
    scenario: Scenario,
    schemes: Sequence[str],
    seeds: int = 1,
    gains: Gains | None = None,
    build: Build | None = None,
) -> League:
    """With `build`, each seed has a satellite of its own, which is the same for every scheme."""
    entries = [_enter(scenario, scheme, seeds, (gains or {}).get(scheme), build) for scheme in schemes]
    return League(scenario, seeds, sorted(entries, key=_standing), as_built=build is not None)


def _standing(entry: Entry) -> tuple[float, float]:
    if entry.mission_success_pct is None or entry.steady_angle_rms_deg is None:
        return math.inf, math.inf
    return -entry.mission_success_pct, entry.steady_angle_rms_deg


def _with_scheme(scenario: Scenario, scheme: str) -> Scenario:
    """An estimator is software, so a scheme may have those that the scenario leaves out."""
    try:
        return with_overrides(scenario, {"scheme.name": scheme})
    except InputError:
        missing = {
            f"estimation.{name}": getattr(Estimation(), name)
            for name, used in scenario.estimation
            if used is None
        }
        return with_overrides(scenario, {"scheme.name": scheme} | missing)


def entrants(scenario: Scenario, schemes: Sequence[str]) -> list[Scenario]:
    """The scenario with each of the schemes that can fly it."""
    able = []
    for scheme in schemes:
        with suppress(InputError):
            able.append(_with_scheme(scenario, scheme))
    return able


def _enter(
    scenario: Scenario, scheme: str, seeds: int, gains: Mapping[str, Any] | None, build: Build | None
) -> Entry:
    entry = Entry(scheme, "scenario" if scheme == scenario.scheme.name else "defaults")
    try:
        entrant = _with_scheme(scenario, scheme)
    except InputError as error:
        entry.status, entry.notes = "not applicable", [str(error)]
        return entry
    if entrant.estimation != scenario.estimation:
        entry.notes.append("flown with the estimators that the scenario switches off")
    if gains is not None:
        entrant, entry.settings, entry.gains = with_overrides(entrant, gains), "tuned", dict(gains)
        if not gains:
            entry.notes.append("the search found no better gains than those it started from")
    entry.notes += entrant.warnings
    figures = []
    for repeat in range(seeds):
        case = with_overrides(entrant, {"seed": (scenario.seed + repeat) % 2**64})
        try:
            figures.append(_fly(build(case) if build else case, [] if repeat else entry.curve))
        except RunError as error:
            entry.status = "failed"
            entry.notes.append(f"seed {case.seed}: {error}")
            return entry
    (
        entry.mission_success_pct,
        entry.steady_angle_rms_deg,
        entry.steady_rate_rms_deg_s,
        entry.mean_square_command_nm2,
    ) = np.median(figures, axis=0).tolist()
    entry.worst_mission_success_pct = float(min(flight[0] for flight in figures))
    return entry


def _fly(scenario: Scenario, curve: list[tuple[float, float]]) -> Floats:
    scorecard, stride = Scorecard(scenario), -(-scenario.step_count // CURVE_POINTS)
    for chunk in Engine(scenario).chunks():
        scorecard.add(chunk)
        error = np.degrees(np.abs(pointing_errors(chunk)[0]).max(axis=1))
        starts = np.arange(0, len(chunk), stride)
        curve += zip(chunk["t_s"][starts].tolist(), np.maximum.reduceat(error, starts).tolist(), strict=True)
    summary = scorecard.summary()
    angle, rate = summary["angle_error"]["steady_rms_deg"], summary["rate_error"]["steady_rms_deg_s"]
    if angle is None:
        raise InputError("duration_s: a comparison needs at least one control step")
    return np.array([summary["mission_success_pct"], angle, rate, summary["mean_square_command_nm2"]])

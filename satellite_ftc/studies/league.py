"""Several schemes on one scenario: the same satellite, faults, sensors and seeds, and one ranking."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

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


@dataclass
class Entry:
    """Figures are medians over the seeds, and None if a run failed or the scheme cannot fly the scenario."""

    scheme: str
    # "scenario" for the scenario's own scheme, else "defaults".
    settings: str
    status: str = "completed"
    mission_success_pct: float | None = None
    steady_angle_rms_deg: float | None = None
    steady_rate_rms_deg_s: float | None = None
    mean_square_command_nm2: float | None = None
    notes: list[str] = field(default_factory=list)
    # Of the first seed: the largest angle error in each interval, against its start.
    curve: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class League:
    scenario: Scenario
    seeds: int
    # Best first: by time in specification, then by steady error.
    entries: list[Entry]


def contenders() -> list[str]:
    """Every scheme that controls the attitude."""
    return [name for name in scheme_names() if name != "open_loop"]


def compare(scenario: Scenario, schemes: Sequence[str], seeds: int = 1) -> League:
    entries = [_enter(scenario, scheme, seeds) for scheme in schemes]
    return League(scenario, seeds, sorted(entries, key=_standing))


def _standing(entry: Entry) -> tuple[float, float]:
    if entry.mission_success_pct is None or entry.steady_angle_rms_deg is None:
        return math.inf, math.inf
    return -entry.mission_success_pct, entry.steady_angle_rms_deg


def _with_scheme(scenario: Scenario, entry: Entry) -> Scenario:
    """An estimator is software, so a scheme may have those that the scenario leaves out."""
    try:
        return with_overrides(scenario, {"scheme.name": entry.scheme})
    except InputError:
        missing = {
            f"estimation.{name}": getattr(Estimation(), name)
            for name, used in scenario.estimation
            if used is None
        }
        changed = with_overrides(scenario, {"scheme.name": entry.scheme} | missing)
        entry.notes.append("flown with the estimators that the scenario switches off")
        return changed


def _enter(scenario: Scenario, scheme: str, seeds: int) -> Entry:
    entry = Entry(scheme, "scenario" if scheme == scenario.scheme.name else "defaults")
    try:
        scenario = _with_scheme(scenario, entry)
    except InputError as error:
        entry.status, entry.notes = "not applicable", [str(error)]
        return entry
    entry.notes += scenario.warnings
    figures = []
    for repeat in range(seeds):
        seed = (scenario.seed + repeat) % 2**64
        try:
            figures.append(_fly(with_overrides(scenario, {"seed": seed}), [] if repeat else entry.curve))
        except RunError as error:
            entry.status = "failed"
            entry.notes.append(f"seed {seed}: {error}")
            return entry
    (
        entry.mission_success_pct,
        entry.steady_angle_rms_deg,
        entry.steady_rate_rms_deg_s,
        entry.mean_square_command_nm2,
    ) = np.median(figures, axis=0).tolist()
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

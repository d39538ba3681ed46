"""The folder of an identification: the scenario, the figures and the report."""

import json
import math
from pathlib import Path
from typing import Any

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.report.output_folder import check_folder, claim_folder, write_whole
from satellite_ftc.report.run.folder import REPORT_FILE, TRACE_FILE, json_ready
from satellite_ftc.scenario.loading import SCENARIO_FILE, dump_scenario
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.telemetry.identification.body import ELEMENTS, ROTOR_KEY
from satellite_ftc.telemetry.identification.figures import Figure
from satellite_ftc.telemetry.identification.identify import Identification
from satellite_ftc.telemetry.identification.observations import Observations
from satellite_ftc.telemetry.identification.presentation import Tolerances, page_of
from satellite_ftc.telemetry.identification.wheels import TORQUE_KEYS

FIGURES_FILE = "identification.json"
_RESULTS = (SCENARIO_FILE, FIGURES_FILE, REPORT_FILE)
_RATIOS = {*TORQUE_KEYS, *ELEMENTS, ROTOR_KEY}


def check_out(out: Path | None, overwrite: bool, seen: Observations) -> None:
    """Refuses before the fit what would be refused after it, and any loss of an input."""
    if out and (out.expanduser() / TRACE_FILE).exists():
        raise InputError(
            f"--out {out}: it holds a run, which needs its own {SCENARIO_FILE}. Choose another folder."
        )
    for earlier in check_folder(out, overwrite, _RESULTS):
        for path in seen.files:
            if path.resolve().is_relative_to(earlier.resolve()):
                raise InputError(f"--out {out}: overwriting it would remove {path}. Choose another folder.")


def tightened(stated: Scenario, fitted: Scenario) -> Tolerances:
    pairs = zip(stated.estimation.diagnosis or (), fitted.estimation.diagnosis or ())
    return {key: {"stated": before, "now": now} for (key, before), (_, now) in pairs if now != before}


def write_folder(
    found: Identification, scenario: Scenario, notes: list[str], out: Path | None, overwrite: bool
) -> Path:
    tolerances = tightened(found.seen.stated, scenario)
    figures = json.dumps(json_ready(_figures(found, tolerances, notes)), indent=2)
    page = page_of(found, tolerances, notes)
    path = claim_folder(out, f"identify {scenario.name}", overwrite, _RESULTS)
    try:
        write_whole(path / SCENARIO_FILE, dump_scenario(scenario))
        write_whole(path / FIGURES_FILE, figures + "\n")
        page.write(path / REPORT_FILE)
    except OSError as error:
        raise RunError(f"cannot write to {path}: {error.strerror}") from None
    return path


def _figures(found: Identification, tolerances: Tolerances, notes: list[str]) -> dict[str, Any]:
    def entries(figures: dict[str, Figure]) -> dict[str, Any]:
        return {key: _entry(one, found.rotor_tolerance * (key in _RATIOS)) for key, one in figures.items()}

    return {
        "format": 1,
        "source": found.seen.source,
        "wheels": [
            {"wheel": wheel.number, "outliers": wheel.outliers, "axis": found.body.axes[wheel.number]}
            | entries(wheel.figures)
            for wheel in found.wheels
        ],
        "body": entries(found.body.inertia),
        "sensors": entries(found.sensors),
        "tolerances": tolerances,
        "warnings": notes,
    }


def _entry(figure: Figure, shared_error: float) -> dict[str, Any]:
    return {
        "observable": figure.is_observable,
        "stated": figure.stated,
        "value": figure.value,
        "sigma": figure.sigma,
        "absolute_sigma": math.hypot(figure.sigma, shared_error * figure.value),
        "note": figure.why_not or figure.basis or None,
    }

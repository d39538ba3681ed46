"""One torque noise for wheels of one make, where each wheel's own readings are too few to show it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.stats import chi2

from satellite_ftc.scenario.spacecraft import Wheel
from satellite_ftc.telemetry.identification.body import ROTOR_KEY
from satellite_ftc.telemetry.identification.figures import RELATIVE_SIGMA, Figure
from satellite_ftc.telemetry.identification.increments import TORQUE
from satellite_ftc.telemetry.identification.rotor_fit import RotorFit
from satellite_ftc.telemetry.identification.wheels import MODEL_ERROR, WheelResult

_KEY = "torque_noise_nm_sqrt_s"
# Wheels that are alike are taken for different ones this often.
_SIGNIFICANCE = 0.01


def with_shared_noise(results: list[WheelResult], stated: Sequence[Wheel]) -> list[WheelResult]:
    makes = defaultdict(list)
    for result in results:
        wheel = stated[result.number - 1]
        if result.sound_fit:
            makes[wheel.max_torque_nm, wheel.inertia_kg_m2, wheel.max_speed_rpm].append(result)
    changed = {}
    for (limit_nm, *_), alike in makes.items():
        unseen = [result for result in alike if not result.figures[_KEY].is_observable]
        if len(alike) < 2 or not unseen or not (shared := _shared(alike, limit_nm)):
            continue
        basis = f"one value for wheels {', '.join(str(result.number) for result in alike)}, which agree"
        for result in unseen:
            figure = Figure(result.figures[_KEY].stated, *shared, basis=basis)
            changed[result.number] = replace(result, figures=result.figures | {_KEY: figure})
    return [changed.get(result.number, result) for result in results]


def _shared(alike: list[WheelResult], limit_nm: float) -> tuple[float, float] | None:
    """The value and its sigma. None if it is too vague, or a likelihood-ratio test tells the wheels apart."""
    fits = [
        (result.sound_fit, limit_nm * result.figures[ROTOR_KEY].adopted / result.figures[ROTOR_KEY].stated)
        for result in alike
        if result.sound_fit
    ]

    def cost(log_noise: float) -> float:
        return sum(_cost_at(fit, log_noise - math.log(unit_nm)) for fit, unit_nm in fits)

    own = [math.log(fit.sigmas[TORQUE] * unit_nm) for fit, unit_nm in fits]
    best = minimize_scalar(cost, bounds=(min(own) - 0.1, max(own) + 0.1), options={"xatol": 0.005})
    apart = sum(fit.likelihood.cost(np.log(fit.sigmas)) for fit, _ in fits)
    # A rise of 1/2 over one sigma to each side.
    rise = cost(best.x + RELATIVE_SIGMA) + cost(best.x - RELATIVE_SIGMA) - 2.0 * best.fun
    if (
        rise < 1.0
        or math.exp(best.x) < MODEL_ERROR * limit_nm
        or chi2.sf(2.0 * (best.fun - apart), len(fits) - 1) < _SIGNIFICANCE
    ):
        return None
    return math.exp(best.x), math.exp(best.x) * RELATIVE_SIGMA / math.sqrt(rise)


def _cost_at(fit: RotorFit, log_noise: float) -> float:
    logs = np.log(fit.sigmas)
    logs[TORQUE] = log_noise
    return fit.likelihood.cost(logs)

"""Each wheel's scale and friction in each pass, whose trend is how a wheel announces its failure."""

from typing import Any

import numpy as np

from satellite_ftc.scenario.section import RPM
from satellite_ftc.telemetry.offline.analysis import Analysis, WheelFindings
from satellite_ftc.telemetry.offline.changes import Changes
from satellite_ftc.telemetry.offline.parameters import PASS_GAP_INTERVALS, PASS_GAP_S, VAGUE_EFFECTIVENESS
from satellite_ftc.telemetry.offline.regression import EFFECTIVENESS
from satellite_ftc.telemetry.offline.verdicts import estimates_of, model_sigmas

_MOST_PASSES = 200


def _figures(found: WheelFindings, changes: Changes) -> dict[str, float | None]:
    """As the pass ends. The friction is all that opposes the spin, so that it needs no reversal."""
    log, increments = found.log, changes.increments
    estimates = (changes is found.changes and found.estimates) or estimates_of(log, changes)
    last = increments.part(increments.start_s >= estimates.start_s[-1])
    duration_s, scale_sigma = last.span.sum(), estimates.sigmas[-1, EFFECTIVENESS]
    speed = np.abs(last.travel).sum() / duration_s
    weights, at = (
        np.array([0.0, last.sense.sum() / duration_s, 1.0, speed, 0.0]),
        np.array([len(increments) - 1.0]),
    )
    friction = weights @ changes.fit.values(at)[0]
    sigma = np.hypot(np.sqrt(weights @ changes.fit.covariances(at)[0] @ weights), model_sigmas(log, friction))
    is_seen = scale_sigma < VAGUE_EFFECTIVENESS
    return {
        "wheel": log.number,
        "torque_scale": float(estimates.values[-1, EFFECTIVENESS]) if is_seen else None,
        "torque_scale_sigma": float(scale_sigma) if is_seen else None,
        "friction_nm": float(friction * log.wheel.max_torque_nm),
        "friction_sigma_nm": float(sigma * log.wheel.max_torque_nm),
        "at_speed_rpm": float(speed * log.wheel.max_speed_rpm),
    }


def _changes_between(
    analysis: Analysis, found: WheelFindings, start_s: float, end_s: float
) -> Changes | None:
    if found.changes is None or found.is_implausible:
        return None
    increments = found.changes.increments
    is_inside = (increments.start_s >= start_s) & (increments.end_s <= end_s)
    return found.changes if is_inside.all() else analysis.changes_in(found.log, increments.part(is_inside))


def passes_of(analysis: Analysis) -> list[dict[str, Any]]:
    """Where there are very many, only the longest gaps part them."""
    if not analysis.wheels:
        return []
    log = max((found.log for found in analysis.wheels.values()), key=lambda one: len(one.times))
    spans = np.diff(log.times)
    gaps = np.flatnonzero(spans > max(PASS_GAP_S, PASS_GAP_INTERVALS * log.usual_s))
    gaps = np.sort(gaps[np.argsort(-spans[gaps], kind="stable")[: _MOST_PASSES - 1]])
    passes = []
    for start_s, end_s in zip(log.times[np.r_[0, gaps + 1]].tolist(), log.times[np.r_[gaps, -1]].tolist()):
        wheels = [
            _figures(found, changes)
            for found in analysis.wheels.values()
            if (changes := _changes_between(analysis, found, start_s - log.usual_s, end_s + log.usual_s))
        ]
        passes.append({"start_s": start_s, "end_s": end_s, "wheels": wheels})
    return passes


def speed_statistics(found: WheelFindings) -> dict[str, float]:
    """Of the readings that are believed."""
    log = found.believed
    speeds, is_turning = log.speeds / RPM, np.abs(log.speeds) >= log.rest_speed
    return {
        "least_rpm": float(speeds.min()),
        "greatest_rpm": float(speeds.max()),
        "mean_size_rpm": float(np.abs(speeds).mean()),
        "at_rest_pct": float(100.0 * (1.0 - is_turning.mean())),
        "reversals": int(np.count_nonzero(np.diff(np.sign(speeds[is_turning])))),
        "noise_rpm": log.noise / RPM,
    }

"""Turns a wheel's changes into estimates and episodes, by the rules of the onboard diagnosis."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.estimation.diagnosis.parameters import ALARM_SIGMAS, DEAD_BELOW, TELLING_TORQUE
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.estimation import Diagnosis
from satellite_ftc.telemetry.offline.body import Witness, momentum_axis
from satellite_ftc.telemetry.offline.changes import Changes
from satellite_ftc.telemetry.offline.episodes import Episode, runs_of
from satellite_ftc.telemetry.offline.parameters import GUESSING_ERROR, MODEL_TORQUE, STEP_SIGMAS
from satellite_ftc.telemetry.offline.regression import BIAS, COULOMB, DEAD_BAND, EFFECTIVENESS, VISCOUS
from satellite_ftc.telemetry.offline.wheel_log import WheelLog

# A rival kind of fault with more than this probability has not been ruled out.
_PLAUSIBLE = 0.1


@dataclass(frozen=True)
class Estimates:
    """The regression's quantities in each stretch between changes, with torques as shares of the limit."""

    start_s: Floats
    values: Floats
    #: These cover the rival kinds of each fault, but not the error of the stated rotor inertia.
    sigmas: Floats
    #: From this time until the log ends, even a dead motor would not have shown.
    unseen_s: float

    def stretches(self, times: Floats) -> NDArray[np.intp]:
        return (np.searchsorted(self.start_s, times, side="right") - 1).clip(0)


def _firsts(changes: Changes) -> NDArray[np.intp]:
    """The first increment of each stretch."""
    edges = np.unique([0, *(edge for step in changes.fit.steps for edge in (step.first, step.end))])
    firsts: NDArray[np.intp] = edges[edges < len(changes.increments)]
    return firsts


def model_sigmas(log: WheelLog, values: Floats) -> Floats:
    relative = GUESSING_ERROR if log.drive and log.drive.is_undersampled else 0.0
    return np.hypot(relative * values, MODEL_TORQUE)


def estimates_of(log: WheelLog, changes: Changes) -> Estimates:
    firsts = _firsts(changes)
    at = firsts.astype(float)
    problem = changes.problem.with_prior(EFFECTIVENESS, STEP_SIGMAS[EFFECTIVENESS])
    fit = problem.fit(changes.fit.steps)
    values = fit.values(at)
    variances = fit.sigmas(at) ** 2 + model_sigmas(log, values) ** 2
    # Without a reversal, a bias that was there from the start passes for friction.
    biased = problem.with_prior(BIAS, problem.prior_sigma[COULOMB]).fit(changes.fit.steps)
    variances[:, BIAS] += biased.covariance[BIAS, BIAS] + biased.parameters[BIAS] ** 2
    for fits, probabilities in changes.rivals:
        for rival, probability in zip(fits, probabilities):
            variances += probability * (rival.values(at) - changes.fit.values(at)) ** 2
    is_seen = np.cumsum(changes.problem.columns[::-1, EFFECTIVENESS] ** 2)[::-1] > ALARM_SIGMAS**2
    unseen_s = float(np.r_[log.times[0], changes.increments.end_s][is_seen.sum()])
    return Estimates(changes.increments.start_s[firsts], values, np.sqrt(variances), unseen_s)


def _is_certain(sizes: Floats, sigmas: Floats, least: Floats | float) -> NDArray[np.bool_]:
    certain: NDArray[np.bool_] = (sizes > least) & (sizes - ALARM_SIGMAS * sigmas > 0.5 * least)
    return certain


def _flags(
    log: WheelLog, changes: Changes, settings: Diagnosis, trusts_scale: bool
) -> dict[str, NDArray[np.bool_]]:
    """For each kind of fault, the stretches that have it."""
    increments, firsts = changes.increments, _firsts(changes)
    at, lengths = firsts.astype(float), np.add.reduceat(increments.span, firsts)
    values = changes.fit.values(at)
    sigmas = np.hypot(changes.fit.sigmas(at), model_sigmas(log, values))
    (effectiveness, bias, coulomb, viscous, _), lower, upper = (
        values.T,
        values - 2.0 * sigmas,
        values + 2.0 * sigmas,
    )

    # What a wheel has shown starts as the worst that its data sheet allows.
    tolerance, stated = settings.effectiveness_tolerance(True), log.wheel.torque_scale
    shown = max(float(lower[:, EFFECTIVENESS].max()), DEAD_BELOW)
    if trusts_scale:
        shown = float(np.clip(shown, stated * (1.0 - tolerance), stated * (1.0 + 2.0 * tolerance)))
    stated_friction = log.wheel.coulomb_friction_nm / log.wheel.max_torque_nm
    shown_friction = max(float(upper[:, COULOMB].min()), 0.0)
    if trusts_scale:
        shown_friction = min(shown_friction, stated_friction + ALARM_SIGMAS * settings.friction_tolerance)
    own_friction = (
        shown_friction + np.abs(viscous) * np.add.reduceat(np.abs(increments.travel), firsts) / lengths
    )
    least = np.maximum(own_friction, settings.least_bias)
    if log.drive and log.drive.is_undersampled:
        # The logged commands can be off by their jitter for long, as when a test signal aliases.
        jitters = np.split(np.sqrt(increments.command_variance) / increments.span, firsts[1:])
        least = np.maximum(least, [max(np.median(part), TELLING_TORQUE) for part in jitters])

    is_weak = _is_certain(1.0 - effectiveness / shown, sigmas[:, EFFECTIVENESS] / shown, settings.least_loss)
    is_dead = is_weak & (upper[:, EFFECTIVENESS] < 2.0 * DEAD_BELOW)
    flags = {
        "dead": is_dead,
        "loss": is_weak & ~is_dead,
        "bias": _is_certain(np.abs(bias), sigmas[:, BIAS], least),
        "friction": _is_certain(coulomb - shown_friction, sigmas[:, COULOMB], least),
    }
    is_unclear = np.zeros(len(firsts), bool)
    for step, (_, probabilities) in zip(changes.fit.steps, changes.rivals):
        if step.quantity != DEAD_BAND and _PLAUSIBLE < probabilities[EFFECTIVENESS] < 1.0 - _PLAUSIBLE:
            is_unclear |= (step.first <= firsts) & (firsts < step.end)
    is_unclear &= np.any(list(flags.values()), axis=0)
    return {kind: flag & ~is_unclear for kind, flag in flags.items()} | {"uncertain": is_unclear}


def _detail(log: WheelLog, kind: str, values: Floats, sigmas: Floats) -> str:
    def torque(quantity: int) -> str:
        limit = log.wheel.max_torque_nm
        return f"{limit * values[quantity]:.3g} N m, {100 * abs(values[quantity]):.1f} % of its limit"

    is_vague = sigmas[BIAS] > 0.3 * abs(values[BIAS])
    return {
        "bias": f"a bias of {torque(BIAS)}" + ", or friction: it has not reversed since" * bool(is_vague),
        "friction": f"its Coulomb friction is {torque(COULOMB)}",
        "uncertain": "its torque is wrong, but the commands vary too little to tell a loss from a bias",
    }.get(kind, f"it gives {100 * max(values[EFFECTIVENESS], 0.0):.0f} % of its commanded torque")


def _evidence(changes: Changes, first: int, end: int) -> Floats:
    """For each increment of an episode, how much better it fits with the steps that hold at its start."""
    gains = [
        changes.gains(index)[first:end] for index, step in enumerate(changes.fit.steps) if step.first == first
    ]
    return np.max(gains, axis=0) if gains else np.full(end - first, np.inf)


def _is_the_reading(log: WheelLog, changes: Changes, span: tuple[int, int], witness: Witness) -> bool:
    """Whether the body misses the momentum that sets the wheel apart from its data sheet."""
    part = changes.increments.part(slice(*span))
    mean = changes.fit.parameters
    healthy = log.wheel.torque_scale * part.command + mean[COULOMB] * part.sense + mean[VISCOUS] * part.travel
    excess = np.cumsum(part.change + healthy) * log.acceleration
    # The earliest clear excess, before external torques have added up.
    last = int((np.abs(excess) >= min(10.0 * log.rest_speed, np.abs(excess).max())).argmax())
    return bool(
        witness.is_reading_wrong(part.start_s[0], part.end_s[last], excess[last] * momentum_axis(log))
    )


def find_faults(
    log: WheelLog,
    changes: Changes,
    estimates: Estimates,
    settings: Diagnosis,
    trusts_scale: bool,
    witness: Witness | None,
) -> Iterator[Episode]:
    """Unless it `trusts_scale`, the data sheet is in question, and only changes within the log are faults."""
    increments = changes.increments
    edges = np.r_[_firsts(changes), len(increments)]
    for kind, flags in _flags(log, changes, settings, trusts_scale).items():
        for stretch, after in runs_of(flags).tolist():
            first, end = int(edges[stretch]), int(edges[after])
            is_named = np.cumsum(_evidence(changes, first, end)) > changes.threshold
            named = first + int(is_named.argmax()) if is_named.any() else end - 1
            detail = _detail(log, kind, estimates.values[after - 1], estimates.sigmas[after - 1])
            # A tachometer can be out of scale, but no fault of its own makes it ramp as a bias would.
            is_suspect = kind not in ("bias", "friction")
            is_wrong = is_suspect and bool(witness and _is_the_reading(log, changes, (first, end), witness))
            yield Episode(
                log.number,
                "wrong_reading" if is_wrong else kind,
                float(increments.start_s[first]),
                float(increments.end_s[named]),
                float(increments.end_s[end]) if end < len(increments) else None,
                "its speed departs from its commands, but the body follows them" if is_wrong else detail,
            )

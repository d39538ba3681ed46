"""Turns the filter's estimates into each wheel's health.

Every flag follows one state machine: clear, then suspected while its fault is both large and certain, then
raised once that has lasted, and clear again when the fault is small.
"""

import math

from satellite_ftc.core.signals import OUT_OF_SERVICE, FaultEstimate, Health
from satellite_ftc.dynamics.body import Body
from satellite_ftc.estimation.diagnosis.bank import Bank
from satellite_ftc.estimation.diagnosis.friction import is_surely_dead
from satellite_ftc.estimation.diagnosis.parameters import (
    ALARM_SIGMAS,
    ALIVE_ABOVE,
    CONFIRMING_S,
    PROMPT_BIAS,
    RUNAWAY_TORQUE,
    SETTLING_S,
    STATIC_FRICTION,
    TRIAL_S,
)
from satellite_ftc.estimation.diagnosis.state import Filter, Wheel, sigma_of, variance_of_sum, wheel_speed
from satellite_ftc.kernels.algebra import clamp, cross, dot
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import cells
from satellite_ftc.kernels.records import Record
from satellite_ftc.scenario.spacecraft import LEAST_SPAN

WEAK, BIASED, DEAD = int(Health.WEAK), int(Health.BIASED), int(Health.DEAD)
UNCERTAIN, UNAVAILABLE = int(Health.UNCERTAIN), int(Health.UNAVAILABLE)
DRAGGING = int(Health.DRAGGING)


class Flag(Record):
    is_raised: bool
    # For how long it has been suspected; 0 while it is not.
    suspected_s: float


class Verdict(Record):
    least_loss: float
    least_bias: float
    # The best that the wheel has surely shown, starting from the worst that its data sheet allows.
    shown_effectiveness: float
    shown_friction: float
    # The best effectiveness that its data sheet allows.
    most_effectiveness: float
    # It has followed its commands as its data sheet says.
    is_proven: bool
    # It seems weak or dead, but has only had commands that unseen friction could swallow.
    is_untried: bool
    weak: Flag
    biased: Flag
    dragging: Flag
    uncertain: Flag
    dead: Flag


@kernel
def _advance(flag: Flag, is_certain: bool, is_gone: bool, lasting_s: float, dt: float) -> None:
    flag.suspected_s = flag.suspected_s + dt if is_certain else 0.0
    flag.is_raised = flag.suspected_s > lasting_s + dt + 1e-9 or (flag.is_raised and not is_gone)


@kernel
def _is_certain(size: float, sigma: float, least: float) -> bool:
    return size > least and size - ALARM_SIGMAS * sigma > 0.5 * least


@kernel
def _is_gone(size: float, sigma: float, least: float) -> bool:
    return size + 0.5 * sigma < 0.8 * least


@kernel
def _judge_size(flag: Flag, size: float, sigma: float, least: float, lasting_s: float, dt: float) -> None:
    _advance(flag, _is_certain(size, sigma, least), _is_gone(size, sigma, least), lasting_s, dt)


@kernel
def _authority(ekf: Filter, index: int) -> tuple[bool, bool]:
    """Whether the wheel is surely dead, and whether it is surely alive.

    It is dead if it does not follow its command, or if bias and friction overpower that command.
    """
    wheel, x, limit = ekf.wheels[index], ekf.state, ekf.body.wheels[index].max_torque
    effectiveness, sigma = x[wheel.effectiveness], sigma_of(ekf, wheel.effectiveness)
    passive = (abs(x[wheel.bias]) + max(x[wheel.coulomb], 0.0)) / limit
    # Against a runaway or a seized wheel, this sum is known well even where its terms are not.
    terms = (wheel.effectiveness, wheel.bias, wheel.coulomb)
    weights = (1.0, -math.copysign(1.0, x[wheel.bias]) / limit, -1.0 / limit)
    variance = 0.0
    for i in range(3):
        for j in range(3):
            variance += weights[i] * weights[j] * cells(ekf.table)[terms[i], terms[j]]
    is_overpowered = (
        passive > RUNAWAY_TORQUE and effectiveness - passive + 3.0 * math.sqrt(abs(variance)) < 0.0
    )
    is_dead = is_overpowered or is_surely_dead(effectiveness, sigma)
    is_alive = effectiveness - 2.0 * sigma > ALIVE_ABOVE and passive < max(RUNAWAY_TORQUE, effectiveness)
    return is_dead, is_alive


@kernel
def note_what_is_shown(verdict: Verdict, ekf: Filter, index: int) -> None:
    """Call it only while the filter is settled."""
    wheel, x = ekf.wheels[index], ekf.state
    surely = x[wheel.effectiveness] - ALARM_SIGMAS * sigma_of(ekf, wheel.effectiveness)
    verdict.shown_effectiveness = max(verdict.shown_effectiveness, min(surely, verdict.most_effectiveness))
    at_most = max(x[wheel.coulomb], 0.0) + ALARM_SIGMAS * sigma_of(ekf, wheel.coulomb)
    if wheel.has_tachometer:
        verdict.shown_friction = min(verdict.shown_friction, at_most)


@kernel
def departs_from_the_start(verdict: Verdict, ekf: Filter, bank: Bank, index: int) -> bool:
    """Whether the wheel has lately surprised the filter, without ever having been as its data sheet says."""
    wheel = ekf.wheels[index]
    loss = bank.channels[wheel.loss_channel]
    changed_s = max(loss.changed_s, bank.channels[wheel.bias_channel].changed_s)
    effectiveness, sigma = ekf.state[wheel.effectiveness], sigma_of(ekf, wheel.effectiveness)
    stated = ekf.body.wheels[index].torque_scale
    is_off = (
        abs(effectiveness - stated) > 2.0 * (verdict.most_effectiveness - stated) + verdict.least_loss / 10.0
    )
    if changed_s < 0.0:
        verdict.is_proven = not is_off and sigma < 0.5 * verdict.least_loss
        # No fault makes a wheel stronger than it has been, but a wrong data sheet can make it look so.
        strongest = max(effectiveness + ALARM_SIGMAS * sigma, stated)
        loss.upper_bound = strongest if verdict.is_proven else 4.0 * strongest
    is_early = ekf.time_s < clamp(changed_s, 0.0, 2.0 * SETTLING_S) + SETTLING_S
    return is_early and not verdict.is_proven and (is_off or changed_s >= 0.0)


@kernel
def _unseen_friction(verdict: Verdict, wheel: Wheel) -> float:
    """Without a tachometer, friction cannot be learned. It looks like a bias, or at rest like a loss."""
    return 0.0 if wheel.has_tachometer else float(STATIC_FRICTION * verdict.shown_friction)


@kernel
def _least_passive_torque(verdict: Verdict, ekf: Filter, index: int) -> float:
    """A wheel's friction wanders by its own size, so a smaller bias or drag is no fault."""
    wheel, x = ekf.wheels[index], ekf.state
    coulomb = min(verdict.shown_friction, max(x[wheel.coulomb], 0.0) + 2.0 * sigma_of(ekf, wheel.coulomb))
    coulomb = max(coulomb, _unseen_friction(verdict, wheel))
    return float(max(verdict.least_bias, coulomb + abs(x[wheel.viscous] * wheel_speed(ekf, index))))


@kernel
def _judge_bias(
    flag: Flag, ekf: Filter, bank: Bank, index: int, least: float, is_torque_wrong: bool, dt: float
) -> None:
    wheel = ekf.wheels[index]
    bias, sigma = abs(ekf.state[wheel.bias]), sigma_of(ekf, wheel.bias)
    step, slowness = (
        bank.channels[wheel.bias_channel],
        (PROMPT_BIAS * ekf.body.wheels[index].max_torque / bias) ** 2,
    )
    if not wheel.has_tachometer:  # The first estimates of a reversal's friction overshoot.
        slowness = max(slowness, 0.5 * TRIAL_S / CONFIRMING_S)
    elif slowness < 1.0 and ekf.time_s - step.changed_s < CONFIRMING_S:
        # Just after a large step, sigma is mostly doubt about its kind, which the bank has weighed.
        sigma *= (1.7 - step.probability) / ALARM_SIGMAS
        # A peak of noise barely passes the threshold, and the readings after it do not bear it out.
        slowness *= not (is_torque_wrong or bank.log_odds > 1.5 * bank.threshold)
    _judge_size(flag, bias, sigma, least, CONFIRMING_S * clamp(slowness, 0.09, 10.0), dt)


@kernel
def _torque_error(verdict: Verdict, ekf: Filter, wheel: Wheel, loss: float) -> tuple[float, float]:
    """At the present command, with its sigma. It can be certain while the kind of fault is not."""
    missing = max(loss, 0.0) * verdict.shown_effectiveness * wheel.motor_torque
    variance = variance_of_sum(ekf, wheel.bias, wheel.motor_torque, wheel.effectiveness)
    return float(abs(ekf.state[wheel.bias] - missing)), math.sqrt(variance)


@kernel
def _judge_loss(verdict: Verdict, ekf: Filter, index: int, loss: float, sigma: float, dt: float) -> None:
    wheel = ekf.wheels[index]
    unseen, is_weak = _unseen_friction(verdict, wheel), _is_certain(loss, sigma, verdict.least_loss)
    lasting_s = (TRIAL_S if unseen else CONFIRMING_S) + ekf.latency_s
    pushed_s = dt if abs(wheel.motor_torque) >= unseen else 0.0
    is_dead, is_alive = _authority(ekf, index)
    _advance(verdict.weak, is_weak, _is_gone(loss, sigma, verdict.least_loss), lasting_s, pushed_s)
    _advance(verdict.dead, is_dead, is_alive, lasting_s, pushed_s)
    verdict.is_untried = unseen > 0.0 and (
        is_weak > verdict.weak.is_raised or is_dead > verdict.dead.is_raised
    )


@kernel
def judge_wheel(verdict: Verdict, ekf: Filter, bank: Bank, index: int, fits: bool, dt: float) -> None:
    """Unless the wheel `fits` its data sheet's scale, only its death is judged."""
    wheel, x, shown = ekf.wheels[index], ekf.state, verdict.shown_effectiveness
    loss, loss_sigma = 1.0 - x[wheel.effectiveness] / shown, sigma_of(ekf, wheel.effectiveness) / shown
    _judge_loss(verdict, ekf, index, loss, loss_sigma, dt)
    if not fits:
        verdict.weak.is_raised, verdict.weak.suspected_s = verdict.dead.is_raised, 0.0
        verdict.biased.is_raised = verdict.dragging.is_raised = verdict.uncertain.is_raised = False
        return
    least, drag = _least_passive_torque(verdict, ekf, index), x[wheel.coulomb] - verdict.shown_friction
    error, error_sigma = _torque_error(verdict, ekf, wheel, loss)
    _judge_bias(verdict.biased, ekf, bank, index, least, _is_certain(error, error_sigma, least), dt)
    _judge_size(verdict.dragging, drag, sigma_of(ekf, wheel.coulomb), least, CONFIRMING_S + ekf.latency_s, dt)
    is_named = verdict.weak.is_raised or verdict.biased.is_raised or verdict.dragging.is_raised
    is_wrong = _is_certain(error, error_sigma, max(verdict.least_loss * abs(wheel.motor_torque), least))
    is_sound = (
        loss + 2.0 * loss_sigma < verdict.least_loss
        and abs(x[wheel.bias]) + 2.0 * sigma_of(ekf, wheel.bias) < least
    )
    lasting_s = (0.5 * CONFIRMING_S if wheel.has_tachometer else TRIAL_S) + ekf.latency_s
    _advance(verdict.uncertain, is_wrong and not is_named, is_named or is_sound, lasting_s, dt)


@kernel
def health_of(verdict: Verdict) -> int:
    return int(
        WEAK * verdict.weak.is_raised
        + BIASED * verdict.biased.is_raised
        + DEAD * verdict.dead.is_raised
        + UNCERTAIN * verdict.uncertain.is_raised
        + DRAGGING * verdict.dragging.is_raised
    )


@kernel
def spans_three_axes(body: Body, estimate: FaultEstimate) -> bool:
    """Whether some three wheels in service have independent axes."""
    for i in range(body.wheel_count):
        for j in range(i):
            for k in range(j):
                if not (estimate.health[i] | estimate.health[j] | estimate.health[k]) & OUT_OF_SERVICE:
                    volume = dot(cross(body.wheels[i].axis, body.wheels[j].axis), body.wheels[k].axis)
                    if abs(volume) > LEAST_SPAN:
                        return True
    return False

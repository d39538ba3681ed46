"""Turns the filter's estimates into each wheel's health.

Every flag follows one state machine: clear, then suspected while its fault is both large and certain, then
raised once that has lasted, and clear again when the fault is small.
"""

import math

from satellite_ftc.core.signals import OUT_OF_SERVICE, FaultEstimate, Health
from satellite_ftc.dynamics.body import Body
from satellite_ftc.estimation.diagnosis.bank import Bank
from satellite_ftc.estimation.diagnosis.parameters import (
    ALARM_SIGMAS,
    ALIVE_ABOVE,
    CONFIRMING_S,
    DEAD_BELOW,
    PROMPT_BIAS,
    RUNAWAY_TORQUE,
    SETTLING_S,
    UNMISTAKABLE_BIAS,
)
from satellite_ftc.estimation.diagnosis.state import Filter, sigma_of, variance_of_sum, wheel_speed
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
def _judge_size(flag: Flag, size: float, sigma: float, least: float, lasting_s: float, dt: float) -> None:
    _advance(flag, _is_certain(size, sigma, least), size + 0.5 * sigma < 0.8 * least, lasting_s, dt)


@kernel
def _judge_authority(flag: Flag, ekf: Filter, index: int, lasting_s: float, dt: float) -> None:
    """A wheel is dead if it does not follow its command, or if bias and friction overpower that command."""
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
    is_dead = is_overpowered or max(effectiveness, 0.0) + 3.0 * sigma < DEAD_BELOW
    is_alive = effectiveness - 2.0 * sigma > ALIVE_ABOVE and passive < max(RUNAWAY_TORQUE, effectiveness)
    _advance(flag, is_dead, is_alive, lasting_s, dt)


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
def _least_passive_torque(verdict: Verdict, ekf: Filter, index: int) -> float:
    """A wheel's friction wanders by its own size, so a smaller bias or drag is no fault."""
    wheel, x = ekf.wheels[index], ekf.state
    coulomb = min(verdict.shown_friction, max(x[wheel.coulomb], 0.0) + 2.0 * sigma_of(ekf, wheel.coulomb))
    if not wheel.has_tachometer:  # Its friction cannot be learned, and shows as a bias.
        coulomb = verdict.shown_friction
    return float(max(verdict.least_bias, coulomb + abs(x[wheel.viscous] * wheel_speed(ekf, index))))


@kernel
def _judge_bias(flag: Flag, ekf: Filter, bank: Bank, index: int, least: float, dt: float) -> None:
    wheel = ekf.wheels[index]
    bias, sigma, step = (
        abs(ekf.state[wheel.bias]),
        sigma_of(ekf, wheel.bias),
        bank.channels[wheel.bias_channel],
    )
    slowness = (PROMPT_BIAS * ekf.body.wheels[index].max_torque / bias) ** 2
    # Just after a large step the bank has proven the change, and only its kind is left to be sure of.
    is_large = bias > UNMISTAKABLE_BIAS * ekf.body.wheels[index].max_torque
    if is_large and ekf.time_s - step.changed_s < CONFIRMING_S:
        sigma, slowness = sigma * (1.7 - step.probability) / ALARM_SIGMAS, 0.0
    _judge_size(flag, bias, sigma, least, CONFIRMING_S * clamp(slowness, 0.09, 10.0), dt)


@kernel
def _judge_delivery(
    verdict: Verdict, ekf: Filter, index: int, loss: float, loss_sigma: float, least_bias: float, dt: float
) -> None:
    """The torque can be certainly wrong at the present command while the kind of fault is not known."""
    wheel, bias = ekf.wheels[index], ekf.state[ekf.wheels[index].bias]
    error = abs(bias - max(loss, 0.0) * verdict.shown_effectiveness * wheel.motor_torque)
    sigma = math.sqrt(variance_of_sum(ekf, wheel.bias, wheel.motor_torque, wheel.effectiveness))
    least = max(verdict.least_loss * abs(wheel.motor_torque), least_bias)
    is_named = verdict.weak.is_raised or verdict.biased.is_raised or verdict.dragging.is_raised
    is_sound = (
        loss + 2.0 * loss_sigma < verdict.least_loss
        and abs(bias) + 2.0 * sigma_of(ekf, wheel.bias) < least_bias
    )
    is_certain = not is_named and _is_certain(error, sigma, least)
    _advance(verdict.uncertain, is_certain, is_named or is_sound, 0.5 * CONFIRMING_S + ekf.latency_s, dt)


@kernel
def judge_wheel(verdict: Verdict, ekf: Filter, bank: Bank, index: int, fits: bool, dt: float) -> None:
    """Unless the wheel `fits` its data sheet's scale, only its death is judged."""
    wheel, x, shown = ekf.wheels[index], ekf.state, verdict.shown_effectiveness
    lasting_s = CONFIRMING_S + ekf.latency_s
    _judge_authority(verdict.dead, ekf, index, lasting_s, dt)
    if not fits:
        verdict.weak.is_raised = verdict.dead.is_raised
        verdict.biased.is_raised = verdict.dragging.is_raised = verdict.uncertain.is_raised = False
        return
    loss, loss_sigma = 1.0 - x[wheel.effectiveness] / shown, sigma_of(ekf, wheel.effectiveness) / shown
    least, drag = _least_passive_torque(verdict, ekf, index), x[wheel.coulomb] - verdict.shown_friction
    _judge_size(verdict.weak, loss, loss_sigma, verdict.least_loss, lasting_s, dt)
    _judge_bias(verdict.biased, ekf, bank, index, least, dt)
    _judge_size(verdict.dragging, drag, sigma_of(ekf, wheel.coulomb), least, lasting_s, dt)
    _judge_delivery(verdict, ekf, index, loss, loss_sigma, least, dt)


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

"""The wheel fault model of Xiao et al. 2015, eqs. 11-13."""

import math
from collections.abc import Iterable
from typing import Annotated

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.algebra import clamp
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.random import stream
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Slots, WheelFloats
from satellite_ftc.scenario.faults import MAX_FAULTS, Fault
from satellite_ftc.scenario.section import nanoseconds

NEVER_NS = 2**63 - 1
# Room for the scenario's faults and as many injected ones.
_CAPACITY = 2 * MAX_FAULTS
# After this many time constants an onset is complete to rounding.
_SETTLED = 40.0


class Profile(Record):
    amplitude: float
    frequency: float
    phase: float
    drift: float
    noise: float
    hold_ns: int
    key: int
    least: float
    most: float


class ScheduledFault(Record):
    wheel_index: int
    # What the value sets. A fault that does not set the effectiveness may still take the motor away.
    is_bias: bool
    is_friction: bool
    loses_motor: bool
    value: float
    start_ns: int
    end_ns: int
    # 0 for an abrupt fault.
    onset_rate: float
    varies: bool
    profile: Profile


class FaultSchedule(Record):
    wheel_count: int
    # Seeds random profiles, which by default are drawn once per step.
    key: int
    step_ns: int
    count: int
    faults: Annotated[list[ScheduledFault], Slots((_CAPACITY,))]
    # Written by `evaluate_faults`.
    effectiveness: WheelFloats
    bias: WheelFloats
    friction: WheelFloats


def schedule_of(
    faults: Iterable[Fault], wheel_count: int, seed: int = 0, step_ns: int = NS_PER_S // 10
) -> FaultSchedule:
    key = int(stream(seed, "faults").words[0]) >> 1
    schedule = FaultSchedule.new(wheel_count=wheel_count, key=key, step_ns=step_ns)
    for fault in faults:
        inject_fault(schedule, fault)
    return schedule


def inject_fault(schedule: FaultSchedule, fault: Fault) -> None:
    """Add a fault, also between two steps of a run."""
    _check_wheel(schedule, fault.wheel)
    if schedule.count == _CAPACITY:
        raise InputError(f"a run holds at most {_CAPACITY} faults")
    schedule.faults[schedule.count] = ScheduledFault.new(
        wheel_index=fault.wheel - 1,
        is_bias=fault.kind in ("bias", "runaway"),
        is_friction=fault.kind in ("friction", "stuck"),
        loses_motor=fault.kind in ("stuck", "runaway"),
        value=fault.value,
        start_ns=nanoseconds(fault.start_s),
        end_ns=NEVER_NS if fault.end_s is None else nanoseconds(fault.end_s),
        onset_rate=fault.onset_rate_per_s or 0.0,
        varies=fault.variation is not None,
        profile=_profile_of(fault, schedule),
    )
    schedule.count += 1


def _profile_of(fault: Fault, schedule: FaultSchedule) -> Profile:
    variation = fault.variation
    if variation is None:
        return Profile.new()
    least, most = fault.limits
    return Profile.new(
        amplitude=variation.amplitude,
        frequency=variation.frequency_rad_s,
        phase=variation.phase_rad,
        drift=variation.drift_per_s,
        noise=variation.noise,
        hold_ns=nanoseconds(variation.noise_hold_s) if variation.noise_hold_s else schedule.step_ns,
        key=int(stream(int(schedule.key), f"fault {schedule.count}").words[0]) >> 1,
        least=least,
        most=most,
    )


def clear_faults(schedule: FaultSchedule, wheel: int, time_ns: int) -> int:
    """End the faults that act on a wheel at this time, and return how many. Later ones stay scheduled."""
    _check_wheel(schedule, wheel)
    active = [
        fault
        for fault in schedule.faults[: schedule.count]
        if fault.wheel_index == wheel - 1 and fault.start_ns <= time_ns < fault.end_ns
    ]
    for fault in active:
        fault.end_ns = time_ns
    return len(active)


def _check_wheel(schedule: FaultSchedule, wheel: int) -> None:
    if not 1 <= wheel <= schedule.wheel_count:
        raise InputError(f"there is no wheel {wheel}: they are numbered 1 to {schedule.wheel_count}")


@kernel
def _development(fault: ScheduledFault, from_ns: int, to_ns: int) -> float:
    """The mean of eq. 13 over an interval; its value there if the interval is empty."""
    if to_ns < fault.start_ns or from_ns >= fault.end_ns:
        return 0.0
    first, last = max(from_ns, fault.start_ns), min(to_ns, fault.end_ns)
    share = (last - first) / (to_ns - from_ns) if to_ns > from_ns else 1.0
    age = fault.onset_rate * (first - fault.start_ns) / NS_PER_S
    if fault.onset_rate == 0.0 or age > _SETTLED:
        return share
    span = fault.onset_rate * (last - first) / NS_PER_S
    return share * (1.0 - math.exp(-age) * (-math.expm1(-span) / span if span > 0.0 else 1.0))


@kernel
def _uniform_at(key: int, index: int) -> float:
    """In (0, 1]: SplitMix64's output at any index, so that a profile is a function of time alone."""
    bits = np.uint64(key) + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) + 1.0) / 2.0**53


@kernel
def _varied_value(fault: ScheduledFault, time_ns: int) -> float:
    profile = fault.profile
    value = fault.value + profile.drift * max(time_ns - fault.start_ns, 0) / NS_PER_S
    value += profile.amplitude * math.sin(profile.frequency * time_ns / NS_PER_S + profile.phase)
    if profile.noise > 0.0:
        draw = 2 * (time_ns // profile.hold_ns)
        radius = math.sqrt(-2.0 * math.log(_uniform_at(profile.key, draw)))
        value += profile.noise * radius * math.cos(math.tau * _uniform_at(profile.key, draw + 1))
    return clamp(value, profile.least, profile.most)


@kernel
def evaluate_faults(schedule: FaultSchedule, from_ns: int, to_ns: int) -> None:
    """Set each wheel's effectiveness, bias and added friction to their means over an interval or instant."""
    for i in range(schedule.wheel_count):
        schedule.effectiveness[i], schedule.bias[i], schedule.friction[i] = 1.0, 0.0, 0.0
    for k in range(schedule.count):
        fault = schedule.faults[k]
        development = _development(fault, from_ns, to_ns)
        value = _varied_value(fault, (from_ns + to_ns) // 2) if fault.varies else fault.value
        if fault.loses_motor:
            schedule.effectiveness[fault.wheel_index] *= 1.0 - development
        if fault.is_bias:
            schedule.bias[fault.wheel_index] += development * value
        elif fault.is_friction:
            schedule.friction[fault.wheel_index] += development * value
        else:
            schedule.effectiveness[fault.wheel_index] *= 1.0 - development * (1.0 - value)


@kernel
def faults_change_quickly(schedule: FaultSchedule, from_ns: int, to_ns: int) -> bool:
    """Whether a mean over this interval would blur an onset, an end or a variation."""
    for k in range(schedule.count):
        fault = schedule.faults[k]
        if from_ns < fault.start_ns < to_ns or from_ns < fault.end_ns < to_ns:
            return True
        age = fault.onset_rate * (from_ns - fault.start_ns) / NS_PER_S
        if 0.0 <= age < 10.0 and fault.onset_rate * (to_ns - from_ns) / NS_PER_S > 0.02:
            return True
        if fault.varies and fault.start_ns < to_ns and from_ns < fault.end_ns:
            profile = fault.profile
            redrawn = profile.noise > 0.0 and from_ns // profile.hold_ns != (to_ns - 1) // profile.hold_ns
            if redrawn or profile.frequency * (to_ns - from_ns) / NS_PER_S > 0.2:
                return True
    return False

"""The mission's state machine: which mode comes next, and what the satellite should point at."""

import math

from satellite_ftc.core.signals import Mode
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.scenario.mission import Mission

NONE, RATE_DAMPING, ACQUISITION, SPIN_UP, STABILISATION, SLEW, IMAGING, SAFE, *_ = map(int, Mode)
# Aims other than the index of one of the mission's targets.
EARTH, ORDERED_TARGET = -1, -2
# The timeout is so many times as long, since the rods may have to wait half an orbit for the field.
PATIENCE_WITH_RODS = 10.0


class Situation(Record):
    """What the estimates say in this step."""

    time_s: float
    requested_mode: int
    has_ordered_target: bool
    # That target differs from the last step's.
    target_changed: bool
    is_sunlit: bool
    # The index of a target on the ground that is in view; otherwise EARTH.
    place_in_view: int
    knows_attitude: bool
    has_authority: bool
    is_slow: bool
    has_arrived: bool
    is_far_off: bool
    turns_on_rods: bool
    # It is further off than the rods would soon make good.
    needs_thrusters: bool


class Sequencer(Record):
    rate_damping_s: float
    # On the mission's clock, so that a late end of rate damping does not delay the plan.
    acquired_by_s: float
    spin_up_s: float
    stabilisation_s: float
    imaging_s: float
    recovery_s: float
    # Control is lost after this long astray.
    timeout_s: float
    # Of those that are taken in turn. The places come after them.
    target_count: int
    mode: int
    since_s: float
    aim: int
    next_target: int
    # The first pass through the early modes is over; after a safe mode they are not waited out again.
    has_acquired: bool
    has_spun_up: bool
    imaging_from_s: float
    # Since when attitude and authority have both been there.
    sound_since_s: float
    # Time spent far off this aim, less the time spent near it: a tumble passes it now and then.
    astray_s: float
    time_s: float


def sequencer_of(mission: Mission, period_s: float) -> Sequencer:
    times = mission.model_dump(
        include={"rate_damping_s", "acquisition_s", "spin_up_s", "stabilisation_s", "imaging_s"}
    )
    mode = Mode[mission.start_mode.upper()]
    times = {key: period_s if seconds is None else seconds for key, seconds in times.items()}
    damping_s = times["rate_damping_s"] if mode == Mode.RATE_DAMPING else 0.0
    return Sequencer.new(
        acquired_by_s=damping_s + times.pop("acquisition_s"),
        **times,
        recovery_s=mission.recovery_s,
        timeout_s=mission.timeout_s,
        target_count=sum(not target.is_place for target in mission.all_targets),
        mode=mode,
        aim=EARTH,
        has_acquired=mode > Mode.ACQUISITION,
        has_spun_up=mode > Mode.SPIN_UP,
        imaging_from_s=math.inf,
    )


@kernel
def _wanted_aim(sequencer: Sequencer, now: Situation) -> int:
    if now.has_ordered_target:
        return ORDERED_TARGET
    is_due = now.requested_mode == NONE and now.time_s >= sequencer.imaging_from_s
    if now.place_in_view != EARTH and (is_due or now.requested_mode == IMAGING):
        return now.place_in_view
    planned = is_due and now.is_sunlit
    if sequencer.target_count == 0 or not (planned or now.requested_mode == IMAGING):
        return EARTH
    is_done = planned and sequencer.mode == IMAGING and now.time_s - sequencer.since_s >= sequencer.imaging_s
    return (
        sequencer.aim
        if 0 <= sequencer.aim < sequencer.target_count and not is_done
        else sequencer.next_target
    )


@kernel
def _operate(sequencer: Sequencer, now: Situation) -> int:
    """Earth pointing, slews and imaging."""
    sequencer.imaging_from_s = min(sequencer.imaging_from_s, now.time_s + sequencer.stabilisation_s)
    aim = _wanted_aim(sequencer, now)
    if aim != sequencer.aim or now.target_changed:
        sequencer.aim, sequencer.astray_s = aim, 0.0
        if 0 <= aim < sequencer.target_count:
            sequencer.next_target = (aim + 1) % sequencer.target_count
        return SLEW
    if now.needs_thrusters or (sequencer.mode == SLEW and not now.has_arrived):
        return SLEW
    return STABILISATION if aim == EARTH else IMAGING


@kernel
def _is_in_trouble(sequencer: Sequencer, now: Situation) -> bool:
    # A run that starts in a later mode gets as long to find its attitude as it would to recover.
    starting = now.time_s < sequencer.recovery_s
    is_lost = not now.knows_attitude and not starting
    return is_lost or not now.has_authority or sequencer.astray_s > sequencer.timeout_s


@kernel
def _next_mode(sequencer: Sequencer, now: Situation) -> int:
    mode, requested, elapsed = sequencer.mode, now.requested_mode, now.time_s - sequencer.since_s
    # An order for a later mode cuts short the waits on the way there.
    hurried = requested != NONE
    if requested in (SAFE, RATE_DAMPING):
        return requested
    if mode in (RATE_DAMPING, SAFE):
        is_first = mode == RATE_DAMPING and not (hurried or sequencer.has_acquired)
        waited = elapsed >= sequencer.rate_damping_s or not is_first
        sound_s = now.time_s - sequencer.sound_since_s
        is_sound = sound_s > 0.0 and (mode == RATE_DAMPING or sound_s >= sequencer.recovery_s)
        return ACQUISITION if waited and is_sound and now.is_slow else mode
    if _is_in_trouble(sequencer, now):
        return SAFE
    if requested == ACQUISITION or (requested == SPIN_UP and mode != ACQUISITION):
        return requested
    if mode == ACQUISITION:
        if not now.has_arrived or not (
            hurried or sequencer.has_acquired or now.time_s >= sequencer.acquired_by_s
        ):
            return mode
        sequencer.has_acquired = True
        return STABILISATION if sequencer.has_spun_up else SPIN_UP
    if mode == SPIN_UP:
        sequencer.has_spun_up = hurried or sequencer.has_spun_up or elapsed >= sequencer.spin_up_s
        return STABILISATION if sequencer.has_spun_up else mode
    return _operate(sequencer, now)


@kernel
def advance_mode(sequencer: Sequencer, now: Situation) -> None:
    if not (now.knows_attitude and now.has_authority):
        sequencer.sound_since_s = now.time_s
    dt, sequencer.time_s = now.time_s - sequencer.time_s, now.time_s
    patience = PATIENCE_WITH_RODS if now.turns_on_rods else 1.0
    sequencer.astray_s = max(0.0, sequencer.astray_s + (dt / patience if now.is_far_off else -dt))
    mode = _next_mode(sequencer, now)
    if mode != sequencer.mode:
        if mode == SAFE:
            sequencer.sound_since_s = now.time_s
        sequencer.mode, sequencer.since_s, sequencer.astray_s = mode, now.time_s, 0.0
    if mode not in (SLEW, IMAGING):
        sequencer.aim = EARTH

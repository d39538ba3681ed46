"""The thread that owns one port: setpoints and stops first, then speeds on the time grid, then health."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from satellite_ftc.core.errors import InputError
from satellite_ftc.hardware.discovery import patient
from satellite_ftc.hardware.driver import BoardError, RebootError
from satellite_ftc.hardware.guard import RIPPLE
from satellite_ftc.hardware.history import Reading
from satellite_ftc.hardware.link import LinkError, PortLostError
from satellite_ftc.hardware.scheduling import FAST_LOOP_S
from satellite_ftc.hardware.wheel import State, Wheel

# Health is read after a setpoint, where it delays nothing and shows that the link carried it. It is read
# at a worse moment rather than miss a VESC's fault, which clears itself after 0.5 s.
HEALTH_WHEN_FREE_S, HEALTH_AFTER_SETPOINT_S, HEALTH_AT_LATEST_S = 0.05, 0.26, 0.35
# A fast loop has less time to spare, and its next reading soon shows as much.
HEALTH_IN_FAST_LOOP_S = 0.15
LEAST_FAILURES = 4
LONGEST_LEAD_S = 0.003
#: Long enough for a reply at 115200 baud, and for working it in before the tick.
FAST_LEAD_S = 0.005
SLOW_REPLY_S = 0.005
#: A board whose last reply came too late is given so many times as long for the next.
PATIENCE = 3
SURPRISE_SIGMAS = 8.0
#: Readings further apart than this leave room for a reboot.
LONGEST_GAP_S = 0.16


@dataclass
class _Readings:
    """How one kind of reading has gone."""

    succeeded_at: float = field(default_factory=lambda: time.monotonic())
    failures: int = 0
    failing_since: float = math.inf
    duration_s: float = 0.0


@dataclass
class _Schedule:
    wheel: Wheel
    speed: _Readings = field(default_factory=_Readings)
    health: _Readings = field(default_factory=_Readings)
    just_sent: bool = False
    surprise: Reading | None = None
    heard_at: float = field(default_factory=lambda: time.monotonic())
    """The last reply that is known not to have come after a reboot."""
    silent_from: float = math.inf
    """The first request since then that went unanswered."""


class PortThread(threading.Thread):
    """It polls by the clock, so limits and timeouts hold whatever the rest of the loop does."""

    def __init__(self, wheels: Sequence[Wheel], link_timeout_s: float) -> None:
        super().__init__(name=f"port {wheels[0].link.port}", daemon=True)
        self.link = wheels[0].link
        self.wake = threading.Event()
        self.closing = False
        self.period_s = wheels[0].period_s
        self.next_tick = time.monotonic()
        self.sampled_for = {wheel.config.wheel: -math.inf for wheel in wheels}
        """The last tick for which each wheel has a reading."""
        self._schedules = [_Schedule(wheel) for wheel in wheels]
        self._unread: list[_Schedule] = []
        self._tick = -math.inf
        self._link_timeout_s, self._reply_timeout_s = link_timeout_s, self.link.timeout_s
        self._changed = wheels[0].changed
        # A setpoint that waits for a reading would cost a fast loop its deadline.
        self._overlaps = self.period_s < FAST_LOOP_S and all(
            wheel.driver.full_duplex and not wheel.config.half_duplex for wheel in wheels
        )

    def notify(self) -> None:
        """A wheel has a new demand or state."""
        self.wake.set()
        self.link.nudge()

    def run(self) -> None:
        while not self.closing:
            self.wake.clear()
            self._obey()
            self._read_or_wait()
        self._last_stop()

    def _send_setpoints(self) -> None:
        for schedule in self._schedules:
            wheel = schedule.wheel
            wheel.check_expiry()
            if wheel.resend or wheel.demand is not wheel.sent:
                if self._guarded(wheel, wheel.send):
                    wheel.doubted_at, wheel.resend = time.monotonic(), wheel.state is State.ARMED
                schedule.just_sent = True

    def _obey(self) -> None:
        self._send_setpoints()
        for schedule in self._schedules:
            if schedule.wheel.state is State.ARMING:
                self._arm(schedule)
                self.wake.set()
                return  # Arming is slow: let the other wheels have their setpoints in between.

    def _arm(self, schedule: _Schedule) -> None:
        wheel = schedule.wheel
        with patient(self.link):
            problem = self._guarded(wheel, wheel.arm)
        if problem:
            wheel.trip("arming_refused", str(problem))
        schedule.speed, schedule.health = _Readings(), _Readings()
        schedule.heard_at, schedule.silent_from = time.monotonic(), math.inf

    def _read_or_wait(self) -> None:
        now = time.monotonic()
        linked = [schedule for schedule in self._schedules if schedule.wheel.linked]
        # The round starts early, so that its last reply is back on the tick, or at least on its way.
        durations_s = [schedule.speed.duration_s for schedule in linked] or [0.0]
        last_s = FAST_LEAD_S if self._overlaps else min(durations_s[0], LONGEST_LEAD_S)
        lead_s = min(sum(durations_s[1:]) + last_s, 0.8 * self.period_s)
        free_s = self.next_tick - lead_s - now
        if free_s <= 0.0:
            self._begin_round(now, linked)
            return
        for schedule in linked:
            if self._health_is_due(schedule, now, 0.0 if self._unread else free_s):
                self._read_health(schedule)
                return
        if self._unread:
            self._read_speed(self._unread.pop(0))
            return
        expiry = min(schedule.wheel.demand.expires for schedule in self._schedules)
        self.wake.wait(min(free_s, expiry - now))

    def _begin_round(self, now: float, linked: list[_Schedule]) -> None:
        with self._changed:
            skipped = max(math.floor((now - self.next_tick) / self.period_s), 0)
            self._tick = self.next_tick + skipped * self.period_s
            self.next_tick = self._tick + self.period_s
        # Those that a slow bus left out go first, and those that do not answer last.
        self._unread = sorted(linked, key=lambda each: (each.speed.failures > 0, each.speed.succeeded_at))
        if self._unread:
            self._read_speed(self._unread.pop(0))
        for schedule in self._schedules:
            wheel = schedule.wheel
            schedule.just_sent = False  # Health read now would hold up the next setpoint.
            outlasts_tick = wheel.demand.until > self._tick + self.period_s / 2
            # Until it expires, an overdue demand is repeated, or the board's watchdog might act first.
            overdue = wheel.demand.until < self._tick - self.period_s / 2
            if wheel.stops_owed or (wheel.state is State.ARMED and (outlasts_tick or overdue)):
                wheel.resend = True

    def _health_is_due(self, schedule: _Schedule, now: float, free_s: float) -> bool:
        if schedule.speed.failures or (schedule.health.failures and self._unread):
            return False
        limit_s = HEALTH_AT_LATEST_S
        if self._overlaps and free_s > 1.2 * schedule.health.duration_s:
            limit_s = HEALTH_IN_FAST_LOOP_S
        elif schedule.just_sent:
            fits = free_s - max(self.link.sent_at - now, 0.0) > 1.2 * schedule.health.duration_s
            when_free_s = HEALTH_WHEN_FREE_S if self.period_s >= FAST_LOOP_S else HEALTH_IN_FAST_LOOP_S
            limit_s = when_free_s if fits else HEALTH_AFTER_SETPOINT_S
        return now - schedule.health.succeeded_at > limit_s

    def _read_health(self, schedule: _Schedule) -> None:
        if self._exchange(schedule, schedule.health, schedule.wheel.check_health):
            schedule.just_sent = False

    def _read_speed(self, schedule: _Schedule) -> None:
        wheel, readings = schedule.wheel, list[Reading]()

        def read() -> None:
            now = time.monotonic()
            if schedule.silent_from < now or now - schedule.heard_at > LONGEST_GAP_S:
                readings.append(wheel.read_after_silence(schedule.heard_at, now - schedule.silent_from))
            else:
                readings.append(wheel.read())
            schedule.heard_at, schedule.silent_from = time.monotonic(), math.inf

        if not (self._exchange(schedule, schedule.speed, read) and self._believable(schedule, readings[0])):
            if wheel.linked:
                self._unread.append(schedule)
            return
        with self._changed:
            wheel.accept(readings[0])
            wheel.stops_owed = max(wheel.stops_owed - (not wheel.resend), 0)
            self.sampled_for[wheel.config.wheel] = self._tick
            self._changed.notify_all()

    def _believable(self, schedule: _Schedule, sample: Reading) -> bool:
        """A checksum can miss damage, so a speed far from the expected one must be read twice."""
        config, history = schedule.wheel.config, schedule.wheel.history
        acceleration = config.max_torque_nm / config.inertia_kg_m2
        speed_rad_s, behind_s = history.samples[-1].speed_rad_s, 1.5 * (config.reading_lag_s or 0.0)
        tolerance = SURPRISE_SIGMAS * config.noise_at(speed_rad_s) + RIPPLE * abs(speed_rad_s)
        tolerance += acceleration * (self.period_s / 2 + behind_s)
        with self._changed:
            if abs(sample.speed_rad_s - history.speed_at(sample.time)) <= tolerance:
                schedule.surprise = None
                return True
        earlier, schedule.surprise = schedule.surprise, sample
        if earlier is None:
            return False
        # A real change may go on, as when a bearing seizes: it need only keep its direction.
        direction = math.copysign(1, earlier.speed_rad_s - speed_rad_s)
        if (sample.speed_rad_s - earlier.speed_rad_s) * direction < -tolerance:
            return False
        schedule.surprise = None
        return True

    def _exchange(self, schedule: _Schedule, readings: _Readings, read: Callable[[], None]) -> bool:
        wheel = schedule.wheel
        start, errors = max(time.monotonic(), self.link.sent_at), self.link.errors.total()
        strays = self.link.errors["unexpected"]
        if self._overlaps:
            self.link.meanwhile = self._send_setpoints
            if self.wake.is_set():
                self.link.nudge()
        problem = self._guarded(wheel, read)
        self.link.meanwhile, now = None, time.monotonic()
        # Getting back in step takes some drivers several replies in a row, and a slow link is not a dead one.
        is_late = problem is not None and self.link.errors["unexpected"] > strays
        self.link.timeout_s = self._reply_timeout_s * (PATIENCE if is_late else 1)
        if problem is None:
            duration_s = max(now - start, 0.0)
            # It follows a fall at once and a rise slowly, so one slow reply does not shift the schedule.
            slow = duration_s > readings.duration_s + SLOW_REPLY_S
            readings.duration_s = min(duration_s, readings.duration_s + 5e-4 if readings.duration_s else 1.0)
            readings.succeeded_at, readings.failures, readings.failing_since = now, 0, math.inf
            with self._changed:
                wheel.round_trips.add(duration_s)
            if not slow and errors == self.link.errors.total():
                return True
        else:
            readings.failures += 1
            schedule.silent_from = min(schedule.silent_from, start)
            # Counted from the first request, since this thread may not have been asking before it.
            readings.failing_since = min(readings.failing_since, start)
            if readings.failures >= LEAST_FAILURES and now - readings.failing_since > self._link_timeout_s:
                wheel.give_up(problem)
        # Whatever held up this reply may have hit any setpoint on the port.
        for each in self._schedules:
            each.wheel.doubted_at = max(each.wheel.doubted_at, now)
        wheel.resend |= problem is not None
        return problem is None

    def _guarded(self, wheel: Wheel, talk: Callable[[], object]) -> Exception | None:
        """What went wrong, if anything. Nothing that a driver raises may end this thread."""
        try:
            talk()
        except PortLostError as error:
            for schedule in self._schedules:
                schedule.wheel.give_up(error)
            return error
        except RebootError as error:
            wheel.give_up(error)
            return error
        except (LinkError, BoardError, InputError) as error:
            return error
        except Exception as error:
            wheel.trip("driver_error", repr(error))
            return error
        return None

    def _last_stop(self) -> None:
        """Stop every wheel, until an answer shows that the link carried it."""
        wheels = [schedule.wheel for schedule in self._schedules]
        for _ in range(LEAST_FAILURES):
            for wheel in wheels:
                self._guarded(wheel, wheel.driver.stop)
            wheels = [wheel for wheel in wheels if wheel.linked and self._guarded(wheel, wheel.read)]
        self.link.close()

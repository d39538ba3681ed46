"""One physical wheel and the rules that keep it safe.

Any thread may ask for something; only the thread of the wheel's port talks to the board. State is shared
under one lock, which is never held while talking.
"""

import enum
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from satellite_ftc.hardware.config import HardwareConfig, WheelConfig
from satellite_ftc.hardware.discovery import greet, patient
from satellite_ftc.hardware.driver import BoardError, RebootError
from satellite_ftc.hardware.guard import Guard
from satellite_ftc.hardware.history import History, Hold, Reading, Sample
from satellite_ftc.hardware.latency import Latencies
from satellite_ftc.hardware.link import Link, LinkError, retrying
from satellite_ftc.hardware.setpoints import COAST, Setpoint, SetpointShaper, clip
from satellite_ftc.hardware.speed_observer import SpeedObserver
from satellite_ftc.scenario.section import RPM

OVERSPEED = 1.1
STOP_REPEATS = 3
#: No board starts in less.
SHORTEST_BOOT_S = 0.19


class State(str, enum.Enum):
    DISARMED = "disarmed"
    ARMING = "arming"
    ARMED = "armed"
    STOPPED = "stopped"
    """By a fault or a safety stop. Only arming again clears it."""


@dataclass(frozen=True)
class Demand:
    """What the wheel is to do."""

    torque_nm: Callable[[float], float] | None = None
    """On the rotor, as a function of its speed. None lets it coast, also in speed mode."""
    command_nm: float = 0.0
    until: float = math.inf
    """When the next demand is due."""
    expires: float = math.inf
    """When the wheel is let go unless another has come."""
    latches: float = -math.inf
    """If later than that: until when another demand may still take over. After it, only arming does."""
    pulsed: bool = True
    """False sends the torque as it is, even inside the dead band and in speed mode."""


class Wheel:
    """Speeds and torques are those of the rotor, along the wheel's axis."""

    def __init__(
        self,
        config: WheelConfig,
        hardware: HardwareConfig,
        link: Link,
        period_s: float,
        changed: threading.Condition,
        report: Callable[[int, str, str], None],
    ) -> None:
        """Makes first contact, so it raises `LinkError` or `BoardError`."""
        self.link = link
        self.changed = changed
        self.period_s = period_s
        self._hardware = hardware
        self._report = report
        self._sign = -1.0 if config.reversed else 1.0
        self.driver = config.driver(link, config.driver_options)
        self.board = greet(self.driver)
        self.config = config = config.completed_by(self.driver)
        self._quickest_s = math.inf
        self._measured_at = -math.inf
        self.reading_age_s = 0.0
        """How old the last reading was when the board was asked for it."""
        with patient(link):
            first = retrying(self.read)
        self.history = History(config, Sample(first.time, first.speed_rad_s))
        self.observer = SpeedObserver(config, self.history, first)
        self._guard = Guard(config, self.history, first, period_s)
        self._timeouts = link.errors["timeout"]
        self.round_trips = Latencies()
        self.temperature_c: float | None = None
        self.state = State.DISARMED
        self.reason = ""
        self.linked = True
        self.demand = Demand()
        self.sent: Demand | None = None
        self.sent_at = -math.inf
        self.resend = False
        self.doubted_at = -math.inf
        """The last time that the board may not have done as the history says."""
        self.limited_until = -math.inf
        self.stops_owed = 0
        self._shaper = SetpointShaper(config, period_s)

    def request_arming(self) -> None:
        with self.changed:
            if self.state is not State.ARMED:
                self.state, self.reason = State.ARMING, ""

    def request(self, demand: Demand) -> None:
        with self.changed:
            self.check_expiry()  # A command that comes too late must not revive the wheel.
            if self.state is State.ARMED:
                self.demand = demand

    def check_expiry(self) -> None:
        with self.changed:
            now, demand = time.monotonic(), self.demand
            if self.state is not State.ARMED or now <= demand.expires:
                return
            if now > demand.latches:
                self.trip("command_timeout", "no fresh command came in time")
            else:
                self.demand = Demand(expires=demand.latches)
                self._report(self.config.wheel, "command_late", "the wheel coasts until the next one")

    def disarm(self) -> None:
        with self.changed:
            if self.state is not State.STOPPED:
                self.state = State.DISARMED
            self._owe_stop()

    def trip(self, kind: str, detail: str) -> None:
        """Stop, and stay stopped."""
        with self.changed:
            if self.state is not State.STOPPED:
                self.state, self.reason = State.STOPPED, f"{kind}: {detail}"
                self._report(self.config.wheel, kind, detail)
                self._owe_stop()

    def give_up(self, problem: Exception) -> None:
        """Stop, and ask the board nothing more, so that it cannot hold up the others on its bus."""
        kind = "board_fault" if isinstance(problem, BoardError) else "link_fault"
        kind = "reboot" if isinstance(problem, RebootError) else kind
        with self.changed:
            if self.linked and self.state is State.STOPPED:
                self._report(self.config.wheel, kind, str(problem))
            self.linked = False
            self.trip(kind, str(problem))

    def accept(self, reading: Reading) -> None:
        """Take a reading as true, and check that the wheel is safe."""
        with self.changed:
            self.history.readings.append(reading)
            self.accept_sample(self.observer.correct(reading))
            timeouts, self._timeouts = self._timeouts, self.link.errors["timeout"]
            if self.state is not State.ARMED or timeouts != self._timeouts:
                self._guard.skip(reading)
            elif finding := self._guard.check(reading, self.observer.noise_rad_s):
                self.trip(*finding)

    def accept_sample(self, sample: Sample) -> None:
        with self.changed:
            self.history.samples.append(sample)
            if abs(sample.speed_rad_s) > OVERSPEED * self.config.max_speed_rad_s:
                rpm = sample.speed_rad_s / RPM
                self.trip("overspeed", f"{rpm:.0f} rpm; the limit is {self.config.max_speed_rpm:g}")

    def _owe_stop(self) -> None:
        self.demand, self.stops_owed, self.resend = Demand(), STOP_REPEATS, True
        self.changed.notify_all()

    # The methods below talk to the board.

    def read(self) -> Reading:
        driver, speed = self.driver, self.driver.read_speed()
        if not math.isfinite(speed):
            raise LinkError("the speed is not a number")
        now = time.monotonic()
        asked_at = min(self.link.asked_at, now)
        self._quickest_s = min(self._quickest_s, now - asked_at)
        late_s = 0.0 if driver.measured_at else now - asked_at - self._quickest_s
        moment = self._measured_at = max(driver.measured_at or asked_at, self._measured_at)
        self.reading_age_s = max(asked_at - moment, 0.0)
        angle = None if driver.angle_rad is None else self._sign * driver.angle_rad
        return Reading(moment, self._sign * speed, angle, late_s)

    def read_sample(self) -> Sample:
        """A reading without its angle."""
        return Sample(*self.read()[:2])

    def read_after_silence(self, heard_at: float, silent_s: float) -> Reading:
        """A board that has restarted takes the next setpoint as if nothing had happened."""
        self.driver.check_reboot(heard_at)
        reading = self.read()
        if silent_s > SHORTEST_BOOT_S and not self.driver.shows_reboots:
            detail = f"no answer for {silent_s:.1f} s, and this board does not say whether it restarted"
            with self.changed:
                self._report(self.config.wheel, "possible_reboot", detail)
        return reading

    def check_health(self) -> None:
        health = self.driver.read_health()
        if health.fault:
            self.trip("board_fault", health.fault)
        if health.temperature_c is not None and math.isfinite(health.temperature_c):
            self.temperature_c = health.temperature_c
            if health.temperature_c > self.config.max_temperature_c:
                limit = self.config.max_temperature_c
                self.trip("overtemperature", f"{health.temperature_c:.0f} C; the limit is {limit:g}")

    def arm(self) -> None:
        """Check the board and enable it. Any failure leaves the wheel stopped, with the reason."""
        if not (self.driver.has_watchdog or self.config.accept_no_watchdog):
            raise BoardError(
                f"{self.config.protocol} has no known watchdog, so the wheel would keep driving if this "
                "computer or the link failed. Keep a power switch in reach, and say so with "
                "--accept-no-watchdog or accept_no_watchdog: true."
            )
        if not self.linked:
            self.link.reopen()
            self.board = greet(self.driver)
            self.linked = True
        self.accept(retrying(self.read))
        retrying(self.check_health)
        if self.state is State.ARMING:
            self._guard = Guard(self.config, self.history, self.history.readings[-1], self.period_s)
            limit_nm = self.config.max_torque_nm / self.config.torque_scale
            retrying(lambda: self.driver.check_settings(limit_nm, self.config.max_speed_rad_s))
            self.driver.arm(self._hardware.watchdog_s, self.config.max_speed_rad_s)
        with self.changed:
            if self.state is State.ARMING:  # Unless a stop came meanwhile.
                self.state, self.stops_owed, self.resend = State.ARMED, 0, True
                self._report(self.config.wheel, "armed", self.board)
            self.changed.notify_all()

    def send(self) -> None:
        """Put the current demand, or a stop that is owed, on the wire."""
        with self.changed:
            self.check_expiry()
            self.resend = False
            demand, armed, now = self.demand, self.state is State.ARMED, time.monotonic()
            setpoint, start = self._setpoint(demand, now), max(now, self.link.sent_at)
            effective = start + self.config.command_delay_s
            self.history.hold(Hold(effective, demand.command_nm, setpoint.motor_nm, setpoint is COAST))
            if demand is not self.sent:
                self.sent, self.sent_at = demand, start
        if not armed:
            if self.stops_owed:
                self.driver.stop()
        elif setpoint.speed_rad_s is None:
            self.driver.set_torque(self._sign * setpoint.torque_nm / self.config.torque_scale)
        else:
            self.driver.set_speed(self._sign * setpoint.speed_rad_s)

    def _setpoint(self, demand: Demand, now: float) -> Setpoint:
        if demand.torque_nm is None:
            self._shaper = SetpointShaper(self.config, self.period_s)
            return COAST
        speed, until = self.history.speed_at(now), min(max(demand.until, now), now + self.period_s)
        wanted_nm, observer = demand.torque_nm(speed), self.observer
        torque_nm = clip(wanted_nm, self._guard.torque_limit_nm)
        if not demand.pulsed:
            torque_nm = self._shaper.within_limits(torque_nm, speed)
            return Setpoint(torque_nm, torque_nm, None, torque_nm != wanted_nm)
        setpoint = self._shaper.shape(
            torque_nm, speed, now, until, scale=observer.scale, drag_nm=observer.drag_nm
        )
        if setpoint.limited or torque_nm != wanted_nm:
            self.limited_until = until
        return setpoint

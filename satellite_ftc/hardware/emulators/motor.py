"""A flywheel on a current-controlled motor with a watchdog: what all the emulated boards have in common."""

import cmath
import math
import random
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from satellite_ftc.hardware.config import AsBuilt, Emulation, WheelConfig
from satellite_ftc.scenario.section import RPM

SUBSTEP_S = 0.002
SPEED_LOOP_S = 0.015
CURRENT_LIMIT = 2.0  # Times the file's torque limit, so that only the bridge enforces that one.
AMBIENT_C, HEATING_C, THERMAL_TIME_S, OVERHEATED_C = 25.0, 30.0, 120.0, 120.0
#: Where the file states none: shares of the torque limit, the viscous one at the speed limit.
COULOMB_FRICTION, VISCOUS_FRICTION = 0.004, 0.007
COGS_PER_TURN = 84  # Twelve slots and fourteen magnets.
#: The kp and ki of a board whose filter is too quick to matter.
QUICK_PLL = (2e6, 1e12)


class SpeedLoop(NamedTuple):
    """A PI loop on the board's own filtered speed, in N m per rad/s and per rad."""

    proportional: float
    integral: float


def as_built(wheel: WheelConfig, emulation: Emulation) -> AsBuilt:
    """The wheel's true values. Those that remain None are the board's factory settings."""
    coulomb_nm = wheel.coulomb_friction_nm or COULOMB_FRICTION * wheel.max_torque_nm
    viscous_nm_s = (
        wheel.viscous_friction_nm_s or VISCOUS_FRICTION * wheel.max_torque_nm / wheel.max_speed_rad_s
    )
    values = {
        "wheel": wheel.wheel,
        "inertia_kg_m2": wheel.inertia_kg_m2 * emulation.inertia_scale,
        "torque_scale": wheel.torque_scale * emulation.torque_scale,
        "coulomb_friction_nm": coulomb_nm * emulation.friction_scale,
        "viscous_friction_nm_s": viscous_nm_s * emulation.friction_scale,
        "dead_band_nm": wheel.dead_band_nm / wheel.torque_scale or None,
        "speed_noise_rpm": wheel.speed_noise_rpm,
        "speed_noise_share": wheel.speed_noise_share,
        "command_delay_s": wheel.command_delay_s,
        "reading_lag_s": wheel.reading_lag_s,
    }
    for given in emulation.as_built:
        if given.wheel == wheel.wheel:
            values |= given.model_dump(exclude_none=True)
    return AsBuilt.model_validate(values)


class Motor:
    """Call `advance` before reading or commanding it."""

    def __init__(
        self, wheel: WheelConfig, emulation: Emulation, now: float, log: Callable[["Motor", str], None]
    ) -> None:
        self.wheel = wheel
        self.time = now
        self.speed_rad_s = 0.0
        self.angle_rad = 0.0
        self.torque_nm = 0.0
        """As the board believes it."""
        self.temperature_c = AMBIENT_C
        self.watchdog_s: float | None = None
        self.timed_out = False
        self.tripped_at: float | None = None
        self.overheated = self.seized = self.driving = False
        self.built = built = as_built(wheel, emulation)
        self.sensor_sign = {"right": 1.0, "backwards": -1.0, "unplugged": 0.0}[built.sensor]
        self.speed_loop: SpeedLoop | None = None
        """None for one that its maker has tuned to this rotor."""
        self.travel_rad = 0.0
        self.set_factory_values(*QUICK_PLL)
        self._fed_at = now
        self._booted_at = now - 1.0
        self._wanted_nm = 0.0
        self._wanted_rad_s: float | None = None
        self._arriving: deque[tuple[float, float, float | None]] = deque()
        self._integral_nm = self._behind_rad_s = self._origin_rad = 0.0
        self._inertia = built.inertia_kg_m2 or wheel.inertia_kg_m2
        self._scale = built.torque_scale or 0.0
        self._coulomb_nm = built.coulomb_friction_nm or 0.0
        self._viscous_nm_s = built.viscous_friction_nm_s or 0.0
        self._cogging_nm = emulation.cogging * wheel.max_torque_nm
        self._random = random.Random(f"{emulation.seed} motor {wheel.wheel}")
        self._eccentricity = cmath.rect(math.radians(emulation.eccentricity_deg), self._random.uniform(-3, 3))
        self._log = log

    @property
    def uptime_s(self) -> float:
        """Negative while the board restarts."""
        return self.time - self._booted_at

    def set_factory_values(self, pll_kp: float, pll_ki: float, dead_band_nm: float = 0.0) -> None:
        """What the board has unless the wheel is built otherwise."""
        lag_s, built_nm = self.built.reading_lag_s, self.built.dead_band_nm
        self.pll = (pll_kp, pll_ki if lag_s is None else pll_kp / max(lag_s, 1e-6))
        self.dead_band_nm = dead_band_nm if built_nm is None else built_nm

    def feed(self) -> None:
        self._fed_at, self.timed_out = self.time, False

    def excuse(self, span_s: float) -> None:
        """Do not count this time towards the watchdog."""
        self._fed_at += span_s

    def set_torque(self, torque_nm: float) -> None:
        self._command(0.0 if abs(torque_nm) < self.dead_band_nm else torque_nm, None)
        self._note(torque_nm != 0.0, "coast")

    def set_speed(self, speed_rad_s: float) -> None:
        self._command(0.0, speed_rad_s)
        self._note(True, "coast")

    def release(self, cause: str = "coast") -> None:
        self._arriving.clear()
        self._wanted_nm, self._wanted_rad_s = 0.0, None
        self._note(False, cause)

    def trip(self) -> None:
        self.tripped_at = self.time
        self.release("fault")

    def reboot(self, duration_s: float) -> None:
        self.release("reboot")
        self._booted_at = self._fed_at = self.time + duration_s
        self._origin_rad, self.travel_rad, self.timed_out, self.tripped_at = self.angle_rad, 0.0, False, None

    def read_angle(self) -> float:
        """From where the rotor stood when the board started."""
        error = (self._eccentricity * cmath.exp(1j * self.angle_rad)).imag
        return self.sensor_sign * (self.angle_rad + error - self._origin_rad)

    def read_speed(self) -> float:
        (kp, ki), speed = self.pll, self.speed_rad_s
        # The encoder's error is a sine of the angle, which the PLL passes as ki / (s^2 + kp s + ki).
        passed = ki / complex(ki - speed**2, kp * speed)
        ripple = speed * (passed * self._eccentricity * cmath.exp(1j * self.angle_rad)).real
        sigma = math.hypot(
            self.built.speed_noise_rpm or 0.0, (self.built.speed_noise_share or 0.0) * speed / RPM
        )
        rpm = self.sensor_sign * (
            (speed - self._behind_rad_s + ripple) / RPM + self._random.gauss(0.0, sigma)
        )
        step = self.wheel.speed_step_rpm
        return (round(rpm / step) * step if step else rpm) * RPM

    def advance(self, now: float) -> None:
        while self.time < now:
            while self._arriving and self._arriving[0][0] <= self.time:
                _, self._wanted_nm, self._wanted_rad_s = self._arriving.popleft()
            until = min(now, self._arriving[0][0]) if self._arriving else now
            span_s = min(until - self.time, SUBSTEP_S if self._wanted_rad_s is not None else 5 * SUBSTEP_S)
            self._integrate(span_s)
            self.time = min(self.time + max(span_s, 1e-9), now)
            if self.watchdog_s and not self.timed_out and self.time - self._fed_at > self.watchdog_s:
                self.timed_out = True
                self.release("watchdog")

    def _command(self, torque_nm: float, speed_rad_s: float | None) -> None:
        self._arriving.append((self.time + (self.built.command_delay_s or 0.0), torque_nm, speed_rad_s))

    def _hold(self, wanted_rad_s: float, span_s: float, limit_nm: float) -> float:
        speed = self.speed_rad_s
        if self.speed_loop is None:
            drag = math.copysign(self._coulomb_nm, speed or wanted_rad_s) + self._viscous_nm_s * speed
            error = wanted_rad_s - self.sensor_sign * speed
            return (self._inertia * error / SPEED_LOOP_S + drag) / (self._scale or 1.0)
        error = wanted_rad_s - self.sensor_sign * (speed - self._behind_rad_s)
        integral_nm = self._integral_nm + self.speed_loop.integral * error * span_s
        self._integral_nm = min(max(integral_nm, -limit_nm), limit_nm)
        return self.speed_loop.proportional * error + self._integral_nm

    def _integrate(self, span_s: float) -> None:
        inertia, speed = self._inertia, self.speed_rad_s
        wanted, limit = (
            self._wanted_nm,
            CURRENT_LIMIT * self.wheel.max_torque_nm / min(self.wheel.torque_scale, 1),
        )
        if self._wanted_rad_s is None:
            self._integral_nm = 0.0
        else:
            wanted = self._hold(self._wanted_rad_s, span_s, limit)
        self.torque_nm = min(max(wanted, -limit), limit)
        # The mean of the cogging's sine over the angle that this substep covers.
        half = COGS_PER_TURN * speed * span_s / 2
        cogging = math.sin(COGS_PER_TURN * self.angle_rad + half) * (math.sin(half) / half if half else 1.0)
        torque = self.torque_nm * self._scale - self._cogging_nm * cogging - self._viscous_nm_s * speed
        free = speed + torque * span_s / inertia
        # Dry friction stops a rotor, and holds it, but never turns it round.
        coulomb_nm = 20 * limit if self.seized else self._coulomb_nm
        self.speed_rad_s = math.copysign(max(abs(free) - coulomb_nm * span_s / inertia, 0.0), free)
        self.angle_rad += (speed + self.speed_rad_s) / 2 * span_s
        self.travel_rad += abs(speed) * span_s
        lags = max(span_s, 1e-9) * self.pll[1] / self.pll[0]
        settled = (self.speed_rad_s - speed) / lags
        self._behind_rad_s += (self._behind_rad_s - settled) * math.expm1(-lags)
        settled_c = AMBIENT_C + HEATING_C * (self.torque_nm / self.wheel.max_torque_nm) ** 2
        self.temperature_c += (settled_c - self.temperature_c) * span_s / THERMAL_TIME_S
        if self.overheated:
            self.temperature_c = OVERHEATED_C

    def _note(self, driving: bool, cause: str) -> None:
        if driving != self.driving:
            self.driving = driving
            self._log(self, "drive" if driving else cause)

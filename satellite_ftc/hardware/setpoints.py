"""Turns a wanted torque into what a board is sent: within the limits, and past its dead band."""

import math
from typing import NamedTuple

from satellite_ftc.hardware.config import WheelConfig
from satellite_ftc.scenario.section import RPM

PULSE_MARGIN = 1.05  # Rounding on the wire must not drop a pulse back into the dead band.
WINDUP_S = 0.3
#: The bridge's own speed loop removes an error in this time, or in three periods if that is longer.
SPEED_LOOP_S = 0.5


class Setpoint(NamedTuple):
    motor_nm: float
    """The torque that the motor is expected to give."""
    torque_nm: float
    speed_rad_s: float | None
    """Sent in place of the torque, unless None."""
    limited: bool


COAST = Setpoint(0.0, 0.0, None, False)


class SetpointShaper:
    """Torques here act on the rotor, along the wheel's axis."""

    def __init__(self, wheel: WheelConfig, period_s: float) -> None:
        self._wheel = wheel
        self._period_s = period_s
        self._time: float | None = None
        self._torque_nm = 0.0
        self._reference_rad_s: float | None = None
        self._shortfall_nm = 0.0
        self._owed_nm_s = 0.0

    def shape(
        self,
        wanted_nm: float,
        speed_rad_s: float,
        now: float,
        until: float,
        *,
        scale: float = 1.0,
        drag_nm: float = 0.0,
    ) -> Setpoint:
        """The setpoint that gives `wanted_nm` from `now` to `until`, for a wheel at `speed_rad_s`.

        `scale` and `drag_nm` are how the wheel departs from its file. Only speed mode makes up for them.
        """
        wheel = self._wheel
        elapsed, self._time = 0.0 if self._time is None else now - self._time, now
        torque = self.within_limits(wanted_nm, speed_rad_s)
        motor, limited = torque, torque != wanted_nm
        if wheel.mode == "speed":
            reference = self._integrate(torque, speed_rad_s, elapsed)
            # A board's own loop pulls towards the reference too, and the guard must know which way.
            stiffness = wheel.inertia_kg_m2 / max(SPEED_LOOP_S, 3 * self._period_s)
            needed = torque + wheel.friction_nm(speed_rad_s) + stiffness * (reference - speed_rad_s)
            ahead = clip(reference + torque * (until - now) / wheel.inertia_kg_m2, wheel.max_speed_rad_s)
            if wheel.board_holds_speed and abs(ahead) >= wheel.min_speed_rpm * RPM:
                return Setpoint(clip(needed, wheel.max_torque_nm), 0.0, ahead, limited)
            needed = (needed + drag_nm) / min(max(scale, 0.5), 2.0)
            motor = clip(needed, wheel.max_torque_nm)
            if abs(speed_rad_s) >= wheel.max_speed_rad_s:
                motor = self.within_limits(motor, speed_rad_s)
            limited |= motor != needed
        sent = self._pulsed(motor, elapsed)
        return Setpoint(sent, sent, None, limited)

    def within_limits(self, torque_nm: float, speed_rad_s: float) -> float:
        wheel = self._wheel
        per_rad_s = wheel.inertia_kg_m2 / (2 * self._period_s)
        upper = max(wheel.max_speed_rad_s - speed_rad_s, 0.0) * per_rad_s
        lower = -max(wheel.max_speed_rad_s + speed_rad_s, 0.0) * per_rad_s
        return clip(min(max(torque_nm, lower), upper), wheel.max_torque_nm)

    def _integrate(self, torque_nm: float, speed_rad_s: float, elapsed_s: float) -> float:
        """The speed that the torques asked so far should have given."""
        wheel = self._wheel
        reference = speed_rad_s
        if self._reference_rad_s is not None:
            lead = self._reference_rad_s + self._torque_nm * elapsed_s / wheel.inertia_kg_m2 - speed_rad_s
            # A stalled rotor must not wind the setpoint up.
            reference += clip(lead, wheel.max_torque_nm * WINDUP_S / wheel.inertia_kg_m2)
        self._reference_rad_s, self._torque_nm = clip(reference, wheel.max_speed_rad_s), torque_nm
        return self._reference_rad_s

    def _pulsed(self, torque_nm: float, elapsed_s: float) -> float:
        """Inside the dead band, the least torque that the drive obeys, just often enough."""
        pulse = self._wheel.dead_band_nm * PULSE_MARGIN
        self._owed_nm_s = clip(self._owed_nm_s + self._shortfall_nm * elapsed_s, 2 * pulse * self._period_s)
        sent = torque_nm
        if 0.0 < abs(torque_nm) < pulse:
            due = torque_nm + self._owed_nm_s / self._period_s
            sent = math.copysign(pulse, due) if abs(due) > pulse / 2 else 0.0
        self._shortfall_nm = torque_nm - sent
        return sent


def clip(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)

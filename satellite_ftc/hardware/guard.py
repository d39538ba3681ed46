"""Stops a wheel whose reading cannot be trusted to limit its speed. It knows nothing of the diagnosis.

It compares raw readings with the torque that was really sent, so an imposed fault never trips it.
"""

import math
from typing import NamedTuple

from satellite_ftc.hardware.config import WheelConfig
from satellite_ftc.hardware.history import History, Reading
from satellite_ftc.scenario.section import RPM

#: A change of speed is real beyond so many sigma, and beyond the ripple, which is a share of the speed.
NOISE_SIGMAS, RIPPLE = 8.0, 0.015
#: Unstated noise may account for this share of the speed limit.
MOST_EXCUSED = 0.025
#: A wheel has shown its direction once it has gained this share of its speed limit.
TELLING_SPEED = 0.005
#: Until then it may gain no more than this share between two readings.
UNPROVEN_GAIN = 0.02
#: A torque may still show this long after it ended, besides the reading's known lag.
UNKNOWN_DELAY_S = 0.15
#: Unstated friction and a dead band may swallow this share of the torque limit.
SWALLOWED = 0.1
#: A reading may stand still for this long at full torque, or while this share of the speed limit is due.
STILL_S, UNSEEN_SPEED = 0.4, 0.1


class Finding(NamedTuple):
    kind: str
    detail: str


class Guard:
    def __init__(self, wheel: WheelConfig, history: History, first: Reading, period_s: float) -> None:
        self._wheel, self._history, self._period_s = wheel, history, period_s
        self._memory_s = UNKNOWN_DELAY_S + 3 * (wheel.reading_lag_s or 0.0)
        self._last = self._still_since = first
        self._proven = False
        self._unanswered_rad_s = 0.0
        # By direction: speed gained away from rest with no torque that way, and with one.
        self._against = {1: 0.0, -1: 0.0}
        self._along = {1: 0.0, -1: 0.0}
        # What the torque should have done to the speed while `_against` grew.
        self._asked = {1: 0.0, -1: 0.0}

    @property
    def torque_limit_nm(self) -> float:
        """Binds only on a rotor so light that it would be far gone by its first readings."""
        wheel = self._wheel
        gentle_nm = wheel.inertia_kg_m2 * UNPROVEN_GAIN * wheel.max_speed_rad_s / self._period_s
        least_nm = 2 * (wheel.coulomb_friction_nm + wheel.dead_band_nm) + 2 * SWALLOWED * wheel.max_torque_nm
        return wheel.max_torque_nm if self._proven else min(max(gentle_nm, least_nm), wheel.max_torque_nm)

    def skip(self, reading: Reading) -> None:
        """Take a reading from before which the board may not have had its setpoints."""
        self._last = self._still_since = reading
        self._unanswered_rad_s = 0.0

    def check(self, reading: Reading, shown_noise_rad_s: float) -> Finding | None:
        """A reading may be noisier than its file says, but that excuses only so much."""
        last, self._last = self._last, reading
        shown = min(NOISE_SIGMAS * shown_noise_rad_s, MOST_EXCUSED * self._wheel.max_speed_rad_s)
        noise = max(NOISE_SIGMAS * self._wheel.noise_at(reading.speed_rad_s), shown)
        asked = self._history.impulses(last.time, reading.time)[1] / self._wheel.inertia_kg_m2
        return self._backwards(last, reading, asked, noise) or self._still(last, reading, asked, noise)

    def _backwards(self, last: Reading, reading: Reading, asked_rad_s: float, noise: float) -> Finding | None:
        """Friction only ever slows a rotor, so it is speed away from rest that needs a torque."""
        wheel, span_s = self._wheel, reading.time - last.time
        telling = max(noise, TELLING_SPEED * wheel.max_speed_rad_s) + RIPPLE * abs(reading.speed_rad_s)
        recent = self._history.in_force(last.time - self._memory_s, reading.time)
        torques = [0.0, *(hold.motor_nm for hold in recent)]
        for sign, most_nm in ((1, max(torques)), (-1, -min(torques))):
            gain = max(sign * reading.speed_rad_s, 0.0) - max(sign * last.speed_rad_s, 0.0)
            # Three times the stated scale is allowed for.
            explained = 3 * most_nm * span_s / wheel.inertia_kg_m2
            against = self._against[sign] = max(self._against[sign] + gain - explained, 0.0)
            self._asked[sign] = self._asked[sign] + sign * asked_rad_s if against else 0.0
            if against > telling and self._asked[sign] < -telling / 5:
                return Finding(
                    "runs_backwards",
                    f"it sped up to {reading.speed_rad_s / RPM:.0f} rpm against its torque. Its sensor "
                    "counts the other way than its motor turns: swap two motor leads or the encoder's A "
                    "and B, or repeat the board's own calibration. `reversed` does not mend this.",
                )
            self._along[sign] = max(self._along[sign] + gain, 0.0) if sign * asked_rad_s > 0 else 0.0
            self._proven |= self._along[sign] > telling
        return None

    def _still(self, last: Reading, reading: Reading, asked_rad_s: float, noise: float) -> Finding | None:
        wheel, speed = self._wheel, reading.speed_rad_s
        band = noise + 1e-3 * wheel.max_speed_rad_s
        if abs(speed - self._still_since.speed_rad_s) > band:
            self.skip(reading)
            return None
        swallowed_nm = SWALLOWED * wheel.max_torque_nm + 2 * abs(wheel.friction_nm(speed or 1e-9))
        swallowed = swallowed_nm / wheel.inertia_kg_m2 * (reading.time - last.time)
        unanswered = self._unanswered_rad_s + asked_rad_s
        self._unanswered_rad_s = math.copysign(max(abs(unanswered) - swallowed, 0.0), unanswered)
        full_rad_s = wheel.max_torque_nm / wheel.inertia_kg_m2 * STILL_S
        due = max(min(full_rad_s, UNSEEN_SPEED * wheel.max_speed_rad_s), 5 * band)
        if abs(self._unanswered_rad_s) < due:
            return None
        on_its_way = abs(self._history.impulses(reading.time - self._memory_s, reading.time)[1])
        if abs(self._unanswered_rad_s) - on_its_way / wheel.inertia_kg_m2 < due:
            return None
        return Finding(
            "stands_still",
            f"its reading stays at {speed / RPM:.0f} rpm under torque. Either its sensor is unplugged and "
            "the rotor may be turning unseen, or the rotor is blocked, or the motor has no power, or its "
            "supply cannot drive it faster.",
        )

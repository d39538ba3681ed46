"""Takes a board's filter lag and its encoder's ripple out of each speed reading.

The plant and the diagnosis take a reading to be of the present instant, with white noise. A board reports

    reading = y + ripple + noise,    lag dy/dt = speed - y,

and since the motor's torque is known, a Kalman filter can learn both errors:

    dy/dt = scale m + drift,         lag dm/dt = torque / inertia - m,
    ripple = sum over k of Re(c_k exp(j k angle) speed / (1 + j k speed lag)).

The result is the reading plus lag dy/dt, less the ripple. It is not smoothed, so whatever the rotor does
against the model still shows in full.
"""

import cmath
import math

import numpy as np

from satellite_ftc.hardware.config import WheelConfig
from satellite_ftc.hardware.history import History, Reading, Sample

LAGGED, SCALE, DRIFT, RIPPLE = 0, 1, 2, slice(3, None)
#: An encoder off centre errs once a turn, and a tilted magnet twice. Each with its sigma, in radians.
HARMONICS = {1: math.radians(0.4), 2: math.radians(0.2)}
#: Sigmas at the start, and per root second. The drift's are shares of the full acceleration.
SCALE_SIGMA, SCALE_WALK = 0.2, 2e-3
DRIFT_SIGMA, DRIFT_WALK = 0.02, 2e-3
#: The ripple changes by this share per root second: little by the board's angle, more by an integrated one.
RIPPLE_WALK, PHASE_WALK = 0.01, 0.1
#: Of the moments at which a board reads its speed and takes a setpoint.
JITTER_S = 0.001
LEAST_NOISE_RAD_S = 0.005
GATE_SIGMAS, MISTIMED_SIGMAS = 5.0, 3.0
#: A noise above the stated one is learned over so many readings.
NOISE_READINGS = 30
#: Readings that come faster are corrected but not learned from, which spares a fast loop the arithmetic.
LEARNING_PERIOD_S = 0.045


class SpeedObserver:
    """Give it each reading of `history`'s wheel, in order."""

    def __init__(self, wheel: WheelConfig, history: History, first: Reading) -> None:
        self._wheel, self._history = wheel, history
        self._lag_s = wheel.reading_lag_s or 0.0
        self._full_rad_s2 = wheel.max_torque_nm / wheel.inertia_kg_m2
        ripple = [sigma for sigma in HARMONICS.values() for _ in "ri"]
        speed_sigma = 0.01 * wheel.max_speed_rad_s
        self._x = [first.speed_rad_s, 1.0, 0.0, *[0.0] * len(ripple)]
        self._P = np.diag(np.square([speed_sigma, SCALE_SIGMA, DRIFT_SIGMA * self._full_rad_s2, *ripple]))
        self.surest_scale = 1.0, SCALE_SIGMA
        """The scale and its sigma when that was least. Small torques alone say little of it."""
        self._last, self._was_suspect = first, False
        self._motor_rad_s2 = 0.0
        self._noise_variance = 4 * wheel.speed_sigma_rad_s**2
        # Since the last update: the time, the speed that the motor gave, and the variance of its jitter.
        self._span_s = self._gain_rad_s = self._jitter = 0.0
        self._angle_rad = first.angle_rad or 0.0

    @property
    def scale(self) -> float:
        """The acceleration that a torque gives, over the one that the hardware file predicts."""
        return self._x[SCALE]

    @property
    def noise_rad_s(self) -> float:
        """The scatter that the readings have lately shown."""
        return math.sqrt(self._noise_variance)

    @property
    def drag_nm(self) -> float:
        """The friction beyond the stated one, with the sign of the torque that cancels it."""
        return -self._x[DRIFT] * self._wheel.inertia_kg_m2

    def correct(self, reading: Reading) -> Sample:
        """The rotor's speed at the time of the reading."""
        before, span_s = self._x[LAGGED], max(reading.time - self._last.time, 0.0)
        friction_rad_s2 = self._wheel.friction_nm(before) / self._wheel.inertia_kg_m2
        self._predict(span_s, friction_rad_s2)
        speed = self._x[LAGGED]
        has_angle = self._turn(reading, (before + speed) / 2, span_s)
        waves = []
        for k in HARMONICS:
            response = speed * cmath.exp(1j * k * self._angle_rad) / (1 + 1j * k * speed * self._lag_s)
            waves += [response.real, response.imag]
        # From earlier readings alone. With this one, the fit would hide some of its noise from the diagnosis.
        ripple = sum(wave * size for wave, size in zip(waves, self._x[RIPPLE]))
        is_suspect = not has_angle and self._may_be_mistimed(reading, reading.speed_rad_s - ripple - speed)
        # A second surprise in a row is believed, so a real change shows one reading later at worst.
        is_mistimed, self._was_suspect = is_suspect and not self._was_suspect, is_suspect
        if self._span_s >= LEARNING_PERIOD_S and not is_mistimed:
            self._propagate(RIPPLE_WALK if has_angle else PHASE_WALK)
            self._update(reading.speed_rad_s, waves, has_angle)
        self._last, x = reading, self._x
        slope = x[SCALE] * self._motor_rad_s2 + x[DRIFT] - friction_rad_s2
        lagged_rad_s = speed if is_mistimed else reading.speed_rad_s - ripple
        return Sample(reading.time, lagged_rad_s + self._lag_s * slope)

    def _may_be_mistimed(self, reading: Reading, surprise_rad_s: float) -> bool:
        """Whether a surprise can be that of a reading taken late, at another phase of the ripple."""
        speed, sizes = abs(self._x[LAGGED]), self._x[RIPPLE]
        noise_rad_s = MISTIMED_SIGMAS * math.sqrt(self._P[LAGGED, LAGGED] + self._wheel.noise_at(speed) ** 2)
        most_rad_s = sum(
            speed * math.hypot(real, imaginary) * min(k * speed * reading.late_s, 2.0)
            for k, real, imaginary in zip(HARMONICS, sizes[::2], sizes[1::2])
        )
        return noise_rad_s < abs(surprise_rad_s) < noise_rad_s + most_rad_s

    def _predict(self, span_s: float, friction_rad_s2: float) -> None:
        start, x = self._last.time, self._x
        motor_before, gain_rad_s = self._motor_rad_s2, 0.0
        for duration_s, motor_nm in self._history.torques(start, start + span_s):
            asked = motor_nm / self._wheel.inertia_kg_m2
            remains = math.exp(-duration_s / self._lag_s) if self._lag_s else 0.0
            gain_rad_s += asked * duration_s
            self._motor_rad_s2 = asked + (self._motor_rad_s2 - asked) * remains
        change = self._motor_rad_s2 - motor_before
        gain_rad_s -= self._lag_s * change
        x[LAGGED] += x[SCALE] * gain_rad_s + (x[DRIFT] - friction_rad_s2) * span_s
        self._span_s += span_s
        self._gain_rad_s += gain_rad_s
        self._jitter += (JITTER_S * change) ** 2

    def _propagate(self, ripple_walk: float) -> None:
        span_s, x, F = self._span_s, self._x, np.identity(len(self._x))
        F[LAGGED, SCALE], F[LAGGED, DRIFT] = self._gain_rad_s, span_s
        walks = [SCALE_WALK, DRIFT_WALK * self._full_rad_s2]
        for real, imaginary in zip(x[RIPPLE][::2], x[RIPPLE][1::2]):
            walks += [ripple_walk * math.hypot(real, imaginary)] * 2
        self._P = F @ self._P @ F.T + np.diag([self._jitter, *(walk**2 * span_s for walk in walks)])
        self._span_s = self._gain_rad_s = self._jitter = 0.0

    def _turn(self, reading: Reading, speed_rad_s: float, span_s: float) -> bool:
        """Move the angle on. True if the board's own could be used: it must agree with the speed."""
        turn = (speed_rad_s + self._lag_s * self._motor_rad_s2) * span_s
        if reading.angle_rad is not None and self._last.angle_rad is not None:
            reported = reading.angle_rad - self._last.angle_rad
            if reported and abs(math.remainder(reported - turn, math.tau)) < 0.5 + 0.005 * abs(speed_rad_s):
                self._angle_rad = reading.angle_rad
                return True
        self._angle_rad += turn
        return False

    def _update(self, measured_rad_s: float, waves: list[float], has_angle: bool) -> None:
        x, P, H, speed = np.array(self._x), self._P, np.array([1.0, 0.0, 0.0, *waves]), self._x[LAGGED]
        noise = max(self._wheel.noise_at(speed) ** 2, self._noise_variance, LEAST_NOISE_RAD_S**2)
        noise += (JITTER_S * self._motor_rad_s2) ** 2
        if not has_angle:
            noise += float(x[RIPPLE] @ x[RIPPLE]) * (waves[0] ** 2 + waves[1] ** 2) * (JITTER_S * speed) ** 2
        innovation, cross = measured_rad_s - float(H @ x), P @ H
        predicted = float(H @ cross)
        gate = GATE_SIGMAS**2 * (predicted + noise)
        shown = min(innovation**2, gate) * noise / (predicted + noise)
        self._noise_variance += (shown - self._noise_variance) / NOISE_READINGS
        if innovation**2 > gate:
            # A knock or a lost setpoint moved the rotor. That must teach nothing of its scale or ripple.
            P[LAGGED, LAGGED] += innovation**2
            P[DRIFT, DRIFT] += (DRIFT_SIGMA * self._full_rad_s2) ** 2
            cross = P @ H
        variance = float(H @ cross) + noise
        self._x = (x + cross * (innovation / variance)).tolist()
        P -= cross[:, None] * cross / variance
        if (sigma := math.sqrt(max(P[SCALE, SCALE], 0.0))) < self.surest_scale[1]:
            self.surest_scale = self.scale, sigma

"""The motions that show what one wheel is like. Each is a generator of the torques to send, one a period."""

import math
import random
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from typing import Literal

from satellite_ftc.core.errors import RunError
from satellite_ftc.hardware.calibration.fit import FEWEST_READINGS, Response, Span, fit_response, spans_of
from satellite_ftc.hardware.calibration.record import Record, Stretch
from satellite_ftc.hardware.plausibility import SUSPECT_SCALE
from satellite_ftc.hardware.setpoints import clip
from satellite_ftc.hardware.wheel import Wheel
from satellite_ftc.scenario.section import RPM

#: Shares of the speed limit: where the wheel stays until its scale is known, how far a step takes it from
#: there, and the most that it is asked for.
FIRST_SPEED, SWING, TOP_SPEED = 0.06, 0.05, 0.9
#: A heavy rotor goes only as fast as lets the whole run end in this time.
BUDGET_S = 160.0
#: A light one takes at least this long to reach its limit.
SHORTEST_RAMP_S = 3.0
#: Shares of the highest speed at which the wheel coasts, each with for how long. Friction is least at the
#: lowest, and the highest tells most of the viscous part.
COASTS = ((0.1, 7.0), (0.4, 3.0), (0.7, 3.0), (1.0, 10.0))
BACKWARDS_COAST_S = 5.0
STEP_STRETCHES, LONGEST_STEP_S = 7, 0.45
#: A trial lasts until an answer would stand this many sigma clear of the noise, within these times.
TRIAL_SIGMAS, SHORTEST_TRIAL_S, LONGEST_TRIAL_S = 7.0, 0.8, 4.0
#: Dead bands are looked for from this share of the torque limit, and found to within this ratio.
LEAST_DEAD_BAND, DEAD_BAND_RATIO = 0.002, 1.1

Motion = Iterator[float]


class Routine:
    """After `run`, `record` has the data, and the other attributes what was found on the way."""

    response: Response
    dead_band_nm: tuple[float, float]
    """The largest torque that the drive ignored, and the least that it obeyed."""
    top_rad_s: float
    """The speed that it was asked to reach."""

    def __init__(self, wheel: Wheel, tell: Callable[[str], None]) -> None:
        self.wheel, self.config, self._tell = wheel, wheel.config, tell
        self.record = Record(wheel.config)
        self.ran_out_at_rad_s: float | None = None
        """The speed beyond which it would not go."""
        self._gain = 1.0
        self._least_nm = 0.25 * self.config.max_torque_nm
        self._random = random.Random(0)

    def run(self) -> Motion:
        config, start = self.config, time.monotonic()
        limit, full_rad_s2 = config.max_speed_rad_s, config.max_torque_nm / config.inertia_kg_m2
        first = -min(FIRST_SPEED * limit, 3.0 * full_rad_s2)
        yield from self._rest()
        self._tell("timing its answer to steps of torque")
        yield from self._break_away()
        for _ in range(STEP_STRETCHES):
            yield from self._seek(first)
            yield from self._steps(-1)
        yield 0.0  # The fit takes a moment.
        self.response = fit_response(spans_of(self.record, self.record.of_kind("steps")))
        self._gain = self.response.gain.value
        if not self._gain > 5 * self.response.gain.sigma:
            raise RunError("its speed does not follow its torque. Check its sensor and its mode of control.")
        self._tell("looking for a dead band")
        yield from self._find_dead_band(first)
        yield from self._seek(first)
        yield from self._coast(BACKWARDS_COAST_S)
        # If the reading is too low by that scale, this keeps the rotor itself within the limit.
        scale = self._gain * config.torque_scale
        allowed = TOP_SPEED * limit * (scale if scale < SUSPECT_SCALE else 1.0)
        ramps_s = start + BUDGET_S - time.monotonic() - sum(seconds + 1.5 for _, seconds in COASTS)
        there_and_back = self._gain * full_rad_s2 * max(ramps_s, 30.0) - abs(first)
        self.top_rad_s = min(allowed, there_and_back / 2)
        for share, duration_s in COASTS:
            self._tell(f"coasting from {share * self.top_rad_s / RPM:.0f} rpm")
            if not (yield from self._seek(share * self.top_rad_s)):
                self.ran_out_at_rad_s = self._speed
            yield from self._coast(duration_s)
            if self.ran_out_at_rad_s is not None:
                break
            if self._speed > 2 * SWING * limit:
                yield from self._steps(-1)
        self._tell("braking")
        yield from self._rest()

    @property
    def _speed(self) -> float:
        return self.wheel.history.samples[-1].speed_rad_s

    @property
    def _reading_period_s(self) -> float:
        recent = self.record.readings[-50:]
        return (recent[-1].time - recent[0].time) / (len(recent) - 1) if recent[1:] else self.wheel.period_s

    def _torque_for(self, rad_s2: float) -> float:
        """No more than the limit, and enough to be obeyed."""
        return min(
            max(rad_s2 * self.config.inertia_kg_m2 / self._gain, self._least_nm), self.config.max_torque_nm
        )

    def _hold(self, torque_nm: float, duration_s: float, until: Callable[[], bool] = bool) -> Motion:
        end = time.monotonic() + duration_s
        while time.monotonic() < end and not until():
            yield torque_nm

    def _note(self, kind: Literal["steps", "coast", "trial"], start: float) -> None:
        self.record.stretches.append(Stretch(kind, start, time.monotonic()))

    def _break_away(self) -> Motion:
        """Gently, so that the guard finds a miswired wheel at a low speed."""
        moving = 8 * self.config.speed_sigma_rad_s + 0.002 * self.config.max_speed_rad_s
        before = self._speed
        for share in (0.15, 0.3, 0.5, 1.0):
            torque_nm = share * self.config.max_torque_nm
            duration_s = 0.3 + 3 * moving * self.config.inertia_kg_m2 / torque_nm
            yield from self._hold(-torque_nm, min(duration_s, 5.0), lambda: self._speed < before - moving)
            if self._speed < before - moving:
                self._least_nm = min(1.6 * torque_nm, self.config.max_torque_nm)
                return
        yield from self._hold(-self.config.max_torque_nm, 1.0)  # Time for the guard to name the cause.
        raise RunError("it does not move. Check its power, its sensor and the board's own calibration.")

    def _seek(self, target_rad_s: float) -> Generator[float, None, bool]:
        """False if the wheel all but ceases to gain speed, before the guard takes that for a stall."""
        sign = math.copysign(1.0, target_rad_s - self._speed)
        torque_nm = self._torque_for(self.config.max_speed_rad_s / SHORTEST_RAMP_S)
        rad_s2 = self._gain * torque_nm / self.config.inertia_kg_m2
        recent = deque([(time.monotonic(), self._speed)])
        while sign * (target_rad_s - self._speed) > 0:
            yield sign * torque_nm
            recent.append((time.monotonic(), self._speed))
            if (span_s := recent[-1][0] - recent[0][0]) > 1.0:
                gain_rad_s = sign * (self._speed - recent.popleft()[1])
                if gain_rad_s + 4 * self.config.noise_at(self._speed) < 0.3 * rad_s2 * span_s:
                    return False
        return True

    def _rest(self) -> Motion:
        near = 4 * self.config.speed_sigma_rad_s + 0.002 * self.config.max_speed_rad_s
        if abs(self._speed) > near:
            yield from self._seek(0.0)
            end = time.monotonic() + 1.5  # It has gone a little past zero.
            while time.monotonic() < end:
                yield clip(-self._speed * self.config.inertia_kg_m2 / self._gain / 0.4, self._least_nm)

    def _steps(self, sign: int) -> Motion:
        """There and back, twice or more. Uneven lengths put the steps at all phases of the readings."""
        swing_rad_s = SWING * self.config.max_speed_rad_s
        torque_nm = min(
            self._torque_for(swing_rad_s / LONGEST_STEP_S),
            max(0.8 * self.config.max_torque_nm, self._least_nm),
        )
        longest_s = min(swing_rad_s * self.config.inertia_kg_m2 / (self._gain * torque_nm), LONGEST_STEP_S)
        start, end = (
            time.monotonic(),
            time.monotonic() + max(1.0, 2 * FEWEST_READINGS * self._reading_period_s),
        )
        while time.monotonic() < end:
            step_s = self._random.uniform(0.5, 1.0) * longest_s
            yield from self._hold(sign * torque_nm, step_s)
            yield from self._hold(-sign * torque_nm, step_s)
        self._note("steps", start)

    def _coast(self, duration_s: float) -> Motion:
        start, half = time.monotonic(), abs(self._speed) / 2
        yield from self._hold(0.0, duration_s, lambda: abs(self._speed) < half)
        self._note("coast", start)

    def _find_dead_band(self, speed_rad_s: float) -> Motion:
        """By bisection, from the least torque whose effect the noise lets one see."""
        spans = spans_of(self.record, self.record.of_kind("steps"))
        noise = min(span.regress(span.driven(self.response), span.drags, span.speeds)[1] for span in spans)
        # Pushing for half of T and braking for the rest makes a tent, whose root mean square is a T / 48^0.5.
        needed = TRIAL_SIGMAS * noise * math.sqrt(48 * self._reading_period_s)
        needed_nm = needed * self.config.inertia_kg_m2 / self._gain
        least_nm = max(needed_nm / LONGEST_TRIAL_S**1.5, LEAST_DEAD_BAND * self.config.max_torque_nm)
        ignored_nm, obeyed_nm, torque_nm = 0.0, self._least_nm, min(least_nm, self._least_nm)
        shortest_s = max(SHORTEST_TRIAL_S, 2 * FEWEST_READINGS * self._reading_period_s)
        while obeyed_nm > max(DEAD_BAND_RATIO * ignored_nm, least_nm):
            yield from self._seek(speed_rad_s)
            # The end of that large torque must not pass for an answer to the small one.
            yield from self._hold(0.0, 0.1 + self.response.delay_s.value + 6 * self.response.lag_s.value)
            duration_s, start = max((needed_nm / torque_nm) ** (2 / 3), shortest_s), time.monotonic()
            for sign in (-1, 1):
                yield from self._hold(
                    sign * torque_nm, duration_s / 2, lambda: self._speed / speed_rad_s < 0.3
                )
            self._note("trial", start)
            span = Span(self.record, self.record.stretches[-1])
            if len(span.times) >= FEWEST_READINGS and span.gain(self.response).value < self._gain / 2:
                ignored_nm = torque_nm
            else:
                obeyed_nm = torque_nm
            torque_nm = math.sqrt(ignored_nm * obeyed_nm)
        self.dead_band_nm = ignored_nm, obeyed_nm

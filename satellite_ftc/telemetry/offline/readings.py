"""Readings that the wheel cannot have followed: spikes, drops to zero, and exact repeats."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.section import RPM
from satellite_ftc.telemetry.offline.body import Witness, momentum_axis
from satellite_ftc.telemetry.offline.episodes import Episode, runs_of
from satellite_ftc.telemetry.offline.parameters import JUMP_SIGMAS
from satellite_ftc.telemetry.offline.wheel_log import WheelLog

_UNANSWERED = "the body does not respond"


class Screening:
    """Finds the episodes of one wheel's readings, and which readings to believe."""

    def __init__(self, log: WheelLog) -> None:
        self.log = log
        self.episodes: list[Episode] = []
        self.is_believed: NDArray[np.bool_] = np.ones(len(log.times), bool)
        steps = np.abs(np.diff(log.speeds, prepend=log.speeds[0]))
        usual = median_filter(steps, 9, mode="mirror")
        #: The most that each reading could honestly differ from its neighbours.
        of_noise = max(JUMP_SIGMAS * log.noise, 0.25 * log.rest_speed) + log.rounding
        self._leeway: Floats = of_noise + np.maximum(1.5 * log.reach, 2.0 * usual)
        zeros = runs_of(log.speeds == 0.0)
        self._zeros = zeros[(zeros[:, 0] > 0) & (np.diff(zeros)[:, 0] > 1)]
        firsts = self._zeros[:, 0]
        #: Where a run of zeros begins too suddenly.
        self._drops = firsts[
            np.abs(log.speeds[firsts - 1]) > np.maximum(self._leeway[firsts], log.rest_speed)
        ]

    def _add(self, kind: str, first: int, end: int, detail: str, is_attributed: bool = True) -> None:
        start_s = float(self.log.times[first])
        self.episodes.append(
            Episode(self.log.number, kind, start_s, start_s, self.log.time_after(end), detail, is_attributed)
        )
        self.is_believed[first:end] = False

    def dropped_momentum(self, start_s: float, end_s: float) -> Floats:
        """What this wheel seems to gain by dropping to zero within that time."""
        firsts = self._drops
        inside = firsts[(start_s < self.log.times[firsts]) & (self.log.times[firsts - 1] < end_s)]
        return -float(self.log.speeds[inside - 1].sum()) * momentum_axis(self.log)

    def find_drops(self, screenings: Sequence["Screening"], witness: Witness | None) -> None:
        log = self.log
        for first, end in self._zeros.tolist():
            span = log.times[first - 1], log.times[first]
            momenta = [one.dropped_momentum(*span) for one in screenings]
            if not np.any(momenta):
                continue
            is_wrong = witness.is_reading_wrong(*span, np.sum(momenta, axis=0)) if witness else None
            fall = f"the speed drops from {log.speeds[first - 1] / RPM:.0f} rpm to exactly 0"
            is_quick = abs(log.speeds[first - 1]) > log.acceleration * (span[1] - span[0])
            returns = (
                end < len(log.times) and abs(log.speeds[end] - log.speeds[first - 1]) < self._leeway[end]
            )
            if is_wrong:
                self._add("zero_reading", first, end, f"{fall}, and {_UNANSWERED}")
            elif first not in self._drops:
                continue
            elif is_wrong is not None:
                self._add("stall", first, end, f"{fall}, and the body takes up its momentum")
            elif sum(momentum.any() for momentum in momenta) > 1:
                self._add("zero_reading", first, end, f"{fall}, as do those of other wheels")
            elif returns and is_quick:
                self._add("zero_reading", first, end, f"{fall}, and comes back faster than the motor could")

    def find_spikes(self, witness: Witness | None) -> None:
        log = self.log
        departures = log.speeds - median_filter(log.speeds, 5, mode="nearest")
        for first, end in runs_of((np.abs(departures) > self._leeway) & self.is_believed).tolist():
            peak = first + int(np.abs(departures[first:end]).argmax())
            beside = log.speeds[[max(first - 1, 0), min(end, len(departures) - 1)]]
            if (np.sign(departures[peak]) * (log.speeds[peak] - beside)).min() < 0.5 * abs(departures[peak]):
                continue
            is_wrong = None
            if witness and witness.is_sharp:
                momentum = departures[peak] * momentum_axis(log)
                is_wrong = witness.is_reading_wrong(log.times[max(first - 1, 0)], log.times[peak], momentum)
            around = ", ".join(f"{speed / RPM:.0f}" for speed in log.speeds[max(first - 1, 0) : end + 1])
            # Across a gap a short manoeuvre looks like a spike.
            is_dense = np.diff(log.times[max(first - 1, 0) : end + 1]).max() < 2.5 * log.usual_s
            if is_wrong or (is_wrong is None and is_dense):
                is_unasked = log.drive and not log.drive.is_undersampled
                is_too_quick = abs(departures[peak]) > log.acceleration * log.usual_s
                detail = f"it reads {around} rpm" + f", and {_UNANSWERED}" * bool(is_wrong)
                self._add("spike", first, end, detail, bool(is_wrong or is_too_quick or is_unasked))

    def find_repeats(self, witness: Witness | None) -> None:
        log = self.log
        for first, last in self._repeats():
            # A manoeuvre may begin at any time within the last interval.
            spans, commanded = np.diff(log.times[first:last]), log.commanded[first : last - 1]
            # A steady command may only balance friction or a bias.
            drift = np.cumsum(commanded - np.median(commanded / spans) * spans)
            peak = int(np.abs(drift).argmax())
            least = max(3.0 * log.rest_speed, JUMP_SIGMAS * log.rounding[first])
            if abs(drift[peak]) > least:
                span, momentum = (
                    (log.times[first], log.times[first + peak + 1]),
                    -drift[peak] * momentum_axis(log),
                )
                if not witness or witness.is_reading_wrong(*span, momentum) is not False:
                    detail = (
                        f"it repeats {log.speeds[first] / RPM:.6g} rpm exactly, while the commands change"
                    )
                    self._add("stuck_reading", first + 1, last + 1, detail)

    def _repeats(self) -> Iterator[list[int]]:
        speeds = self.log.speeds
        is_free = np.abs(np.abs(speeds[1:]) / (self.log.wheel.max_speed_rpm * RPM) - 1.0) > 0.02
        runs = runs_of((np.diff(speeds) == 0.0) & (np.abs(speeds[1:]) > self.log.rest_speed) & is_free)
        lengths, accelerations = np.diff(runs)[:, 0], self.log.commanded / np.diff(self.log.times)
        # A bound on the drift, which spares most runs a closer look.
        variation = np.r_[0.0, np.cumsum(np.abs(np.diff(accelerations)))]
        most = (variation[runs[:, 1] - 1] - variation[runs[:, 0]]) * np.diff(self.log.times[runs])[:, 0]
        yield from runs[(lengths > 3) & (most > 3.0 * self.log.rest_speed)].tolist()

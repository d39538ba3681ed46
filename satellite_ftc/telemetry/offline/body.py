"""The body as a witness: it takes up the momentum of a real change of speed, but not of a wrong reading."""

from collections.abc import Sequence

import numpy as np

from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.section import unit
from satellite_ftc.telemetry.identification.motion import Motion
from satellite_ftc.telemetry.offline.wheel_log import SIGMA_PER_MEDIAN, WheelLog

# The stated inertia is taken to be right within this share.
_INERTIA_ERROR = 0.3
_MOST_COMPARED = 2000


def momentum_axis(log: WheelLog) -> Floats:
    """A wheel's momentum in body axes, for each rad/s."""
    return log.wheel.inertia_kg_m2 * np.array(unit(log.wheel.axis))


class Witness:
    """`axes` has a 1 for each body axis whose rate is known, and a 0 for the others."""

    def __init__(self, motion: Motion, logs: Sequence[WheelLog], inertia: Floats, axes: Floats) -> None:
        self.motion, self._axes = motion, axes
        #: Rates from attitudes are means over an interval, which blur anything briefer.
        self.is_sharp = motion.readings is not None
        self._times = motion.times if self.is_sharp else 0.5 * (motion.times[1:] + motion.times[:-1])
        rates = np.column_stack([motion.rate_about(axis, self._times) for axis in np.eye(3)])
        stored = np.zeros_like(rates)
        for log in logs:
            stored += np.outer(np.interp(self._times, log.times, log.speeds), momentum_axis(log))
        self._of_body = rates @ inertia
        total = self._of_body + stored
        turning = np.cross(rates, total)
        turned = np.cumsum(0.5 * (turning[1:] + turning[:-1]) * np.diff(self._times)[:, None], axis=0)
        #: What external torques and wrong readings have added to the total momentum.
        self._excess = total + np.vstack([np.zeros(3), turned])

    def is_reading_wrong(self, start_s: float, end_s: float, momentum: Floats) -> bool | None:
        """Whether momentum that wheels seem to have gained in this time is missing from the balance.

        None if the body's rates cannot tell.
        """
        seen, blur = momentum * self._axes, 0 if self.is_sharp else 1
        first = int(np.searchsorted(self._times, start_s, side="right")) - 1 - blur
        last = int(np.searchsorted(self._times, end_s)) + blur
        if first < 0 or not first < last < len(self._times) or not seen.any():
            return None
        direction = seen / (seen @ seen)
        share = (self._excess[last] - self._excess[first]) @ direction
        others = np.arange(0, len(self._times) - last + first, 1 + len(self._times) // _MOST_COMPARED)
        usual = np.abs((self._excess[others + last - first] - self._excess[others]) @ direction)
        of_body = (self._of_body[last] - self._of_body[first]) @ direction
        # An interval that is most of the log has nothing to be compared with, so its sigma is its own size.
        sigma = np.hypot(SIGMA_PER_MEDIAN * np.median(usual), _INERTIA_ERROR * of_body)
        # It takes more to overrule a reading than to leave it be.
        is_wrong = share > 4.0 * sigma and abs(share - 1.0) < 0.4 + sigma
        is_real = share < 1.0 - 2.0 * sigma and abs(share) < 0.4 + sigma
        return None if is_wrong == is_real else bool(is_wrong)

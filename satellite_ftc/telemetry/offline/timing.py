"""How long after their stamps the commands act. It is negative if they are logged late."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from satellite_ftc.kernels.types import Floats
from satellite_ftc.telemetry.offline.wheel_log import SIGMA_PER_MEDIAN, WheelLog

_MOST_READINGS = 3000
_DELAYS_S = (0.05, 0.1, 0.2, 0.35, 0.5)


def _liveliest(log: WheelLog) -> WheelLog:
    activity = uniform_filter1d(np.abs(np.diff(log.commanded, prepend=0.0)), _MOST_READINGS, mode="constant")
    first = int(np.clip(activity.argmax() - _MOST_READINGS // 2, 0, max(len(log.times) - _MOST_READINGS, 0)))
    return log.part(slice(first, first + _MOST_READINGS))


def _costs(log: WheelLog, shifts: Floats) -> Floats:
    """For each shift and reading. They go by changes of acceleration, which no friction or bias reaches."""
    spans = np.diff(log.times)
    shown = np.diff(np.diff(log.speeds) / spans)
    scatter = max(SIGMA_PER_MEDIAN * float(np.median(np.abs(shown))), log.noise / log.usual_s)
    costs = []
    for shift_s in shifts:
        asked = np.diff(replace(log, shift_s=shift_s).commanded / spans)
        scale = np.clip(asked @ shown / (asked @ asked + 1e-300), 0.5, 2.0)
        costs.append(8.0 * np.log1p(((shown - scale * asked) / scatter) ** 2 / 16.0))
    return np.array(costs)


def command_shift_s(logs: Sequence[WheelLog], threshold: float) -> float:
    """For all wheels together, since one logger and one bus serve them. It is 0 unless the log is clear."""
    driven = [_liveliest(log) for log in logs if log.drive and len(log.times) > 3]
    if not driven or not driven[0].drive:
        return 0.0
    shifts = np.r_[0.0, _DELAYS_S, driven[0].drive.usual_s * np.array([-2.0, -1.0, -0.5, 0.5, 1.0, 2.0])]
    costs = np.hstack([_costs(log, shifts) for log in driven])
    best = int(costs.sum(axis=1).argmin())
    gains = costs[0] - costs[best]
    # The second bound takes several changes of command, since one may be stamped wrongly.
    is_clear = gains.sum() > max(2.0 * threshold, 2.5 * float(np.linalg.norm(gains)))
    return float(shifts[best]) if is_clear else 0.0

"""A wheel's commands as its motor gets them: clipped, filled in where unlogged, late and lagging."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtbtrs
from scipy.ndimage import uniform_filter1d

from satellite_ftc.kernels.types import Floats
from satellite_ftc.recording.irregularities import GAP_RATIO
from satellite_ftc.telemetry.cleaning import Series
from satellite_ftc.telemetry.identification.observations import integral_of_held, seconds

# Nothing is assumed about the commands in a gap of more than this many usual intervals.
_LONGEST_GAP = 5.0


class Drive:
    """Torques are shares of the wheel's limit. `step_s` is None if every change of command is logged."""

    def __init__(self, commands: Series, limit_nm: float, step_s: float | None) -> None:
        times, values = seconds(commands), (commands.values / limit_nm).clip(-1.0, 1.0)
        spans = np.diff(times)
        self.usual_s = float(np.median(spans))
        self.is_undersampled = step_s is not None and self.usual_s >= GAP_RATIO * step_s
        self.first_s, self.last_s = times[0], np.inf if step_s is None else times[-1] + step_s
        self._logged_times = times
        unlogged = np.where(spans >= GAP_RATIO * step_s, spans - step_s, 0.0) if step_s else 0.0 * spans
        # An unlogged command is about as far from the line between its neighbours as these are apart.
        changes = np.diff(values) ** 2
        variances = unlogged**2 * (changes + uniform_filter1d(changes, 3).clip(0.0)) / 2.0
        self._variances = np.r_[0.0, np.cumsum(variances)]
        self._lost_s = np.r_[0.0, np.cumsum(unlogged * (spans > _LONGEST_GAP * self.usual_s))]
        gaps = np.flatnonzero(unlogged)
        self._times = np.insert(times, gaps + 1, times[gaps + 1] - unlogged[gaps])
        self._values = np.insert(values, gaps + 1, 0.5 * (values[gaps] + values[gaps + 1]))

    def impulses(self, times: Floats, delay_s: float, lag_s: float) -> Floats:
        """The motor's torque m, integrated over each interval. From lag m' = u - m, that is ∫u - lag Δm."""
        sent = times - delay_s
        total = integral_of_held(self._times, self._values, sent)
        return np.diff(total - lag_s * self._lagged(sent, lag_s) if lag_s > 0.0 else total)

    def unlogged_variances(self, times: Floats) -> Floats:
        """Of each interval's impulse, up to a common factor."""
        return np.diff(np.interp(times, self._logged_times, self._variances)).clip(0.0)

    def is_known(self, times: Floats) -> NDArray[np.bool_]:
        lost = np.diff(np.interp(times, self._logged_times, self._lost_s))
        known: NDArray[np.bool_] = (times[:-1] >= self.first_s) & (times[1:] <= self.last_s) & (lost <= 0.0)
        return known

    def _lagged(self, times: Floats, lag_s: float) -> Floats:
        kept = np.exp(-np.diff(self._times) / lag_s)
        # The filter's recursion over uneven steps is a bidiagonal system.
        bands = np.array([np.ones(len(self._times)), np.r_[-kept, 0.0]])
        inputs = np.r_[self._values[0], (1.0 - kept) * self._values[:-1]]
        at_commands = dtbtrs(bands, inputs, uplo="L", diag="U")[0]
        index = (np.searchsorted(self._times, times, side="right") - 1).clip(0)
        fading = np.exp(-(times - self._times[index]).clip(0.0) / lag_s)
        torques: Floats = self._values[index] + (at_commands[index] - self._values[index]) * fading
        return torques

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
        self.usual_s = float(np.median(np.diff(times)))
        self.is_undersampled = step_s is not None and self.usual_s >= GAP_RATIO * step_s
        self.first_s, self.last_s = times[0], np.inf if step_s is None else times[-1] + step_s
        self.logged_times, self.logged_values, self._step_s = times, values, step_s
        self._times, self._values, unlogged = times, values, self.unlogged_s
        if len(gaps := np.flatnonzero(unlogged)):
            self._times = np.insert(times, gaps + 1, times[gaps + 1] - unlogged[gaps])
            self._values = np.insert(values, gaps + 1, 0.5 * (values[gaps] + values[gaps + 1]))

    @property
    def unlogged_s(self) -> Floats:
        """Between each command and the next, for how long others held that were not logged."""
        spans, step_s = np.diff(self.logged_times), self._step_s or np.inf
        return np.where(spans >= GAP_RATIO * step_s, spans - step_s, 0.0)

    def impulses(self, times: Floats, delay_s: float, lag_s: float) -> Floats:
        """The motor's torque m, integrated over each interval. From lag m' = u - m, that is ∫u - lag Δm."""
        sent = times - delay_s
        total = integral_of_held(self._times, self._values, sent)
        return np.diff(total - lag_s * self._lagged(sent, lag_s) if lag_s > 0.0 else total)

    def unlogged_variances(self, times: Floats) -> Floats:
        """Of each interval's impulse, up to a common factor."""
        # An unlogged command is about as far from the line between its neighbours as these are apart.
        changes = np.diff(self.logged_values) ** 2
        variances = self.unlogged_s**2 * (changes + uniform_filter1d(changes, 3).clip(0.0)) / 2.0
        return self.shared_out(variances, times)

    def shared_out(self, amounts: Floats, times: Floats) -> Floats:
        """From an amount for each interval between commands, to one for each between these times."""
        return np.diff(np.interp(times, self.logged_times, np.r_[0.0, np.cumsum(amounts)])).clip(0.0)

    def is_known(self, times: Floats) -> NDArray[np.bool_]:
        is_lost = np.diff(self.logged_times) > _LONGEST_GAP * self.usual_s
        lost = self.shared_out(self.unlogged_s * is_lost, times)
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

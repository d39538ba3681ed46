"""A sensor's white noise without a model, from divided differences, which cancel smooth motion."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import median_filter

from satellite_ftc.kernels.types import Floats
from satellite_ftc.telemetry.identification.figures import Figure, judged

_LOW_ORDER, _HIGH_ORDER = 3, 6
_LEAST_SAMPLES = 30
_PARTS = 4
_TREND_SAMPLES = 31
_TRIM_SIGMAS = 3.5
_NORMAL = NormalDist()
_TRIMMED_SIGMA = math.sqrt(
    1.0 - 2.0 * _TRIM_SIGMAS * _NORMAL.pdf(_TRIM_SIGMAS) / (2.0 * _NORMAL.cdf(_TRIM_SIGMAS) - 1.0)
)


@dataclass(frozen=True)
class Scatter:
    """One sigma of a reading, rounding included, and the uncertainty of that."""

    value: float
    sigma: float
    #: How much that differs between orders, or between parts of the log. White noise does neither.
    motion: float = 0.0
    #: The value in the quietest part of the log, where motion adds least.
    quietest: float = 0.0

    def figure(self, stated: float, rounding_variance: float, unit: float) -> Figure:
        """The sensor's own noise, which is what remains when the rounding is taken out."""
        if math.isnan(self.value):
            return Figure(stated, why_not="too few samples")
        own = math.sqrt(max(self.value**2 - rounding_variance, 0.0))
        if not own:
            return Figure(stated, why_not="the readings scatter no more than their stated step or rounding")
        sigma = math.hypot(self.sigma, self.motion) * self.value / own
        if rounding_variance > own**2:
            cause = "the readings' rounding hides it"
        elif self.motion > self.sigma:
            cause = "the motion between samples hides it"
        else:
            cause = "too few samples"
        return judged(stated, own / unit, sigma / unit, cause)


def scatter_of(times: Floats, values: Floats, may_walk: bool = True) -> Scatter:
    """`values` may have several columns of like noise. Torque makes a speed walk; an angle is smoother."""
    if len(times) < _LEAST_SAMPLES:
        return Scatter(math.nan, math.nan)
    columns = values.reshape(len(times), -1)
    differences = _differences(times, columns, _HIGH_ORDER)
    steps = _differences(times, columns, 1)
    steps -= median_filter(steps, (_TREND_SAMPLES, 1), mode="mirror")
    first, low, high = map(trimmed_rms, (steps, _differences(times, columns, _LOW_ORDER), differences))
    parts = [trimmed_rms(part) for part in np.array_split(differences, _PARTS)]
    # Neighbouring differences share samples. The sum of their squared correlations is this ratio.
    overlap = math.comb(4 * _HIGH_ORDER, 2 * _HIGH_ORDER) / math.comb(2 * _HIGH_ORDER, _HIGH_ORDER) ** 2
    sigma = high * math.sqrt(overlap / (2 * columns.size))
    uneven = math.sqrt(max(float(np.var(parts, ddof=1)) - 2.0 * _PARTS * sigma**2, 0.0))
    # A random walk passes for noise in the higher orders. Only the first finds more of it, by a third.
    walk = 3.0 * (first - high - 2.0 * sigma) if may_walk else 0.0
    return Scatter(high, sigma, max(abs(low - high), uneven, walk), min(parts))


def trimmed_rms(values: Floats) -> float:
    """The sigma of normal values of mean zero, whatever outliers lie among them."""
    sizes = np.abs(values).ravel()
    # The upper quartile, since over half of all rounded readings may be exact.
    sigma = float(np.quantile(sizes, 0.75) / _NORMAL.inv_cdf(0.875))
    for _ in range(4):
        sigma = math.sqrt(np.mean(sizes[sizes <= _TRIM_SIGMAS * sigma] ** 2)) / _TRIMMED_SIGMA
    return sigma


def _differences(times: Floats, columns: Floats, order: int) -> Floats:
    """Scaled so that white noise keeps its sigma."""
    nodes = sliding_window_view(times, order + 1)
    nodes = (nodes - nodes[:, :1]) / (nodes[:, -1:] - nodes[:, :1])
    weights = np.column_stack(
        [1.0 / np.delete(nodes[:, [k]] - nodes, k, axis=1).prod(axis=1) for k in range(order + 1)]
    )
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    windows = sliding_window_view(columns, order + 1, axis=0)
    differences: Floats = np.einsum("nk,nck->nc", weights, windows - windows[:, :, :1])
    return differences

"""Statistics that assume no distribution, and their 95 % confidence intervals. Values may be infinite.

The points of a sweep share their seeds, so its cases are not independent. An interval over all of them takes
the number of points as `repeats`, and is as wide as if each seed had been flown once.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from scipy.special import bdtr, betaincinv

from satellite_ftc.campaign.figures import more_is_better
from satellite_ftc.kernels.types import Floats

_TAIL = 0.025
Interval = tuple[float, float]


def quantile(ordered: Sequence[float], share: float) -> float:
    """Interpolates between neighbours, as NumPy does."""
    below, fraction = divmod(round(share * (len(ordered) - 1), 9), 1.0)
    low = ordered[int(below)]
    return low if not fraction or math.isinf(low) else low + fraction * (ordered[int(below) + 1] - low)


def quantile_interval(ordered: Sequence[float], share: float, repeats: int = 1) -> Interval:
    """Two of the values that enclose the true quantile. An end is infinite if the values are too few."""
    count = len(ordered) // repeats
    low, high = (
        bisect_left(range(count + 1), level, key=lambda rank: bdtr(rank, count, share))
        for level in (_TAIL, 1.0 - _TAIL)
    )
    return (
        ordered[(low - 1) * repeats] if low else -math.inf,
        ordered[(high - count + 1) * repeats - 1] if high < count else math.inf,
    )


def share_interval(hits: int, count: int, repeats: float = 1) -> Interval:
    """The exact interval of Clopper and Pearson, in percent."""
    yes, no = hits / repeats, (count - hits) / repeats
    low = betaincinv(yes, no + 1, _TAIL) if yes else 0.0
    high = betaincinv(yes + 1, no, 1.0 - _TAIL) if no else 1.0
    return 100.0 * float(low), 100.0 * float(high)


def quantile_share(statistic: str, figure: str) -> float:
    """The quantile that a name such as `median`, `p5` or `worst` stands for."""
    worst = 0.0 if more_is_better(figure) else 1.0
    named = {"min": 0.0, "median": 0.5, "max": 1.0, "worst": worst, "best": 1.0 - worst}
    return named[statistic] if statistic in named else float(statistic[1:]) / 100.0


def statistic_of(ordered: Sequence[float], statistic: str, figure: str) -> float:
    if statistic == "mean":
        return math.fsum(ordered) / len(ordered)
    return quantile(ordered, quantile_share(statistic, figure))


def rank_correlation(first: Floats, second: Floats, repeats: int = 1) -> tuple[float, Interval] | None:
    """Spearman's coefficient, with Bonett and Wright's interval. None if the values are few or all alike."""
    if len(first) < 5 * repeats or len(set(first)) < 2 or len(set(second)) < 2:
        return None
    from scipy.stats import rankdata  # Slow to import, and a campaign that varies nothing does without it.

    coefficient = float(np.corrcoef(rankdata(first), rankdata(second))[0, 1])
    centre = math.atanh(coefficient * (1.0 - 1e-15))
    reach = 1.96 * math.sqrt((1.0 + coefficient**2 / 2.0) / (len(first) / repeats - 3))
    return coefficient, (math.tanh(centre - reach), math.tanh(centre + reach))

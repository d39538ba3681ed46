"""How finely numbers were written, found from the numbers themselves."""

from dataclasses import dataclass

import numpy as np

from satellite_ftc.kernels.types import Floats

_MOST_DIGITS = 11
_DECADES = np.arange(-100, 100)
_SAMPLE_SIZE = 4000
# A few round values, such as a constant command, say nothing about rounding.
_LEAST_DISTINCT = 8


def _exponents(values: Floats) -> Floats:
    """Of the leading digit. A value that was rounded up to 1.00 had the digits of 0.999."""
    exponents: Floats = np.floor(np.log10(np.abs(values).clip(1e-200)) - 1e-13)
    return exponents


@dataclass(frozen=True)
class Resolution:
    """In the unit of the file. The default means full precision, or too few different values to tell."""

    #: Significant digits.
    digits: int | None = None
    #: The last decimal place in use, such as 0.001.
    finest: float = 0.0
    #: 1 where large values keep all their whole digits, as dashboards write them.
    coarsest: float = np.inf
    #: Whether small values have more decimals than large ones.
    is_floating: bool = False

    def steps(self, written: Floats) -> Floats:
        """The size of each value's last digit."""
        if self.digits is None or not self.is_floating:
            return np.broadcast_to(self.finest, written.shape)
        by_decade = (10.0 ** (_DECADES + 1.0 - self.digits)).clip(self.finest, self.coarsest)
        steps: Floats = by_decade.take((_exponents(written) - _DECADES[0]).astype(int), mode="clip")
        return steps

    def __str__(self) -> str:
        if self.digits is None:
            return "no rounding seen"
        return f"{self.digits} significant digits" if self.is_floating else f"steps of {self.finest:g}"


def resolution_of(written: Floats) -> Resolution:
    sample = written[:: max(1, len(written) // _SAMPLE_SIZE)]
    values = np.unique(np.abs(sample[(np.abs(sample) > 1e-100) & (np.abs(sample) < 1e100)]))
    if len(values) < _LEAST_DISTINCT:
        return Resolution()
    exponents = np.floor(np.log10(values) + 1e-13)
    shifted = (values / 10.0**exponents)[:, None] * 10.0 ** np.arange(_MOST_DIGITS)
    is_whole = np.abs(shifted - np.rint(shifted)) <= 2e-15 * shifted
    if not is_whole[:, -1].all():
        return Resolution()
    needed = is_whole.argmax(axis=1) + 1
    last_places = exponents + 1 - needed
    has_decimals = last_places < 0
    digits = int(needed[has_decimals].max() if has_decimals.any() else needed.max())
    finest = int(last_places.min())
    coarsest = 1.0 if needed.max() > digits else np.inf
    is_floating = _exponents(values).max() + 1 - digits > finest and 10.0**finest < coarsest
    return Resolution(digits, 10.0**finest, coarsest, bool(is_floating))

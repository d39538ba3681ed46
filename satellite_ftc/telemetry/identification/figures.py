"""A fitted value with its uncertainty, or the reason why the data do not show it."""

import math
from dataclasses import dataclass

#: A value counts as measured if its sigma is at most this share of it, which puts 20 % at two sigma.
RELATIVE_SIGMA = 0.1


@dataclass(frozen=True)
class Figure:
    """In the unit that its key names. A figure that is not observable keeps its estimate, if it has one."""

    stated: float
    value: float = math.nan
    sigma: float = math.nan
    why_not: str = ""
    #: What an observable value rests on, where that is not the usual.
    basis: str = ""

    @property
    def is_observable(self) -> bool:
        return not self.why_not

    @property
    def adopted(self) -> float:
        """What goes into the scenario."""
        return self.value if self.is_observable else self.stated


def judged(
    stated: float, value: float, sigma: float, if_vague: str, obstacle: str = "", fine_sigma: float = 0.0
) -> Figure:
    """`obstacle` rules it out whatever its sigma. A sigma below `fine_sigma` suffices even for a zero."""
    is_precise = sigma <= max(RELATIVE_SIGMA * abs(value), fine_sigma)
    return Figure(stated, float(value), float(sigma), obstacle or ("" if is_precise else if_vague))

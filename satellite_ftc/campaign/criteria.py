"""Pass criteria, written as one line each."""

import math
import operator
import re
from dataclasses import dataclass

from satellite_ftc.campaign.figures import FAULT_DELAY, FIGURES, Flight
from satellite_ftc.files.text import did_you_mean

_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "<": operator.lt, ">": operator.gt}
_STATISTICS = ("median", "mean", "worst", "best", "min", "max")
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_WRITTEN = re.compile(
    rf"(?:(?P<statistic>[\w.]+) ?\( ?(?P<inner>[\w.]+) ?\)|(?P<figure>[\w.]+)) ?"
    rf"(?P<comparison>{'|'.join(_COMPARISONS)}) ?(?P<limit>{_NUMBER})(?: in (?P<share>{_NUMBER}) ?%)?"
)
_EXAMPLES = "'median(mission_success_pct) >= 99', 'settling_s < 60' or 'false_alarms == 0 in 95%'"
_LONGEST = 200


@dataclass(frozen=True)
class Criterion:
    """Compares a statistic of all cases, or without one each case, of which `share_pct` must pass."""

    text: str
    statistic: str | None
    figure: str
    comparison: str
    limit: float
    share_pct: float

    @classmethod
    def parse(cls, text: str) -> "Criterion":
        text = " ".join(text.replace("\u2265", ">=").replace("\u2264", "<=").split())
        if len(text) > _LONGEST or not (parts := _WRITTEN.fullmatch(text)):
            raise ValueError(f"cannot read {text[:_LONGEST]!r}; write it like {_EXAMPLES}")
        statistic, figure = parts["statistic"], parts["inner"] or parts["figure"]
        if figure not in FIGURES and not re.fullmatch(FAULT_DELAY.format("[0-9]+"), figure):
            raise ValueError(f"unknown figure {figure!r}.{did_you_mean(figure, FIGURES)}")
        if (
            statistic
            and statistic not in _STATISTICS
            and not re.fullmatch(r"p[0-9]{1,2}(\.[0-9]+)?", statistic)
        ):
            raise ValueError(
                f"unknown statistic {statistic!r}.{did_you_mean(statistic, (*_STATISTICS, 'p5'))}"
            )
        if statistic and parts["share"]:
            raise ValueError(f"{text!r}: a statistic is of all cases, so it takes no 'in ...%'")
        limit, share_pct = float(parts["limit"]), float(parts["share"] or 100)
        if not (math.isfinite(limit) and 0 < share_pct <= 100):
            raise ValueError(f"{text!r}: needs a finite limit, and a share above 0 and up to 100 %")
        return cls(text, statistic, figure, parts["comparison"], limit, share_pct)

    def allows(self, value: float) -> bool:
        return bool(_COMPARISONS[self.comparison](value, self.limit))

    def passes(self, flight: Flight) -> bool | None:
        """None if the figure does not apply to this case. A failed case passes nothing."""
        if flight.failure:
            return False
        return self.allows(flight.figures[self.figure]) if self.figure in flight.figures else None

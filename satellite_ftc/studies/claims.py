"""What a reproduction is made of: runs, figures measured on them, and the range in which each agrees."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from satellite_ftc.attitude.arrays import relative_attitudes
from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.loading import load_scenario, with_overrides
from satellite_ftc.scenario.overrides import TEXT_KEYS, split_key
from satellite_ftc.sim.engine import Result, simulate
from satellite_ftc.sim.trace import Chunk, stack

NEVER = math.inf
#: Odd, so that a median is a figure that was flown.
SEEDS = 11
#: The shipped gains were searched on other seeds.
FIRST_SEED = 1000
REPRODUCED, WITH_CHANGES, NOT_REPRODUCED = "reproduced", "reproduced with changes", "not reproduced"
HEALTHY: dict[str, Any] = {"faults": []}
_NO_ESTIMATORS = {
    "estimation": dict.fromkeys(("attitude_filter", "rate_observer", "fault_reconstructor", "diagnosis"))
}

Range = tuple[float, float]


def within(value: float, margin: float) -> Range:
    return value - margin, value + margin


def within_pct(value: float, pct: float) -> Range:
    return within(value, value * pct / 100.0)


def at_most(value: float) -> Range:
    return -math.inf, value


def at_least(value: float) -> Range:
    return value, math.inf


@dataclass(frozen=True)
class Claim:
    """A value that the paper reports agrees in a range centred on it. Only its inequalities have one side."""

    quantity: str
    case: str
    # A number or words; None for a check that is not the paper's.
    paper: float | str | None
    measured: float
    agrees: Range
    # Why it does not agree, where that is known.
    reason: str = ""
    # What was flown otherwise than the paper says.
    changes: str = ""
    # The figure of each seed, of which `measured` is the median.
    by_seed: tuple[float, ...] = ()

    @property
    def holds(self) -> bool:
        return bool(self.agrees[0] <= self.measured <= self.agrees[1])

    @property
    def verdict(self) -> str:
        if self.paper is None:
            return "holds" if self.holds else "does not hold"
        if not self.holds:
            return NOT_REPRODUCED
        return WITH_CHANGES if self.changes else REPRODUCED


@dataclass(frozen=True)
class Plot:
    """Against time."""

    title: str
    unit: str
    lines: Mapping[str, tuple[Floats, Floats]]
    limits: Mapping[str, float] = field(default_factory=dict)
    log: bool = False


@dataclass(frozen=True)
class Bars:
    title: str
    # For each colour of bar, its height in each case.
    series: Mapping[str, Mapping[str, float]]
    log: bool = False


@dataclass(frozen=True)
class Reproduction:
    title: str
    claims: list[Claim]
    plots: list[Plot]
    bars: list[Bars] = field(default_factory=list)
    # What the paper leaves open, and how it was filled in.
    assumptions: str = ""


@dataclass(frozen=True)
class Sample:
    """One case over the seeds: the first flight, for plots, and each figure's value in every flight."""

    first: Result
    figures: Mapping[str, Floats]


class Runs:
    """Flies shipped scenarios with the user's overrides, and then those that make a case what it is."""

    def __init__(self, overrides: Mapping[str, Any] | None = None, seeds: int = SEEDS) -> None:
        self.overrides, self.seeds = dict(overrides or {}), seeds
        for key in self.overrides:
            if (section := split_key(key)[0]) in ("scheme", "estimation"):
                raise InputError(f"override {key}: each case sets its own {section}; try it with `simulate`")

    def fly(self, name: str, *cases: Mapping[str, Any], repeat: int = 0) -> Result:
        """Each `repeat` has its own seed. Estimators that a gyro makes idle are left out, for speed."""
        scenario = load_scenario(name, {"seed": FIRST_SEED} | self.overrides)
        changes = {key: value for case in cases for key, value in case.items()}
        if scenario.sensors.gyro:
            changes |= _NO_ESTIMATORS
        try:
            return simulate(with_overrides(scenario, changes | {"seed": (scenario.seed + repeat) % 2**64}))
        except RunError as error:
            raise RunError(f"{name}: {error}") from error

    def sample(
        self, measure: Callable[[Result], Mapping[str, float]], name: str, *cases: Mapping[str, Any]
    ) -> Sample:
        """Flies every seed, unless the second shows that nothing in the case is random."""
        first = self.fly(name, *cases)
        flights = [measure(first)]
        for repeat in range(1, self.seeds):
            run = self.fly(name, *cases, repeat=repeat)
            if repeat == 1 and run.trace.tobytes() == first.trace.tobytes():
                break
            flights.append(measure(run))
        return Sample(first, {key: np.array([flight[key] for flight in flights]) for key in flights[0]})

    def claim(
        self,
        quantity: str,
        case: str,
        paper: float | str,
        by_seed: Floats,
        agrees: Range,
        reason: str = "",
        changes: str = "",
    ) -> Claim:
        """Judges the median. The user's overrides are changes too, except for the choice of seeds."""
        overridden = [key for key in self.overrides if key not in ("seed", *TEXT_KEYS)]
        changes = ", ".join(filter(None, [changes, *overridden]))
        median = float(np.median(by_seed))
        return Claim(quantity, case, paper, median, agrees, reason, changes, tuple(by_seed.tolist()))


def series(trace: Chunk, values: Floats) -> tuple[Floats, Floats]:
    """A line for a plot, which does not keep the trace in memory."""
    return trace["t_s"].copy(), np.array(values)


def peak(trace: Chunk, values: Floats, from_s: float = 0.0, before_s: float = math.inf) -> float:
    """The largest magnitude in an interval; NaN if the run ended before it."""
    window = values[(trace["t_s"] >= from_s) & (trace["t_s"] < before_s)]
    return float(np.abs(window).max()) if len(window) else math.nan


def settling_s(trace: Chunk, error: Floats, limit: float) -> float:
    """When the error came within the limit for good."""
    outside = np.flatnonzero(~(error <= limit))
    first_inside = outside[-1] + 1 if len(outside) else 0
    return float(trace["t_s"][first_inside]) if first_inside < len(trace) else NEVER


def error_vectors(trace: Chunk) -> Floats:
    """The vector part of the error quaternion."""
    return relative_attitudes(stack(trace, "reference_q_{}"), stack(trace, "q_{}"))[:, 1:]

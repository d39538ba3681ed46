"""Searches gains by differential evolution, and checks them on seeds that the search never saw."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from satellite_ftc.campaign.figures import MAIN_FIGURES, SUCCESS, Flight, failed_flight
from satellite_ftc.campaign.gains import Gain
from satellite_ftc.campaign.outcome import fly_case
from satellite_ftc.campaign.plan import Plan
from satellite_ftc.campaign.pool import Lost, Pool
from satellite_ftc.campaign.statistics import statistic_of
from satellite_ftc.core.errors import InputError
from satellite_ftc.dynamics.scales import mean_max_torque
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.loading import with_overrides

Settings = dict[str, Any]

#: Points of P_m that a tenfold excess over the specification, all run long, is worth.
EXCESS_WEIGHT = 10.0
#: Far above the cost of any case that reaches its end.
FAILED_COST = 1000.0
_LEAST_POPULATION = 12
_POPULATION_PER_GAIN = 5
_CHECKED_FIGURES = (*MAIN_FIGURES, "steady_rms_deg")


@dataclass(frozen=True)
class Budget:
    #: Seeds for each candidate, and the further seeds of the check.
    runs: int
    check_runs: int
    generations: int
    effort_weight: float
    #: Candidates in a generation. None: in proportion to the number of gains.
    population: int | None = None


class Tuner:
    """`search`, then `check`. `best` and `history` are valid at any time. `on_case` reports progress."""

    def __init__(self, plan: Plan, gains: Sequence[Gain], budget: Budget) -> None:
        self.plan, self.gains, self.budget = plan, gains, budget
        self.population = budget.population or max(_LEAST_POPULATION, _POPULATION_PER_GAIN * len(gains))
        points = plan.campaign.point_count
        self._searched = range(budget.runs * points)
        self._checked = range(self._searched.stop, (budget.runs + budget.check_runs) * points)
        self._torque = mean_max_torque(plan.scenario.onboard)
        self.cases_flown = 0
        self.on_case: Callable[[], None] = lambda: None
        self.start_cost = self.best_cost = np.inf
        #: Empty while nothing has beaten the scenario's own gains.
        self.best: Settings = {}
        #: The best and the median cost of each generation's candidates.
        self.history: list[tuple[float, float]] = []

    @property
    def case_count(self) -> int:
        candidates = 1 + self.population * self.budget.generations
        return candidates * len(self._searched) + 2 * len(self._checked)

    def cost(self, flights: Sequence[Flight]) -> float:
        """Time outside the specification, how far outside, which gives a slope where P_m is 0, and effort."""

        def one(figures: Mapping[str, float]) -> float:
            effort = self.budget.effort_weight * figures["mean_square_command_nm2"] / self._torque**2
            return 100.0 - figures[SUCCESS] + EXCESS_WEIGHT * figures["mean_excess_decades"] + effort

        failed = FAILED_COST + self.budget.effort_weight * len(self.plan.scenario.wheels)
        return fmean(failed if flight.failure else min(one(flight.figures), failed) for flight in flights)

    def search(self, pool: Pool) -> None:
        self.start_cost = self.best_cost = self.cost(self._fly(pool, [{}], self._searched)[0])
        random = np.random.default_rng(self.plan.first_seed)
        # A Latin hypercube over the ranges, with the scenario's own gains as one member.
        strata = [random.permutation(self.population) + random.random(self.population) for _ in self.gains]
        members = np.transpose(strata) / self.population
        members[0] = [gain.place_of(gain.start) for gain in self.gains]
        differential_evolution(
            partial(self._generation_costs, pool),
            [(0.0, 1.0)] * len(self.gains),
            strategy="currenttobest1bin",
            maxiter=self.budget.generations - 1,
            init=members,
            mutation=(0.5, 0.9),
            recombination=0.9,
            tol=0.0,
            seed=random,
            polish=False,
            updating="deferred",
            vectorized=True,
        )

    def check(self, pool: Pool) -> dict[str, Any]:
        """Flies the old and the new gains on the same fresh seeds."""
        before, after = self._fly(pool, [{}, self.best], self._checked)
        gained = [self.cost([old]) - self.cost([new]) for old, new in zip(before, after)]
        return {
            "first_seed": self.plan.seed(self._checked.start),
            "cases": len(self._checked),
            "improved": self.cost(after) < self.cost(before),
            "cases_better": sum(gain > 0 for gain in gained),
            "cases_worse": sum(gain < 0 for gain in gained),
            "before": self._figures(before),
            "after": self._figures(after),
        }

    def _figures(self, flights: Sequence[Flight]) -> dict[str, Any]:
        figures: dict[str, Any] = {
            "cost": self.cost(flights),
            "failed_cases": sum(flight.failure is not None for flight in flights),
        }
        for name in _CHECKED_FIGURES:
            values = [flight.figures[name] for flight in flights]
            statistics = {key: statistic_of(sorted(values), key, name) for key in ("median", "worst")}
            figures[name] = statistics | {"values": values}
        return figures

    def _generation_costs(self, pool: Pool, places: Floats) -> Floats:
        candidates = [
            {gain.key: gain.value(float(place)) for gain, place in zip(self.gains, member)}
            for member in places.T
        ]
        costs = np.array([self.cost(flights) for flights in self._fly(pool, candidates, self._searched)])
        if costs.min() < self.best_cost:
            self.best, self.best_cost = candidates[costs.argmin()], float(costs.min())
        self.history.append((self.best_cost, float(np.median(costs))))
        return costs

    def _fly(self, pool: Pool, candidates: Sequence[Settings], numbers: range) -> list[list[Flight]]:
        tasks = ((index, settings, n) for index, settings in enumerate(candidates) for n in numbers)
        flights: dict[tuple[int, int], Flight] = {}
        for (index, _, number), answer in pool.map(partial(_fly_candidate, self.plan), tasks):
            flights[index, number] = (
                failed_flight(self.plan.scenario, answer.reason) if isinstance(answer, Lost) else answer
            )
            self.cases_flown += 1
            self.on_case()
        return [[flights[index, number] for number in numbers] for index in range(len(candidates))]


def _fly_candidate(plan: Plan, task: tuple[int, Settings, int]) -> Flight:
    _, settings, number = task
    try:
        scenario = with_overrides(plan.scenario, settings)
    except InputError as error:
        # Each gain is valid by itself, but a scheme may refuse them together.
        return failed_flight(plan.scenario, str(error))
    needed_hz, before_hz = (each.scheme.least_rate_hz(each.onboard) for each in (scenario, plan.scenario))
    if needed_hz > max(scenario.control_rate_hz, before_hz):
        # Gains at the edge of stability can score well here, and chatter on real wheels.
        return failed_flight(scenario, "the gains need a higher control rate")
    return fly_case(replace(plan, scenario=scenario), number).flight

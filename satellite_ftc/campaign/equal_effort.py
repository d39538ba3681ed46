"""Tunes any scheme with the same number of flights, so that a league ranks laws and not their tuning."""

from contextlib import closing, suppress
from dataclasses import dataclass, replace

from satellite_ftc.campaign.figures import MAIN_FIGURES
from satellite_ftc.campaign.gains import Gain, choose_gains
from satellite_ftc.campaign.outcome import fly_case
from satellite_ftc.campaign.plan import Plan
from satellite_ftc.campaign.runner import open_pool
from satellite_ftc.campaign.schema import Campaign
from satellite_ftc.campaign.tuning import Budget, Settings, Tuner
from satellite_ftc.core.errors import InputError
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import Scenario

POPULATION = 12
#: Each gain is searched this far up and down. So few candidates would be lost in a wider range.
SPAN = 10.0
#: A league ranks on at most this many seeds from the scenario's, and the search takes those that follow.
SEED_OFFSET = 10_000
#: Satellites as built differ far more from each other than the seeds of an exact one do.
EXACT_RUNS, AS_BUILT_RUNS = 1, 3
# Each before those that it reads.
_ESTIMATORS = ("diagnosis", "fault_reconstructor", "rate_observer", "attitude_filter")
_RECONSTRUCTOR_GAINS = ("kr", "l2", "l3", "l4")


@dataclass(frozen=True)
class Effort:
    generations: int
    #: The search flies no more of the scenario than this. The check flies all of it.
    search_s: float | None = None


def tuned_gains(scenario: Scenario, effort: Effort, as_built: bool, workers: int | None = None) -> Settings:
    """Overrides for the scenario's scheme; none if they do not beat its own gains on further seeds."""
    runs = AS_BUILT_RUNS if as_built else EXACT_RUNS
    budget = Budget(runs, 2 * runs, effort.generations, effort_weight=1.0, population=POPULATION)
    campaign = Campaign(scenario=scenario.name, as_built=as_built)
    whole = Plan(campaign, with_overrides(scenario, {"seed": (scenario.seed + SEED_OFFSET) % 2**63}))
    duration_s = min(scenario.duration_s, effort.search_s or scenario.duration_s)
    short = _without_idle_estimators(_changed(whole, {"duration_s": duration_s}))
    if not (gains := _law_gains(short.scenario)):
        return {}
    search, check = Tuner(short, gains, budget), Tuner(whole, gains, budget)
    with closing(open_pool(whole, workers, None)) as pool:
        search.search(pool)
        check.best = search.best
        return check.best if check.best and check.check(pool)["improved"] else {}


def _changed(plan: Plan, overrides: Settings) -> Plan:
    return replace(plan, scenario=with_overrides(plan.scenario, overrides))


def _without_idle_estimators(plan: Plan) -> Plan:
    """An estimator is idle if the flight is the same without it. Most of a flight's time goes to them."""

    def figures(candidate: Plan) -> list[float] | None:
        flight = fly_case(candidate, 0).flight
        return None if flight.failure else [flight.figures[name] for name in MAIN_FIGURES]

    if (flown := figures(plan)) is None:
        return plan
    for name in _ESTIMATORS:
        with suppress(InputError):
            if figures(lean := _changed(plan, {f"estimation.{name}": None})) == flown:
                plan = lean
    return plan


def _law_gains(scenario: Scenario) -> list[Gain]:
    """The scheme's gains, and the reconstructor's, which is part of any law that reads it."""
    gains = []
    for asked in ({}, *({f"estimation.fault_reconstructor.{key}": None} for key in _RECONSTRUCTOR_GAINS)):
        # A scheme may have no gains, and the reconstructor may be off or have a gain of 0.
        with suppress(InputError):
            gains += choose_gains(scenario, asked, SPAN)
    return gains

"""The cases of a campaign. Each follows from its number alone, wherever and whenever it is flown."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from satellite_ftc.campaign.as_built import draw_as_built
from satellite_ftc.campaign.criteria import Criterion
from satellite_ftc.campaign.dispersions import Dispersion, inertia_with_error, matching_keys, random_direction
from satellite_ftc.campaign.figures import Flight
from satellite_ftc.campaign.random_faults import MOST_DRAWS, draw_faults, random_stream
from satellite_ftc.campaign.schema import Campaign
from satellite_ftc.core.errors import InputError
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.overrides import split_key
from satellite_ftc.scenario.schema import Scenario

# Keys of the true satellite, and the keys that hold the flight software's belief about them.
_BELIEFS = {"spacecraft": "inertia_kg_m2", "wheels": "wheels"}


@dataclass(frozen=True)
class Case:
    scenario: Scenario
    #: What was swept and drawn, with lists split into their numbers.
    inputs: dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """A campaign with its scenario loaded and its `set` applied."""

    campaign: Campaign
    scenario: Scenario

    @cached_property
    def criteria(self) -> list[Criterion]:
        return [Criterion.parse(text) for text in self.campaign.criteria]

    @property
    def first_seed(self) -> int:
        return self.scenario.seed if self.campaign.first_seed is None else self.campaign.first_seed

    def passes(self, flight: Flight) -> bool:
        """Whether a case reached its end and met every criterion that is about single cases."""
        verdicts = (criterion.passes(flight) for criterion in self.criteria if not criterion.statistic)
        return not flight.failure and all(verdict is not False for verdict in verdicts)

    def point(self, number: int) -> dict[str, Any]:
        """The swept values of a case. The grid repeats for each seed, so more runs only add cases."""
        sweep = self.campaign.sweep
        places = np.unravel_index(number % self.campaign.point_count, [*map(len, sweep.values()), 1])
        return {key: values[place] for (key, values), place in zip(sweep.items(), places)}

    def seed(self, number: int) -> int:
        return self.first_seed + number // self.campaign.point_count

    def design(self, number: int) -> Scenario:
        """A case before its random draws."""
        return with_overrides(self.scenario, {"seed": self.seed(number)} | self.point(number))

    def case(self, number: int) -> Case:
        design = self.design(number)
        scenario, built = draw_as_built(design) if self.campaign.as_built else (design, {})
        scenario, drawn = self._dispersed(scenario)
        # Their own prefix keeps them apart from a sweep or a dispersion of the same key.
        drawn |= {f"as_built.{key}": value for key, value in built.items()}
        inputs = self.point(number) | dict(_single_values(drawn))
        if self.campaign.random_attitude:
            attitude = random_direction(random_stream(scenario.seed, "attitude"), 4)
            scenario = with_overrides(scenario, {"initial.quaternion_wxyz": attitude})
            inputs["initial_angle_deg"] = math.degrees(2.0 * math.acos(min(1.0, abs(attitude[0]))))
        if self.campaign.random_faults:
            scenario = with_overrides(
                scenario, {"faults": draw_faults(scenario, self.campaign.random_faults)}
            )
        return Case(scenario, inputs)

    def _dispersed(self, design: Scenario) -> tuple[Scenario, dict[str, Any]]:
        """Draws until the satellite is a possible one. The flight software keeps believing the design."""
        vary, error = self.campaign.vary, self.campaign.inertia_error_pct / 100.0
        if not (vary or error):
            return design, {}
        data = design.model_dump(mode="json", serialize_as_any=True)
        dispersions = [
            (key, value, dispersion, random_stream(design.seed, key))
            for written, dispersion in zip(vary, map(Dispersion.parse, vary.values()))
            for key, value in matching_keys(data, split_key(written))
        ]
        sections = {split_key(key)[0] for key in vary} | ({"spacecraft"} if error else set())
        beliefs = {
            f"nominal.{belief}": getattr(design.onboard, belief)
            for section, belief in _BELIEFS.items()
            if section in sections
        }
        inertia_stream = random_stream(design.seed, "inertia")
        for _ in range(MOST_DRAWS):
            drawn = {
                key: dispersion.draw(random, key, value) for key, value, dispersion, random in dispersions
            }
            try:
                scenario = with_overrides(design, beliefs | drawn)
                if error:
                    inertia = inertia_with_error(inertia_stream, scenario.spacecraft.inertia_kg_m2, error)
                    drawn["spacecraft.inertia_kg_m2"] = inertia.tolist()
                    scenario = with_overrides(scenario, {"spacecraft.inertia_kg_m2": inertia})
            except InputError as refusal:
                reason = refusal
            else:
                return scenario, drawn
        raise InputError(f"vary: none of {MOST_DRAWS} draws gave a valid scenario. The last: {reason}")


def _single_values(values: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in values.items():
        if not isinstance(value, list):
            yield key, value
            continue
        mirrored = key.rpartition(".")[0].endswith("inertia_kg_m2")
        first = int(key[-1]) if mirrored else 0
        yield from _single_values({f"{key}.{index}": value[index] for index in range(first, len(value))})

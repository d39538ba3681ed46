"""A campaign file."""

import math
import re
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, model_validator

from satellite_ftc.campaign.criteria import Criterion
from satellite_ftc.campaign.dispersions import Dispersion
from satellite_ftc.campaign.random_faults import RandomFaults
from satellite_ftc.files.yaml_files import parse_yaml
from satellite_ftc.scenario.overrides import split_key
from satellite_ftc.scenario.section import NonNegative, Section, Whole, refuse

MOST_CASES = 10_000_000
MOST_POINTS = 10_000
_SPACED = re.compile(r"([-+.\deE]+):([-+.\deE]+):([0-9]{1,9})")


def _grid_values(written: Any) -> Any:
    """A list, or text: `1, 2, 5`, or `first:last:count` for evenly spaced numbers."""
    if not isinstance(written, str):
        return written
    if not (spaced := _SPACED.fullmatch(written.replace(" ", ""))):
        values = parse_yaml(f"[{written}]", "the values").data
        return values[0] if len(values) == 1 and isinstance(values[0], list) else values
    if not 2 <= int(spaced[3]) <= MOST_POINTS:
        raise ValueError(f"in first:last:count, the count is from 2 to {MOST_POINTS:,}")
    with np.errstate(all="ignore"):
        evenly = np.linspace(float(spaced[1]), float(spaced[2]), int(spaced[3]))
    return [float(f"{value:.12g}") for value in evenly]


def _readable_by(parse: Any) -> AfterValidator:
    def check(text: str) -> str:
        parse(text)
        return text

    return AfterValidator(check)


def _switch(written: Any) -> Any:
    return ({} if written else None) if isinstance(written, bool) else written


_Key = Annotated[str, _readable_by(split_key)]


class Campaign(Section):
    format: Literal[1] = Field(default=1, description="Version of this file format.")
    name: str = Field(
        default="", max_length=200, description="Shown in reports; the file's name if left out."
    )
    description: str = Field(default="", max_length=2000, description="Shown in reports.")
    scenario: str = Field(description="A shipped name, or a path relative to this file.")
    set: dict[_Key, Any] = Field(default={}, description="Overrides of the scenario, as with --set.")
    runs: Annotated[Whole, Field(ge=1)] | None = Field(
        default=None, description="Seeds, at each point of a sweep; null: 100, or 10 with a sweep."
    )
    first_seed: Annotated[Whole, Field(lt=2**63)] | None = Field(
        default=None, description="Seeds count up from this; null: the scenario's."
    )
    sweep: dict[_Key, Annotated[list[Any], Field(min_length=1), BeforeValidator(_grid_values)]] = Field(
        default={}, description="Scenario keys and their values. Every combination is flown."
    )
    vary: dict[_Key, Annotated[str, _readable_by(Dispersion.parse)]] = Field(
        default={}, description="Scenario keys and their distributions."
    )
    random_faults: Annotated[RandomFaults | None, BeforeValidator(_switch)] = Field(
        default=None, description="true, or settings: random faults replace the scenario's."
    )
    random_attitude: StrictBool = Field(
        default=False, description="Start from any attitude, all equally likely."
    )
    inertia_error_pct: NonNegative = Field(
        default=0.0, lt=100, description="The true inertia is off by this much about its worst axis."
    )
    as_built: StrictBool = Field(
        default=False, description="Draw the true satellite around the scenario, which stays its data sheet."
    )
    criteria: tuple[Annotated[str, _readable_by(Criterion.parse)], ...] = Field(
        default=(), description="What must hold for exit status 0."
    )

    @property
    def point_count(self) -> int:
        return math.prod(map(len, self.sweep.values()))

    @property
    def case_count(self) -> int:
        return self.point_count * (self.runs or (1 if "seed" in self.sweep else 10 if self.sweep else 100))

    @model_validator(mode="after")
    def _consistent(self) -> "Campaign":
        if self.point_count > MOST_POINTS:
            refuse(f"has {self.point_count:,} combinations; the limit is {MOST_POINTS:,}", "sweep")
        if self.case_count > MOST_CASES:
            refuse(f"makes {self.case_count:,} cases; the limit is {MOST_CASES:,}", "runs")
        if "seed" in self.sweep and self.case_count > self.point_count:
            refuse("must be 1 where the seed is swept, or every run would be the same", "runs")
        replaced = {"faults": self.random_faults, "initial.quaternion_wxyz": self.random_attitude}
        for section, keys in (("sweep", self.sweep), ("vary", self.vary)):
            for key in keys:
                path = split_key(key)
                for owned in (split_key(name) for name, used in replaced.items() if used):
                    if path[: len(owned)] == owned:
                        refuse("would have no effect: random faults or attitudes replace it", section, key)
        return self

"""A law's gains, and how they change in flight without the law forgetting what it has learned."""

import typing
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from satellite_ftc.core.errors import InputError
from satellite_ftc.core.stage import Part, PythonPart, Stage
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.refit import Refit

_BOUNDS = ("gt", "ge", "lt", "le")


@dataclass(frozen=True)
class GainChange:
    # Of the first step that has these values.
    time_ns: int
    # By scenario key, such as `scheme.kc1`.
    gains: Mapping[str, Any]


@dataclass(frozen=True)
class LawSetting:
    # For a null, the value that it stands for, where the law tells.
    value: Any
    description: str
    # Any of `gt`, `ge`, `lt` and `le`.
    bounds: Mapping[str, float]
    # Numbers can change in flight, unless they only start an adaptive state. A choice needs another law.
    is_gain: bool


def law_settings(scenario: Scenario) -> dict[str, LawSetting]:
    """By scenario key."""
    scheme = scenario.scheme
    derived, values = scheme.derived(scenario.onboard), scheme.model_dump(mode="json")
    settings = {}
    for key, field, value in _leaves(scheme, values):
        hints = list(_within(field))
        is_numeric = any(hint in (float, int) for hint in hints) and key not in scheme.initial_values
        settings[f"scheme.{key}"] = LawSetting(
            np.asarray(derived[key]).tolist() if value is None and key in derived else value,
            field.description or "",
            {name: getattr(hint, name) for hint in hints for name in _BOUNDS if hasattr(hint, name)},
            is_numeric and not any(hint in (str, bool) for hint in hints),
        )
    return settings


def _leaves(section: BaseModel, values: dict[str, Any]) -> Iterator[tuple[str, FieldInfo, Any]]:
    for name, field in type(section).model_fields.items():
        if isinstance(inner := getattr(section, name), BaseModel):
            yield from ((f"{name}.{key}", *rest) for key, *rest in _leaves(inner, values[name]))  # type: ignore[misc]
        else:
            yield name, field, values[name]


def _within(hint: Any) -> Iterator[Any]:
    """The types and constraints inside an annotation."""
    parts = [hint.annotation, *hint.metadata] if isinstance(hint, FieldInfo) else typing.get_args(hint)
    if not parts:
        yield hint
    for part in parts:
        yield from _within(part)


def with_gains(scenario: Scenario, gains: Mapping[str, Any]) -> Scenario:
    """Raises InputError for a key that is no gain of the law, and for a value that a scenario refuses."""
    known = [key for key, setting in law_settings(scenario).items() if setting.is_gain]
    for key in gains.keys() - known:
        raise InputError(f"{key} is not a gain of {scenario.scheme.name}.{did_you_mean(key, known)}")
    try:
        return with_overrides(scenario, gains)
    except InputError as error:
        raise InputError(str(error).removeprefix("override: ")) from None


class Tuner:
    """Changes the gains of a controller stage. Make it before the stage's first step."""

    def __init__(self, stage: Stage[Any], scenario: Scenario) -> None:
        self.scenario = scenario
        self._stage, self._refit = stage, Refit(stage)

    def check(self, scenario: Scenario) -> Sequence[Any]:
        """The law's parts with these gains. Raises InputError if they are not the parts that are flying."""
        parts = scenario.scheme.build(scenario.onboard)
        if not all(self._refit.has(part) for part in parts if isinstance(part, Part)):
            raise InputError(
                f"with this value {scenario.scheme.name} is another law, which needs another run"
            )
        return parts

    def apply(self, gains: Mapping[str, Any]) -> None:
        scenario = with_gains(self.scenario, gains)
        self._refit.to(self.check(scenario))
        for part in self._stage.parts:
            if isinstance(part, PythonPart) and part.retune:
                part.retune(scenario.scheme)
        self.scenario = scenario

"""The file of a league's tuned gains, with which the league can be flown again without the search."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.validation import load_model
from satellite_ftc.files.yaml_files import dump_yaml
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import Section
from satellite_ftc.studies.league import entrants

#: By a scenario's name and whether it is as built, then by scheme: the overrides.
LeagueGains = dict[tuple[str, bool], dict[str, dict[str, Any]]]

_SATELLITES = {False: "exact", True: "as_built"}


class _GainsFile(Section):
    format: Literal[1] = Field(default=1, description="Version of this file format.")
    exact: dict[str, dict[str, dict[str, Any]]] = Field(default={}, description="By scenario and scheme.")
    as_built: dict[str, dict[str, dict[str, Any]]] = Field(default={}, description="By scenario and scheme.")


def dump_gains(gains: LeagueGains) -> str:
    data: dict[str, Any] = {"format": 1}
    for (name, as_built), by_scheme in gains.items():
        data.setdefault(_SATELLITES[as_built], {})[name] = by_scheme
    return dump_yaml(data)


def read_gains(path: Path, fields: Sequence[tuple[Scenario, bool]], schemes: Sequence[str]) -> LeagueGains:
    """The gains for these scenarios, exact or as built. A mistake stops the league before it flies."""
    stored, gains = load_model(_GainsFile, path), {}
    for scenario, as_built in fields:
        satellite = _SATELLITES[as_built]
        by_scheme = getattr(stored, satellite).get(scenario.name)
        if by_scheme is None:
            raise InputError(f"{path}: has no gains for {scenario.name} under {satellite}; --tune finds them")
        for entrant in entrants(scenario, schemes):
            try:
                _check(entrant, by_scheme.get(entrant.scheme.name, {}))
            except InputError as error:
                raise InputError(
                    f"{path}: {satellite}.{scenario.name}.{entrant.scheme.name}: {error}"
                ) from None
        gains[scenario.name, as_built] = by_scheme
    return gains


def _check(entrant: Scenario, overrides: Mapping[str, Any]) -> None:
    for key in overrides:
        # Any other key would give one scheme an easier test than the rest, or fly another law in its name.
        if not key.startswith(("scheme.", "estimation.")) or key == "scheme.name":
            raise InputError(f"{key} is not a gain; a gain is one key under scheme or estimation")
    with_overrides(entrant, overrides)

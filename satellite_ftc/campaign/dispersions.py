"""Random values for scenario keys, attitudes and inertias."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from satellite_ftc.campaign.random_faults import log_uniform
from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.files.yaml_files import KeyPath, dotted, parse_yaml
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.overrides import EVERY_ITEM
from satellite_ftc.scenario.section import LARGEST_NUMBER
from satellite_ftc.scenario.spacecraft import inertia_matrix

_FORMS = {
    "uniform": "uniform(lowest, highest)",
    "log_uniform": "log_uniform(lowest, highest), both above 0",
    "normal": "normal(mean, sigma), with sigma at least 0",
    "direction": "direction(length) or plus direction(length), with a length of at least 0",
    "choice": "choice(value, value, ...)",
}
_WRITTEN = re.compile(r"\s*(?:(times|plus)\s+)?(\w+)\s*\((.*)\)\s*", re.DOTALL)


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


@dataclass(frozen=True)
class Dispersion:
    """As written: `uniform(1, 2)` replaces a value; `times normal(1, 0.1)` and `plus ...` change it."""

    operation: str | None
    shape: str
    parameters: tuple[Any, ...]

    @classmethod
    def parse(cls, text: str) -> "Dispersion":
        if not (parts := _WRITTEN.fullmatch(text)):
            raise ValueError("expected a distribution, such as uniform(1, 2) or times normal(1, 0.05)")
        operation, shape, listed = parts.groups()
        if shape not in _FORMS:
            raise ValueError(f"unknown distribution {shape[:40]!r}.{did_you_mean(shape, _FORMS)}")
        dispersion = cls(operation, shape, tuple(parse_yaml(f"[{listed}]", shape).data))
        if not dispersion._is_sound():
            raise ValueError(f"expected {_FORMS[shape]}")
        return dispersion

    @property
    def replaces_whole(self) -> bool:
        """Only a plain choice can give words, lists and sections. The others work number by number."""
        return self.shape == "choice" and self.operation is None

    def _is_sound(self) -> bool:
        numeric = all(is_number(value) and abs(value) <= LARGEST_NUMBER for value in self.parameters)
        if self.shape == "choice":
            return bool(self.parameters) and (numeric or self.replaces_whole)
        if self.shape == "direction":
            return (
                numeric
                and len(self.parameters) == 1
                and self.parameters[0] >= 0
                and self.operation != "times"
            )
        if not numeric or len(self.parameters) != 2:
            return False
        first, second = self.parameters
        least = 0.0 if self.shape == "log_uniform" else -math.inf
        return bool(second >= 0 if self.shape == "normal" else least < first <= second)

    def draw(self, random: np.random.Generator, key: str, value: Any) -> Any:
        """A new value for `key`. Each number of a list gets a draw of its own."""
        if self.replaces_whole:
            return self._sample(random)
        if self.shape == "direction":
            if not (isinstance(value, list) and value and all(map(is_number, value))):
                raise InputError(f"vary: {key} is not a vector, so it has no direction")
            vector = self.parameters[0] * random_direction(random, len(value))
            return (vector + value if self.operation else vector).tolist()
        if isinstance(value, list):
            drawn = [self.draw(random, key, item) for item in value]
            if key.endswith("inertia_kg_m2") and np.ndim(drawn) == 2:
                return (np.triu(drawn) + np.triu(drawn, 1).T).tolist()
            return drawn
        if not is_number(value) and (self.operation or value is not None):
            raise InputError(f"vary: {key} holds no number in this scenario, so only choice(...) can vary it")
        sample = self._sample(random)
        if self.operation:
            sample = value * sample if self.operation == "times" else value + sample
        # Only keys that count things, such as a fault's wheel, hold an int.
        return round(sample) if isinstance(value, int) else sample

    def _sample(self, random: np.random.Generator) -> Any:
        if self.shape == "choice":
            return self.parameters[random.integers(len(self.parameters))]
        if self.shape == "log_uniform":
            return log_uniform(random, *self.parameters)
        return float((random.normal if self.shape == "normal" else random.uniform)(*self.parameters))


def matching_keys(node: Any, path: KeyPath, above: KeyPath = ()) -> Iterator[tuple[str, Any]]:
    """Each key that a path with `*` stands for, and its value in a scenario's plain data."""
    if not path:
        yield dotted(above), node
        return
    known = list(node) if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else []
    keys = known if path[0] == EVERY_ITEM and isinstance(node, list) and node else [path[0]]
    for key in keys:
        if key not in known:
            hint = did_you_mean(key, map(str, known))
            raise InputError(f"{dotted((*above, *path))}: the scenario has no {dotted((*above, key))}.{hint}")
        yield from matching_keys(node[key], path[1:], (*above, key))


def random_direction(random: np.random.Generator, dimensions: int) -> Floats:
    """A unit vector that points anywhere. In four dimensions, a quaternion uniform over all rotations."""
    direction = random.normal(size=dimensions)
    return direction / math.hypot(*direction)


def inertia_with_error(random: np.random.Generator, inertia: tuple[Any, ...], error: float) -> Floats:
    """Off by exactly `error` about the worst axis, which points anywhere, and by less about the others."""
    errors = random.uniform(-1.0, 1.0, 3)
    errors *= error / np.abs(errors).max()
    axes = np.linalg.cholesky(inertia_matrix(inertia)) @ quat2mat(random_direction(random, 4))
    return inertia_matrix((axes @ np.diag(1.0 + errors) @ axes.T).tolist())

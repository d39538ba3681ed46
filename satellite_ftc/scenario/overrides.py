"""Lays one set of scenario values over another, for `extends` and for dotted overrides."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.yaml_files import MAX_DEPTH, KeyPath, dotted, parse_yaml
from satellite_ftc.scenario.orbit import ORBIT_SIZES
from satellite_ftc.scenario.targets import TARGET_FORMS

EVERY_ITEM = "*"
TEXT_KEYS = ("name", "description")
# A section that is given another name, model or kind starts from that one's defaults.
_SELECTORS = ("name", "model", "kind")
# By the depth of their section, ways to say one thing: one that is given replaces the one that was inherited.
_ALTERNATIVES: dict[int, list[tuple[str, ...]]] = {
    1: [(*ORBIT_SIZES, "tle"), ("targets", "targets_wxyz")],
    2: [TARGET_FORMS],
    3: [TARGET_FORMS],
}
_SHORTHANDS: dict[str | int, str] = {"scheme": "name", "disturbance": "model"}


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Overrides from `dotted.key=value` strings. Values are YAML; a key given twice takes the last."""
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (key and equals and value):
            raise InputError(f"--set {assignment}: expected dotted.key=value, such as duration_s=120")
        overrides.pop(key, None)
        overrides[key] = value if key in TEXT_KEYS else parse_yaml(value, f"--set {key}").data
    return overrides


def split_key(key: str) -> KeyPath:
    """`wheels.0.axis` or `wheels[0].axis` as a path."""
    parts = re.sub(r"\[([^\[\]]*)\]", r".\1", str(key)).split(".")
    if not all(parts) or len(parts) > MAX_DEPTH:
        raise InputError(f"override {key}: expected a dotted key, such as wheels.0.max_torque_nm")
    return tuple(int(part) if re.fullmatch("-?[0-9]{1,9}", part) else part for part in parts)


def merge(base: Any, change: Any, depth: int = 0) -> Any:
    """Mappings merge and everything else replaces. Neither argument is modified."""
    if not (isinstance(base, dict) and isinstance(change, dict)):
        return change
    if depth == 0:
        change = {key: _spelled_out(key, value) for key, value in change.items()}
    if depth == 1 and any(key in base and key in change and base[key] != change[key] for key in _SELECTORS):
        return change
    if depth == 1 and change.get("tle") is not None:
        return change
    for keys in _ALTERNATIVES.get(depth, ()):
        if given := [key for key in keys if change.get(key) is not None]:
            base = {key: value for key, value in base.items() if key not in keys or key in given}
    if "at" in change or "second_at" in change:  # A place and a star share no keys.
        base = {key: value for key, value in base.items() if not (key in change and key.endswith("at"))}
    return base | {key: merge(base.get(key), value, depth + 1) for key, value in change.items()}


def apply_overrides(data: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`data` with the overrides applied in order. Neither argument is modified."""
    changes = [(split_key(key), value) for key, value in overrides.items()]
    # A change of scheme goes first, or it would discard the gains given before it.
    changes.sort(key=lambda change: not (len(change[0]) == 2 and change[0][1] in (*_SELECTORS, "tle")))
    for path, value in changes:
        data = _assign(data, path, 0, _plain(value))
    return data


def _assign(node: Any, path: KeyPath, depth: int, value: Any) -> Any:
    if depth == len(path):
        return merge(node, _spelled_out(path[0], value) if depth == 1 else value, depth)
    key = path[depth]
    where = f"override {dotted(path)}: {dotted(path[:depth]) or 'the scenario'}"
    if isinstance(node, list | tuple):
        items = list(node)
        if key == len(items) and depth == len(path) - 1:
            return [*items, value]
        if key != EVERY_ITEM and key not in range(len(items)):
            raise InputError(f"{where} is a list of {len(items)}; number its items from 0, or use * for all")
        for index in range(len(items)) if key == EVERY_ITEM else [int(key)]:
            items[index] = _assign(items[index], path, depth + 1, value)
        return items
    if isinstance(key, int) or key == EVERY_ITEM:
        raise InputError(f"{where} is not a list")
    if node is not None and not isinstance(node, dict):
        raise InputError(f"{where} is a single value, with no keys in it")
    node = node or {}
    replacing = [*_SELECTORS * (depth == 1), *(one for keys in _ALTERNATIVES.get(depth, ()) for one in keys)]
    if depth == len(path) - 1 and key in (*replacing, "at", "second_at"):
        return merge(node, {key: value}, depth)
    return node | {key: _assign(node.get(key), path, depth + 1, value)}


def _spelled_out(key: str | int, value: Any) -> Any:
    """Shorthands at the top level: `scheme: pd` for `scheme: {name: pd}`, and a number as a name."""
    if key in _SHORTHANDS and isinstance(value, str):
        return {_SHORTHANDS[key]: value}
    return str(value) if key in TEXT_KEYS and isinstance(value, int | float) else value


def _plain(value: Any) -> Any:
    """Lets Python callers pass numpy values, tuples and sections of another scenario."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", by_alias=True, serialize_as_any=True)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value

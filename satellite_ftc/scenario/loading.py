"""Finds, reads, extends, overrides and writes scenarios."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.resources import config_dir
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.files.validation import validate
from satellite_ftc.files.yaml_files import Document, KeyPath, dump_yaml, parse_mapping, read_yaml
from satellite_ftc.scenario.overrides import EVERY_ITEM, TEXT_KEYS, apply_overrides, merge, split_key
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.schemes import scheme_class

MAX_EXTENDS = 16
#: The resolved scenario in a run folder.
SCENARIO_FILE = "scenario.yaml"


def shipped_scenarios() -> dict[str, Path]:
    """The file of each shipped scenario, by name."""
    return {path.stem: path for path in sorted((config_dir() / "scenarios").glob("*.yaml"))}


def load_scenario(
    name_or_path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """Load and check a scenario.

    >>> load_scenario("xiao2015", overrides={"seed": 3, "wheels.*.max_torque_nm": 0.2}).seed
    3

    Args:
        name_or_path: The name of a shipped scenario, a scenario file, or a run folder.
        overrides: Values by dotted key, as for `--set`. List items count from 0, and `*` means every item.

    Returns:
        A `Scenario` with every default filled in.

    Raises:
        InputError: The file or an override is wrong. The message names the file, line, key and cause.
    """
    path = find_scenario(name_or_path)
    return _resolve(read_yaml(path), path, overrides or {})


def parse_scenario(text: str, source: str, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Loads a scenario from text, such as the copy in a bag. `source` names it in errors."""
    return _resolve(parse_mapping(text, source), None, overrides or {})


def with_overrides(scenario: Scenario, overrides: Mapping[str, Any]) -> Scenario:
    """A changed copy of a loaded scenario. Reads no file, and rebuilds only the sections that change."""
    touched = {str(split_key(key)[0]) for key in overrides}
    data = dict(scenario) | scenario.model_dump(mode="json", include=touched)
    return _checked(data, [], overrides)


def dump_scenario(scenario: Scenario) -> str:
    """The scenario as YAML with every default spelled out. Loading it gives an equal scenario."""
    return dump_yaml(scenario.model_dump(mode="json"))


def find_scenario(name_or_path: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The file meant by a shipped name, or by a path from `folder`. Write `./name` for a file so named."""
    shipped = shipped_scenarios()
    if isinstance(name_or_path, str) and name_or_path in shipped:
        return shipped[name_or_path]
    given = os.fspath(name_or_path)
    for spelling in (given, given.replace("\\", "/"), f"{given}.yaml", f"{given}.yml"):
        path = folder / os.path.expanduser(spelling)
        if os.path.isdir(path):
            path /= SCENARIO_FILE
        if given and os.path.exists(path):
            return path
    if given in shipped:
        return shipped[given]
    if os.path.isdir(folder / given):
        raise InputError(f"{folder / given} is a folder with no {SCENARIO_FILE} in it; name a scenario file")
    if Path(given).name == given and Path(given).suffix not in (".yaml", ".yml", ".json"):
        raise InputError(f"{given!r} is neither a shipped scenario nor a file.{did_you_mean(given, shipped)}")
    hint = f" The shipped scenario is named {Path(given).stem!r}." if Path(given).stem in shipped else ""
    raise InputError(f"{folder / given}: no such file.{hint}")


def _resolve(document: Document, path: Path | None, overrides: Mapping[str, Any]) -> Scenario:
    layers = _with_ancestors(document, path)
    data: dict[str, Any] = {}
    for layer in reversed(layers):
        data = merge(data, layer.data)
    # A name and a description are about one file, so they are not inherited.
    for key in TEXT_KEYS:
        if key not in document.data:
            data.pop(key, None)
    if path is not None:
        data = {"name": path.stem.encode(errors="replace").decode()[:200]} | data
    data.pop("extends", None)
    if any(_indexes_a_default(data, split_key(key)) for key in overrides):
        data = _checked(data, layers, {}).model_dump(mode="json")
    return _checked(data, layers, overrides)


def _checked(data: dict[str, Any], layers: list[Document], overrides: Mapping[str, Any]) -> Scenario:
    return validate(
        Scenario,
        apply_overrides(data, overrides),
        lambda path: _locate(path, layers, overrides),
        plug_ins={("scheme",): lambda scheme: scheme_class(scheme["name"])},
    )


def _indexes_a_default(node: Any, path: KeyPath) -> bool:
    """Whether an override picks an item of a list that the files leave to its default."""
    for key in path:
        if isinstance(key, int) or key == EVERY_ITEM:
            return node is None
        node = node.get(key) if isinstance(node, dict) else None
    return False


def _with_ancestors(document: Document, path: Path | None) -> list[Document]:
    """The document, then the one that it extends, and so on."""
    layers = [document]
    seen = [path.resolve()] if path else []
    while (parent := layers[-1].data.get("extends")) is not None:
        where = f"{layers[-1].locate(('extends',))}: extends"
        if not isinstance(parent, str):
            raise InputError(f"{where}: expected one shipped name or path")
        if len(layers) > MAX_EXTENDS:
            raise InputError(f"{where}: the chain is longer than the limit of {MAX_EXTENDS} files")
        try:
            path = find_scenario(parent, path.parent if path else Path())
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        if not path.is_file():
            raise InputError(f"{where}: {path} is not a regular file")
        if path.resolve() in seen:
            chain = " -> ".join([*(layer.source for layer in layers), str(path)])
            raise InputError(f"{where}: the files extend each other in a cycle: {chain}")
        seen.append(path.resolve())
        layers.append(read_yaml(path))
    return layers


def _locate(path: KeyPath, layers: list[Document], overrides: Mapping[str, Any]) -> str:
    """The override, or else the nearest file, that gave a key its value."""
    for key in reversed(list(overrides)):
        if path and all(mine in (EVERY_ITEM, its) for mine, its in zip(split_key(key), path, strict=False)):
            return "override" if split_key(key) == path else f"override {key}"
    # A list replaces the inherited one whole, so the file that has the list answers for its items.
    owned = path[: next((i for i, key in enumerate(path) if isinstance(key, int)), len(path))]
    for length in range(len(owned), 0, -1):
        for layer in layers:
            if owned[:length] in layer.lines:
                return layer.locate(path)
    return layers[0].source if layers else "scenario"

"""A user's ROS parameters, from a file or an enclosing launch, read before any node starts.

The nodes never get them as they are. Whatever changes the scenario goes into the run's one scenario,
whichever node it was given to, so that the results say what flew.
"""

import difflib
import pkgutil
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.files.yaml_files import Document, KeyPath, read_yaml
from satellite_ftc.recording.topics import in_namespace
from satellite_ftc.ros.graph.description import LOOP_NODES, RECORDER, Graph, NodeSpec
from satellite_ftc.ros.nodes.parameters import BUILT_IN_PARAMETERS, Setting, scenario_value
from satellite_ftc.scenario.loading import load_scenario
from satellite_ftc.scenario.overrides import parse_assignments
from satellite_ftc.scenario.schema import Scenario

EVERY_NODE = "/**"
_SECTION = "ros__parameters"
_NODE_NAMES = (*LOOP_NODES, RECORDER, "air_bearing", "player")
_FLAG, _TEXT, _TEXTS = Setting(False, ""), Setting("", ""), Setting((), "")


@dataclass(frozen=True)
class Given:
    # A node's full name, in which * stands for one part and ** for any number.
    nodes: str
    name: str
    value: Any
    # The file and line, for errors.
    where: str
    # An enclosing launch gave it, so it may be meant for nodes that are not ours.
    is_shared: bool = False

    def is_for(self, full_name: str) -> bool:
        parts = {"**": r"(/\w+)*", "*": r"/\w+"}
        pattern = "".join(parts.get(part, re.escape(f"/{part}")) for part in self.nodes.split("/") if part)
        return bool(re.fullmatch(pattern, full_name))

    @property
    def changes_scenario(self) -> bool:
        return self.name in ("scenario", "overrides") or self.name.startswith("scheme.")

    def checked(self, setting: Setting) -> Any:
        try:
            return setting.checked(self.name, self.value)
        except InputError as error:
            raise InputError(f"{self.where}: {error}") from None


def read_parameter_file(path: Path, namespace: str = "/", is_shared: bool = False) -> list[Given]:
    """A node's name without a leading slash is taken to be in `namespace`."""
    document = read_yaml(path)
    given = []
    for section, parameters in _sections(document, (), document.data):
        nodes = re.sub("/+", "/", "/".join(map(str, section[:-1])))
        for key, value in _leaves((), parameters):
            where = document.locate((*section, *key))
            given.append(
                Given(in_namespace(namespace, nodes), ".".join(map(str, key)), value, where, is_shared)
            )
    return given


def _sections(document: Document, path: KeyPath, data: Any) -> Iterator[tuple[KeyPath, Mapping[Any, Any]]]:
    if path[-1:] == (_SECTION,) and path[:-1] and isinstance(data, dict | None):
        yield path, data or {}
    elif isinstance(data, dict) and path != (_SECTION,):
        for key, inner in data.items():
            yield from _sections(document, (*path, key), inner)
    else:
        raise InputError(
            f"{document.locate(path)}: {path[-1]}: a parameter goes under a node's name or /**, and then "
            f"under {_SECTION}: with two underscores"
        )


def _leaves(path: KeyPath, data: Any) -> Iterator[tuple[KeyPath, Any]]:
    if not isinstance(data, Mapping):
        yield path, data
        return
    for key, inner in data.items():
        yield from _leaves((*path, key), inner)


class UserParameters:
    """Of those given, the ones for a run in `namespace`. A later one replaces an earlier one."""

    def __init__(self, given: Iterable[Given], namespace: str) -> None:
        self._namespace = namespace
        given = list(given)
        self._given = [entry for entry in given if any(self._is_for(entry, name) for name in _NODE_NAMES)]
        for entry in given:
            if entry not in self._given:
                self._question(entry)

    def scenario_source(self, named: str, is_default: bool = False) -> str:
        """The scenario to load: the one that was named, unless that is only a default."""
        for entry in self._given:
            if entry.name == "scenario":
                if (source := entry.checked(_TEXT)) != named and not is_default:
                    raise InputError(f"{entry.where}: scenario: a run has one, and {named!r} is named too")
                named, is_default = source, False
        return named

    def overrides(self) -> dict[str, Any]:
        return {key: value for key, (value, _) in self._changes().items()}

    def scenario(self, source: str, overrides: Mapping[str, Any]) -> Scenario:
        """`overrides` come last. An error names the line of the parameter that caused it."""
        changes = {key: change for key, change in self._changes().items() if key not in overrides}
        try:
            return load_scenario(
                source, {key: value for key, (value, _) in changes.items()} | dict(overrides)
            )
        except InputError as error:
            message = str(error)
            for key, (_, where) in changes.items():
                for blame, named in ((f"override: {key}:", f"{key}:"), (f"override {key}:", f"{key}:")):
                    message = message.replace(blame, f"{where}: {named}")
            raise InputError(message) from None

    def applied_to(self, graph: Graph) -> Graph:
        """Refuses what no node has, and what is the launcher's to set."""
        for entry in self._given:
            nodes = [node for node in graph.nodes if self._is_for(entry, node.name)]
            if not nodes:
                warnings.warn(
                    f"{entry.where}: {entry.name}: this run does not start {entry.nodes}", stacklevel=2
                )
            elif not entry.changes_scenario:
                self._require_known(entry, nodes)
        return Graph(tuple(map(self.applied_to_node, graph.nodes)))

    def applied_to_node(self, node: NodeSpec) -> NodeSpec:
        own = [entry for entry in self._given if self._is_for(entry, node.name)]
        settings = _settings_of(node) if own else {}
        values = {
            entry.name: entry.checked(settings[entry.name])
            for entry in own
            if entry.name in settings and settings[entry.name].for_users
        }
        return replace(node, parameters={**node.parameters, **values})

    def _is_for(self, entry: Given, name: str) -> bool:
        return entry.is_for(in_namespace(self._namespace, name))

    def _changes(self) -> dict[str, tuple[Any, str]]:
        changes: dict[str, tuple[Any, str]] = {}
        for entry in self._given:
            values = {entry.name: scenario_value(entry.value)} if entry.name.startswith("scheme.") else {}
            if entry.name == "overrides":
                assignments = entry.checked(_TEXTS)
                try:
                    values = parse_assignments(assignments)
                except InputError as error:
                    raise InputError(
                        f"{entry.where}: overrides: {str(error).removeprefix('--set ')}"
                    ) from None
            changes |= {key: (value, entry.where) for key, value in values.items()}
        return changes

    def _question(self, entry: Given) -> None:
        """An entry for none of our nodes is someone else's, unless it looks like a slip."""
        name = entry.nodes.rpartition("/")[2]
        if not name.endswith("*") and entry.is_for(in_namespace(self._namespace, name)):
            if difflib.get_close_matches(name, _NODE_NAMES, cutoff=0.85):
                raise InputError(
                    f"{entry.where}: there is no node {name!r}.{did_you_mean(name, _NODE_NAMES)}"
                )
        elif not entry.is_shared and not self._given and name in (*_NODE_NAMES, "*", "**"):
            warnings.warn(
                f"{entry.where}: {entry.name} is for {entry.nodes}, but this run is in {self._namespace}",
                stacklevel=2,
            )

    def _require_known(self, entry: Given, nodes: list[NodeSpec]) -> None:
        settings = {name: each for node in nodes for name, each in _settings_of(node).items()}
        if entry.name in settings and settings[entry.name].for_users:
            return
        if entry.name in settings:
            cause = "the launcher sets this one; use its arguments"
        else:
            known = ["scenario", "overrides", *(name for name, each in settings.items() if each.for_users)]
            cause = (
                f"no node in {entry.nodes} has this parameter.{did_you_mean(entry.name, known)} "
                "A gain is scheme.NAME, and other scenario keys go in `overrides`."
            )
        if entry.is_shared and entry.nodes.endswith("*"):
            warnings.warn(
                f"{entry.where}: {entry.name} is not passed to the nodes of satellite_ftc", stacklevel=2
            )
        else:
            raise InputError(f"{entry.where}: {entry.name}: {cause}")


def _settings_of(node: NodeSpec) -> dict[str, Setting]:
    built_in = dict.fromkeys(BUILT_IN_PARAMETERS, replace(_FLAG, for_users=True))
    settings: dict[str, Setting] = built_in | pkgutil.resolve_name(node.node_class).SETTINGS
    return settings

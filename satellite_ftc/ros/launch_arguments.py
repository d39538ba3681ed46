"""The arguments of the launch files."""

import contextlib
import functools
import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.recording.topics import NAMESPACE, in_namespace
from satellite_ftc.ros.graph.description import NodeSpec, recorder_node
from satellite_ftc.ros.graph.network import checked_domain
from satellite_ftc.ros.graph.preparation import Placement, absolute_namespace
from satellite_ftc.ros.graph.user_parameters import EVERY_NODE, Given, UserParameters, read_parameter_file
from satellite_ftc.scenario.overrides import parse_assignments
from satellite_ftc.scenario.schema import Scenario

# Each argument's default and description.
COMMON_ARGUMENTS = {
    "scenario": ("fault_aware", "A shipped scenario's name, or a path."),
    "set": ("", "Changes to the scenario, separated by spaces: 'seed=3 duration_s=60'."),
    "params_file": ("", "A ROS parameter file, with gains or the nodes' settings."),
    "out": ("", "Folder for the results; a new one under runs/ if empty."),
    "overwrite": ("false", "Replace earlier results in that folder."),
    "record": ("false", "Also write a rosbag2 folder."),
    "view": ("false", "Serve the live page."),
    "rviz": ("false", "Start RViz."),
    "composed": ("false", "All nodes in one process."),
    "without": ("", "Nodes to leave out, separated by commas. The run waits for your own."),
    "namespace": (NAMESPACE, "Of the nodes and topics. A pushed namespace takes the place of the default."),
    "domain": ("", "DDS domain; if empty, ROS_DOMAIN_ID, or a spare one if another launch has that."),
    "network": ("false", "Let DDS reach other hosts."),
    "shutdown": ("true", "End the whole launch once every run in it is over."),
}


class Arguments(dict[str, str]):
    """The values of a launch file's arguments, and what an enclosing launch has set for its nodes."""

    pushed_namespace: str | None = None
    # As launch_ros keeps them: each is a name and a value, or the path of a file.
    shared_parameters: Iterable[Any] = ()

    @functools.cached_property
    def resources(self) -> contextlib.ExitStack:
        """Closed when the run is over."""
        return contextlib.ExitStack()

    @functools.cached_property
    def namespace(self) -> str:
        given, pushed = self["namespace"], self.pushed_namespace
        if pushed and given == NAMESPACE:
            return absolute_namespace(pushed)
        return absolute_namespace(in_namespace(pushed or "/", given))

    @functools.cached_property
    def parameters(self) -> UserParameters:
        given = []
        for shared in self.shared_parameters:
            if isinstance(shared, tuple):
                given.append(Given(EVERY_NODE, shared[0], shared[1], "SetParameter", is_shared=True))
            else:
                given += read_parameter_file(Path(shared), is_shared=True)
        if self.get("params_file"):
            given += read_parameter_file(Path(self["params_file"]).expanduser(), self.namespace)
        return UserParameters(given, self.namespace)

    def flag(self, name: str) -> bool:
        if (word := self[name].lower()) not in ("true", "false", "1", "0"):
            raise InputError(f"{name}: expected true or false, not {self[name]!r}")
        return word in ("true", "1")

    @property
    def is_watched(self) -> bool:
        """A run that someone watches goes in real time."""
        return self.flag("view") or self.flag("rviz")

    def overrides(self) -> dict[str, Any]:
        try:
            words = shlex.split(self["set"])
        except ValueError as error:
            raise InputError(f"set: {error}") from None
        # A word without = goes on from the one before, as in 'initial.rate_deg_s=[1, 0, 0]'.
        assignments: list[str] = []
        for word in words:
            assignments.append(word if "=" in word or not assignments else f"{assignments.pop()} {word}")
        return parse_assignments(assignments)

    def scenario(self) -> Scenario:
        is_default = self["scenario"] == COMMON_ARGUMENTS["scenario"][0]
        source = self.parameters.scenario_source(self["scenario"], is_default)
        return self.parameters.scenario(source, self.overrides())

    def recorder(self, **options: Any) -> NodeSpec:
        flags: dict[str, Any] = {name: self.flag(name) for name in ("overwrite", "record", "view")}
        node = recorder_node(Path(self["out"]) if self["out"] else None, **flags | options)
        return self.parameters.applied_to_node(node)

    def placement(self) -> Placement:
        domain = checked_domain(self["domain"], "domain") if self["domain"] else None
        return Placement(self.flag("composed"), domain, self.flag("network"), self.namespace)

"""Turns a graph into actions of ROS 2 launch. The launch files are thin wrappers around this."""

import atexit
import contextlib
import functools
import shlex
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown, TimerAction
from launch_ros.actions import Node

from satellite_ftc.core.errors import InputError
from satellite_ftc.recording.topics import NAMESPACE
from satellite_ftc.ros.graph.description import RECORDER, Graph, NodeSpec, recorder_node
from satellite_ftc.ros.graph.network import checked_domain
from satellite_ftc.ros.graph.preparation import Placement, Prepared, prepared
from satellite_ftc.scenario.loading import load_scenario
from satellite_ftc.scenario.overrides import parse_assignments
from satellite_ftc.scenario.schema import Scenario

# Each argument's default and description.
COMMON_ARGUMENTS = {
    "scenario": ("fault_aware", "A shipped scenario's name, or a path."),
    "set": ("", "Changes to the scenario, separated by spaces: 'seed=3 duration_s=60'."),
    "out": ("", "Folder for the results; a new one under runs/ if empty."),
    "overwrite": ("false", "Replace earlier results in that folder."),
    "record": ("false", "Also write a rosbag2 folder."),
    "composed": ("false", "All nodes in one process."),
    "without": ("", "Nodes to leave out, separated by commas. The run waits for your own."),
    "namespace": (NAMESPACE, "Of the nodes and topics."),
    "domain": ("", "DDS domain; if empty, ROS_DOMAIN_ID, or a spare one if a run has that."),
    "network": ("false", "Let DDS reach other hosts."),
}
# Long enough for the recorder to write its report.
_SIGTERM_AFTER_S = "30"


class Arguments(dict[str, str]):
    """The values of a launch file's arguments."""

    def flag(self, name: str) -> bool:
        if (word := self[name].lower()) not in ("true", "false", "1", "0"):
            raise InputError(f"{name}: expected true or false, not {self[name]!r}")
        return word in ("true", "1")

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
        return load_scenario(self["scenario"], self.overrides())

    def recorder(self, **options: Any) -> NodeSpec:
        out = Path(self["out"]) if self["out"] else None
        return recorder_node(out, overwrite=self.flag("overwrite"), record=self.flag("record"), **options)

    def placement(self) -> Placement:
        domain = checked_domain(self["domain"], "domain") if self["domain"] else None
        return Placement(self.flag("composed"), domain, self.flag("network"), self["namespace"])


def describe(
    arguments: Mapping[str, tuple[str, str]], plan: Callable[[Arguments], tuple[Graph, Scenario]]
) -> LaunchDescription:
    """A launch description with the common arguments and these, that starts the graph from `plan`."""
    declared = {**COMMON_ARGUMENTS, **arguments}

    def start(context: Any) -> list[Any]:
        given = Arguments({name: context.launch_configurations[name] for name in declared})
        graph, scenario = plan(given)
        graph = graph.without(given["without"].replace(",", " ").split())
        resources = contextlib.ExitStack()
        atexit.register(resources.close)
        return _actions(resources.enter_context(prepared(graph, scenario, given.placement())), resources)

    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=text)
                for name, (default, text) in declared.items()
            ),
            OpaqueFunction(function=start),
        ]
    )


def _actions(run: Prepared, resources: contextlib.ExitStack) -> list[Any]:
    statuses: dict[str, int] = {}

    def on_exit(names: list[str], event: Any, context: Any) -> list[Any]:
        run.roster.report_exit(names, event.returncode)
        statuses.update(dict.fromkeys(names, event.returncode))
        if len(statuses) < len(run.roster.names):
            # The others end by themselves. This is for one that hangs.
            return (
                [TimerAction(period=2.0, actions=[Shutdown()])]
                if RECORDER in names and not context.is_shutdown
                else []
            )
        failure = run.roster.failure()
        resources.close()
        if failure and not context.is_shutdown:
            raise failure  # The only way to make `ros2 launch` exit with a status other than 0.
        return [] if context.is_shutdown else [Shutdown(reason="the run is over")]

    actions = []
    for nodes in run.processes:
        names = [node.name for node in nodes]
        actions.append(
            Node(
                executable=sys.executable,
                exec_name=names[0] if len(names) == 1 else "satellite_ftc",
                arguments=run.python_arguments(nodes),
                ros_arguments=run.ros_arguments,
                additional_env={**run.environment, "PYTHONUNBUFFERED": "1"},
                output="screen",
                sigterm_timeout=_SIGTERM_AFTER_S if RECORDER in names else "2",
                on_exit=functools.partial(on_exit, names),
            )
        )
    return actions

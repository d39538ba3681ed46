"""Turns a graph into actions of ROS 2 launch. The launch files are thin wrappers around this."""

import atexit
import functools
import signal
import sys
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import launch.logging
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, GroupAction, OpaqueFunction, TimerAction
from launch.events import matches_action
from launch.events.process import ShutdownProcess, SignalProcess
from launch_ros.actions import Node

from satellite_ftc.recording.topics import CLOCK
from satellite_ftc.ros.graph.description import RECORDER, Graph
from satellite_ftc.ros.graph.preparation import Prepared, prepared
from satellite_ftc.ros.launch_arguments import COMMON_ARGUMENTS
from satellite_ftc.ros.launch_arguments import Arguments as Arguments
from satellite_ftc.ros.launch_fleet import Fleet
from satellite_ftc.ros.rviz import rviz_executable, write_layout
from satellite_ftc.scenario.schema import Scenario

# Long enough for the recorder to write its report.
_SIGTERM_AFTER_S = "30"
# A node that has not ended this long after the recorder is killed.
_KILL_AFTER_S = 3.0

Plan = Callable[[Arguments], tuple[Graph, Scenario]]


def describe(
    arguments: Mapping[str, tuple[str, str]], plan: Plan, drives_wheels: bool = False
) -> LaunchDescription:
    """A launch description with the common arguments and these, that starts the graph from `plan`."""
    declared = {**COMMON_ARGUMENTS, **arguments}

    def start(context: Any) -> list[Any]:
        configurations = context.launch_configurations
        given = Arguments({name: configurations[name] for name in declared})
        given.pushed_namespace = configurations.get("ros_namespace")
        # launch_ros would hand these to each node, over the run's own. The group below restores them.
        given.shared_parameters = configurations.pop("global_params", ())
        atexit.register(given.resources.close)
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_: launch.logging.get_logger("satellite_ftc").warning(text)  # type: ignore[assignment]
            return _start(given, plan, drives_wheels, context)

    # In a group, so that our defaults do not become those of an enclosing launch's own arguments.
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in declared.items()
    ]
    return LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=start)])])


def _start(given: Arguments, plan: Plan, drives_wheels: bool, context: Any) -> list[Any]:
    fleet, placement = Fleet.of(context), given.placement()
    rviz = rviz_executable() if given.flag("rviz") else None
    domain = fleet.hold_domain(placement.domain, drives_wheels)
    has_clock = fleet.join(domain, placement.namespace, given.flag("shutdown"))
    graph, scenario = plan(given)
    graph = given.parameters.applied_to(graph.without(given["without"].replace(",", " ").split()))
    fleet.claim_folder(next(node.parameters["out"] for node in graph.nodes if node.name == RECORDER))
    remappings = [*context.launch_configurations.get("ros_remaps", ())]
    own_clock = [] if has_clock or CLOCK in dict(remappings) else [(CLOCK, CLOCK.lstrip("/"))]
    placement = replace(placement, remappings=(*remappings, *own_clock))
    run = given.resources.enter_context(prepared(graph, scenario, placement, domain))

    def end(context: Any) -> list[Any]:
        failure = run.roster.failure()
        given.resources.close()
        return fleet.leave(domain, placement.namespace, failure, context)

    options = {"namespace": placement.namespace, "remappings": own_clock or None}
    return _Processes(run, options, rviz, end).actions


class _Processes:
    """Those of one run. `end` is called when its nodes have all ended, and gives the actions that follow."""

    def __init__(
        self, run: Prepared, options: Mapping[str, Any], rviz: str | None, end: Callable[[Any], list[Any]]
    ) -> None:
        self._run, self._end = run, end
        self._running: dict[tuple[str, ...], Any] = {}
        self._deadline: Any = None
        for nodes in run.processes:
            names = tuple(node.name for node in nodes)
            self._running[names] = Node(
                executable=sys.executable,
                exec_name=names[0] if len(names) == 1 else "satellite_ftc",
                arguments=run.python_arguments(nodes),
                ros_arguments=run.ros_arguments,
                additional_env={**run.environment, "PYTHONUNBUFFERED": "1"},
                output="screen",
                sigterm_timeout=_SIGTERM_AFTER_S if RECORDER in names else "2",
                on_exit=functools.partial(self._on_exit, names),
                **options,
            )
        self._viewers = [
            Node(
                executable=executable,
                exec_name="rviz2",
                arguments=["-d", str(write_layout(run.roster.folder, options["namespace"]))],
                parameters=[{"use_sim_time": True}],
                additional_env=run.environment,
                **options,
            )
            for executable in filter(None, [rviz])
        ]
        self.actions = [*self._running.values(), *self._viewers]

    def _on_exit(self, names: tuple[str, ...], event: Any, context: Any) -> list[Any]:
        self._run.roster.report_exit(list(names), event.returncode)
        del self._running[names]
        if not self._running:
            if self._deadline:
                self._deadline.cancel()
            following = self._end(context)
            closing = [
                EmitEvent(event=ShutdownProcess(process_matcher=matches_action(v))) for v in self._viewers
            ]
            return following or ([] if context.is_shutdown else closing)
        if RECORDER not in names or context.is_shutdown:
            return []
        # The others end by themselves. This is for one that hangs.
        kill = SignalProcess(
            signal_number=signal.SIGKILL, process_matcher=lambda action: action in self._running.values()
        )
        self._deadline = TimerAction(period=_KILL_AFTER_S, actions=[EmitEvent(event=kill)])
        return [self._deadline]

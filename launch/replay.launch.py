"""Plays a bag's measurements to the estimator and controller nodes, and compares what they publish.

`ros2 launch satellite_ftc replay.launch.py bag:=runs/bench set:=scheme.name=fault_aware`
"""

from pathlib import Path

from launch import LaunchDescription

from satellite_ftc.core.errors import InputError
from satellite_ftc.recording.window import Window
from satellite_ftc.ros.graph.description import Graph
from satellite_ftc.ros.graph.replay import replay_graph
from satellite_ftc.ros.launch_support import Arguments, describe
from satellite_ftc.scenario.schema import Scenario

ARGUMENTS = {
    "bag": ("", "A bag, or a run folder that has one."),
    "scenario": ("", "A shipped name or a path, in place of the bag's own."),
    "rate": ("0", "Recorded seconds per second; 0 is flat out, or 1 with view:=true or rviz:=true."),
    "start": ("0", "Seconds from the bag's first step."),
    "end": ("inf", "Seconds from the bag's first step."),
}


def number(given: Arguments, name: str) -> float:
    try:
        return float(given[name])
    except ValueError:
        raise InputError(f"{name}: expected a number, not {given[name]!r}") from None


def plan(given: Arguments) -> tuple[Graph, Scenario]:
    if not given["bag"]:
        raise InputError("bag: name the bag to replay, as in bag:=runs/bench")
    window = Window(
        number(given, "rate") or float(given.is_watched), number(given, "start"), number(given, "end")
    )
    scenario = given.parameters.scenario_source(given["scenario"], is_default=not given["scenario"])
    overrides = given.parameters.overrides() | given.overrides()
    return replay_graph(given.recorder(host="replay"), Path(given["bag"]), scenario, overrides, window)


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, plan)

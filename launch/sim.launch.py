"""The six nodes with simulated wheels: `ros2 launch satellite_ftc sim.launch.py scenario:=xiao2015`."""

from launch import LaunchDescription

from satellite_ftc.ros.graph.description import Graph, sim_graph
from satellite_ftc.ros.launch_support import Arguments, describe
from satellite_ftc.scenario.schema import Scenario

ARGUMENTS = {
    "realtime": ("false", "Keep pace with the wall clock, as view:=true and rviz:=true also do."),
    "paused": ("false", "Wait for the resume service."),
}


def plan(given: Arguments) -> tuple[Graph, Scenario]:
    realtime = given.flag("realtime") or given.is_watched
    graph = sim_graph(given.recorder(), realtime_factor=float(realtime), paused=given.flag("paused"))
    return graph, given.scenario()


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, plan)

"""The nodes with serial wheels: `ros2 launch satellite_ftc hil.launch.py hardware:=bench.yaml arm:=true`."""

from launch import LaunchDescription

from satellite_ftc.ros.graph.description import Graph
from satellite_ftc.ros.graph.hardware import Wheels, hardware_run
from satellite_ftc.ros.launch_support import Arguments, describe
from satellite_ftc.scenario.schema import Scenario

ARGUMENTS = {
    "hardware": ("", "A hardware file: physical wheels."),
    "emulate": ("", "Emulated boards: vesc, odrive, odrive-0.6, nsp, open, or a hardware file to rehearse."),
    "arm": ("false", "Let the wheels turn."),
    "accept_no_watchdog": ("false", "Arm wheels that keep driving if this computer or a link fails."),
    "set_hardware": ("", "Changes to the hardware file, separated by spaces: 'wheels.*.mode=speed'."),
    "record": ("true", "Write a rosbag2 folder."),
    "composed": ("false", "The whole loop in one process, for rates above 50 Hz."),
    "domain": ("", "DDS domain; if empty, ROS_DOMAIN_ID."),
}


def plan(given: Arguments) -> tuple[Graph, Scenario]:
    overrides = Arguments(set=given["set_hardware"]).overrides()
    if given.flag("accept_no_watchdog"):
        overrides["wheels.*.accept_no_watchdog"] = True
    wheels = Wheels(given["hardware"], given["emulate"], overrides, given.flag("arm"))
    return given.resources.enter_context(hardware_run(given.scenario(), wheels, given.recorder(host="hil")))


def generate_launch_description() -> LaunchDescription:
    return describe(ARGUMENTS, plan, drives_wheels=True)

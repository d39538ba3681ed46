"""The one description of the loop, from which the engine, the nodes and replay are all wired."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from satellite_ftc.control.controller import build_controller
from satellite_ftc.core.signals import (
    AttitudeEstimate,
    Command,
    FaultEstimate,
    Measurement,
    RateEstimate,
    WheelFeedback,
)
from satellite_ftc.core.stage import Stage
from satellite_ftc.estimation.attitude.filter import build_attitude_filter
from satellite_ftc.estimation.fault_reconstructor import build_fault_reconstructor
from satellite_ftc.estimation.rate_observer import build_rate_observer
from satellite_ftc.kernels.records import Record
from satellite_ftc.plant.plant import build_plant
from satellite_ftc.plant.sensors import build_sensors
from satellite_ftc.plant.simulated_bridge import build_simulated_bridge
from satellite_ftc.plant.truth import Truth
from satellite_ftc.scenario.schema import Scenario

SIGNALS: dict[str, type[Record]] = {
    "truth": Truth,
    "measurement": Measurement,
    "attitude_estimate": AttitudeEstimate,
    "rate_estimate": RateEstimate,
    "fault_estimate": FaultEstimate,
    "command": Command,
    "wheel_feedback": WheelFeedback,
}


@dataclass(frozen=True)
class StageDescription:
    name: str
    node: str
    inputs: tuple[str, ...]
    output: str
    build: Callable[[Scenario], Stage[Any]]


# In the order of one step. The plant alone reads a signal of the previous step.
LOOP = (
    StageDescription("plant", "plant", ("wheel_feedback",), "truth", build_plant),
    StageDescription("sensors", "attitude_sensors", ("truth",), "measurement", build_sensors),
    StageDescription(
        "attitude_filter",
        "attitude_sensors",
        ("measurement",),
        "attitude_estimate",
        lambda scenario: build_attitude_filter(scenario.onboard),
    ),
    StageDescription(
        "rate_observer",
        "rate_observer",
        ("measurement", "attitude_estimate"),
        "rate_estimate",
        lambda scenario: build_rate_observer(scenario.onboard),
    ),
    StageDescription(
        "fault_reconstructor",
        "fault_reconstructor",
        ("measurement", "attitude_estimate", "rate_estimate"),
        "fault_estimate",
        lambda scenario: build_fault_reconstructor(scenario.onboard),
    ),
    StageDescription(
        "controller",
        "controller",
        ("measurement", "attitude_estimate", "rate_estimate", "fault_estimate"),
        "command",
        lambda scenario: build_controller(scenario.scheme, scenario.onboard),
    ),
    StageDescription("wheel_bridge", "wheel_bridge", ("command",), "wheel_feedback", build_simulated_bridge),
)
# What would fly: the stages that the measurements alone drive.
FLIGHT_STAGES = ("attitude_filter", "rate_observer", "fault_reconstructor", "controller")


def build_stages(scenario: Scenario) -> dict[str, Stage[Any]]:
    return {description.name: description.build(scenario) for description in LOOP}

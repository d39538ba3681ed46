"""The graph of a run with serial wheels, and the checks before it. For `hil` and hil.launch.py."""

import contextlib
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.hardware.bench import Bench, stop_wheels
from satellite_ftc.hardware.config import HardwareConfig, dump_hardware, load_hardware
from satellite_ftc.hardware.emulators.process import emulated
from satellite_ftc.hardware.fitting import hardware_to_emulate, with_hardware
from satellite_ftc.ros.graph.description import Graph, NodeSpec, sim_graph, stage_node
from satellite_ftc.scenario.schema import Scenario

BRIDGE = "wheel_bridge"
AIR_BEARING = "air_bearing"
FLOWN_HARDWARE_FILE = "flown_hardware.yaml"
EMULATOR_LOG_FILE = "emulator_log.jsonl"


@dataclass(frozen=True)
class Wheels:
    """Where the wheels come from: a hardware file, or what to emulate."""

    hardware: str | None
    emulate: str | None
    overrides: Mapping[str, Any]
    arm: bool

    def load(self, scenario: Scenario) -> HardwareConfig:
        if self.emulate and not self.hardware:
            # No harm can come of an emulated wheel without a watchdog.
            accepted = {"wheels.*.accept_no_watchdog": True}
            return hardware_to_emulate(self.emulate, scenario, {**accepted, **self.overrides})
        if self.hardware and not self.emulate:
            return load_hardware(self.hardware, self.overrides)
        raise InputError(
            "give either a hardware file (--hardware FILE) or boards to emulate (--emulate vesc)"
        )


@contextlib.contextmanager
def hardware_run(scenario: Scenario, wheels: Wheels, recorder: NodeSpec) -> Iterator[tuple[Graph, Scenario]]:
    """Start any emulators, try the boards, and yield the graph and the scenario to fly."""
    config = wheels.load(scenario)
    flown = with_hardware(scenario, config)
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="satellite_ftc_")))
        # Saved before the emulators' ports are in it, as they end with the run.
        kept = [folder / FLOWN_HARDWARE_FILE]
        kept[0].write_text(dump_hardware(config), encoding="utf-8")
        if wheels.emulate:
            kept.append(folder / EMULATOR_LOG_FILE)
            config = stack.enter_context(emulated(config, kept[-1]))
        with Bench(config) as bench:
            if wheels.arm:
                bench.arm_all()
            else:
                speeds = {number: bench.speed_rad_s(number) for number in bench.wheels}
                flown = with_hardware(scenario, config, speeds)
        stack.callback(stop_wheels, config)  # The bridge cannot, if it has been killed.
        path = folder / "hardware.yaml"
        path.write_text(dump_hardware(config), encoding="utf-8")
        yield _graph(config, path, wheels, _hardware_recorder(recorder, config, kept)), flown


def _hardware_recorder(recorder: NodeSpec, config: HardwareConfig, kept: list[Path]) -> NodeSpec:
    signals = tuple(name for name in recorder.inputs if name != "truth" or not config.air_bearing)
    return replace(
        recorder,
        node_class="satellite_ftc.ros.nodes.hardware_recorder:HardwareRecorder",
        inputs=signals,
        # Its writing would hold up the loop, and `hil` can then still stop the wheels if the loop is killed.
        apart=True,
        parameters={**recorder.parameters, "signals": [*signals], "keep": [*map(str, kept)]},
    )


def _graph(config: HardwareConfig, path: Path, wheels: Wheels, recorder: NodeSpec) -> Graph:
    bridge = NodeSpec(
        BRIDGE,
        "satellite_ftc.ros.nodes.wheel_bridge:HardwareBridgeNode",
        ("command",) if config.air_bearing else ("truth", "command"),
        ("wheel_feedback",),
        {"hardware": str(path), "arm": wheels.arm, "emulated": bool(wheels.emulate)},
    )
    graph = sim_graph(recorder).with_node(bridge)
    if not config.air_bearing:
        return graph
    table = NodeSpec(
        AIR_BEARING,
        "satellite_ftc.ros.nodes.air_bearing:AirBearingNode",
        ("wheel_feedback",),
        ("measurement",),
        {"hardware": str(path)},
    )
    return (
        graph.without(["plant"])
        .with_node(table)
        .with_node(stage_node("attitude_sensors", ["attitude_filter"]))
    )

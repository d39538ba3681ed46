"""The one description of a run's nodes, from which `satellite-ftc` and the launch files both start them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.sim.loop import LOOP, SIGNALS

RECORDER = "recorder"
LOOP_NODES = tuple(dict.fromkeys(stage.node for stage in LOOP))

# What ROS calls a node whose name it has not learnt.
_NAMELESS = "_NODE_NAME_UNKNOWN_"
_NODE_CLASSES = {
    "plant": "satellite_ftc.ros.nodes.plant:PlantNode",
    "attitude_sensors": "satellite_ftc.ros.nodes.attitude_sensors:SensorsNode",
    "fault_reconstructor": "satellite_ftc.ros.nodes.fault_reconstructor:ReconstructorNode",
    "controller": "satellite_ftc.ros.nodes.controller:ControllerNode",
    "wheel_bridge": "satellite_ftc.ros.nodes.simulated_bridge:SimulatedBridgeNode",
    RECORDER: "satellite_ftc.ros.nodes.recorder:Recorder",
}


def node_class_of(name: str) -> str:
    """`module:Class` of a node of the simulation."""
    if name not in (*LOOP_NODES, RECORDER):
        raise InputError(f"there is no node {name!r}.{did_you_mean(name, LOOP_NODES)}")
    return _NODE_CLASSES.get(name, "satellite_ftc.ros.nodes.stage_node:StageNode")


@dataclass(frozen=True)
class NodeSpec:
    name: str
    # `module:Class` of a FlightNode, so that describing a graph does not import rclpy.
    node_class: str
    # The signals that it subscribes to and publishes.
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    # It keeps a process of its own when the others are composed.
    apart: bool = False


def stage_signals(stages: Collection[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The signals that these stages need from other nodes, and those that they give."""
    chosen = [stage for stage in LOOP if stage.name in stages]
    outputs = tuple(stage.output for stage in chosen)
    inputs = dict.fromkeys(name for stage in chosen for name in stage.inputs if name not in outputs)
    return tuple(inputs), outputs


def stages_of(node: str) -> list[str]:
    return [stage.name for stage in LOOP if stage.node == node]


def stage_node(name: str, stages: Collection[str] | None = None, **parameters: Any) -> NodeSpec:
    """One of the six nodes, with all its stages or only `stages`."""
    chosen = [stage for stage in stages_of(name) if stages is None or stage in stages]
    return NodeSpec(name, node_class_of(name), *stage_signals(chosen), {"stages": chosen, **parameters})


def recorder_node(
    out: Path | None,
    *,
    overwrite: bool = False,
    record: bool = False,
    host: str = "run",
    signals: Collection[str] = SIGNALS,
    view: bool = False,
) -> NodeSpec:
    """The node that writes the run folder from `signals`, and ends the run. Every graph has one."""
    parameters = {"out": str(out or ""), "overwrite": overwrite, "record": record, "host": host, "view": view}
    return NodeSpec(
        RECORDER, node_class_of(RECORDER), tuple(signals), (), parameters | {"signals": [*signals]}
    )


@dataclass(frozen=True)
class Graph:
    """The nodes to start. A signal that none of them publishes is awaited from a node of the user's."""

    nodes: tuple[NodeSpec, ...]

    def with_node(self, node: NodeSpec) -> "Graph":
        """Adds a node, in place of any of the same name."""
        return Graph((*(other for other in self.nodes if other.name != node.name), node))

    def with_parameters(self, name: str, **parameters: Any) -> "Graph":
        node = next(node for node in self.nodes if node.name == name)
        return self.with_node(replace(node, parameters={**node.parameters, **parameters}))

    def without(self, names: Collection[str]) -> "Graph":
        removable = [node.name for node in self.nodes if node.name != RECORDER]
        for name in names:
            if name not in removable:
                raise InputError(f"without: {name!r} is not one of {', '.join(removable)}")
        return Graph(tuple(node for node in self.nodes if node.name not in names))

    @property
    def drives_wheels(self) -> bool:
        """Such a run must stay in the DDS domain that its user's emergency stop reaches."""
        return any("hardware" in node.parameters for node in self.nodes)

    @property
    def in_lockstep(self) -> bool:
        """One of the nodes starts each step, when the wheels have answered the one before."""
        return any(node.name != RECORDER and "wheel_feedback" in node.inputs for node in self.nodes)

    @property
    def in_real_time(self) -> bool:
        return self.drives_wheels or any(node.parameters.get("realtime_factor") for node in self.nodes)

    @property
    def foreign_signals(self) -> list[str]:
        published = {signal for node in self.nodes for signal in node.outputs}
        return [name for name in SIGNALS if name not in published and self._listeners(name)]

    def parameters_of(self, node: NodeSpec) -> dict[str, Any]:
        """The node's own parameters, and those that follow from the rest of the graph."""
        listeners = [f"{signal}:{name}" for signal in node.outputs for name in self._listeners(signal)]
        derived = {"foreign_signals": self.foreign_signals, "wall_time": self.in_real_time}
        return {**(derived if node.name == RECORDER else {}), **node.parameters, "listeners": listeners}

    def _listeners(self, signal: str) -> list[str]:
        return [node.name for node in self.nodes if signal in node.inputs]


def expected_listeners(listeners: Collection[str], signal: str) -> list[str]:
    """The nodes that a `listeners` parameter names for this signal."""
    return [name for topic, _, name in (entry.partition(":") for entry in listeners) if topic == signal]


def absent_listeners(
    listeners: Collection[str], signal: str, subscribers: Sequence[str], trust_nameless: bool
) -> list[str]:
    """The nodes of a `listeners` parameter that should be among a signal's subscribers, and are not."""
    absent = [name for name in expected_listeners(listeners, signal) if name not in subscribers]
    return [] if trust_nameless and len(absent) <= subscribers.count(_NAMELESS) else absent


def sim_graph(recorder: NodeSpec, *, realtime_factor: float = 0.0, paused: bool = False) -> Graph:
    """The six nodes with simulated wheels."""
    graph = Graph((*map(stage_node, LOOP_NODES), recorder))
    return graph.with_parameters("plant", realtime_factor=realtime_factor, start_paused=paused)

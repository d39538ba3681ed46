"""Everything before a graph's processes start, shared by `satellite-ftc` and the launch files."""

import contextlib
import json
import os
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from satellite_ftc.core.affinity import processor_for_a_loop
from satellite_ftc.core.errors import InputError
from satellite_ftc.core.stage import compile_stages
from satellite_ftc.files.text import printable
from satellite_ftc.plant.rate_sensor_faults import compile_rate_sensor_faults
from satellite_ftc.recording.topics import NAMESPACE
from satellite_ftc.report.run.folder import RunFolder
from satellite_ftc.ros.graph.description import RECORDER, Graph, NodeSpec
from satellite_ftc.ros.graph.network import loopback_settings, own_domain, usual_domain
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.scenario.loading import SCENARIO_FILE, dump_scenario
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.loop import LOOP


@dataclass(frozen=True)
class Placement:
    """Where a graph runs."""

    # All nodes in one process, but for those that ask to be apart.
    composed: bool = False
    # None: ROS_DOMAIN_ID, or a spare domain if another run has that one.
    domain: int | None = None
    # Leave DDS as the environment sets it up, so that other hosts can take part.
    network: bool = False
    namespace: str = NAMESPACE
    # Those that a launch applies, each from a name to another. They are here only to be announced.
    remappings: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True)
class Prepared:
    roster: Roster
    # The nodes of each process.
    processes: list[Sequence[NodeSpec]]
    # To add to the environment of each.
    environment: dict[str, str]
    ros_arguments: list[str]
    network: bool

    def python_arguments(self, nodes: Sequence[NodeSpec]) -> list[str]:
        """What follows `python` and precedes `--ros-args`."""
        arguments = [f"{node.name}={node.node_class}" for node in nodes] + ["--network"] * self.network
        return ["-m", "satellite_ftc.ros.process", *arguments, "--roster", str(self.roster.folder)]


def absolute_namespace(namespace: str) -> str:
    """An empty one is the root."""
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/|\Z))*", namespace, re.ASCII) or len(namespace) > 200:
        raise InputError(f"namespace: {namespace!r} is not a ROS name; use letters, digits, _ and /")
    return "/" + namespace.strip("/")


def _check_out(graph: Graph, scenario: Scenario) -> None:
    """The recorder would refuse the same, but only after every node has started."""
    recorder = next(node.parameters for node in graph.nodes if node.name == RECORDER)
    RunFolder(scenario, Path(recorder["out"]) if recorder["out"] else None, recorder["overwrite"])


def _required_domain(graph: Graph, placement: Placement) -> int | None:
    return usual_domain() if placement.domain is None and graph.drives_wheels else placement.domain


def compile_graph(graph: Graph, scenario: Scenario) -> None:
    """Fills the kernel cache here, so that the nodes only load from it."""
    used = {stage for node in graph.nodes for stage in node.parameters.get("stages", ())}
    compile_stages(stage.build(scenario) for stage in LOOP if stage.name in used)
    if "sensors" in used:
        compile_rate_sensor_faults()


def _write_parameters(graph: Graph, scenario: Scenario, folder: Path) -> Path:
    (folder / SCENARIO_FILE).write_text(dump_scenario(scenario), encoding="utf-8")
    by_node = {}
    for node in graph.nodes:
        given = graph.parameters_of(node) | {"scenario": str(folder / SCENARIO_FILE)}
        # ROS cannot tell the type of an empty list.
        by_node[f"/**/{node.name}"] = {
            "ros__parameters": {k: v for k, v in given.items() if v not in ([], ())}
        }
    path = folder / "parameters.yaml"
    try:
        path.write_text(json.dumps(by_node, ensure_ascii=False, indent=1), encoding="utf-8")
    except UnicodeEncodeError:
        raise InputError("ROS parameters must be valid UTF-8, and a path given here is not") from None
    return path


def _environment(placement: Placement, domain: int) -> dict[str, str]:
    # The nodes import what this process would, whatever lies in the working directory.
    imports = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "PYTHONSAFEPATH": "1"}
    reach = {} if placement.network else loopback_settings(os.environ)
    return imports | reach | {"ROS_DOMAIN_ID": str(domain)}


def _processes(graph: Graph, composed: bool) -> list[Sequence[NodeSpec]]:
    together = [node for node in graph.nodes if composed and not node.apart]
    return [*([together] if together else []), *((node,) for node in graph.nodes if node not in together)]


def _announce(placement: Placement, domain: int, namespace: str) -> None:
    reach = "open to the network" if placement.network else "this host only"
    print(f"ROS 2 nodes in {namespace}, ROS_DOMAIN_ID={domain}, {reach}.", file=sys.stderr)
    if placement.remappings:
        rules = ", ".join(f"{old} to {new}" for old, new in placement.remappings)
        print(printable(f"Remapped in {namespace}: {rules}."), file=sys.stderr)
    if placement.domain is None and domain != usual_domain():
        print(
            f"Another run has domain {usual_domain()}; set ROS_DOMAIN_ID={domain} to watch this one.",
            file=sys.stderr,
        )


@contextlib.contextmanager
def prepared(
    graph: Graph, scenario: Scenario, placement: Placement, held_domain: int | None = None
) -> Iterator[Prepared]:
    """Holds the run's private folder and, unless the caller does, its domain.

    The caller must be the parent of the processes.
    """
    namespace = absolute_namespace(placement.namespace)
    claim = (
        own_domain(_required_domain(graph, placement))
        if held_domain is None
        else contextlib.nullcontext(held_domain)
    )
    _check_out(graph, scenario)
    with (
        claim as domain,
        tempfile.TemporaryDirectory(prefix="satellite_ftc_") as name,
    ):
        compile_graph(graph, scenario)
        parameters = _write_parameters(graph, scenario, Path(name))
        _announce(placement, domain, namespace)
        ros_arguments = ["--params-file", str(parameters), "--remap", f"__ns:={namespace}"]
        names = (node.name for node in graph.nodes)
        is_flat_out_ring = graph.in_lockstep and not (graph.in_real_time or placement.composed)
        processor = processor_for_a_loop() if is_flat_out_ring else None
        yield Prepared(
            Roster.create(Path(name), names, graph.foreign_signals, graph.in_lockstep, processor),
            _processes(graph, placement.composed),
            _environment(placement, domain),
            # Logs go to /rosout alone. The nodes print what the terminal should show.
            [*ros_arguments, "--disable-external-lib-logs", "--disable-stdout-logs"],
            placement.network,
        )

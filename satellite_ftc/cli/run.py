"""`satellite-ftc run`."""

from typing import Annotated

import typer

from satellite_ftc.cli.options import (
    OutOption,
    OverwriteOption,
    RecordOption,
    ScenarioArgument,
    SetOption,
    scenario_from,
)

DomainOption = Annotated[
    int | None,
    typer.Option(
        "--domain", metavar="ID", help="DDS domain. Default: ROS_DOMAIN_ID, or a spare one if a run has that."
    ),
]
NetworkOption = Annotated[
    bool,
    typer.Option("--network", help="Let DDS reach other hosts. Anyone there can then command the nodes."),
]
NamespaceOption = Annotated[str, typer.Option("--namespace", metavar="NAME", help="Of the nodes and topics.")]
WithoutOption = Annotated[
    list[str] | None,
    typer.Option("--without", metavar="NODE", help="Leave a node out and wait for your own. Repeatable."),
]


def command(
    scenario: ScenarioArgument,
    assignments: SetOption = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    record: RecordOption = False,
    composed: Annotated[bool, typer.Option("--composed", help="All nodes in one process.")] = False,
    realtime: Annotated[bool, typer.Option("--realtime", help="Keep pace with the wall clock.")] = False,
    paused: Annotated[bool, typer.Option("--paused", help="Wait for the resume service.")] = False,
    without: WithoutOption = None,
    namespace: NamespaceOption = "/satellite_ftc",
    domain: DomainOption = None,
    network: NetworkOption = False,
) -> None:
    """Fly a scenario on six ROS 2 nodes, in lockstep."""
    checked = scenario_from(scenario, assignments)

    from satellite_ftc.ros.graph.description import recorder_node, sim_graph
    from satellite_ftc.ros.graph.preparation import Placement
    from satellite_ftc.ros.launcher import fly

    recorder = recorder_node(out, overwrite=overwrite, record=record)
    graph = sim_graph(recorder, realtime_factor=float(realtime), paused=paused).without(without or [])
    fly(graph, checked, Placement(composed, domain, network, namespace))

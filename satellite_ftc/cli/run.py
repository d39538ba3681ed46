"""`satellite-ftc run`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from satellite_ftc.cli.options import (
    OutOption,
    OverwriteOption,
    RecordOption,
    ScenarioArgument,
    SetOption,
    ViewOption,
    overrides_from,
)

if TYPE_CHECKING:
    from satellite_ftc.ros.graph.user_parameters import UserParameters
    from satellite_ftc.scenario.schema import Scenario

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
ParamsFileOption = Annotated[
    Path | None,
    typer.Option(
        "--params-file", metavar="FILE", help="A ROS parameter file, with gains or the nodes' settings."
    ),
]


def scenario_and_parameters(
    scenario: str, assignments: list[str] | None, params_file: Path | None, namespace: str
) -> "tuple[Scenario, UserParameters]":
    """What SCENARIO, `--set` and `--params-file` ask for."""
    from satellite_ftc.ros.graph.preparation import absolute_namespace
    from satellite_ftc.ros.graph.user_parameters import UserParameters, read_parameter_file

    namespace = absolute_namespace(namespace)
    parameters = UserParameters(read_parameter_file(params_file, namespace) if params_file else [], namespace)
    return parameters.scenario(parameters.scenario_source(scenario), overrides_from(assignments)), parameters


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
    params_file: ParamsFileOption = None,
    view: ViewOption = False,
) -> None:
    """Fly a scenario on six ROS 2 nodes, in lockstep.

    With --view the run goes in real time, and a page shows the satellite and has buttons to break it.
    """
    checked, parameters = scenario_and_parameters(scenario, assignments, params_file, namespace)

    from satellite_ftc.ros.graph.description import recorder_node, sim_graph
    from satellite_ftc.ros.graph.preparation import Placement
    from satellite_ftc.ros.launcher import fly, require_ros

    require_ros()
    recorder = recorder_node(out, overwrite=overwrite, record=record, view=view)
    graph = sim_graph(recorder, realtime_factor=float(realtime or view), paused=paused).without(without or [])
    fly(parameters.applied_to(graph), checked, Placement(composed, domain, network, namespace))

"""`satellite-ftc compile`."""

from satellite_ftc.cli.options import ScenarioArgument, SetOption, overrides_from


def command(scenario: ScenarioArgument, assignments: SetOption = None) -> None:
    """Compile the kernels that a scenario's nodes need, so that its first run starts sooner."""
    from satellite_ftc.ros.graph.description import recorder_node, sim_graph
    from satellite_ftc.ros.graph.preparation import compile_graph
    from satellite_ftc.scenario.loading import load_scenario

    compile_graph(sim_graph(recorder_node(None)), load_scenario(scenario, overrides_from(assignments)))

"""`satellite-ftc hil`."""

from typing import Annotated

import typer

from satellite_ftc.cli.hardware_options import (
    AcceptNoWatchdogOption,
    EmulateOption,
    HardwareOption,
    SetHardwareOption,
    hardware_overrides,
)
from satellite_ftc.cli.options import OutOption, OverwriteOption, ScenarioArgument, SetOption, ViewOption
from satellite_ftc.cli.run import (
    NamespaceOption,
    NetworkOption,
    ParamsFileOption,
    WithoutOption,
    scenario_and_parameters,
)


def command(
    scenario: ScenarioArgument,
    hardware: HardwareOption = None,
    emulate: EmulateOption = None,
    arm: Annotated[bool, typer.Option("--arm", help="Let the wheels turn.")] = False,
    accept_no_watchdog: AcceptNoWatchdogOption = False,
    assignments: SetOption = None,
    hardware_assignments: SetHardwareOption = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    record: Annotated[bool, typer.Option(help="Write a rosbag2 folder, bag/.")] = True,
    without: WithoutOption = None,
    namespace: NamespaceOption = "/satellite_ftc",
    domain: Annotated[
        int | None, typer.Option("--domain", metavar="ID", help="DDS domain. Default: ROS_DOMAIN_ID.")
    ] = None,
    network: NetworkOption = False,
    composed: Annotated[
        bool, typer.Option("--composed", help="The whole loop in one process, for rates above 50 Hz.")
    ] = False,
    params_file: ParamsFileOption = None,
    view: ViewOption = False,
) -> None:
    """Fly a scenario in real time, with wheels on serial ports.

    Without --arm the wheels are only read, until the arm service is called. Ctrl-C lets them coast.
    """
    checked, parameters = scenario_and_parameters(scenario, assignments, params_file, namespace)

    from satellite_ftc.report.run.folder import RunFolder
    from satellite_ftc.ros.graph.description import recorder_node
    from satellite_ftc.ros.graph.hardware import Wheels, hardware_run
    from satellite_ftc.ros.graph.network import require_free_domain
    from satellite_ftc.ros.graph.preparation import Placement
    from satellite_ftc.ros.launcher import fly, require_ros

    require_ros()
    RunFolder(checked, out, overwrite)  # It refuses a folder in use before any board is touched.
    require_free_domain(domain)
    wheels = Wheels(hardware, emulate, hardware_overrides(hardware_assignments, accept_no_watchdog), arm)
    recorder = recorder_node(out, overwrite=overwrite, record=record, host="hil", view=view)
    with hardware_run(checked, wheels, recorder) as (graph, flown):
        graph = parameters.applied_to(graph.without(without or []))
        fly(graph, flown, Placement(composed, domain, network, namespace))

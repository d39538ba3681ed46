"""Arguments and options that several commands share. Importing this stays cheap, for `--help`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from satellite_ftc.scenario.schema import Scenario

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A shipped name (see `scenarios`) or a path.")
]
OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Folder for the results. Default: a new one under runs/."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Override a scenario key, such as seed=3 or wheels.0.max_torque_nm=0.2. Repeatable.",
    ),
]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in --out.")]
RecordOption = Annotated[bool, typer.Option("--record", help="Also write a rosbag2 folder, bag/.")]
ViewOption = Annotated[
    bool, typer.Option("--view", help="Serve a live page on 127.0.0.1, and print its address.")
]


def overrides_from(assignments: list[str] | None) -> dict[str, Any]:
    """The overrides that `--set` asks for."""
    from satellite_ftc.scenario.overrides import parse_assignments

    return parse_assignments(assignments or [])


def scenario_from(name_or_path: str, assignments: list[str] | None) -> "Scenario":
    """The scenario that SCENARIO and `--set` ask for."""
    from satellite_ftc.scenario.loading import load_scenario

    return load_scenario(name_or_path, overrides_from(assignments))

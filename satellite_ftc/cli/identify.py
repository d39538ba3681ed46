"""`satellite-ftc identify`."""

import math
import warnings
from pathlib import Path
from typing import Annotated

import typer

from satellite_ftc.cli.options import OutOption, OverwriteOption, SetOption, overrides_from
from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import printable


def command(
    source: Annotated[
        list[Path],
        typer.Argument(metavar="SOURCE...", help="A bag or a run folder, or telemetry with --mapping."),
    ],
    mapping: Annotated[
        Path | None,
        typer.Option("--mapping", metavar="FILE", help="Names the telemetry's columns or topics."),
    ] = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    scenario: Annotated[
        str | None,
        typer.Option(
            "--scenario", metavar="SCENARIO", help="The stated satellite, in place of the source's."
        ),
    ] = None,
    assignments: SetOption = None,
    namespace: Annotated[
        str | None, typer.Option("--namespace", metavar="NAME", help="Pick one of several runs in a bag.")
    ] = None,
    start: Annotated[
        float | None, typer.Option("--start", metavar="SECONDS", help="Fit only from this time on.")
    ] = None,
    end: Annotated[
        float | None, typer.Option("--end", metavar="SECONDS", help="Fit only until this time.")
    ] = None,
) -> None:
    """Fit the wheels' scale, friction and delay, the noises and the inertia to a log, and write a scenario.

    Each value comes with its uncertainty, or with the reason why the log does not show it. The fit starts
    from the nominal model, and what is not observable stays as stated.
    """
    span = (-math.inf if start is None else start, math.inf if end is None else end)
    if not span[0] < span[1]:
        raise InputError("--start and --end: expected two times in seconds, with --start before --end")
    if mapping and namespace:
        raise InputError("--namespace does not go with --mapping, which names the topics")
    if source[1:] and not mapping:
        raise InputError("only one run is identified at a time. Several files of telemetry need a --mapping.")
    overrides = overrides_from(assignments)

    from satellite_ftc.telemetry.identification.fitted_scenario import fitted_scenario
    from satellite_ftc.telemetry.identification.folder import check_out, tightened, write_folder
    from satellite_ftc.telemetry.identification.identify import identify
    from satellite_ftc.telemetry.identification.observations import of_telemetry
    from satellite_ftc.telemetry.identification.own_runs import of_run
    from satellite_ftc.telemetry.identification.presentation import terminal_text

    if mapping:
        seen = of_telemetry(source, mapping, scenario, overrides)
    else:
        seen = of_run(source[0], scenario, overrides, namespace)
    check_out(out, overwrite, seen)
    found = identify(seen.between(*span))
    fitted, refusals = fitted_scenario(found)
    notes = [*seen.notes, *refusals]
    path = write_folder(found, fitted, notes, out, overwrite)
    for note in notes:
        warnings.warn(note, stacklevel=1)
    print(terminal_text(found, tightened(seen.stated, fitted)))
    print(f"\nThe scenario, the figures and the report are in {printable(path)}")

"""`satellite-ftc compare`."""

import json
from typing import Annotated

import typer

from satellite_ftc.cli.options import OutOption, OverwriteOption, SetOption, scenario_from

DATA_FILE, TABLE_FILE = "comparison.json", "comparison.md"


def command(
    scenarios: Annotated[list[str], typer.Argument(metavar="SCENARIO...", help="Shipped names or paths.")],
    schemes: Annotated[
        list[str] | None,
        typer.Option("--scheme", metavar="NAME", help="Enter only this scheme. Repeatable. Default: all."),
    ] = None,
    controllers: Annotated[
        list[str] | None,
        typer.Option("--controller", metavar="FILE.py[:CLASS]", help="Enter your own too. Repeatable."),
    ] = None,
    seeds: Annotated[
        int, typer.Option("--seeds", metavar="N", min=1, max=10_000, help="Rank by medians over N seeds.")
    ] = 1,
    assignments: SetOption = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Fly every scheme on a scenario, and rank them.

    The scenario's own scheme keeps its settings; the others get their defaults for that satellite.
    A scheme that fails is ranked last, with the reason; the exit status stays 0.
    """
    from satellite_ftc.core.errors import InputError
    from satellite_ftc.files.text import did_you_mean
    from satellite_ftc.report.output_folder import check_folder, claim_folder, write_whole
    from satellite_ftc.report.run.folder import REPORT_FILE
    from satellite_ftc.report.run.terminal import print_files
    from satellite_ftc.report.studies.league import league_data, league_page, league_text, overview_markdown
    from satellite_ftc.scenario.plugins import name_controller
    from satellite_ftc.scenario.schemes import scheme_names
    from satellite_ftc.studies.league import compare, contenders

    own = [name_controller(spec) for spec in controllers or []]
    entered, known = list(dict.fromkeys([*(schemes or contenders()), *own])), scheme_names()
    for name in entered:
        if name not in known:
            raise InputError(f"--scheme: there is no scheme {name!r}.{did_you_mean(name, known)}")
    checked = [scenario_from(scenario, assignments) for scenario in scenarios]
    results = [DATA_FILE, TABLE_FILE, REPORT_FILE]
    check_folder(out, overwrite, results)

    leagues = []
    for scenario in checked:
        leagues.append(compare(scenario, entered, seeds))
        print(league_text(leagues[-1]), end="\n\n", flush=True)
    folder = claim_folder(out, f"compare {checked[0].name}", overwrite, results)
    write_whole(folder / DATA_FILE, json.dumps(league_data(leagues), indent=2))
    write_whole(folder / TABLE_FILE, overview_markdown(leagues))
    league_page(leagues).write(folder / REPORT_FILE)
    print_files(folder)

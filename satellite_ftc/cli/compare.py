"""`satellite-ftc compare`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from satellite_ftc.cli.campaign import WorkersOption
from satellite_ftc.cli.options import OutOption, OverwriteOption, SetOption, scenario_from

DATA_FILE, TABLE_FILE, GAINS_FILE = "comparison.json", "comparison.md", "gains.yaml"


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
    as_built: Annotated[
        bool, typer.Option("--as-built", help="Also rank them on satellites that differ from the data sheet.")
    ] = False,
    generations: Annotated[
        int | None,
        typer.Option("--tune", metavar="N", min=1, help="First tune every scheme, for N generations each."),
    ] = None,
    search_s: Annotated[
        float | None,
        typer.Option(
            "--tune-for", metavar="SECONDS", help="Fly the search's candidates for at most this long."
        ),
    ] = None,
    gains_file: Annotated[
        Path | None,
        typer.Option("--gains", metavar="FILE", help=f"Fly the {GAINS_FILE} of an earlier --tune."),
    ] = None,
    workers: WorkersOption = None,
) -> None:
    """Fly every scheme on a scenario, and rank them.

    The scenario's own scheme keeps its settings; the others get their defaults for that satellite.
    --tune improves on those with the same effort for each, on other seeds than the ranking's.
    A scheme that fails is ranked last, with the reason; the exit status stays 0.
    """
    from satellite_ftc.campaign.as_built import draw_as_built
    from satellite_ftc.campaign.equal_effort import Effort, tuned_gains
    from satellite_ftc.core.errors import InputError
    from satellite_ftc.files.text import did_you_mean
    from satellite_ftc.report.output_folder import check_folder, claim_folder, write_whole
    from satellite_ftc.report.progress import Progress
    from satellite_ftc.report.run.folder import REPORT_FILE
    from satellite_ftc.report.run.terminal import print_files
    from satellite_ftc.report.studies.league import league_data, league_page, league_text, overview_markdown
    from satellite_ftc.scenario.plugins import name_controller
    from satellite_ftc.scenario.schemes import scheme_names
    from satellite_ftc.studies.league import compare, contenders, entrants
    from satellite_ftc.studies.league_gains import dump_gains, read_gains

    if generations and gains_file:
        raise InputError("--tune searches gains and --gains reads them; give only one")
    if search_s is not None and not (generations and search_s > 0):
        raise InputError("--tune-for: needs --tune, and a time above 0")
    own = [name_controller(spec) for spec in controllers or []]
    entered, known = list(dict.fromkeys([*(schemes or contenders()), *own])), scheme_names()
    for name in entered:
        if name not in known:
            raise InputError(f"--scheme: there is no scheme {name!r}.{did_you_mean(name, known)}")
    checked = [scenario_from(scenario, assignments) for scenario in scenarios]
    if (generations or gains_file) and len({scenario.name for scenario in checked}) < len(checked):
        raise InputError("gains are kept under the scenario's name, so each scenario needs a name of its own")
    satellites = (False, True) if as_built else (False,)
    fields = [(scenario, built) for scenario in checked for built in satellites]
    gains = read_gains(gains_file, fields, entered) if gains_file else {}
    results = [DATA_FILE, TABLE_FILE, REPORT_FILE, *([GAINS_FILE] if generations else [])]
    check_folder(out, overwrite, results)

    leagues = []
    for scenario, built in fields:
        if generations:
            laws, found = entrants(scenario, entered), gains.setdefault((scenario.name, built), {})
            with Progress("schemes tuned", len(laws)) as progress:
                for law in laws:
                    found[law.scheme.name] = tuned_gains(law, Effort(generations, search_s), built, workers)
                    progress.update(len(found), scenario.name)
        build = (lambda design: draw_as_built(design)[0]) if built else None
        leagues.append(compare(scenario, entered, seeds, gains.get((scenario.name, built)), build))
        print(league_text(leagues[-1]), end="\n\n", flush=True)
    folder = claim_folder(out, f"compare {checked[0].name}", overwrite, results)
    write_whole(folder / DATA_FILE, json.dumps(league_data(leagues), indent=2))
    write_whole(folder / TABLE_FILE, overview_markdown(leagues))
    if generations:
        write_whole(folder / GAINS_FILE, dump_gains(gains))
    league_page(leagues).write(folder / REPORT_FILE)
    print_files(folder)

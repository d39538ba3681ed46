"""`satellite-ftc reproduce`."""

import json
import textwrap
from typing import Annotated

import typer

from satellite_ftc.cli.options import OutOption, OverwriteOption, SetOption, overrides_from

DATA_FILE = "reproduction.json"


def command(
    papers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER]...", help="xiao2015, jin2008, bustan2014, shen2018 or zhang2019. Default: all."
        ),
    ] = None,
    assignments: SetOption = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    seeds: Annotated[
        int | None,
        typer.Option(
            "--seeds", metavar="N", min=1, max=10_000, help="Judge medians of N seeds from 1000. Default: 11."
        ),
    ] = None,
) -> None:
    """Fly the papers' scenarios, and set each published figure beside the measured one.

    A figure that agrees only with other gains, less noise or --set is "reproduced with changes".
    A figure that does not reproduce is a result, with its reason; the exit status stays 0.
    """
    from satellite_ftc.core.errors import InputError
    from satellite_ftc.files.text import did_you_mean
    from satellite_ftc.report.output_folder import check_folder, claim_folder, write_whole
    from satellite_ftc.report.run.folder import REPORT_FILE
    from satellite_ftc.report.run.terminal import print_files
    from satellite_ftc.report.studies.reproduction import (
        KEY,
        reproduction_data,
        reproduction_page,
        reproduction_text,
    )
    from satellite_ftc.scenario.loading import load_scenario
    from satellite_ftc.studies.claims import SEEDS, Runs
    from satellite_ftc.studies.papers import PAPERS

    runs, names = Runs(overrides_from(assignments), seeds or SEEDS), list(dict.fromkeys(papers or PAPERS))
    for name in names:
        if name not in PAPERS:
            raise InputError(f"there is no paper {name!r}.{did_you_mean(name, PAPERS)}")
        load_scenario(name, runs.overrides)
    check_folder(out, overwrite, [DATA_FILE, REPORT_FILE])

    done = {}
    for name in names:
        done[name] = PAPERS[name](runs)
        print(reproduction_text(done[name], explain=not runs.overrides), end="\n\n", flush=True)
    print(textwrap.fill(KEY, 108))
    folder = claim_folder(out, "reproduce", overwrite, [DATA_FILE, REPORT_FILE])
    write_whole(folder / DATA_FILE, json.dumps(reproduction_data(done, runs.overrides), indent=2))
    reproduction_page(done, runs.overrides).write(folder / REPORT_FILE)
    print_files(folder)

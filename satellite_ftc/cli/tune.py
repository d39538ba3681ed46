"""`satellite-ftc tune`."""

from typing import Annotated

import typer

from satellite_ftc.cli.campaign import FirstSeedOption, SchedulerOption, WorkersOption
from satellite_ftc.cli.options import OutOption, OverwriteOption, SetOption, overrides_from

_MOST_RUNS = 1000


def command(
    target: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO", help="A shipped name or a path; or a campaign, to tune on its cases."
        ),
    ],
    gain: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY[=LOW:HIGH]",
            help="A key under scheme or estimation to search. Repeatable. Default: the scheme's gains.",
        ),
    ] = None,
    runs: Annotated[
        int, typer.Option(min=1, max=_MOST_RUNS, metavar="N", help="Seeds for each candidate.")
    ] = 2,
    check_runs: Annotated[
        int, typer.Option(min=1, max=_MOST_RUNS, metavar="N", help="Further seeds, for the check.")
    ] = 20,
    generations: Annotated[int, typer.Option(min=1, metavar="N", help="Length of the search.")] = 15,
    effort_weight: Annotated[
        float,
        typer.Option(
            min=0, max=1e6, metavar="POINTS", help="The P_m that one wheel at full torque is worth."
        ),
    ] = 1.0,
    first_seed: FirstSeedOption = None,
    assignments: SetOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    population: Annotated[
        int | None,
        typer.Option(
            min=5, max=10_000, metavar="N", help="Candidates in a generation. Default: 5 a gain, at least 12."
        ),
    ] = None,
    span: Annotated[
        float | None,
        typer.Option(
            metavar="FACTOR", help="Search a gain with no range this far up and down. Default: 1000."
        ),
    ] = None,
) -> None:
    """Search a scheme's gains, check them on other seeds, and write a scenario file."""
    import math
    from contextlib import closing, suppress

    from satellite_ftc.campaign.gains import DEFAULT_SPAN, choose_gains
    from satellite_ftc.campaign.loading import load_plan
    from satellite_ftc.campaign.runner import open_pool
    from satellite_ftc.campaign.tuning import Budget, Tuner
    from satellite_ftc.core.errors import InputError
    from satellite_ftc.report.campaign.tuning_folder import TUNING_RESULTS, write_tuning
    from satellite_ftc.report.output_folder import check_folder, claim_folder
    from satellite_ftc.report.progress import Progress
    from satellite_ftc.report.run.terminal import print_files

    if math.isnan(effort_weight):
        raise InputError("--effort-weight: needs a number")
    if span is not None and not 1.01 <= span <= 1e9:
        raise InputError("--span: needs a factor from 1.01 to 1e9, such as 10")
    plan = load_plan(target, {"set": overrides_from(assignments), "first_seed": first_seed})
    asked = {key.strip(): ends or None for key, _, ends in (item.partition("=") for item in gain or [])}
    gains = choose_gains(plan.scenario, asked, span or DEFAULT_SPAN)
    tuner = Tuner(plan, gains, Budget(runs, check_runs, generations, effort_weight, population))
    check_folder(out, overwrite, TUNING_RESULTS)
    check = None
    with closing(open_pool(plan, workers, scheduler)) as pool:
        # With --overwrite, the earlier results stay until there are new ones: they may be the input.
        folder = claim_folder(out, f"{plan.campaign.name}_tuned", overwrite, ())
        try:
            with Progress("cases", tuner.case_count) as progress:
                tuner.on_case = lambda: progress.update(tuner.cases_flown, f"best cost {tuner.best_cost:.4g}")
                tuner.search(pool)
                check = tuner.check(pool)
        finally:
            if tuner.history:
                text = write_tuning(folder, tuner, check)
                with suppress(OSError):
                    print(text)
                    print_files(folder)

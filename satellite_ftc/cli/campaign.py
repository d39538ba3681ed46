"""`satellite-ftc campaign`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from satellite_ftc.cli import simulate
from satellite_ftc.cli.options import OutOption, OverwriteOption, SetOption, overrides_from
from satellite_ftc.core.errors import InputError, RunError

if TYPE_CHECKING:
    from satellite_ftc.campaign.plan import Plan

TargetArgument = Annotated[
    str,
    typer.Argument(
        metavar="CAMPAIGN", help="A campaign or a scenario, by shipped name or path, or a campaign's folder."
    ),
]
WorkersOption = Annotated[
    int | None, typer.Option(min=1, max=1024, metavar="N", help="Local processes. Default: one a core.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Fly on this Dask cluster, such as tcp://10.0.0.1:8786.")
]
FirstSeedOption = Annotated[
    int | None, typer.Option(metavar="SEED", help="Seeds count up from this. Default: the scenario's.")
]


def command(
    target: TargetArgument,
    scenario: Annotated[
        str | None,
        typer.Option("--scenario", metavar="SCENARIO", help="Put the campaign's question to this scenario."),
    ] = None,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds. Default: 100, or 10 at each point of a sweep.")
    ] = None,
    first_seed: FirstSeedOption = None,
    assignments: SetOption = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES", help="Fly each value: key=1,2,5 or key=first:last:count. Repeatable."
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=DISTRIBUTION",
            help="Draw a key: 'key=uniform(1, 2)' or 'key=times normal(1, 0.05)'. Repeatable.",
        ),
    ] = None,
    random_faults: Annotated[
        bool, typer.Option("--random-faults", help="Replace the faults by random, controllable ones.")
    ] = False,
    random_attitude: Annotated[
        bool, typer.Option("--random-attitude", help="Start from any attitude.")
    ] = False,
    inertia_error: Annotated[
        float | None, typer.Option(metavar="PCT", help="The true inertia is off by this much.")
    ] = None,
    require: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CRITERION",
            help="'median(mission_success_pct) >= 99' or 'false_alarms == 0 in 95%'. Repeatable.",
        ),
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Fly only the cases that the folder lacks.")
    ] = False,
    case: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="Fly this case alone, with its trace and report.")
    ] = None,
    nodes: Annotated[bool, typer.Option("--nodes", help="Fly --case in the ROS 2 nodes.")] = False,
    as_built: Annotated[
        bool,
        typer.Option(
            "--as-built", help="Draw the true satellite around the scenario, which stays its data sheet."
        ),
    ] = False,
) -> None:
    """Fly a scenario many times: Monte Carlo, sweeps and random faults.

    Exits with 1 if a criterion is not met.
    """
    from satellite_ftc.campaign.loading import load_plan

    changes = {
        "scenario": scenario,
        "runs": runs,
        "first_seed": first_seed,
        "set": overrides_from(assignments),
        "sweep": _keyed_texts("--sweep", sweep, "sensors.star_tracker.noise_arcsec=10,35,70"),
        "vary": _keyed_texts("--vary", vary, "initial.rate_deg_s=normal(0, 0.5)"),
        "random_faults": {} if random_faults else None,
        "random_attitude": random_attitude or None,
        "inertia_error_pct": inertia_error,
        "as_built": as_built or None,
        "criteria": require or None,
    }
    plan = load_plan(target, changes)
    if case is not None:
        if resume or scheduler or workers:
            raise InputError("--case flies one case here; it takes no --resume, --scheduler or --workers")
        _fly_alone(plan, case, nodes, out, overwrite)
    elif nodes:
        raise InputError("--nodes flies one case; name it with --case")
    else:
        if resume and out is None and Path(target).expanduser().is_dir():
            out = Path(target)
        _fly_all(plan, workers, scheduler, out, overwrite, resume)


def _keyed_texts(flag: str, written: list[str] | None, example: str) -> dict[str, Any]:
    pairs = [[part.strip() for part in item.partition("=")] for item in written or []]
    for pair in pairs:
        if not all(pair):
            raise InputError(f"{flag} {''.join(pair)}: write it like {flag} '{example}'")
    return {key: text for key, _, text in pairs}


def _fly_alone(plan: "Plan", number: int, nodes: bool, out: Path | None, overwrite: bool) -> None:
    from satellite_ftc.campaign.loading import CAMPAIGN_FILE

    if not 0 <= number < plan.campaign.case_count:
        raise InputError(f"--case {number}: the cases are numbered 0 to {plan.campaign.case_count - 1}")
    if out and (out.expanduser() / CAMPAIGN_FILE).exists():
        raise InputError(f"--out {out}: it holds a campaign; choose another folder for the case")
    name = f"{plan.campaign.name[:180]} case {number}"
    scenario = plan.case(number).scenario.model_copy(update={"name": name})
    if not nodes:
        simulate.fly(scenario, out, overwrite)
        return
    from satellite_ftc.ros.graph.description import recorder_node, sim_graph
    from satellite_ftc.ros.graph.preparation import Placement
    from satellite_ftc.ros.launcher import fly

    fly(sim_graph(recorder_node(out, overwrite=overwrite)), scenario, Placement())


def _fly_all(
    plan: "Plan", workers: int | None, scheduler: str | None, out: Path | None, overwrite: bool, resume: bool
) -> None:
    import shlex
    import warnings
    from contextlib import closing, suppress

    from satellite_ftc.campaign.runner import fly_remaining, open_pool
    from satellite_ftc.files.text import printable
    from satellite_ftc.report.campaign.folder import CampaignFolder
    from satellite_ftc.report.campaign.tables import campaign_text, verdict
    from satellite_ftc.report.progress import Progress
    from satellite_ftc.report.run.terminal import print_files

    folder, total = CampaignFolder(plan, out, overwrite, resume), plan.campaign.case_count
    for warning in plan.design(0).warnings:
        warnings.warn(warning, stacklevel=2)
    with closing(open_pool(plan, workers, scheduler)) as pool, folder.journal() as journal:
        failing = sum(not plan.passes(outcome.flight) for outcome in journal)
        try:
            with Progress("cases", total, journal.count) as progress:
                for outcome in fly_remaining(plan, journal, pool):
                    failing += not plan.passes(outcome.flight)
                    progress.update(journal.count, f"{failing:,} failing")
        finally:
            pool.close()
            summary = folder.write_results(journal) if journal.count else None
            # The terminal may be gone; the files are written, and the exit status must still be right.
            with suppress(OSError):
                if summary:
                    print(campaign_text(summary, folder.path))
                print_files(folder.path)
                if journal.count < total:
                    print(
                        printable(
                            f"Continue: satellite-ftc campaign {shlex.quote(str(folder.path))} --resume"
                        )
                    )
    if summary and not summary["passed"]:
        raise RunError(verdict(summary))

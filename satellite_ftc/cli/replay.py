"""`satellite-ftc replay`."""

import math
import shlex
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from satellite_ftc.cli.options import OutOption, OverwriteOption, SetOption, overrides_from
from satellite_ftc.core.errors import InputError

if TYPE_CHECKING:
    from satellite_ftc.recording.replay import Replay
    from satellite_ftc.report.run.folder import RunFolder
    from satellite_ftc.telemetry.diagnosis import Diagnosis


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


def command(
    source: Annotated[
        list[Path],
        typer.Argument(
            metavar="SOURCE...",
            help="A bag, a run folder that has one, or telemetry: files, a folder or an archive.",
        ),
    ],
    assignments: SetOption = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
    scenario: Annotated[
        str | None, _option("--scenario", "SCENARIO", "A shipped name or a path, in place of the bag's own.")
    ] = None,
    namespace: Annotated[
        str | None, _option("--namespace", "NAME", "Pick one of several runs in a bag.")
    ] = None,
    mapping: Annotated[
        Path | None,
        _option("--mapping", "FILE", "Diagnose other telemetry, whose topics or columns FILE names."),
    ] = None,
    publish: Annotated[
        bool, typer.Option("--publish", help="Play the topics, with /clock, for ROS 2.")
    ] = False,
    rate: Annotated[
        float | None, _option("--rate", "FACTOR", "With --publish: the speed; 0 is flat out. Default: 1.")
    ] = None,
    start: Annotated[float | None, _option("--start", "SECONDS", "With --publish: from this far in.")] = None,
    end: Annotated[float | None, _option("--end", "SECONDS", "With --publish: until this far in.")] = None,
    topics: Annotated[
        list[str] | None, _option("--topic", "NAME", "With --publish: only this topic. Repeatable.")
    ] = None,
    network: Annotated[
        bool, typer.Option("--network", help="With --publish: let DDS reach other hosts.")
    ] = False,
    view: Annotated[
        bool, typer.Option("--view", help="Then serve the result as a page with a time slider, until Ctrl-C.")
    ] = False,
) -> None:
    """Feed a bag's measurements to the estimators and the controller, and compare the outputs.

    Unchanged, the largest difference is 0. With --set, it shows what other gains or another scheme would
    have given. The bag is only read; a damaged one is replayed as far as it goes.

    Other telemetry gets the diagnosis of each wheel through --mapping. Without one, its columns are listed
    and a draft of the mapping is written.
    """
    playing = {
        "--rate": rate,
        "--start": start,
        "--end": end,
        "--topic": topics,
        "--network": network or None,
    }
    computing = {"--set": assignments, "--out": out, "--scenario": scenario, "--mapping": mapping}
    if publish:
        _refuse(
            computing | {"--namespace": namespace, "--view": view or None},
            "does not go with --publish, which plays the bag as it is",
        )
        if source[1:]:
            raise InputError("--publish plays one bag")
        from satellite_ftc.recording.window import Window
        from satellite_ftc.ros.launcher import require_ros

        window = Window(1.0 if rate is None else rate, start or 0.0, math.inf if end is None else end)
        require_ros()
        from satellite_ftc.ros.nodes.player import play

        play(source[0], window, topics or [], network)
        return
    _refuse(playing, "needs --publish")
    overrides = overrides_from(assignments)

    from satellite_ftc.report.run.folder import RunFolder

    if mapping:
        _refuse({"--namespace": namespace}, "does not go with --mapping, which names the topics")
        from satellite_ftc.telemetry.diagnosis import Diagnosis

        diagnosis = Diagnosis(source, mapping, scenario, overrides)
        # Each refuses an --overwrite that would remove its file.
        folders = [
            RunFolder(diagnosis.scenario, out, overwrite, host="telemetry", reads=path)
            for path in diagnosis.log.files
        ]
        _fill(folders[0], diagnosis, view)
        return

    from satellite_ftc.recording.recorded import open_run
    from satellite_ftc.recording.replay import Replay

    with ExitStack() as stack:
        try:
            if source[1:]:
                raise InputError("only one bag is replayed at a time. For a split bag, name its folder.")
            run = stack.enter_context(open_run(source[0], scenario, namespace))
        except InputError:
            _propose_mapping(source, scenario, out)
            raise
        replay = Replay(run, overrides)
        _fill(RunFolder(replay.scenario, out, overwrite, host="replay", reads=run.bag.path), replay, view)


def _propose_mapping(source: list[Path], scenario: str | None, out: Path | None) -> None:
    """Returns only if this is no telemetry that a mapping could describe."""
    from satellite_ftc.telemetry.draft import write_draft
    from satellite_ftc.telemetry.survey import listing, survey

    if streams := survey(source):
        print(listing(streams))
        draft = write_draft(streams, source[0], scenario, out or Path())
        raise InputError(
            f"{source[0]} is no bag of this package, so it needs a --mapping of its "
            f"{'topics' if streams[0].message_type else 'columns'}. A draft is in {draft}: check it, "
            f"replace each FILL IN, and run this again with --mapping {shlex.quote(str(draft))}"
        )


def _refuse(options: dict[str, Any], cause: str) -> None:
    for name, value in options.items():
        if value not in (None, []):
            raise InputError(f"{name} {cause}")


def _fill(folder: "RunFolder", job: "Replay | Diagnosis", view: bool) -> None:
    from satellite_ftc.report.run.terminal import print_summary

    try:
        with folder:
            job.into(folder)
    finally:
        print_summary(folder)
    if conclusion := job.conclusion(folder):
        print(conclusion)
    if view:
        from satellite_ftc.view.playback import serve_until_interrupted

        serve_until_interrupted(folder)

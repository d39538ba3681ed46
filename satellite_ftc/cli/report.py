"""`satellite-ftc report`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from satellite_ftc.cli.options import OutOption, OverwriteOption

if TYPE_CHECKING:
    from satellite_ftc.report.run.outcome import Outcome


def command(
    sources: Annotated[list[Path], typer.Argument(metavar="SOURCE...", help="Run folders or bags.")],
    namespace: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which run to take from a bag that holds several.")
    ] = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Make the report of a run folder or bag, or compare several.

    The sources are only read. A killed run or a damaged bag is reported as far as it goes.
    """
    from satellite_ftc.files.text import printable
    from satellite_ftc.report.output_folder import check_folder, claim_folder
    from satellite_ftc.report.run.comparison_page import comparison_page, figure_rows
    from satellite_ftc.report.run.folder import REPORT_FILE
    from satellite_ftc.report.run.headlines import notices
    from satellite_ftc.report.run.page import run_page
    from satellite_ftc.report.run.terminal import columns, print_files, summary_text

    check_folder(out, overwrite, [REPORT_FILE])
    runs = {label: _read(source.expanduser(), namespace) for label, source in _labelled(sources).items()}
    if len(runs) == 1:
        (run,) = runs.values()
        page, text = run_page(run), summary_text(run.scenario, run.summary)
    else:
        page, text = comparison_page(runs), columns([["", *runs], *figure_rows(runs)])
        for label, run in runs.items():
            text += "".join(printable(f"\n{label}: {note}") for note in notices(run.summary))
    folder = claim_folder(out, "report", overwrite, [REPORT_FILE])
    page.write(folder / REPORT_FILE)
    print(text)
    print_files(folder)


def _labelled(sources: list[Path]) -> dict[str, Path]:
    """Each source by the part of its path that tells it from the others."""
    paths = [Path(os.path.abspath(source)) for source in sources]
    common = os.path.commonpath([path.parent for path in paths])
    return {str(path.relative_to(common)): source for path, source in zip(paths, sources)}


def _read(source: Path, namespace: str | None) -> "Outcome":
    from satellite_ftc.core.errors import InputError
    from satellite_ftc.report.run.folder import TRACE_FILE, read_run_folder

    if (source / TRACE_FILE).is_file():
        return read_run_folder(source)

    from satellite_ftc.recording.recorded import open_run
    from satellite_ftc.recording.storage import is_bag

    if not source.exists():
        raise InputError(f"{source}: no such file or folder")
    if not is_bag(source):
        raise InputError(f"{source}: expected a run folder, with {TRACE_FILE} in it, or a bag")
    with open_run(source, namespace=namespace) as run:
        return run.outcome()

"""A run's folder: written as the run goes, and read back for a new report."""

import json
import math
import warnings
from pathlib import Path
from types import TracebackType
from typing import Any

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.core.interrupts import interruption_reason, uninterrupted
from satellite_ftc.files.text import open_text
from satellite_ftc.report.output_folder import check_folder, claim_folder, write_whole
from satellite_ftc.report.run.outcome import Outcome, Tally
from satellite_ftc.report.run.page import run_page
from satellite_ftc.report.run.trace_csv import TraceWriter, read_trace
from satellite_ftc.scenario.loading import SCENARIO_FILE, dump_scenario, load_scenario
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.metrics import SUMMARY_FORMAT
from satellite_ftc.sim.trace import Chunk, TraceLayout

SUMMARY_FILE = "summary.json"
TRACE_FILE = "trace.csv"
REPORT_FILE = "report.html"
BAG_FOLDER = "bag"
# What `hil` and `replay` add.
_HOST_FILES = ("flown_hardware.yaml", "emulator_log.jsonl", "comparison.html")
_RESULTS = (SCENARIO_FILE, SUMMARY_FILE, TRACE_FILE, REPORT_FILE, BAG_FOLDER, *_HOST_FILES)


class RunFolder:
    """Within `with`, give it every chunk. However the block ends, the results so far are written.

    An exception that ends the block becomes the summary's `reason`, and is raised on. The constructor only
    checks `out`, so that a refusal comes before any slow preparation. `host` names the command, and `reads`
    is an input that `overwrite` must not remove. For `sections`, see `Tally`.
    """

    path: Path
    #: Set when the block ends.
    summary: dict[str, Any]

    def __init__(
        self,
        scenario: Scenario,
        out: Path | None = None,
        overwrite: bool = False,
        host: str = "simulate",
        reads: Path | None = None,
    ) -> None:
        for earlier in check_folder(out, overwrite, _RESULTS):
            if reads and reads.resolve().is_relative_to(earlier.resolve()):
                raise InputError(f"--out {out}: overwriting it would remove {reads}. Choose another folder.")
        self.scenario = scenario
        self._out, self._overwrite, self._host = out, overwrite, host
        self._tally = Tally(scenario)
        self.sections = self._tally.sections
        self.summary = {}

    def __enter__(self) -> "RunFolder":
        for warning in self.scenario.warnings:
            warnings.warn(warning, stacklevel=2)
        self.path = claim_folder(self._out, self.scenario.name, self._overwrite, _RESULTS)
        try:
            write_whole(self.path / SCENARIO_FILE, dump_scenario(self.scenario))
            self._trace = TraceWriter(self.path / TRACE_FILE)
        except OSError as error:
            raise self._cannot_write(error) from None
        return self

    def add(self, chunk: Chunk) -> None:
        with uninterrupted():
            try:
                self._trace.add(chunk)
            except OSError as error:
                raise self._cannot_write(error) from None
            self._tally.add(chunk)

    def __exit__(self, _type: object, failure: BaseException | None, _trace: TracebackType | None) -> None:
        with uninterrupted():
            self._trace.close()
            outcome = self._tally.outcome(self._host, *ending_of(failure))
            self.summary = json_ready(outcome.summary)
            try:
                write_whole(self.path / SUMMARY_FILE, json.dumps(self.summary, indent=2) + "\n")
                run_page(Outcome(self.scenario, self.summary, outcome.history)).write(self.path / REPORT_FILE)
            except OSError as error:
                if failure is None:
                    raise self._cannot_write(error) from None
                warnings.warn(str(self._cannot_write(error)), stacklevel=2)

    def _cannot_write(self, error: OSError) -> RunError:
        return RunError(
            f"cannot write to {self.path}: {error.strerror}. "
            "`satellite-ftc report` makes a report of the steps that were saved."
        )


def read_run_folder(path: Path) -> Outcome:
    """A finished run, or what a killed one left. Changes nothing in the folder."""
    stored = _read_summary(path / SUMMARY_FILE)
    tally = Tally(load_scenario(path / SCENARIO_FILE))
    # The timeline follows from the faults and the trace, so it is made anew, as this release shows it.
    stored.pop("fault_timeline", None)
    if "injected_faults" in stored:
        tally.sections["injected_faults"] = stored["injected_faults"]
    if not isinstance(stored.get("telemetry", {}), dict):
        raise InputError(
            f"{path / SUMMARY_FILE}: telemetry: spoiled. Remove the file to score the trace anew."
        )
    integers = {column.name for column in TraceLayout(tally.scenario).columns if column.is_integer}
    try:
        for chunk in read_trace(path / TRACE_FILE, integers):
            tally.add(chunk)
    except (KeyError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path / TRACE_FILE}: its columns do not fit {SCENARIO_FILE}: {error}") from None
    reason = f"it left no {SUMMARY_FILE}, so these figures come from the steps that {TRACE_FILE} holds"
    outcome = tally.outcome("run folder", "incomplete", reason)
    summary = json_ready(outcome.summary) | stored
    for key, value in outcome.summary.items():
        if isinstance(value, list | dict) and not isinstance(summary[key], type(value)):
            raise InputError(
                f"{path / SUMMARY_FILE}: {key}: spoiled. Remove the file to score the trace anew."
            )
    if summary["steps"] != outcome.summary["steps"]:
        note = f"{TRACE_FILE} holds {outcome.summary['steps']} of the run's {summary['steps']} steps."
        summary["warnings"] = [*summary["warnings"], note]
    return Outcome(outcome.scenario, summary, outcome.history)


def _read_summary(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    with open_text(path) as text:
        try:
            summary = json.load(text)
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{path}: not valid JSON ({error}). Remove it to score the trace anew."
            ) from None
    if not isinstance(summary, dict) or summary.get("format") != SUMMARY_FORMAT:
        raise InputError(f"{path}: format: expected {SUMMARY_FORMAT}; is it from a newer satellite_ftc?")
    return summary


def ending_of(failure: BaseException | None) -> tuple[str, str | None]:
    """A run's `status` and `reason`, from the exception that ended it."""
    if failure is None:
        return "completed", None
    if isinstance(failure, KeyboardInterrupt):
        return "interrupted", interruption_reason(failure)
    return "failed", str(failure) if isinstance(failure, RunError | InputError) else repr(failure)


def json_ready(value: Any) -> Any:
    """JSON has no NaN or infinity, and no numpy types."""
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_ready(item) for item in value]
    if hasattr(value, "tolist"):
        return json_ready(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value

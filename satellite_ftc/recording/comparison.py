"""What a replay finds: how its outputs differ from the recorded ones, and why."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from satellite_ftc import __version__
from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import printable
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.differences import Differences
from satellite_ftc.recording.gain_changes import still_in_force, summary_rows
from satellite_ftc.recording.recorded import RecordedRun, Tracer
from satellite_ftc.recording.steps import Steps
from satellite_ftc.report.output_folder import write_whole
from satellite_ftc.report.run.comparison_page import comparison_page
from satellite_ftc.report.run.folder import RunFolder
from satellite_ftc.report.run.outcome import Tally
from satellite_ftc.report.run.terminal import columns
from satellite_ftc.report.run.timeline import describe_event
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.flight_software import OUTPUTS

COMPARISON_FILE = "comparison.html"
_OPEN_LOOP = (
    "The satellite moves as it was recorded and does not respond to the new commands: "
    "the pointing figures are the recording's. Use `simulate` to fly the change."
)
_DIFFERENCE_HEADERS = ["Output", "Differs from (s)", "Largest difference", "At (s)"]
_MOST_ROWS = 12


def changed_scenario(run: RecordedRun, overrides: Mapping[str, Any]) -> Scenario:
    """Refuses changes that the recorded measurements contradict."""
    if run.scheme_error and not overrides.keys() & {"scheme", "scheme.name"}:
        raise run.scheme_error
    recorded = run.scenario
    if not overrides:
        return recorded
    scenario = with_overrides(recorded, overrides)
    if len(scenario.wheels) != len(recorded.wheels):
        raise InputError(f"--set: wheels: the bag has measurements of {len(recorded.wheels)} wheels")
    if scenario.step_ns != recorded.step_ns:
        raise InputError(f"--set: control_rate_hz: the bag was recorded at {recorded.control_rate_hz:g} Hz")
    return scenario


class Comparison:
    """Give it the recorded steps in order, each with the outputs that were computed again."""

    def __init__(self, run: RecordedRun, overrides: Mapping[str, Any]) -> None:
        self.scenario = changed_scenario(run, overrides)
        self._run = run
        self._overrides = overrides
        #: Those of the recording that the replay repeats.
        self.gain_changes = still_in_force(run.gain_changes, run.scenario, self.scenario, overrides)
        replayed = (self.scenario.onboard, self.scenario.scheme, self.gain_changes)
        self._is_changed = replayed != (run.scenario.onboard, run.scenario.scheme, run.gain_changes)
        self._differences = Differences(len(self.scenario.wheels))
        self._replayed, self._recorded = Tally(self.scenario), Tally(run.scenario)
        self._trace, self._recorded_trace = Tracer(self.scenario), Tracer(run.scenario)
        self._start_s: float | None = None

    def add(self, steps: Steps, outputs: Mapping[str, NDArray[Any]]) -> None:
        if self._start_s is None:
            self._start_s = steps.times_ns[0] / NS_PER_S
        for signal in outputs.keys() & steps.signals.keys():
            recorded, absent = steps.signals[signal], self._run.steps.streams[signal].decoder.absent
            there = recorded["time_ns"] == steps.times_ns
            self._differences.add(signal, recorded[there], outputs[signal][there], absent)
        if self._is_changed and steps.signals.keys() >= set(OUTPUTS):
            self._replayed.add(self._trace.chunk({**steps.signals, **outputs}))
            self._recorded.add(self._recorded_trace.chunk(steps.signals))

    def conclusion(self, folder: RunFolder) -> str:
        """For the terminal, after the folder's block."""
        replay, largest = folder.summary["replay"], self._differences.largest
        lines = ["", replay["verdict"]]
        if largest is not None:
            lines.append(f"replay_max_difference: {largest:.6g}")
        if rows := _difference_rows(replay):
            lines.append(columns([_DIFFERENCE_HEADERS, *rows[:_MOST_ROWS]]))
            lines += [f"  ... and {len(rows) - _MOST_ROWS} more in the report"] * (len(rows) > _MOST_ROWS)
        if "recorded_alarms" in replay:
            lines.append(f"Comparison: {(folder.path / COMPARISON_FILE).resolve().as_uri()}")
        return printable("\n".join(lines))

    def add_to(self, folder: RunFolder) -> None:
        """Call it last inside the folder's block."""
        ending = self._run.ending
        warnings = [*self._run.notes, *[_OPEN_LOOP] * self._is_changed]
        if self.scenario != self._run.scenario and not self._is_changed:
            warnings.append("--set changed nothing that the estimators or the controller use.")
        if self.gain_changes != self._run.gain_changes:
            warnings.append(
                "--set holds for the whole replay, in place of gains that were changed in flight."
            )
        if ending.get("reason"):
            warnings.append(f"The recorded run ended early: {ending['reason']}")
        replay = {
            "bag": str(self._run.bag.path),
            "damaged": bool(self._run.bag.damage),
            "changes": [f"{key}={value}" for key, value in self._overrides.items()],
            "verdict": self._verdict(ending.get("version", __version__)),
            "compared": [name for name in OUTPUTS if name in self._differences.compared],
            "differences": self._differences.rows(),
            "streams": [stream.counts.as_row() for stream in self._run.steps.streams.values()],
        }
        folder.sections |= {"replay_max_difference": self._differences.largest, "replay": replay}
        folder.sections["warnings"] = [*warnings, *folder.sections.get("warnings", ())]
        if self.gain_changes:
            folder.sections.setdefault("gain_changes", summary_rows(self.gain_changes))
        if wall_clock := ending.get("sections", {}).get("wall_clock"):
            folder.sections["wall_clock"] = wall_clock
        if injected := ending.get("sections", {}).get("injected_faults"):
            folder.sections["injected_faults"] = self._replayed.sections["injected_faults"] = injected
        if self._is_changed and len(self._differences.compared) == len(OUTPUTS):
            self._compare(folder, replay)

    def _compare(self, folder: RunFolder, replay: dict[str, Any]) -> None:
        self._replayed.sections["warnings"] = [_OPEN_LOOP]
        runs = {
            "recorded": self._run.outcome_of(self._recorded),
            "replayed": self._replayed.outcome("replay"),
        }
        replay["recorded_alarms"] = runs["recorded"].summary["alarms"]
        replay["recorded_mean_square_command_nm2"] = runs["recorded"].summary["mean_square_command_nm2"]
        page = comparison_page(runs)
        page.section("What would have been different")
        page.table(_DIFFERENCE_HEADERS, _difference_rows(replay))
        alarms = [
            (alarm["time_s"], label, alarm) for label, run in runs.items() for alarm in run.summary["alarms"]
        ]
        alarms.sort(key=lambda entry: entry[0])
        rows = [[f"{time_s:.10g}", label, describe_event(alarm)] for time_s, label, alarm in alarms[:300]]
        page.table(["Time (s)", "Run", "Alarm"], rows)
        write_whole(folder.path / COMPARISON_FILE, page.html())

    def _verdict(self, recorded_version: str) -> str:
        if self._differences.largest is None:
            return "The bag has no estimates or commands to compare with."
        if not self._differences.largest:
            return "The outputs are exactly the recorded ones."
        counts = self._run.steps.streams["measurement"].counts
        causes = {
            "--set changed the flight software": self._is_changed,
            f"the bag starts at {self._start_s:g} s, when the estimators had a past already": self._start_s,
            f"the bag lacks {counts.missing:,} of the run's measurements": counts.missing,
            f"release {recorded_version} recorded the bag, and this is {__version__}": (
                recorded_version != __version__
            ),
        }
        found = [cause for cause, applies in causes.items() if applies]
        unknown = (
            "the code, the scenario or the processor is not the recording's, or a node of yours gave them"
        )
        return f"The outputs differ: {'; '.join(found) or unknown}."


def _difference_rows(replay: Mapping[str, Any]) -> list[list[object]]:
    return [
        [
            f"{row['signal']}.{row['field']}",
            f"{row['first_s']:.10g}",
            row["max_difference"],
            f"{row['max_at_s']:.10g}",
        ]
        for row in replay["differences"]
    ]

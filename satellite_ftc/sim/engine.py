"""The in-process engine: a compiled loop that calls the same machine code as the nodes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.core.stage import OK, Stage, compile_stages
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Floats, Integers
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.compiled_loop import call_table, failure_at, run_steps, word_addresses
from satellite_ftc.sim.loop import LOOP, SIGNALS, build_stages
from satellite_ftc.sim.metrics import Scorecard
from satellite_ftc.sim.trace import Chunk, TraceLayout

# Small enough to be scored while it is still in the processor's cache.
CHUNK_STEPS = 4096


class Engine:
    """One run. `stages` replaces some of the scenario's own, by name."""

    def __init__(self, scenario: Scenario, stages: Mapping[str, Stage[Any]] | None = None) -> None:
        self.scenario = scenario
        self.stages = build_stages(scenario) | dict(stages or {})
        self.signals: dict[str, Record] = {entry.output: self.stages[entry.name].output for entry in LOOP}
        self.layout = TraceLayout(scenario)
        self.steps_done = 0
        compile_stages(self.stages.values())
        self._calls = [
            call
            for entry in LOOP
            for call in self.stages[entry.name].bind([self.signals[name] for name in entry.inputs])
        ]
        self._call_table = call_table(self._calls)

    def compile(self) -> None:
        """Load or compile the loop itself now, as the constructor did the stages. Takes no step."""
        run_steps(self._call_table, np.empty(0, np.int64), np.empty((0, 0)))

    def chunks(self, steps: int = CHUNK_STEPS) -> Iterator[Chunk]:
        """The trace, piece by piece. If a stage fails, the steps before it come first, then RunError."""
        for words in self._blocks(self.layout.addresses(self.signals), steps):
            yield self.layout.chunk_of_words(words)

    def signal_chunks(self, steps: int = CHUNK_STEPS) -> Iterator[dict[str, NDArray[np.void]]]:
        """Like `chunks`, but each signal whole, as an array of records. `layout.chunk` makes the trace."""
        spans = [word_addresses(record) for record in self.signals.values()]
        edges = np.cumsum([len(span) for span in spans])[:-1]
        for words in self._blocks(np.concatenate(spans), steps):
            pieces: Sequence[Floats] = np.hsplit(words, edges)
            yield {
                name: np.ascontiguousarray(piece).view(SIGNALS[name].dtype)[:, 0]
                for name, piece in zip(self.signals, pieces, strict=True)
            }

    def _blocks(self, sources: Integers, steps: int) -> Iterator[Floats]:
        while remaining := self.scenario.step_count - self.steps_done:
            words = np.empty((min(steps, remaining), len(sources)))
            done, call, status = run_steps(self._call_table, sources, words)
            self.steps_done += done
            if done:
                yield words[:done]
            if status != OK:
                raise failure_at(self._calls[call], status, self.steps_done * self.scenario.step_ns)


@dataclass(frozen=True)
class Result:
    """What `simulate` returns."""

    #: The scenario that was flown.
    scenario: Scenario
    #: A NumPy record array with a row for each control step. `trace["q_w"]` is that column of trace.csv.
    trace: Chunk
    #: The run's figures, alarms and events, under their keys in summary.json.
    summary: dict[str, Any]


def simulate(scenario: Scenario, *, keep_trace: bool = True) -> Result:
    """Fly a scenario in this process, without ROS and without writing a run folder.

    >>> result = simulate(load_scenario("fault_aware", {"duration_s": 10}))
    >>> len(result.trace), result.summary["end_s"]
    (101, 10.0)

    Args:
        scenario: What `load_scenario` returned.
        keep_trace: If false, the result's trace is empty, and memory does not grow with the duration.

    Returns:
        A `Result` with the trace and the summary.

    Raises:
        RunError: The state diverged, or the controller failed.
    """
    engine, scorecard = Engine(scenario), Scorecard(scenario)
    trace = np.empty(scenario.step_count if keep_trace else 0, engine.layout.dtype)
    for chunk in engine.chunks():
        if keep_trace:
            # As bytes: numpy would copy column by column, which takes five times as long.
            trace[scorecard.steps : engine.steps_done].view(np.uint8)[:] = chunk.view(np.uint8)
        scorecard.add(chunk)
    return Result(scenario, trace, scorecard.summary())

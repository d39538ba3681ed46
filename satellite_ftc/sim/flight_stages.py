"""The one loop that steps the estimators and the controller outside the engine."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.core.errors import RunError
from satellite_ftc.core.signals import Health, Measurement
from satellite_ftc.core.stage import Call
from satellite_ftc.kernels.records import Record, bytes_of
from satellite_ftc.kernels.types import NS_PER_S, Integers
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.compiled_loop import call_table, failure_at, run_recorded_steps, word_addresses
from satellite_ftc.sim.gains import GainChange, Tuner
from satellite_ftc.sim.loop import FLIGHT_STAGES, LOOP, SIGNALS

_FLIGHT = [entry for entry in LOOP if entry.name in FLIGHT_STAGES]
OUTPUTS = tuple(entry.output for entry in _FLIGHT)
#: The signals of one step, side by side.
STEP_DTYPE = np.dtype([(name, SIGNALS[name].dtype) for name in ("measurement", *OUTPUTS)])
#: An interval is a gap from this many usual intervals on.
GAP_RATIO = 1.5

# No model carries the attitude over a gap that is both this long and this many usual steps.
_RESTART_NS, _RESTART_STEPS = 5 * NS_PER_S, 5
# Every bit of a wheel's health but these names a fault.
_NAMED = ~int(Health.UNCERTAIN | Health.UNAVAILABLE)
_VERDICT = ("health", "effectiveness", "effectiveness_sigma", "bias_nm", "bias_sigma_nm")


def signals_in(steps: bytearray, names: Collection[str] = STEP_DTYPE.names or ()) -> dict[str, NDArray[Any]]:
    """A contiguous array of records for each signal. It is copied as bytes, since numpy skips padding."""
    rows = np.frombuffer(steps, np.uint8).reshape(-1, STEP_DTYPE.itemsize)
    layout: Any = STEP_DTYPE.fields
    return {
        name: rows[:, offset : offset + dtype.itemsize].copy().view(dtype)[:, 0]
        for name, (dtype, offset) in layout.items()
        if name in names
    }


def run_calls(calls: Sequence[Call], time_ns: int) -> None:
    for call in calls:
        if status := call.entry(*call.arguments):
            raise failure_at(call, status, time_ns)


class FlightStages:
    """After a long gap the estimators start afresh. A wheel that was faulty stays so until they say how."""

    def __init__(self, scenario: Scenario, usual_step_ns: float = 0.0) -> None:
        self.restarts = 0
        self._scenario = scenario
        self._usual_ns = max(usual_step_ns, scenario.step_ns)
        self._restart_ns = max(_RESTART_NS, _RESTART_STEPS * self._usual_ns)
        self._stages = {entry.name: entry.build(scenario) for entry in _FLIGHT}
        self._tuner = Tuner(self._stages["controller"], scenario)
        self._gain_changes: deque[GainChange] = deque()
        self._measurement = Measurement.new()
        self._last_ns: int | None = None
        self._last_step = bytearray()
        # By wheel, the fault estimate whose verdict stands from before a gap.
        self._standing: dict[int, Any] = {}
        self._wire()

    @property
    def notes(self) -> list[str]:
        gaps = f"{self.restarts:,} gap{'s' * (self.restarts != 1)} of over {self._restart_ns / NS_PER_S:g} s"
        return [f"The estimators started afresh after {gaps}."] * bool(self.restarts)

    def schedule_gains(self, changes: Iterable[GainChange]) -> None:
        """Each takes effect with the first step at or after its time."""
        self._gain_changes = deque(sorted([*self._gain_changes, *changes], key=lambda change: change.time_ns))

    def run(self, measurements: NDArray[Any]) -> Iterator[dict[str, NDArray[Any]]]:
        """Gives the outputs for recorded measurements once. If a stage fails: those so far, then RunError."""
        steps, failure = bytearray(), None
        rows = measurements.view(np.uint8).reshape(len(measurements), measurements.itemsize)
        times_ns = measurements["time_ns"]
        gaps_ns = np.diff(times_ns, prepend=times_ns[:1] if self._last_ns is None else self._last_ns)
        retuned = np.searchsorted(times_ns, [change.time_ns for change in self._gain_changes]).tolist()
        after_gaps = np.flatnonzero(gaps_ns >= GAP_RATIO * self._usual_ns).tolist()
        firsts = sorted(first for first in {0, *retuned, *after_gaps} if first < len(rows))
        try:
            for first, end in zip(firsts, [*firsts[1:], len(rows)]):
                if GAP_RATIO * self._usual_ns <= gaps_ns[first] <= self._restart_ns:
                    self._fly_halfway(int(times_ns[first] - gaps_ns[first] // 2), rows[first])
                steps += self._advance(int(times_ns[first]), rows[first].data)
                done = first + 1
                while self._standing and done < end:
                    steps += self._advance(int(times_ns[done]), rows[done].data)
                    done += 1
                if done < end:
                    self._advance_evenly(times_ns[done:end], rows[done:end], steps)
        except RunError as error:
            failure = error
        if steps or not failure:
            yield signals_in(steps, OUTPUTS)
        if failure:
            raise failure

    def _advance(self, time_ns: int, measurement: bytearray | memoryview) -> bytearray:
        """One step, from the bytes of a `Measurement` to new bytes of `STEP_DTYPE`."""
        if self._last_ns is not None and time_ns - self._last_ns > self._restart_ns:
            self._restart()
        while self._gain_changes and self._gain_changes[0].time_ns <= time_ns:
            self._tuner.apply(self._gain_changes.popleft().gains)
        self._last_ns, self._memories[0][:] = time_ns, measurement
        run_calls(self._calls, time_ns)
        self._last_step = bytearray().join(self._memories)
        if self._standing:
            self._keep_verdicts()
        return self._last_step

    def _advance_evenly(self, times_ns: Integers, measurements: NDArray[np.uint8], steps: bytearray) -> None:
        """Like `_advance` for each, where no gap and no standing verdict needs Python. Appends to `steps`."""
        words = np.empty((len(measurements), len(self._sources)))
        signal = bytes_of(self._measurement).view(np.float64)
        done, call, status = run_recorded_steps(
            self._call_table, self._sources, words, np.array(measurements).view(np.float64), signal
        )
        if done:
            steps += words[:done].data
            self._last_ns, self._last_step = int(times_ns[done - 1]), bytearray(words[done - 1].data)
        if status:
            raise failure_at(self._calls[call], status, int(times_ns[done]))

    def _wire(self) -> None:
        records: dict[str, Record] = {"measurement": self._measurement}
        records |= {entry.output: self._stages[entry.name].output for entry in _FLIGHT}
        self._memories = [bytes_of(record).data for record in records.values()]
        self._calls = [
            call
            for entry in _FLIGHT
            for call in self._stages[entry.name].bind([records[name] for name in entry.inputs])
        ]
        self._call_table = call_table(self._calls)
        self._sources = np.concatenate([word_addresses(record) for record in records.values()])

    def _fly_halfway(self, time_ns: int, after_gap: NDArray[np.uint8]) -> None:
        """A step without readings in the middle of a gap in a recording.

        In one step the unknown torque would be constant, so the attitude would have to agree with the speeds.
        """
        blind = after_gap.copy()
        fields = blind.view(Measurement.dtype)
        fields["time_ns"] = time_ns
        for name in Measurement.fields:
            if name.endswith("_valid") and name != "target_valid":
                fields[name] = 0
        standing = dict(self._standing)
        self._advance(time_ns, blind.data)
        # Nobody sees this step, so it cannot replace a verdict.
        self._standing = standing

    def _last_estimate(self) -> Any:
        return np.frombuffer(self._last_step, STEP_DTYPE)["fault_estimate"][0]

    def _restart(self) -> None:
        self.restarts += 1
        if self._last_step:
            before = self._last_estimate().copy()
            faulty = np.flatnonzero(before["health"] & ~int(Health.UNAVAILABLE))
            self._standing = dict.fromkeys(faulty.tolist(), before)
        self._stages |= {
            entry.name: entry.build(self._scenario) for entry in _FLIGHT if entry.output != "command"
        }
        self._wire()

    def _keep_verdicts(self) -> None:
        estimate = self._last_estimate()
        for wheel, before in list(self._standing.items()):
            if estimate["health"][wheel] & _NAMED:
                del self._standing[wheel]
            else:
                for name in _VERDICT:
                    estimate[name][wheel] = before[name][wheel]

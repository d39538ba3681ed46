"""The estimators and the controller, driven by measurements that were made earlier."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.core.errors import RunError
from satellite_ftc.core.signals import FaultEstimate, Health, Measurement
from satellite_ftc.kernels.records import bytes_of
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.irregularities import GAP_RATIO
from satellite_ftc.recording.signal_decoder import bytes_by_row, picked
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.loop import FLIGHT_STAGES, LOOP, SIGNALS

_FLIGHT = [entry for entry in LOOP if entry.name in FLIGHT_STAGES]
OUTPUTS = tuple(entry.output for entry in _FLIGHT)


# No model carries the attitude over a gap that is both this long and this many usual steps.
_RESTART_NS, _RESTART_STEPS = 5 * NS_PER_S, 5
# Every bit of a wheel's health but these names a fault.
_NAMED = ~int(Health.UNCERTAIN | Health.UNAVAILABLE)
_VERDICT = ("health", "effectiveness", "effectiveness_sigma", "bias_nm", "bias_sigma_nm")


def _halfway(after_gap: NDArray[Any], gap_ns: int) -> NDArray[Any]:
    """A step without readings in the middle of a gap.

    In one step the unknown torque would be constant, and the attitude would have to agree with the speeds.
    """
    after_gap["time_ns"] -= gap_ns // 2
    for name in Measurement.fields:
        if name.endswith("_valid") and name != "target_valid":
            after_gap[name] = 0
    return after_gap


class FlightSoftware:
    """After a long gap the estimators start afresh. A wheel that was faulty stays so until they say how."""

    def __init__(self, scenario: Scenario, usual_step_ns: float = 0.0) -> None:
        self.restarts = 0
        self._scenario = scenario
        self._usual_ns = max(usual_step_ns, scenario.step_ns)
        self._restart_ns = max(_RESTART_NS, _RESTART_STEPS * self._usual_ns)
        self._stages = {entry.name: entry.build(scenario) for entry in _FLIGHT}
        self._measurement = Measurement.new()
        # The last fault estimate, and the verdicts that stand from before a gap.
        self._last = np.zeros(0, FaultEstimate.dtype)
        self._standing = np.zeros(1, FaultEstimate.dtype)[0]

    @property
    def notes(self) -> list[str]:
        gaps = f"{self.restarts:,} gap{'s' * (self.restarts != 1)} of over {self._restart_ns / NS_PER_S:g} s"
        return [f"The estimators started afresh after {gaps}."] * bool(self.restarts)

    def run(self, measurements: NDArray[Any]) -> Iterator[dict[str, NDArray[Any]]]:
        """Gives the outputs for these measurements once. If a stage fails: those so far, then RunError."""
        times_ns = measurements["time_ns"]
        intervals_ns = np.diff(times_ns, prepend=self._last["time_ns"] if len(self._last) else times_ns[:1])
        outputs = {name: np.zeros(len(measurements), SIGNALS[name].dtype) for name in OUTPUTS}
        gaps = set(np.flatnonzero(intervals_ns >= GAP_RATIO * self._usual_ns).tolist())
        for first, end in itertools.pairwise(sorted({0, *gaps, len(measurements)})):
            rest = {name: rows[first:] for name, rows in outputs.items()}
            if intervals_ns[first] > self._restart_ns:
                self._restart()
            elif first in gaps:
                self._fly(_halfway(picked(measurements, [first]), intervals_ns[first]), rest)
            done, error = self._fly(measurements[first:end], rest)
            if done:
                self._keep_verdicts(rest["fault_estimate"][:done])
            if error:
                if first + done:
                    yield {name: rows[: first + done] for name, rows in outputs.items()}
                raise RunError(f"at t = {times_ns[first + done] / NS_PER_S:g} s, {error}") from error
        yield outputs

    def _fly(
        self, measurements: NDArray[Any], outputs: dict[str, NDArray[Any]]
    ) -> tuple[int, RunError | None]:
        """Returns the steps done, and why not all."""
        records = {entry.output: self._stages[entry.name].output for entry in _FLIGHT}
        copies = [(bytes_by_row(outputs[name]), bytes_of(record)) for name, record in records.items()]
        records["measurement"], measurement = self._measurement, bytes_of(self._measurement)
        steps = [
            (self._stages[entry.name].step, [records[name] for name in entry.inputs]) for entry in _FLIGHT
        ]
        for index, row in enumerate(bytes_by_row(measurements)):
            measurement[:] = row
            try:
                for step, inputs in steps:
                    step(*inputs)
            except RunError as error:
                return index, error
            for rows, output in copies:
                rows[index] = output
        return len(measurements), None

    def _restart(self) -> None:
        self.restarts += 1
        self._standing = self._last[0]
        self._stages |= {
            entry.name: entry.build(self._scenario) for entry in _FLIGHT if entry.output != "command"
        }

    def _keep_verdicts(self, estimates: NDArray[Any]) -> None:
        for wheel in np.flatnonzero(self._standing["health"] & ~int(Health.UNAVAILABLE)):
            judged = np.flatnonzero(estimates["health"][:, wheel] & _NAMED)
            for name in _VERDICT:
                estimates[name][: judged[0] if len(judged) else None, wheel] = self._standing[name][wheel]
            if len(judged):
                self._standing["health"][wheel] = 0
        self._last = estimates[-1:].copy()

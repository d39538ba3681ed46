"""Sorts a bag's signals into steps by their stamps, in memory that does not grow with the bag."""

import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.types import NS_PER_S, Integers
from satellite_ftc.recording.irregularities import GAP_RATIO, Irregularities
from satellite_ftc.recording.signal_decoder import SignalDecoder, bytes_by_row, picked
from satellite_ftc.recording.storage import Bag
from satellite_ftc.recording.topic import Topic
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.loop import SIGNALS

#: A message finds its place if it was recorded no more than this many steps late.
WINDOW_STEPS = 8192
_BATCH_STEPS = 2048
# By the second byte of a message, which gives its byte order.
_STAMPS = (struct.Struct(">4xiI"), struct.Struct("<4xiI"))


@dataclass(frozen=True)
class Steps:
    """A row per measurement. Where a signal's message is lost, a neighbour with its own stamp stands in."""

    signals: dict[str, NDArray[Any]]

    @property
    def times_ns(self) -> Integers:
        return self.signals["measurement"]["time_ns"]

    def part(self, index: Any) -> "Steps":
        return Steps({name: picked(rows, index) for name, rows in self.signals.items()})


class Stream:
    """One signal's messages, waiting for their step."""

    def __init__(self, signal: str, topic: Topic, scenario: Scenario) -> None:
        self.counts = Irregularities(topic.name)
        self.decoder = SignalDecoder(SIGNALS[signal], topic, len(scenario.wheels))
        self.waiting: dict[int, bytes] = {}
        self._step_ns = scenario.step_ns
        self._previous_ns = self._taken_ns = -(2**63)
        self._last_row = np.zeros(0, SIGNALS[signal].dtype)

    def add(self, message: bytes) -> None:
        try:
            seconds, nanoseconds = _STAMPS[message[1]].unpack_from(message)
        except (IndexError, struct.error):
            self.counts.unreadable += 1
            return
        time_ns = seconds * NS_PER_S + nanoseconds
        if time_ns in self.waiting:
            self.counts.duplicates += 1
            return
        self.counts.out_of_order += time_ns < self._previous_ns
        self._previous_ns = time_ns
        if time_ns > self._taken_ns:
            self.waiting[time_ns] = message

    def take(self, until_ns: int) -> NDArray[Any]:
        """The records up to a time, in order."""
        messages = [self.waiting.pop(time_ns) for time_ns in sorted(self.waiting) if time_ns <= until_ns]
        self._taken_ns = until_ns
        rows = self.decoder.rows(messages)
        self.counts.unreadable += len(messages) - len(rows)
        self.counts.add_times(rows["time_ns"], self._step_ns)
        return rows

    def at(self, rows: NDArray[Any], times_ns: Integers) -> NDArray[Any]:
        """The latest of these and the earlier rows at each time, or else the first."""
        known = np.vstack([bytes_by_row(self._last_row), bytes_by_row(rows)]).view(rows.dtype)[:, 0]
        self._last_row = picked(known, [-1])
        return picked(known, (np.searchsorted(known["time_ns"], times_ns, side="right") - 1).clip(0))


class StepReader:
    """Iterate it once. A signal that has no message in the first steps is left out of all of them."""

    def __init__(self, bag: Bag, topics: Mapping[str, Topic], scenario: Scenario) -> None:
        self.streams = {signal: Stream(signal, topic, scenario) for signal, topic in topics.items()}
        self._bag = bag
        self._present: list[str] = []
        self._step_ns = scenario.step_ns
        self._torque_limits = [wheel.max_torque_nm for wheel in scenario.onboard.wheels]
        self._last_ns: int | None = None

    def __iter__(self) -> Iterator[Steps]:
        by_topic = {stream.counts.stream: stream for stream in self.streams.values()}
        for topic, _, message in self._bag.messages(by_topic):
            stream = by_topic[topic.name]
            stream.add(message)
            if len(stream.waiting) >= WINDOW_STEPS + _BATCH_STEPS:
                yield from self._release(stream)
        measurements = self.streams["measurement"]
        while measurements.waiting:
            yield from self._release(measurements)
        if not self._present:
            cause = measurements.decoder.problem
            found = f"no measurement that can be read: {cause}" if cause else "no measurement"
            raise InputError(" ".join([f"{self._bag.path}: the bag holds {found}.", *self._bag.damage]))

    def _release(self, fullest: Stream) -> Iterator[Steps]:
        until_ns = sorted(fullest.waiting)[:_BATCH_STEPS][-1]
        taken = {signal: stream.take(until_ns) for signal, stream in self.streams.items()}
        measurements = taken["measurement"]
        if not len(measurements):
            return
        self.streams["measurement"].counts.add_attitudes(
            measurements["attitude"][measurements["attitude_valid"]]
        )
        self._present = self._present or [signal for signal, rows in taken.items() if len(rows)]
        times_ns = measurements["time_ns"]
        self._doubt_gaps(measurements)
        yield Steps({signal: self.streams[signal].at(taken[signal], times_ns) for signal in self._present})

    def _doubt_gaps(self, measurements: NDArray[Any]) -> None:
        """A lost measurement takes its step's commands with it, which must not look like a wheel fault."""
        times_ns = measurements["time_ns"]
        steps = (
            np.diff(times_ns, prepend=times_ns[0] if self._last_ns is None else self._last_ns) / self._step_ns
        )
        self._last_ns, after_gap = int(times_ns[-1]), steps >= GAP_RATIO
        doubt = np.outer(1.0 - 1.0 / steps[after_gap], self._torque_limits)
        measurements["applied_sigma_nm"][after_gap, : len(self._torque_limits)] += doubt

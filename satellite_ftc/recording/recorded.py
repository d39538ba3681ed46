"""A bag of this package's topics, opened as a run: its scenario, its steps and its trace."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.recording.definitions import STRING, decoder
from satellite_ftc.recording.gain_changes import parse_change, summary_rows
from satellite_ftc.recording.metadata import RUN_TOPIC
from satellite_ftc.recording.steps import StepReader
from satellite_ftc.recording.storage import Bag
from satellite_ftc.recording.topic import Topic
from satellite_ftc.recording.topics import GAIN_CHANGES, SCENARIO
from satellite_ftc.recording.wire import type_name
from satellite_ftc.report.run.outcome import Outcome, Tally
from satellite_ftc.scenario.loading import SCENARIO_FILE, load_scenario, parse_scenario
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.flight_software import OUTPUTS, FlightSoftware
from satellite_ftc.sim.gains import GainChange
from satellite_ftc.sim.loop import SIGNALS
from satellite_ftc.sim.trace import Chunk, TraceLayout


@contextmanager
def open_run(
    path: Path, scenario: str | None = None, namespace: str | None = None
) -> Iterator["RecordedRun"]:
    """`scenario` is a name or path to use in place of the bag's. `namespace` picks one of several runs."""
    with Bag(path) as bag:
        yield RecordedRun(bag, scenario, namespace)


class Tracer:
    """Makes a trace with the columns of the signals that it is first given."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._layout: TraceLayout | None = None

    def chunk(self, signals: Mapping[str, NDArray[Any]]) -> Chunk:
        """Of the steps that all these signals have."""
        self._layout = self._layout or TraceLayout(self._scenario, tuple(SIGNALS.keys() - signals.keys()))
        count = min(map(len, signals.values()))
        return self._layout.chunk({name: rows[:count] for name, rows in signals.items()})


class RecordedRun:
    """Read `steps`, `trace_chunks` or `outcome`, once. `notes` is complete after that."""

    def __init__(self, bag: Bag, scenario: str | None, namespace: str | None) -> None:
        self.bag = bag
        self.namespace = _namespace(bag, namespace)
        # In a bag of one run, a remapped topic may be anywhere.
        self._is_alone = len(_of_type(bag, type_name(SIGNALS["measurement"]))) == 1
        self.topics = _signal_topics(bag, self.namespace, self._is_alone)
        self._unreadable_changes: list[str] = []
        #: Set if the recorded scheme cannot be loaded, like a colleague's controller. `open_loop` stands in.
        self.scheme_error: InputError | None = None
        self.scenario = load_scenario(scenario) if scenario else self._own_scenario()
        self.steps = StepReader(bag, self.topics, self.scenario)
        self._recomputed: list[str] = []

    @property
    def notes(self) -> list[str]:
        """Sentences on damage, and on whatever else is irregular."""
        notes = [*self.bag.damage, *(stream.counts.sentence() for stream in self.steps.streams.values())]
        for signal, stream in self.steps.streams.items():
            if absent := sorted(stream.decoder.absent):
                notes.append(f"The bag is of another release: its {signal} lacks {', '.join(absent)}.")
        notes += self._unreadable_changes[:1]
        if self.scheme_error:
            notes.append(f"The recorded scheme is shown as open_loop: {self.scheme_error}")
        if self._recomputed:
            notes.append(
                f"The bag has no {', '.join(self._recomputed)}: computed again from the measurements."
            )
        return list(filter(None, notes))

    def trace_chunks(self) -> Iterator[Chunk]:
        """The trace as it was recorded. Estimates and commands that the bag lacks are computed again."""
        software, trace = None, Tracer(self.scenario)
        for steps in self.steps:
            self._recomputed = [name for name in OUTPUTS if name not in steps.signals]
            if not self._recomputed:
                yield trace.chunk(steps.signals)
                continue
            if self.scheme_error and "command" in self._recomputed:
                raise self.scheme_error
            if software is None:
                software = FlightSoftware(self.scenario)
                software.schedule_gains([] if self.scheme_error else self.gain_changes)
            for outputs in software.run(steps.signals["measurement"]):
                yield trace.chunk(outputs | steps.signals)

    def outcome(self) -> Outcome:
        tally = Tally(self.scenario)
        for chunk in self.trace_chunks():
            tally.add(chunk)
        return self.outcome_of(tally)

    def outcome_of(self, tally: Tally) -> Outcome:
        """The run's outcome, from a tally of its whole trace."""
        ending = self.ending
        tally.sections |= ending.get("sections", {})
        if self.gain_changes:
            tally.sections["gain_changes"] = summary_rows(self.gain_changes)
        tally.sections["warnings"] = [*tally.sections.get("warnings", ()), *self.notes]
        if self.bag.damage and "status" not in ending:
            return tally.outcome(
                "bag", "incomplete", "the bag is damaged; these figures are of its readable steps"
            )
        return tally.outcome("bag", ending.get("status", "completed"), ending.get("reason"))

    @cached_property
    def ending(self) -> dict[str, Any]:
        """What the recorder stored last, if it could: `status`, `reason`, `version` and `sections`."""
        with suppress(ValueError, RecursionError):
            ending = json.loads(self._text(RUN_TOPIC) or "{}")
            if isinstance(ending, dict) and isinstance(ending.get("sections"), dict):
                return ending
        return {}

    @cached_property
    def gain_changes(self) -> list[GainChange]:
        """Those made in flight, in order. `scenario` has the gains at the start."""
        changes = []
        for text in self._texts(GAIN_CHANGES):
            try:
                changes.append(parse_change(text))
            except InputError as error:
                self._unreadable_changes.append(f"The bag is spoiled: {error}.")
        return sorted(changes, key=lambda change: change.time_ns)

    def _text(self, name: str) -> str | None:
        return next(self._texts(name), None)

    def _texts(self, name: str) -> Iterator[str]:
        named = [topic for topic in _of_type(self.bag, STRING) if topic.name.endswith(f"/{name}")]
        own = [topic for topic in named if topic.name == f"{self.namespace}/{name}"]
        if found := own or (named if self._is_alone and len(named) == 1 else []):
            decode = decoder(STRING, "")
            for _, _, message in self.bag.messages([found[0].name]):
                with suppress(InputError):
                    yield str(decode(message).data)

    def _own_scenario(self) -> Scenario:
        if text := self._text(SCENARIO):
            source = f"{self.bag.path} (its scenario)"
            try:
                return parse_scenario(text, source)
            except InputError as error:
                self.scheme_error = error
                return parse_scenario(text, source, {"scheme": {"name": "open_loop"}})
        folder = self.bag.path if self.bag.path.is_dir() else self.bag.path.parent
        if (beside := folder.resolve().parent / SCENARIO_FILE).is_file():
            return load_scenario(beside)
        missing = f"{self.bag.path}: the bag has no scenario on {self.namespace}/{SCENARIO}."
        advice = f"Give `replay` one with --scenario, or put {SCENARIO_FILE} beside the bag's folder."
        raise InputError(" ".join([missing, advice, *self.bag.damage]))


def _namespace(bag: Bag, wanted: str | None) -> str:
    measurement = type_name(SIGNALS["measurement"])
    found = sorted(
        {name.rpartition("/")[0] for name, topic in bag.topics.items() if topic.type == measurement}
    )
    if not found:
        raise InputError(
            f"{bag.path}: no topic has the type {measurement}. To diagnose other telemetry, "
            f"give `replay` a --mapping of its topics: {', '.join(sorted(bag.topics))}"
        )
    choices = [name or "/" for name in found]
    if wanted is None:
        if len(found) > 1:
            raise InputError(
                f"{bag.path}: it holds several runs. Pick one with --namespace: {', '.join(choices)}"
            )
        return found[0]
    if (namespace := f"/{wanted.strip('/')}") not in choices:
        raise InputError(f"--namespace {wanted}: it has no measurements.{did_you_mean(namespace, choices)}")
    return namespace.rstrip("/")


def _of_type(bag: Bag, message_type: str) -> list[Topic]:
    return [topic for topic in bag.topics.values() if topic.type == message_type]


def _signal_topics(bag: Bag, namespace: str, is_alone: bool) -> dict[str, Topic]:
    """Each signal's topic: the one of its name, or else the only one of its type, nearby if possible."""
    topics = {}
    for signal, record in SIGNALS.items():
        anywhere = _of_type(bag, type_name(record))
        candidates = [topic for topic in anywhere if topic.name.rpartition("/")[0] == namespace]
        candidates = candidates or (anywhere if is_alone and len(anywhere) == 1 else [])
        candidates = [topic for topic in candidates if topic.name == f"{namespace}/{signal}"] or candidates
        if len(candidates) > 1:
            names = ", ".join(topic.name for topic in candidates)
            raise InputError(f"{bag.path}: several topics could be the {signal}: {names}")
        if candidates:
            topics[signal] = candidates[0]
    return topics

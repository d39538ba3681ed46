"""Records a run as a rosbag2 folder."""

import json
import queue
import threading
import time
import warnings
from collections import deque
from collections.abc import Mapping
from pathlib import Path
from textwrap import indent
from types import TracebackType
from typing import Any

from numpy.typing import NDArray

from satellite_ftc import __version__
from satellite_ftc.core.errors import RunError
from satellite_ftc.core.interrupts import uninterrupted
from satellite_ftc.files.yaml_files import dump_yaml
from satellite_ftc.recording import metadata
from satellite_ftc.recording.definitions import STRING, describe_for_bags, encode_string
from satellite_ftc.recording.frames import Frames
from satellite_ftc.recording.mcap_writer import McapWriter
from satellite_ftc.recording.robot_state import RobotState
from satellite_ftc.recording.topics import DESCRIPTION, NAMESPACE, SCENARIO, in_namespace
from satellite_ftc.recording.urdf import urdf_of
from satellite_ftc.recording.wire import Codec, type_name
from satellite_ftc.report.output_folder import write_whole
from satellite_ftc.report.run.folder import ending_of, json_ready
from satellite_ftc.scenario.loading import dump_scenario
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.loop import SIGNALS

FLUSH_S = 0.25
# About 1 MB before compression: what a damaged spot costs, and what a viewer reads to seek.
_CHUNK_STEPS = 512
_CHUNK_MESSAGES = 4096
_FILE_NAME = "bag_0.mcap"

Signals = Mapping[str, NDArray[Any]]


class BagWriter:
    """Within `with`, give it messages. They are on disk `FLUSH_S` later, even if the run then hangs.

    A thread does the writing. If the disk is slower than the run, the run waits; if it is full, the next
    call raises RunError. On exit the bag gets `sections` of the summary, and how the run ended.

    With `wall_time`, messages are logged by the wall clock, and the bag starts at the first of them.
    `description_topic` is for a `robot_description` that has been remapped.
    """

    def __init__(
        self,
        path: Path,
        scenario: Scenario,
        sections: Mapping[str, Any] | None = None,
        *,
        namespace: str = NAMESPACE,
        wall_time: bool = False,
        description_topic: str = DESCRIPTION,
    ) -> None:
        self.path = path
        self._scenario, self._namespace, self._wall_time = scenario, namespace, wall_time
        self._sections = {} if sections is None else sections
        self._frames = Frames(namespace)
        self._codecs = {
            name: Codec(each, len(scenario.wheels), self._frames) for name, each in SIGNALS.items()
        }
        self._robot: RobotState | None = None
        self._opening = {
            SCENARIO: dump_scenario(scenario),
            description_topic: urdf_of(scenario, self._frames),
        }
        self._channels: dict[tuple[str, str], int] = {}
        self._messages: deque[tuple[str, str, int, bytes]] = deque()
        # An empty mapping only wakes the thread, and None ends it.
        self._jobs: queue.Queue[Signals | None] = queue.Queue(maxsize=1)
        self._thread = threading.Thread(target=self._work, name="bag writer", daemon=True)
        self._failure: Exception | None = None

    def __enter__(self) -> "BagWriter":
        try:
            self.path.mkdir(parents=True)
            self._file = McapWriter(self.path / _FILE_NAME)
        except OSError as error:
            raise self._cannot_write(error) from None
        try:
            self._file.start()
            if not self._wall_time:
                self._open_at(0)
        except OSError as error:
            self._file.close()
            raise self._cannot_write(error) from None
        self._thread.start()
        return self

    def write(self, topic: str, message_type: str, time_ns: int, message: bytes) -> None:
        """One message in CDR, of this package or of a standard type."""
        self._check()
        self._messages.append((topic, message_type, time_ns, message))
        if len(self._messages) >= _CHUNK_MESSAGES:
            self._jobs.put({})

    def add_signals(self, signals: Signals) -> None:
        """An array of records for each signal, all for the same steps. Do not change them afterwards."""
        self._check()
        self._jobs.put(signals)

    def __exit__(self, _type: object, failure: BaseException | None, _trace: TracebackType | None) -> None:
        with uninterrupted():
            self._jobs.put(None)
            self._thread.join()
            try:
                if self._failure is None:
                    self._finish(failure)
            except OSError as error:
                self._failure = self._cannot_write(error)
            finally:
                self._file.close()
        if failure is None:
            self._check()
        elif self._failure not in (None, failure):
            warnings.warn(str(self._failure), stacklevel=2)

    def _check(self) -> None:
        if self._failure is not None:
            raise self._failure

    def _cannot_write(self, error: OSError) -> RunError:
        return RunError(
            f"cannot write the bag {self.path}: {error.strerror}. "
            "`satellite-ftc replay` and `report` read what was saved."
        )

    def _work(self) -> None:
        job: Signals | None = {}
        due = time.monotonic() + FLUSH_S
        while job is not None:
            try:
                job = self._jobs.get(timeout=max(0.0, due - time.monotonic()))
            except queue.Empty:
                job = {}
            due = time.monotonic() + FLUSH_S
            # After a failure the jobs are still taken, so that the run never waits for this thread.
            try:
                if self._failure is None:
                    self._store_messages()
                    self._store_signals(job or {})
            except Exception as error:
                self._failure = self._cannot_write(error) if isinstance(error, OSError) else error

    def _store_messages(self) -> None:
        taken = [self._messages.popleft() for _ in range(len(self._messages))]
        if taken:
            self._open_at(taken[0][2])
            self._file.add_messages(
                [(self._channel(topic, kind), ns, data) for topic, kind, ns, data in taken]
            )

    def _store_signals(self, signals: Signals) -> None:
        """On the same topics as the nodes publish."""
        for first in range(0, max(map(len, signals.values()), default=0), _CHUNK_STEPS):
            robot = self._robot = self._robot or RobotState(self._scenario, self._frames, signals)
            steps = {name: signals[name][first : first + _CHUNK_STEPS] for name in SIGNALS if name in signals}
            types = robot.topics | {name: type_name(SIGNALS[name]) for name in steps}
            messages = {name: self._codecs[name].encode_rows(rows) for name, rows in steps.items()}
            messages |= robot.messages(steps, robot.topics)
            times_ns = steps["measurement"]["time_ns"]
            self._file.add_steps(
                {
                    self._channel(in_namespace(self._namespace, topic), types[topic]): (times_ns, rows)
                    for topic, rows in messages.items()
                }
            )

    def _open_at(self, time_ns: int) -> None:
        """Writes what a bag starts with, once."""
        opening, self._opening = self._opening, {}
        if opening:
            self._write_texts(opening, time_ns)

    def _write_texts(self, texts: Mapping[str, str], time_ns: int) -> None:
        channels = {name: self._channel(in_namespace(self._namespace, name), STRING) for name in texts}
        self._file.add_messages([(channels[name], time_ns, encode_string(texts[name])) for name in texts])

    def _channel(self, topic: str, message_type: str) -> int:
        if (topic, message_type) not in self._channels:
            definition, type_hash = describe_for_bags(message_type)
            extras = {"offered_qos_profiles": metadata.offered_qos(topic), "topic_type_hash": type_hash}
            self._channels[topic, message_type] = self._file.add_channel(
                topic, message_type, definition, extras
            )
        return self._channels[topic, message_type]

    def _finish(self, failure: BaseException | None) -> None:
        self._open_at(time.time_ns())
        status, reason = ending_of(failure)
        run = {"format": metadata.RUN_FORMAT, "version": __version__, "status": status, "reason": reason}
        run |= {"sections": json_ready(dict(self._sections))}
        self._write_texts({metadata.RUN_TOPIC: json.dumps(run)}, self._file.end_ns)
        topics = [(*key, self._file.counts[channel]) for key, channel in self._channels.items()]
        information = metadata.bag_information(_FILE_NAME, self._file.start_ns, self._file.end_ns, topics)
        text = dump_yaml(information)
        # With a copy inside, the file also opens without its folder.
        self._file.finish("rosbag2", {"serialized_metadata": text})
        write_whole(self.path / metadata.METADATA_FILE, f"{metadata.METADATA_ROOT}:\n{indent(text, '  ')}")

"""The node that turns the topics into a run folder, a live view and a bag.

It also holds the loop to its own pace, so that nothing is lost however fast the others run.
"""

import contextlib
import time
from pathlib import Path
from typing import ClassVar

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from numpy.typing import NDArray
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.topics import (
    CLOCK,
    DIAGNOSTICS,
    NAMESPACE,
    SCENARIO,
    STEP_LIMIT,
    VIEWS,
    time_message,
)
from satellite_ftc.recording.wire import stamp_of, type_name
from satellite_ftc.recording.writer import BagWriter
from satellite_ftc.report.run.folder import BAG_FOLDER, RunFolder
from satellite_ftc.report.run.live import LiveView
from satellite_ftc.report.run.terminal import print_summary
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.flight_node import LATCHED_QOS, FlightNode
from satellite_ftc.ros.nodes.joiner import BACKLOG, StepJoiner
from satellite_ftc.ros.nodes.parameters import Setting
from satellite_ftc.ros.nodes.startup import Startup, notify
from satellite_ftc.scenario.loading import dump_scenario
from satellite_ftc.sim.loop import SIGNALS
from satellite_ftc.sim.trace import TraceLayout

FLUSH_PERIOD_S = 0.2
STALL_NOTICE_S = 5.0
# The loop may run this far ahead, so that a slow disk does not hold up real wheels.
LEAD_S = 3.0
_FEWEST_LEAD_STEPS = 32


class Recorder(FlightNode):
    SETTINGS: ClassVar[dict[str, Setting]] = FlightNode.SETTINGS | {
        "out": Setting("", "Folder for the results; a new one under runs/ if empty."),
        "overwrite": Setting(False, "Replace earlier results in that folder."),
        "record": Setting(False, "Also write a rosbag2 folder."),
        "host": Setting("run", "What the summary names as the run's host."),
        "signals": Setting(tuple(SIGNALS), "The topics that make up a step."),
        "foreign_signals": Setting((), "Those of them that a node of the user's publishes."),
    }

    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        scenario, signals = self.scenario, self.settings["signals"]
        if "measurement" not in signals or not set(signals) <= set(SIGNALS):
            raise InputError(f"parameter signals: expected measurement and others of {', '.join(SIGNALS)}")
        self._layout = TraceLayout(scenario, tuple(set(SIGNALS) - set(signals)))
        self._views = [(view, view.layout(len(scenario.wheels))) for view in VIEWS if view.signal in signals]
        self._joiner = StepJoiner(signals)
        self._unflushed: list[dict[str, bytes]] = []
        self._steps = 0
        self._stopping = False
        self._flushed_at = self._progress_at = time.monotonic()
        lead_steps = max(_FEWEST_LEAD_STEPS, round(LEAD_S * scenario.control_rate_hz))
        self._lead_ns = min(lead_steps, BACKLOG // 2) * scenario.step_ns
        self._limit_ns = 0
        self._startup: Startup | None = Startup(self)
        self._limit = self.create_publisher(Clock, STEP_LIMIT, LATCHED_QOS)
        self.create_publisher(String, SCENARIO, LATCHED_QOS).publish(String(data=dump_scenario(scenario)))
        for signal in signals:
            self.listen(signal, self._receive)
        self._open_outputs()

    def _open_outputs(self) -> None:
        out = Path(self.settings["out"]) if self.settings["out"] else None
        self.folder = RunFolder(self.scenario, out, self.settings["overwrite"], self.settings["host"])
        self._bag: BagWriter | None = None
        with contextlib.ExitStack() as outputs:
            outputs.callback(print_summary, self.folder)
            outputs.enter_context(self.folder)
            if self.settings["record"]:
                bag = BagWriter(self.folder.path / BAG_FOLDER, self.scenario, self.folder.sections)
                self._bag = outputs.enter_context(bag)
                keep = self.guarded(self._keep_diagnostics)
                self.create_subscription(DiagnosticArray, DIAGNOSTICS, lambda m: keep(m), 100, raw=True)
            self.view = outputs.enter_context(LiveView(self.scenario))
            self._outputs = outputs.pop_all()

    def _keep_diagnostics(self, message: bytes) -> None:
        if self._bag:
            self._bag.write(DIAGNOSTICS, "diagnostic_msgs/msg/DiagnosticArray", self.time_ns, message)

    def _receive(self, signal: str, message: bytes) -> None:
        if self._bag:
            self._bag.write(f"{NAMESPACE}/{signal}", type_name(SIGNALS[signal]), stamp_of(message), message)
        complete = self._joiner.add(signal, message)
        if complete is None or self.finished or (self._steps and complete[0] <= self.time_ns):
            return
        self.time_ns, step = complete
        self._unflushed.append(step)
        self._steps += 1
        self.finished = self.time_ns >= (self.scenario.step_count - 1) * self.scenario.step_ns
        if self._limit_ns - self.time_ns <= 0.75 * self._lead_ns:
            self._raise_limit()

    def _raise_limit(self) -> None:
        if not self._stopping:
            self._limit_ns = self.time_ns + self._lead_ns
            self._limit.publish(time_message(self._limit_ns))

    def tick(self) -> None:
        now = time.monotonic()
        if self._startup:
            if self._startup.is_over():
                self._startup, self._progress_at = None, now
                self._raise_limit()
        elif now - self._progress_at > STALL_NOTICE_S + 2 * self.scenario.step_ns / NS_PER_S:
            self._progress_at = float("inf")
            awaited = self._joiner.awaited()[0]
            notify(f"At t = {self.time_ns / NS_PER_S:g} s the loop is paused, or waiting for {awaited}.")
        if self._unflushed and now - self._flushed_at >= FLUSH_PERIOD_S:
            self._flushed_at = self._progress_at = now
            self._flush()

    def _flush(self) -> None:
        steps, self._unflushed = self._unflushed, []
        signals = {
            name: self.codecs[name].decode_rows([step[name] for step in steps])
            for name in self._joiner.signals
        }
        self.add_signals(signals)

    def add_signals(self, signals: dict[str, NDArray[np.void]]) -> None:
        """Some complete steps, as an array of records for each signal."""
        chunk = self._layout.chunk(signals)
        self.folder.add(chunk)
        self.view.add(chunk)
        if self._bag:
            times = signals["measurement"]["time_ns"].tolist()
            for time_ns in times:
                self._bag.write(CLOCK, "rosgraph_msgs/msg/Clock", time_ns, time_message(time_ns))
            for view, layout in self._views:
                for time_ns, message in zip(times, layout.encode_rows(signals[view.signal])):
                    self._bag.write(f"{NAMESPACE}/{view.topic}", view.type, time_ns, message.tobytes())

    def stop(self) -> None:
        """Keeps listening, as the last steps may still be on their way."""
        self._stopping = True

    def close(self, error: BaseException | None) -> None:
        with self._outputs:
            for summary in self.roster.summaries().values() if self.roster else ():
                for key, value in summary.items():
                    earlier = self.folder.sections.get(key)
                    self.folder.sections[key] = earlier + value if isinstance(earlier, list) else value
            if self._joiner.incomplete_steps:
                note = f"{self._joiner.incomplete_steps} steps lacked a message, and are not in the trace."
                self.folder.sections.setdefault("warnings", []).append(note)
            if self._unflushed:
                try:
                    self._flush()
                except (InputError, RunError) as late:
                    error = error or late
            if error:
                raise error

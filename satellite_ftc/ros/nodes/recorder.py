"""The node that turns the topics into a run folder, live views and a bag.

It also holds the loop to its own pace, so that nothing is lost however fast the others run.
"""

import contextlib
import time
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from numpy.typing import NDArray
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.definitions import STRING
from satellite_ftc.recording.gain_changes import parse_change, summary_rows
from satellite_ftc.recording.topics import (
    DESCRIPTION,
    DIAGNOSTICS,
    GAIN_CHANGES,
    SCENARIO,
    STEP_LIMIT,
    time_message,
)
from satellite_ftc.recording.wire import frame_of, stamp_of
from satellite_ftc.recording.writer import BagWriter
from satellite_ftc.report.run.folder import BAG_FOLDER, RunFolder, ending_of
from satellite_ftc.report.run.live import LiveView
from satellite_ftc.report.run.terminal import print_summary
from satellite_ftc.report.run.timeline import describe_event
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.bag_feed import BagFeed
from satellite_ftc.ros.nodes.flight_node import DIAGNOSTIC_PREFIX, HISTORY_QOS, LATCHED_QOS, FlightNode
from satellite_ftc.ros.nodes.inbox import Inbox, describe_refusal, merged_refusals
from satellite_ftc.ros.nodes.joiner import BACKLOG
from satellite_ftc.ros.nodes.live_page import LivePage
from satellite_ftc.ros.nodes.parameters import Setting
from satellite_ftc.ros.nodes.robot_publisher import RobotPublisher
from satellite_ftc.ros.nodes.startup import Startup
from satellite_ftc.ros.nodes.wall_clock import WallClock
from satellite_ftc.scenario.loading import dump_scenario
from satellite_ftc.sim.alarms import Event
from satellite_ftc.sim.loop import SIGNALS
from satellite_ftc.sim.trace import TraceLayout

FLUSH_PERIOD_S = 0.2
STALL_NOTICE_S = 5.0
# The loop may run this far ahead, so that a slow disk does not hold up real wheels.
LEAD_S = 3.0
_FEWEST_LEAD_STEPS = 32


class Recorder(FlightNode):
    SETTINGS: ClassVar[dict[str, Setting]] = FlightNode.SETTINGS | {
        "out": Setting("", "Folder for the results; a new one under runs/ if empty.", for_users=True),
        "overwrite": Setting(False, "Replace earlier results in that folder.", for_users=True),
        "record": Setting(False, "Also write a rosbag2 folder.", for_users=True),
        "view": Setting(False, "Serve the live page.", for_users=True),
        "wall_time": Setting(False, "Log the bag by the wall clock, and sum that up.", for_users=True),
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
        self._unflushed: list[dict[str, bytes]] = []
        # The time at which to log each of the latest steps, until /tf has had them.
        self._unshown_ns: list[int] = []
        self._steps = 0
        self._stopping = False
        self._flushed_at = self._progress_at = time.monotonic()
        lead_steps = min(max(_FEWEST_LEAD_STEPS, round(LEAD_S * scenario.control_rate_hz)), BACKLOG // 2)
        self._lead_ns, self._limit_ns = lead_steps * scenario.step_ns, -1
        self._last_ns = (scenario.step_count - 1) * scenario.step_ns
        self._wall_clock = WallClock() if self.settings["wall_time"] else None
        self._startup: Startup | None = Startup(self)
        self._limit = self.create_publisher(Clock, STEP_LIMIT, LATCHED_QOS)
        self.create_publisher(String, SCENARIO, LATCHED_QOS).publish(String(data=dump_scenario(scenario)))
        self._robot = RobotPublisher(self, signals)
        if self._wall_clock:
            self.sent_at["measurement"] = {}
        self._inbox = Inbox(self, signals, self._add_step, lead_steps + 1)
        self.subscribe(String, GAIN_CHANGES, self._add_gain_change, HISTORY_QOS)
        self._open_outputs()
        if self._bag or roster is None:
            self.subscribe(DiagnosticArray, DIAGNOSTICS, self._add_diagnostics, 100)

    def _open_outputs(self) -> None:
        out = Path(self.settings["out"]) if self.settings["out"] else None
        self.folder = RunFolder(self.scenario, out, self.settings["overwrite"], self.settings["host"])
        self._bag: BagFeed | None = None
        with contextlib.ExitStack() as outputs:
            outputs.callback(print_summary, self.folder)
            self.page = outputs.enter_context(LivePage(self)) if self.settings["view"] else None
            outputs.enter_context(self.folder)
            if self.settings["record"]:
                bag = BagWriter(
                    self.folder.path / BAG_FOLDER,
                    self.scenario,
                    self.folder.sections,
                    namespace=self.get_namespace(),
                    wall_time=self.settings["wall_time"],
                    description_topic=self.resolve_topic_name(DESCRIPTION),
                )
                self._bag = BagFeed(self, outputs.enter_context(bag), self.settings["wall_time"])
            self.view = outputs.enter_context(LiveView(self.scenario))
            self.view.listeners += [self._log_event, *([self.page.flight.add_event] if self.page else [])]
            self._outputs = outputs.pop_all()

    def _log_event(self, event: Event, is_alarm: bool) -> None:
        text = f"t = {event['time_s']:g} s  {'ALARM ' * is_alarm}{describe_event(event)}"
        is_grave = event["kind"] == "three_axis_control_lost"
        self.log(text, "error" if is_grave else "warn" if is_alarm else "info")

    def _add_diagnostics(self, message: bytes) -> None:
        is_of_a_run = DIAGNOSTIC_PREFIX.encode() in message
        if is_of_a_run and frame_of(message) != self.frames.body.encode():
            return  # Another satellite's.
        if is_of_a_run and self.roster is None:
            self._require_same_scenario(deserialize_message(message, DiagnosticArray).status[0])
        if self._bag:
            self._bag.add_message(DIAGNOSTICS, "diagnostic_msgs/msg/DiagnosticArray", message)

    def _require_same_scenario(self, status: Any) -> None:
        """Nodes that were started one by one may each have been given another."""
        if any(pair.key == "scenario" and pair.value != self.scenario_digest for pair in status.values):
            raise InputError(
                f"the node {status.name.removeprefix(DIAGNOSTIC_PREFIX)} has another scenario than the "
                "recorder, so the results would not say what flew. Give all the same parameters."
            )

    def _add_gain_change(self, message: bytes) -> None:
        try:
            change = parse_change(deserialize_message(message, String).data)
        except InputError as error:
            self.announce(str(error), "warn")
            return
        rows = summary_rows([change])
        self.folder.sections.setdefault("gain_changes", []).extend(rows)
        if self._bag:
            self._bag.add_message(GAIN_CHANGES, STRING, message)
        if self.page:
            self.page.flight.add_gain_changes(rows)

    def _add_step(self, time_ns: int, step: dict[str, bytes]) -> None:
        if self.finished or (self._steps and time_ns <= self.time_ns):
            return
        self.time_ns, log_ns = time_ns, self._log_time(time_ns)
        self._unflushed.append(step)
        self._unshown_ns.append(log_ns)
        self._steps += 1
        if self._bag:
            self._bag.add_step(time_ns, log_ns, step)
        self.finished = time_ns >= self._last_ns
        if self._limit_ns - time_ns <= 0.75 * self._lead_ns:
            self._raise_limit()

    def _log_time(self, time_ns: int) -> int:
        if self._wall_clock is None:
            return time_ns
        return self._wall_clock.note(time_ns, self.sent_at["measurement"].pop(time_ns, 0) or time.time_ns())

    def _raise_limit(self) -> None:
        limit_ns = min(self.time_ns + self._lead_ns, self._last_ns)
        if not self._stopping and limit_ns > self._limit_ns:
            self._limit_ns = limit_ns
            self._limit.publish(time_message(limit_ns))

    def tick(self) -> None:
        now = time.monotonic()
        if self.page:
            self.page.tick()
        if self._startup:
            if self._startup.is_over():
                self._startup, self._progress_at = None, now
                self._raise_limit()
        elif now - self._progress_at > STALL_NOTICE_S + 2 * self.scenario.step_ns / NS_PER_S:
            self._progress_at = float("inf")
            time_s, awaited = self.time_ns / NS_PER_S, self._inbox.joiner.awaited()[0]
            refusals = f" {describe_refusal(self.refused[awaited])}" if awaited in self.refused else ""
            self.announce(f"At t = {time_s:g} s the loop is paused, or waiting for {awaited}.{refusals}")
        if self._unflushed and now - self._flushed_at >= FLUSH_PERIOD_S:
            self._flushed_at = self._progress_at = now
            self._flush()
        elif self._unshown_ns and self._robot.watched():
            self._show()

    def _show(self) -> None:
        log_times_ns, self._unshown_ns = self._unshown_ns, []
        if log_times_ns:
            self._robot.show(self._unflushed[-len(log_times_ns) :], log_times_ns, self._bag)

    def _flush(self) -> None:
        self._show()
        steps, self._unflushed = self._unflushed, []
        signals = {
            name: self.codecs[name].decode_rows([step[name] for step in steps])
            for name in self._inbox.joiner.signals
        }
        self.add_signals(signals)

    def add_signals(self, signals: dict[str, NDArray[np.void]]) -> None:
        """Some complete steps, as an array of records for each signal."""
        chunk = self._layout.chunk(signals)
        self.folder.add(chunk)
        self.view.add(chunk)
        if self.page:
            self.page.flight.add(chunk)

    def stop(self) -> None:
        """Keeps listening, as the last steps may still be on their way."""
        self._stopping = True

    def close(self, error: BaseException | None) -> None:
        with self._outputs:
            self._gather_sections()
            try:
                if self._unflushed:
                    self._flush()
                self._keep_unfinished_step()
            except (InputError, RunError) as late:
                error = error or late
            # Only now, since an unfinished step may be the bag's last.
            self.folder.sections.update(self._wall_clock.summary() if self._wall_clock else {})
            status, reason = ending_of(error)
            ending = f"The run ended at t = {self.time_ns / NS_PER_S:g} s: {reason or status}"
            self.log(ending, "error" if status == "failed" else "info")
            if self.page:
                self.page.flight.status = ending
            if error:
                raise error

    def _keep_unfinished_step(self) -> None:
        """With its measurement, a replay can show why a node failed at it."""
        step = self._inbox.joiner.unfinished()
        if self._bag and "measurement" in step and not self.finished:
            time_ns = stamp_of(step["measurement"])
            self._bag.add_step(time_ns, self._log_time(time_ns), step)

    def _gather_sections(self) -> None:
        sections = self.folder.sections
        for summary in self.roster.summaries().values() if self.roster else [self.sections()]:
            for key, value in summary.items():
                earlier = sections.get(key)
                sections[key] = earlier + value if isinstance(earlier, list) else value
        notes = []
        if foreign := [*self.settings["foreign_signals"]]:
            sections["foreign_signals"] = foreign
            notes.append(f"A node of yours gave {', '.join(foreign)}, in place of the scenario's own.")
        if "refused_messages" in sections:
            sections["refused_messages"] = merged_refusals(sections["refused_messages"])
            notes += map(describe_refusal, sections["refused_messages"])
        if lacking := self._inbox.joiner.incomplete_steps:
            notes.append(f"{lacking} steps lacked a message, and are not in the trace.")
        if notes:
            sections["warnings"] = [*sections.get("warnings", ()), *notes]

"""The thin adapter from messages to stages, which all six nodes are."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.core.interrupts import signals_interrupt
from satellite_ftc.core.stage import PythonPart
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.topics import JOINT_STATES, VIEWS
from satellite_ftc.recording.wire import Layout
from satellite_ftc.ros.graph.description import stage_signals, stages_of
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.flight_node import FlightNode, diagnostic
from satellite_ftc.ros.nodes.inbox import Inbox
from satellite_ftc.ros.nodes.parameters import Setting
from satellite_ftc.sim.loop import LOOP, SIGNALS

# Left empty by a node of the user's, these would read as wheels that are lost or were never commanded.
_NEEDED = {
    "truth": ("applied_nm", "wheel_available", "wheel_speed_valid"),
    "measurement": ("applied_nm", "wheel_available"),
    "wheel_feedback": ("applied_nm", "available"),
}
# A stamp this far back is a bag that starts again, and not a late message.
RESTART_NS = NS_PER_S


class StageNode(FlightNode):
    """Steps its stages whenever every input has arrived for one stamp."""

    SETTINGS: ClassVar[dict[str, Setting]] = FlightNode.SETTINGS | {
        "stages": Setting((), "The node's stages to run; all if empty."),
    }

    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        chosen = self.settings["stages"] or stages_of(name)
        if not set(chosen) <= set(stages_of(name)):
            raise InputError(f"parameter stages: {name} has only {', '.join(stages_of(name))}")
        self._loop = [stage for stage in LOOP if stage.name in chosen]
        inputs, outputs = stage_signals(chosen)
        self.signals: dict[str, Record] = {signal: SIGNALS[signal].new() for signal in inputs}
        self.steps = 0
        self._late_steps = 0
        self._build_stages()
        for signal in outputs:
            self.advertise(signal)
        wheel_count = len(self.scenario.wheels)
        self._views = [
            (view.signal, view.layout(wheel_count), self.create_publisher(PoseStamped, view.topic, 100))
            for view in VIEWS
            if view.signal in outputs and view.topic != JOINT_STATES
        ]
        self._watched_views: list[tuple[str, Layout, Any]] = self._views
        self._joiner = Inbox(self, inputs, self.inputs_arrived).joiner

    def _build_stages(self) -> None:
        self.stages = {entry.name: entry.build(self.scenario) for entry in self._loop}
        for entry in self._loop:
            self.stages[entry.name].compile()
            self.signals[entry.output] = self.stages[entry.name].output
        # The host holds signals back during a step, but a user's Python may never return.
        in_python = any(
            isinstance(part, PythonPart) for stage in self.stages.values() for part in stage.parts
        )
        self.only_takes_turns = not in_python  # It may also have threads of its own.
        self._steps: list[tuple[str, Callable[[], Record]]] = []
        for entry in self._loop:
            step = partial(self.stages[entry.name].step, *[self.signals[name] for name in entry.inputs])
            self._steps.append((entry.output, signals_interrupt()(step) if in_python else step))

    def inputs_arrived(self, time_ns: int, inputs: dict[str, bytes]) -> None:
        if self.steps and time_ns <= self.time_ns:
            if self.time_ns - time_ns < max(RESTART_NS, 2 * self.scenario.step_ns):
                self._late_steps += 1
                return
            self.log("Time went back, so the node starts afresh.")
            self._build_stages()
        self.step(time_ns, inputs)

    def step(self, time_ns: int, inputs: dict[str, bytes]) -> None:
        self.time_ns = time_ns
        try:
            for signal, message in inputs.items():
                self.codecs[signal].decode(message, self.signals[signal])
                if self.codecs[signal].empty_fields and self.steps:
                    self._require_wheel_fields(signal)
            for signal, step in self._steps:
                self.send(signal, step())
        except RunError as error:
            raise RunError(f"at t = {time_ns / NS_PER_S:g} s, {error}") from error
        self.steps += 1
        for signal, layout, publisher in self._watched_views:
            publisher.publish(layout.encode(self.signals[signal]))

    def _require_wheel_fields(self, signal: str) -> None:
        lacking = [name for name in _NEEDED.get(signal, ()) if name in self.codecs[signal].empty_fields]
        if "wheel_speed_valid" in lacking and not self.scenario.sensors.tachometer:
            lacking.remove("wheel_speed_valid")
        if lacking:
            raise InputError(
                f"{self.resolve_topic_name(signal)}: a message leaves {', '.join(lacking)} empty. "
                "Give a value for each wheel: the last step's command, and true for a wheel that works."
            )

    def tick(self) -> None:
        super().tick()
        if self.steps:
            self._watched_views = [view for view in self._views if view[2].get_subscription_count()]

    def diagnose(self) -> list[DiagnosticStatus]:
        lost = {"incomplete_steps": self._joiner.incomplete_steps, "late_or_repeated_steps": self._late_steps}
        level, message = DiagnosticStatus.OK, "running" if self.steps else "waiting for the first step"
        if any(lost.values()):
            level, message = DiagnosticStatus.WARN, "some steps were skipped"
        return [diagnostic(self.get_name(), level, message, {"steps": self.steps, **lost})]

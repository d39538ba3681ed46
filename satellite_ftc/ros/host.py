"""Spins some of a run's nodes in this process, and ends them in order whatever happens."""

import contextlib
import gc
import pkgutil
import time
import traceback
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from satellite_ftc.core.affinity import keep_to, wake_without_preempting
from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.core.interrupts import interruption_reason, signals_interrupt, uninterrupted
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.ros.graph.description import LOOP_NODES, RECORDER, node_class_of
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.flight_node import FlightNode

TICK_S = 0.05
# How long the recorder waits for the other nodes' last messages and summaries, after a failure and otherwise.
ABORT_TIMEOUT_S = 1.5
FINISH_TIMEOUT_S = 30.0


def _fastest_executor() -> Any:
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor()
    return EventsExecutor()


def _explained(error: BaseException, name: str) -> InputError | RunError | KeyboardInterrupt:
    """The error as the other processes report it."""
    if isinstance(error, InputError | RunError):
        return error
    if isinstance(error, KeyboardInterrupt):
        # Ctrl-C reaches every process, and it is chance which is first to stop.
        if str(error) in ("", "Ctrl-C"):
            return KeyboardInterrupt("Ctrl-C")
        return RunError(f"the node {name} was {interruption_reason(error)}")
    if isinstance(error, OSError):
        return RunError(f"the node {name} failed: {error}")
    traceback.print_exception(error)
    return RunError(f"the node {name} crashed: {type(error).__name__}: {error}")


def _require_known_parameters(node: FlightNode) -> None:
    """ROS ignores a parameter that a node lacks. One that is another node's may have come by a wildcard."""
    strays = [name for name in node.given if not node.has_parameter(name) and not name.startswith("scheme.")]
    if strays:
        classes = [pkgutil.resolve_name(node_class_of(name)) for name in (*LOOP_NODES, RECORDER)]
        known = {name for each in (type(node), *classes) for name in each.SETTINGS}
        for name in sorted(set(strays) - known):
            raise InputError(f"parameter {name}: no node has it.{did_you_mean(name, sorted(known))}")


class Host:
    """`node_classes` gives each node's `module:Class` by name. `supervise` is called at every tick."""

    def __init__(
        self,
        node_classes: Mapping[str, str],
        roster: Roster | None,
        supervise: Callable[[], None] = lambda: None,
    ) -> None:
        self._node_classes = node_classes
        self._roster = roster
        self._supervise = supervise
        self._nodes: list[FlightNode] = []
        self._tick_due = Future()
        # The node that is at work, to blame for an exception.
        self._acting = ", ".join(node_classes)

    def run(self, ros_arguments: Sequence[str]) -> None:
        """Returns when the run is over, or raises why it failed."""
        error: BaseException | None = None
        # Once the run is ending, a signal has nothing to add, and must not cut that short.
        with contextlib.suppress(KeyboardInterrupt), uninterrupted(), contextlib.ExitStack() as closing:
            try:
                with signals_interrupt():
                    self._start_ros(ros_arguments, closing)
                    self._create_nodes()
                    self._join_the_loops_processor()
                    # Spares the loop, and the exit, from collections that walk every imported module.
                    gc.freeze()
                    self._spin_until_stop()
            except BaseException as raised:
                error = raised
            error = self._stop(error)
            for node in self._nodes:
                closing.callback(node.destroy_node)
                closing.callback(node.close, error)
        if error:
            raise error

    def _start_ros(self, ros_arguments: Sequence[str], closing: contextlib.ExitStack) -> None:
        try:
            rclpy.init(args=["", *ros_arguments], signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as refusal:
            raise InputError(f"ROS did not start: {refusal}") from None
        closing.callback(rclpy.try_shutdown)
        self._executor = _fastest_executor()
        closing.callback(self._executor.shutdown)

    def _create_nodes(self) -> None:
        # The recorder comes last, so that a node that refuses its input leaves no run folder.
        for name in sorted(self._node_classes, key=RECORDER.__eq__):
            self._acting = name
            self._nodes.append(pkgutil.resolve_name(self._node_classes[name])(name, self._roster))
            self._executor.add_node(self._nodes[-1])
            _require_known_parameters(self._nodes[-1])
        # The events executor overlooks its timeout for as long as messages keep coming.
        self._nodes[0].create_timer(TICK_S, self._end_spin, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _join_the_loops_processor(self) -> None:
        processor = self._roster.processor if self._roster else None
        if processor is not None and all(node.only_takes_turns for node in self._nodes):
            keep_to(processor)
            wake_without_preempting()

    def _end_spin(self) -> None:
        if not self._tick_due.done():
            self._tick_due.set_result(None)

    def _spin(self) -> None:
        # The events executor's own spin() never dispatches in the ROS wheels.
        self._tick_due = Future()
        self._executor.spin_until_future_complete(self._tick_due, timeout_sec=2 * TICK_S)
        for node in self._nodes:
            for poll in node.polls:
                poll()

    def _spin_until_stop(self) -> None:
        roster, waiting = self._roster, list(self._nodes)
        while not any(node.finished for node in self._nodes):
            # A signal is held back until the callbacks are through, so that none is cut short.
            with uninterrupted():
                self._spin()
                for node in self._nodes:
                    self._acting = node.get_name()
                    if node.error:
                        raise node.error
                    node.tick()
            self._supervise()
            if roster is None:
                continue
            if roster.stop_was_called():
                return
            if roster.launcher_is_gone():
                raise RunError("the process that started the nodes is gone")
            for node in [node for node in waiting if node.is_ready()]:
                roster.report_ready(node.get_name())
                waiting.remove(node)

    def _stop(self, error: BaseException | None) -> BaseException | None:
        """Stops the nodes here and elsewhere, and returns the reason that counts."""
        roster, explained = self._roster, _explained(error, self._acting) if error else None
        if roster:
            roster.call_stop(explained)
        with contextlib.ExitStack() as stopping:
            for node in self._nodes:
                stopping.callback(node.stop)
        if roster:
            summaries = {node.get_name(): node.sections() for node in self._nodes}
            for name in self._node_classes:
                roster.report_stopped(name, summaries.get(name, {}))
            if any(node.get_name() == RECORDER for node in self._nodes):
                self._await_the_others(roster)
        if isinstance(error, KeyboardInterrupt):
            return error
        return explained or (roster.failure() if roster else None)

    def _await_the_others(self, roster: Roster) -> None:
        deadline = time.monotonic() + (ABORT_TIMEOUT_S if roster.failure() else FINISH_TIMEOUT_S)
        while len(roster.summaries()) < len(roster.names) and time.monotonic() < deadline:
            self._spin()
            self._supervise()
        self._spin()

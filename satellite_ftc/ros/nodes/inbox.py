"""A node's inputs: it refuses messages that do not belong to the run, and joins the others into steps."""

import itertools
import time
from collections.abc import Callable, Collection, Iterable
from typing import Any

from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.wire import frame_of, header_at, stamp_of
from satellite_ftc.ros.nodes.flight_node import FlightNode
from satellite_ftc.ros.nodes.joiner import BACKLOG, StepJoiner
from satellite_ftc.ros.nodes.stamps import StampRule
from satellite_ftc.sim.loop import SIGNALS

# An input can overtake the one that it was made from, if that one's sender is preempted between two readers.
_OVERTAKEN_NAPS_S = (0.00002, 0.0001, 0.0002, 0.0005, *[0.001] * 20)


class Inbox:
    """Calls `deliver` with the time and the messages of each whole step.

    In lockstep, a node of the loop can be sent only its next step. `steps_ahead` is for one that may lag,
    and `always_in_step` for one that must not follow a jump, whoever keeps the time.

    To be woken costs a process more than its step does. In lockstep, the run's own nodes publish in the order
    of the loop, so only a step's last input wakes this one, which then fetches the others.
    """

    def __init__(
        self,
        node: FlightNode,
        signals: Collection[str],
        deliver: Callable[[int, dict[str, bytes]], None],
        steps_ahead: int = 1,
        always_in_step: bool = False,
    ) -> None:
        self._node, self._deliver = node, deliver
        roster, scenario = node.roster, node.scenario
        in_step = always_in_step or bool(roster and roster.in_lockstep)
        end_ns = scenario.step_count * scenario.step_ns if roster or in_step else None
        self._rule = StampRule(scenario.step_ns, end_ns, steps_ahead if in_step else None)
        self.joiner = StepJoiner(signals, steps_ahead * scenario.step_ns if in_step else 0)
        self._own_signals = set(signals) - set(roster.foreign_signals) if roster else set()
        self._frame = node.frames.body.encode()
        self._done_ns: int | None = None
        self._step_ns = scenario.step_ns
        self._may_lag = steps_ahead > 1
        is_orderly = bool(roster and roster.in_lockstep) and self._own_signals == set(signals)
        *early, last = (signal for signal in SIGNALS if signal in signals)
        self._polled = {name: node.poll(name) for name in early if is_orderly and name not in node.sent_at}
        node.polls.append(node.guarded(self._drain))
        for signal in early:
            if signal not in self._polled:
                node.listen(signal, self.receive)
        node.listen(last, self._receive_last if is_orderly else self.receive)

    def _receive_last(self, signal: str, message: bytes) -> None:
        step = {name: taken[0] for name, take in self._polled.items() if (taken := take())}
        step[signal] = message
        time_ns = 0 if self._done_ns is None else self._done_ns + self._step_ns
        header = header_at(time_ns, self._frame)
        if self.joiner.is_whole(step, header) and time_ns <= (self._rule.end_ns or 0):
            self._done_ns = time_ns
            self._deliver(time_ns, step)
            return
        for name, each in step.items():
            self.receive(name, each)
        self._drain()
        for nap_s in () if self._may_lag else _OVERTAKEN_NAPS_S:
            if signal not in self.joiner.unfinished():
                break
            time.sleep(nap_s)
            self._drain()

    def _drain(self) -> None:
        """Receives what has come on the inputs that do not wake the node."""
        for signal, take in self._polled.items():
            # A flood on one topic must not keep the node here.
            for taken in itertools.islice(iter(take, None), BACKLOG):
                self.receive(signal, taken[0])

    def receive(self, signal: str, message: bytes) -> None:
        time_ns = stamp_of(message)
        if cause := self._rule.objection(time_ns, self._done_ns):
            self._refuse(signal, time_ns, cause)
        elif signal in self._own_signals and frame_of(message) != self._frame:
            self._refuse(signal, time_ns, "this run has its own node for that topic")
        elif complete := self.joiner.add(signal, message):
            self._done_ns = time_ns
            self._deliver(*complete)

    def _refuse(self, signal: str, stamp_ns: int, cause: str) -> None:
        node = self._node
        if signal in node.refused:
            node.refused[signal]["count"] += 1
            return
        topic = node.resolve_topic_name(signal)
        own = {(node.get_namespace(), name) for name in node.roster.names} if node.roster else set()
        publishers = {
            (each.node_namespace, each.node_name) for each in node.get_publishers_info_by_topic(topic)
        }
        node.refused[signal] = entry = {
            "topic": topic,
            "count": 1,
            "first_at_s": (self._done_ns or 0) / NS_PER_S,
            "first_stamp_s": stamp_ns / NS_PER_S,
            "cause": cause,
            "publishers": sorted(f"{space.rstrip('/')}/{name}" for space, name in publishers - own),
        }
        text = f"{describe_refusal(entry)} Answer each step with the header of that step's input."
        # Several nodes get the same message, and the terminal needs to hear of it once.
        if node.roster is None or node.roster.is_first_to(f"refuse {signal}"):
            node.announce(text, "warn")


def describe_refusal(entry: dict[str, Any]) -> str:
    what = "A message was" if entry["count"] == 1 else f"{entry['count']:,} messages were"
    source = f" from {', '.join(entry['publishers'])}" * bool(entry["publishers"])
    when = (
        f"at t = {entry['first_at_s']:g} s"
        if entry["count"] == 1
        else f"the first at t = {entry['first_at_s']:g} s"
    )
    return f"{what} refused on {entry['topic']}{source}, {when}: {entry['cause']}."


def merged_refusals(entries: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """For each topic, the account of the node that refused the most."""
    return list({entry["topic"]: entry for entry in sorted(entries, key=lambda each: each["count"])}.values())

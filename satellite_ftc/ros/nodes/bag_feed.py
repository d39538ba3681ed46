"""Puts a run's topics into its bag, under the names that they have on the network."""

import struct
import time
from collections import deque
from collections.abc import Mapping

from rcl_interfaces.msg import Log

from satellite_ftc.recording.topics import CLOCK, ROSOUT, time_message
from satellite_ftc.recording.wire import type_name
from satellite_ftc.recording.writer import BagWriter
from satellite_ftc.ros.nodes.flight_node import FlightNode
from satellite_ftc.sim.loop import SIGNALS

# In a Log, the logger's name follows the stamp and the level.
_NAME_LENGTH = struct.Struct("<16xI")
_MOST_EARLY_MESSAGES = 100


class BagFeed:
    """Give it each step with the time to log it at: its stamp or, with `wall_time`, the wall clock's."""

    def __init__(self, node: FlightNode, bag: BagWriter, wall_time: bool) -> None:
        self._node, self._bag, self._wall_time = node, bag, wall_time
        self._topics: dict[str, str] = {}
        self._signals = [(name, self._topic(name), type_name(record)) for name, record in SIGNALS.items()]
        self._log_ns: int | None = None
        # A bag starts with its first step, however long the run waited for that.
        self._early: deque[tuple[str, str, bytes]] = deque(maxlen=_MOST_EARLY_MESSAGES)
        prefix = node.get_logger().name.removesuffix(node.get_name())
        self._loggers = {f"{prefix}{name}".encode() for name in node.roster.names} if node.roster else None
        node.subscribe(Log, ROSOUT, self._add_log, 100)

    def add_step(self, time_ns: int, log_ns: int, messages: Mapping[str, bytes]) -> None:
        self._log_ns = log_ns
        while self._early:
            self.add_message(*self._early.popleft(), log_ns)
        self._bag.write(CLOCK, "rosgraph_msgs/msg/Clock", log_ns, time_message(time_ns))
        for signal, topic, message_type in self._signals:
            if signal in messages:
                self._bag.write(topic, message_type, log_ns, messages[signal])

    def add_message(self, name: str, message_type: str, message: bytes, log_ns: int | None = None) -> None:
        """By default it is logged now."""
        if self._log_ns is None:
            self._early.append((name, message_type, message))
            return
        if log_ns is None:
            log_ns = max(time.time_ns(), self._log_ns) if self._wall_time else self._log_ns
        self._bag.write(self._topic(name), message_type, log_ns, message)

    def _add_log(self, message: bytes) -> None:
        logger = message[_NAME_LENGTH.size :][: _NAME_LENGTH.unpack_from(message)[0] - 1]
        if self._loggers is None or logger in self._loggers:
            self.add_message(ROSOUT, "rcl_interfaces/msg/Log", message)

    def _topic(self, name: str) -> str:
        if name not in self._topics:
            self._topics[name] = self._node.resolve_topic_name(name)
        return self._topics[name]

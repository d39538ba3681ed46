"""Plays any bag's topics, with /clock, for RViz, PlotJuggler or nodes that are already running."""

import heapq
import importlib
import importlib.util
import os
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import rclpy
from rclpy.duration import Duration
from rclpy.signals import SignalHandlerOptions

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import did_you_mean, printable
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.definitions import is_current
from satellite_ftc.recording.metadata import is_latched
from satellite_ftc.recording.signal_decoder import upgrader
from satellite_ftc.recording.storage import Bag
from satellite_ftc.recording.topic import Message, Topic
from satellite_ftc.recording.topics import CLOCK, time_message
from satellite_ftc.recording.window import Window
from satellite_ftc.recording.wire import type_name
from satellite_ftc.ros.graph.network import loopback_settings, own_domain, usual_domain
from satellite_ftc.ros.nodes.flight_node import LATCHED_QOS, SIGNAL_QOS
from satellite_ftc.sim.loop import SIGNALS

_SIGNALS_BY_TYPE = {type_name(signal): signal for signal in SIGNALS.values()}
_CLOCK_TOPIC = Topic(CLOCK, "rosgraph_msgs/msg/Clock", "", "cdr")
# A recorder may log a topic late by this many messages, or bytes.
_SORTED_MESSAGES, _SORTED_BYTES = 1 << 15, 1 << 26
# How long to wait for a first subscriber, and after each for another.
_FIRST_SUBSCRIBER_S, _NEXT_SUBSCRIBER_S = 5.0, 1.5
_LONGEST_SLEEP_S = 0.1
# A message that was logged this long after the one before it has its time from another clock.
_OTHER_CLOCK_NS = 365 * 86_400 * NS_PER_S


def play(path: Path, window: Window, wanted: Sequence[str], network: bool) -> None:
    """Plays the topics `wanted`, or all, in the domain of ROS_DOMAIN_ID."""
    with Bag(path) as bag, ExitStack() as resources:
        topics = _chosen(bag, wanted)
        _keep_clear_of_runs(topics, bool(wanted), resources)
        os.environ.update({} if network else loopback_settings(os.environ))
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        resources.callback(rclpy.try_shutdown)
        node = rclpy.create_node("satellite_ftc_player", start_parameter_services=False)
        resources.callback(node.destroy_node)
        player = _Player(node, [*topics, *[_CLOCK_TOPIC] * (CLOCK not in bag.topics)])
        reach = "open to the network" if network else "this host only"
        print(printable(f"Playing {bag.path} in ROS_DOMAIN_ID={usual_domain()}, {reach}."), file=sys.stderr)
        try:
            player.await_subscribers()
            count = player.play(
                _of_one_clock(_in_order(bag.messages([topic.name for topic in topics]))), window
            )
        finally:
            for note in bag.damage:
                warnings.warn(note, stacklevel=2)
    if not count:
        raise InputError(
            f"{bag.path}: there is nothing to play from {window.start_s:g} to {window.end_s:g} s"
        )
    print(f"Published {count:,} messages.")


def _chosen(bag: Bag, wanted: Sequence[str]) -> list[Topic]:
    names = {CLOCK} & bag.topics.keys() if wanted else set(bag.topics)
    for given in wanted:
        found = [name for name in bag.topics if name.endswith("/" + given.lstrip("/"))]
        if not found:
            raise InputError(f"--topic {given}: the bag has no such topic.{did_you_mean(given, bag.topics)}")
        names.update([given] if given in found else found)
    return [bag.topics[name] for name in sorted(names)]


def _keep_clear_of_runs(topics: Sequence[Topic], are_named: bool, resources: ExitStack) -> None:
    """Recorded commands must never reach real wheels. A run that starts later takes another domain."""
    domain = usual_domain()
    try:
        resources.enter_context(own_domain(domain))
    except InputError:
        if not are_named or any(topic.type == type_name(SIGNALS["command"]) for topic in topics):
            raise InputError(
                f"a run or another player is using DDS domain {domain}, and its wheels may be real. "
                "Set another ROS_DOMAIN_ID, or name with --topic what it should get, other than commands."
            ) from None


def _in_order(messages: Iterator[Message]) -> Iterator[Message]:
    """By the time of logging, with the clock ahead of the messages of its time."""
    waiting: list[tuple[int, bool, int, Message]] = []
    size = 0
    for number, message in enumerate(messages):
        heapq.heappush(waiting, (message[1], message[0].name != CLOCK, number, message))
        size += len(message[2])
        while len(waiting) > _SORTED_MESSAGES or size > _SORTED_BYTES:
            message = heapq.heappop(waiting)[-1]
            size -= len(message[2])
            yield message
    yield from (entry[-1] for entry in sorted(waiting))


def _of_one_clock(messages: Iterator[Message]) -> Iterator[Message]:
    """Release 0.1.0 logged a message with a wall-time stamp at that stamp, decades after the run."""
    last_ns, strays = None, Counter[str]()
    for message in messages:
        if last_ns is not None and message[1] - last_ns > _OTHER_CLOCK_NS:
            strays[message[0].name] += 1
        else:
            # A latched message may be older than all the others.
            last_ns = last_ns if is_latched(message[0].name) else message[1]
            yield message
    for topic, count in strays.items():
        warnings.warn(f"{topic}: {count:,} not played, as they were logged by another clock", stacklevel=2)


class _Player:
    def __init__(self, node: Any, topics: Sequence[Topic]) -> None:
        self._makes_clock = any(topic is _CLOCK_TOPIC for topic in topics)
        self._publishers: dict[str, Any] = {}
        self._upgrades: dict[str, Callable[[bytes], bytes | None]] = {}
        for topic in topics:
            qos = LATCHED_QOS if is_latched(topic.name) else SIGNAL_QOS
            try:
                self._publishers[topic.name] = node.create_publisher(_message_class(topic), topic.name, qos)
            except (ImportError, AttributeError, ValueError):
                warnings.warn(f"{topic.name} is not played: {topic.type} is not installed", stacklevel=2)
            if topic.type in _SIGNALS_BY_TYPE and not is_current(topic.type, topic.definition):
                self._upgrades[topic.name] = upgrader(_SIGNALS_BY_TYPE[topic.type], topic)

    def await_subscribers(self) -> None:
        found, since = 0, time.monotonic()
        while time.monotonic() - since < (_NEXT_SUBSCRIBER_S if found else _FIRST_SUBSCRIBER_S):
            time.sleep(_LONGEST_SLEEP_S)
            if (count := sum(one.get_subscription_count() for one in self._publishers.values())) > found:
                found, since = count, time.monotonic()

    def play(self, messages: Iterator[Message], window: Window) -> int:
        """Returns how many messages of the window were published."""
        count, first_ns, clock_ns, started = 0, None, None, 0.0
        for topic, log_ns, data in messages:
            first_ns = log_ns if first_ns is None else first_ns
            if window.is_after(log_ns - first_ns):
                break
            if not window.is_before(log_ns - first_ns):
                elapsed_s = ((log_ns - first_ns) / NS_PER_S - window.start_s) / (window.rate or float("inf"))
                started = time.monotonic() if clock_ns is None else started
                while (early_s := started + elapsed_s - time.monotonic()) > 0.0:
                    time.sleep(min(early_s, _LONGEST_SLEEP_S))
                if clock_ns is None or log_ns > clock_ns:
                    clock_ns = log_ns
                    if self._makes_clock:
                        self._publish(CLOCK, time_message(log_ns))
                count += self._publish(topic.name, data)
            elif is_latched(topic.name):
                self._publish(topic.name, data)
        for publisher in self._publishers.values():
            publisher.wait_for_all_acked(Duration(seconds=2))
        return count

    def _publish(self, name: str, data: bytes) -> bool:
        message = self._upgrades[name](data) if name in self._upgrades else data
        if message is None or name not in self._publishers:
            return False
        self._publishers[name].publish(message)
        return True


def _message_class(topic: Topic) -> Any:
    """Raises ImportError, AttributeError or ValueError."""
    package, kind, name = topic.type.split("/")
    # The bag chooses this import, so it may only name a package of messages.
    if kind != "msg" or not package.isidentifier() or topic.encoding != "cdr" or not _has_messages(package):
        raise ValueError(topic.type)
    return getattr(importlib.import_module(f"{package}.msg"), name)


def _has_messages(package: str) -> bool:
    found = importlib.util.find_spec(package)
    folders = [*(found.submodule_search_locations or ())] if found else []
    return package == "satellite_ftc" or any(Path(folder, "msg").is_dir() for folder in folders)

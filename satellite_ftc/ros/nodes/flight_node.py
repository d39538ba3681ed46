"""What every node of a run has: parameters, the scenario, signal topics, diagnostics and a life cycle."""

import contextlib
import functools
import hashlib
import inspect
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, Literal

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from satellite_ftc import msg as messages
from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import did_you_mean, printable
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.frames import Frames
from satellite_ftc.recording.topics import DIAGNOSTICS, NAMESPACE
from satellite_ftc.recording.wire import Codec, stamp_of
from satellite_ftc.ros.graph.description import absent_listeners, expected_listeners
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.joiner import BACKLOG
from satellite_ftc.ros.nodes.parameters import Setting, scenario_value
from satellite_ftc.scenario.loading import dump_scenario, load_scenario
from satellite_ftc.scenario.overrides import parse_assignments
from satellite_ftc.sim.loop import SIGNALS

# Reliable and volatile, as a bag player and a user's node are by default.
SIGNAL_QOS = QoSProfile(depth=BACKLOG)
LATCHED_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# A subscriber that comes late still gets every message.
HISTORY_QOS = QoSProfile(depth=BACKLOG, durability=DurabilityPolicy.TRANSIENT_LOCAL)
DIAGNOSTIC_PREFIX = "satellite_ftc: "
DIAGNOSTICS_PERIOD_S = 1.0
NAME_PATIENCE_S = 10.0
DISCOVERY_NOTICE_S = 60.0

Severity = Literal["info", "warn", "error"]


def notify(text: str) -> None:
    # Losing the terminal is no reason to stop a run.
    with contextlib.suppress(OSError):
        print(printable(text), file=sys.stderr, flush=True)


def diagnostic(name: str, level: bytes, message: str, values: Mapping[str, Any]) -> DiagnosticStatus:
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    return DiagnosticStatus(level=level, name=DIAGNOSTIC_PREFIX + name, message=message, values=pairs)


class FlightNode(Node):
    """The host calls `tick` about every 50 ms, and on every way out `stop`, `summary` and `close`.

    A node ends the run by setting `finished`, or by raising from `tick` or from a `guarded` callback.
    """

    SETTINGS: ClassVar[dict[str, Setting]] = {
        "scenario": Setting("fault_aware", "A shipped scenario's name, or a path."),
        "overrides": Setting((), "Changes to the scenario, each as dotted.key=value."),
        "listeners": Setting((), "Subscribers to wait for before the first step, each as topic:node."),
    }
    #: It has nothing to do while another node of the loop steps, and no use for a second processor.
    only_takes_turns = False

    def __init__(self, name: str, roster: Roster | None) -> None:
        self._polled: list[Any] = []
        # An undeclared parameter then reaches `change_parameters`, which can say what was meant.
        super().__init__(name, namespace=NAMESPACE, allow_undeclared_parameters=True)
        self.frames = Frames(self.get_namespace())
        # None for a node that was started by itself.
        self.roster = roster
        self.error: BaseException | None = None
        self.finished = False
        self.stopped = False
        # The latest step, which stamps the diagnostics.
        self.time_ns = 0
        self.settings = {key: self._declare(key, setting) for key, setting in self.SETTINGS.items()}
        self._checks_parameters = True
        self.add_on_set_parameters_callback(self._on_parameters)
        #: The parameters that the node was started with, whether it has them or not.
        self.given = {name: parameter.value for name, parameter in self._parameter_overrides.items()}
        law = {
            name: scenario_value(value) for name, value in self.given.items() if name.startswith("scheme.")
        }
        self.scenario = load_scenario(
            self.settings["scenario"], parse_assignments(self.settings["overrides"]) | law
        )
        self.scenario_digest = hashlib.sha256(
            dump_scenario(self.scenario).encode(errors="replace")
        ).hexdigest()[:16]
        wheel_count = len(self.scenario.wheels)
        self.codecs = {name: Codec(signal, wheel_count, self.frames) for name, signal in SIGNALS.items()}
        #: By signal, what `Inbox` has refused.
        self.refused: dict[str, dict[str, Any]] = {}
        #: For each signal that is put here before `listen`: by stamp, the wall time at which it was sent.
        self.sent_at: dict[str, dict[int, int]] = {}
        self.signal_publishers: dict[str, Any] = {}
        self._publish_raw: dict[str, Callable[[bytes], None]] = {}
        self.signal_subscriptions: dict[str, Any] = {}
        #: The host calls these before each tick, to fetch the messages that woke nobody.
        self.polls: list[Callable[[], None]] = []
        self._diagnostics = self.create_publisher(DiagnosticArray, DIAGNOSTICS, 10)
        self._diagnosed_at = 0.0
        self._created_at, self._notice_after_s = time.monotonic(), DISCOVERY_NOTICE_S

    def advertise(self, signal: str) -> None:
        message_type = getattr(messages, SIGNALS[signal].__name__)
        self.signal_publishers[signal] = self.create_publisher(message_type, signal, SIGNAL_QOS)
        self._publish_raw[signal] = self.signal_publishers[signal].handle.publish_raw

    def send(self, signal: str, record: Any) -> None:
        self._publish_raw[signal](self.codecs[signal].encode(record))

    def listen(self, signal: str, callback: Callable[[str, bytes], None]) -> None:
        """Calls back with the signal's name and each serialised message, which `codecs` can decode."""
        message_type = getattr(messages, SIGNALS[signal].__name__)
        receive = functools.partial(callback, signal)
        if signal not in self.sent_at:
            self.signal_subscriptions[signal] = self.subscribe(message_type, signal, receive, SIGNAL_QOS)
            return
        sent_at, guarded = self.sent_at[signal], self.guarded(receive)

        def timed(*arguments: Any) -> None:
            # The events executor passes the message and its info as one tuple, and Humble has no info.
            message, *info = arguments[0] if isinstance(arguments[0], tuple) else arguments
            if len(sent_at) > BACKLOG:
                del sent_at[next(iter(sent_at))]
            sent_at[stamp_of(message)] = info[0]["source_timestamp"] if info else time.time_ns()
            guarded(message)

        # rclpy gives the info only to a callback that cannot do without it.
        vars(timed)["__signature__"] = inspect.signature(lambda message, info: None)
        self.signal_subscriptions[signal] = self.create_subscription(
            message_type, signal, timed, SIGNAL_QOS, raw=True
        )

    def poll(self, signal: str) -> Callable[[], tuple[bytes, Any] | None]:
        """Subscribes without being woken. The result takes the next serialised message and its info."""
        message_type = getattr(messages, SIGNALS[signal].__name__)
        subscription = self.create_subscription(message_type, signal, lambda _: None, SIGNAL_QOS, raw=True)
        self.signal_subscriptions[signal] = subscription
        self._polled.append(subscription)
        return functools.partial(subscription.handle.take_message, message_type, True)

    @property
    def subscriptions(self) -> Iterator[Any]:
        """Those that the executor serves."""
        return (each for each in super().subscriptions if each not in self._polled)

    def subscribe(self, message_type: Any, topic: str, callback: Callable[[bytes], None], qos: Any) -> Any:
        """The callback is `guarded`, and gets serialised messages."""
        receive = self.guarded(callback)
        return self.create_subscription(message_type, topic, lambda message: receive(message), qos, raw=True)

    def serve(
        self, service_type: Any, name: str, handle: Callable[[Any], str], severity: Severity = "info"
    ) -> None:
        """A service that answers `success` and `message`: the handler's text, or its InputError."""

        def respond(request: Any, response: Any) -> Any:
            try:
                response.success, response.message = True, handle(request)
                self.log(f"{name}: {response.message}", severity)
            except InputError as error:
                response.success, response.message = False, str(error)
                self.log(f"{name} was refused: {error}", "warn")
            return response

        self.create_service(service_type, name, respond)

    def log(self, text: str, severity: Severity = "info") -> None:
        """To /rosout. In a run that a launcher started, the terminal does not show it."""
        logger, text = self.get_logger(), printable(text)
        # rclpy ties a severity to each line that logs.
        if severity == "error":
            logger.error(text)
        elif severity == "warn":
            logger.warning(text)
        else:
            logger.info(text)

    def announce(self, text: str, severity: Severity = "info") -> None:
        """To /rosout and the terminal."""
        self.log(text, severity)
        if self.roster:
            notify(text)

    def guarded(self, callback: Callable[..., None]) -> Callable[..., None]:
        """Hands what the callback raises to the host, and silences it once the node has stopped."""

        def call(*arguments: Any) -> None:
            if self.error is None and not self.stopped:
                try:
                    callback(*arguments)
                except BaseException as error:
                    self.error = error

        return call

    def unheard_signals(self) -> list[str]:
        """The inputs that have no publisher yet."""
        subscriptions = self.signal_subscriptions.items()
        return [signal for signal, topic in subscriptions if not self.count_publishers(topic.topic_name)]

    def is_ready(self) -> bool:
        """Whether discovery has got far enough that the first step will not be lost."""
        waited_s = time.monotonic() - self._created_at
        missing = [f"a publisher of {signal}" for signal in self.unheard_signals()]
        for signal, publisher in self.signal_publishers.items():
            found = self.get_subscriptions_info_by_topic(self.resolve_topic_name(signal))
            names = [subscriber.node_name for subscriber in found]
            # Names travel apart from subscriptions, and a subscription works without its name.
            absent = absent_listeners(self.settings["listeners"], signal, names, waited_s > NAME_PATIENCE_S)
            missing += [f"{name} to subscribe to {signal}" for name in absent]
            # DDS lists a subscriber before it connects it, and never sends it what was published in between.
            if publisher.get_subscription_count() < len(
                expected_listeners(self.settings["listeners"], signal)
            ):
                missing.append(f"the subscribers of {signal} to connect")
        if missing and waited_s > self._notice_after_s:
            self._notice_after_s = waited_s + DISCOVERY_NOTICE_S
            self.announce(f"{self.get_name()} is still waiting for {', '.join(missing)}.", "warn")
        return not missing

    def tick(self) -> None:
        if time.monotonic() - self._diagnosed_at >= DIAGNOSTICS_PERIOD_S:
            self.publish_diagnostics()

    def diagnose(self) -> list[DiagnosticStatus]:
        return []

    def publish_diagnostics(self) -> None:
        self._diagnosed_at = time.monotonic()
        report = DiagnosticArray(status=self.diagnose())
        report.header.stamp.sec, report.header.stamp.nanosec = divmod(self.time_ns, NS_PER_S)
        report.header.frame_id = self.frames.body
        for status in report.status:
            status.hardware_id = status.hardware_id or self.get_namespace()
        if report.status:
            self._describe_self(report.status[0])
            self._diagnostics.publish(report)

    def _describe_self(self, status: DiagnosticStatus) -> None:
        refused = sum(entry["count"] for entry in self.refused.values())
        status.values.append(KeyValue(key="refused_messages", value=str(refused)))
        status.values.append(KeyValue(key="scenario", value=self.scenario_digest))
        if refused and status.level == DiagnosticStatus.OK:
            status.level = DiagnosticStatus.WARN
            status.message += f"; it refused messages on {', '.join(self.refused)}"

    def stop(self) -> None:
        """The run is over: make things safe, at once."""
        self.stopped = True

    def summary(self) -> dict[str, Any]:
        """Items for summary.json."""
        return {}

    def sections(self) -> dict[str, Any]:
        """Those items, and the messages that the node refused."""
        return self.summary() | ({"refused_messages": [*self.refused.values()]} if self.refused else {})

    def close(self, error: BaseException | None) -> None:
        """The last call. `error` is why the run ended early."""

    def _declare(self, name: str, setting: Setting) -> Any:
        # rclpy would refuse an integer where the default is a float.
        descriptor = ParameterDescriptor(
            description=setting.description, read_only=not setting.writable, dynamic_typing=True
        )
        return setting.checked(name, self.declare_parameter(name, setting.default, descriptor).value)

    def change_parameters(self, values: dict[str, Any]) -> str:
        """Takes new values of the node's parameters, or raises InputError. Returns any caution."""
        ours = {name: value for name, value in values.items() if name in self.SETTINGS}
        self.settings |= {name: self.SETTINGS[name].checked(name, value) for name, value in ours.items()}
        for name in ours:
            self.log(f"{name} = {self.settings[name]}")
        return ""

    @contextlib.contextmanager
    def own_parameter_changes(self) -> Iterator[None]:
        """Within this block, parameters only come to show what the node has."""
        self._checks_parameters = False
        try:
            yield
        finally:
            self._checks_parameters = True

    def _on_parameters(self, parameters: list[Any]) -> SetParametersResult:
        if not self._checks_parameters:
            return SetParametersResult(successful=True)
        try:
            for parameter in parameters:
                self._require_known(parameter.name, parameter.value)
            caution = self.change_parameters({parameter.name: parameter.value for parameter in parameters})
        except InputError as error:
            self.log(f"A parameter was refused: {error}", "warn")
            return SetParametersResult(successful=False, reason=printable(error))
        return SetParametersResult(successful=True, reason=caution)

    def _require_known(self, name: str, value: Any) -> None:
        if not self.has_parameter(name):
            known = list(self.get_parameters_by_prefix(""))
            meant = f"scheme.{name}" if f"scheme.{name}" in known else name
            raise InputError(f"{self.get_name()} has no parameter {name[:80]!r}.{did_you_mean(meant, known)}")
        if value is None:
            raise InputError(f"parameter {name}: it needs a value, and cannot be deleted")

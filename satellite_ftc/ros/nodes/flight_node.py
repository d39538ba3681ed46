"""What every node of a run has: parameters, the scenario, signal topics, diagnostics and a life cycle."""

import functools
import time
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from satellite_ftc import msg as messages
from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.topics import DIAGNOSTICS, NAMESPACE
from satellite_ftc.recording.wire import Codec
from satellite_ftc.ros.graph.description import absent_listeners, expected_listeners
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.joiner import BACKLOG
from satellite_ftc.ros.nodes.parameters import Setting
from satellite_ftc.scenario.loading import load_scenario
from satellite_ftc.scenario.overrides import parse_assignments
from satellite_ftc.sim.loop import SIGNALS

# Reliable and volatile, as a bag player and a user's node are by default.
SIGNAL_QOS = QoSProfile(depth=BACKLOG)
LATCHED_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
DIAGNOSTICS_PERIOD_S = 1.0
NAME_PATIENCE_S = 10.0
DISCOVERY_NOTICE_S = 60.0


def diagnostic(name: str, level: bytes, message: str, values: Mapping[str, Any]) -> DiagnosticStatus:
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    return DiagnosticStatus(level=level, name=f"satellite_ftc: {name}", message=message, values=pairs)


class FlightNode(Node):
    """The host calls `tick` about every 50 ms, and on every way out `stop`, `summary` and `close`.

    A node ends the run by setting `finished`, or by raising from `tick` or from a `guarded` callback.
    """

    SETTINGS: ClassVar[dict[str, Setting]] = {
        "scenario": Setting("fault_aware", "A shipped scenario's name, or a path."),
        "overrides": Setting((), "Changes to the scenario, each as dotted.key=value."),
        "listeners": Setting((), "Subscribers to wait for before the first step, each as topic:node."),
    }

    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, namespace=NAMESPACE)
        # None for a node that was started by itself.
        self.roster = roster
        self.error: BaseException | None = None
        self.finished = False
        self.stopped = False
        # The latest step, which stamps the diagnostics.
        self.time_ns = 0
        self.settings = {key: self._declare(key, setting) for key, setting in self.SETTINGS.items()}
        self.add_on_set_parameters_callback(self._change_settings)
        self.scenario = load_scenario(
            self.settings["scenario"], parse_assignments(self.settings["overrides"])
        )
        self.codecs = {name: Codec(signal, len(self.scenario.wheels)) for name, signal in SIGNALS.items()}
        self.signal_publishers: dict[str, Any] = {}
        self.signal_subscriptions: dict[str, Any] = {}
        self._diagnostics = self.create_publisher(DiagnosticArray, DIAGNOSTICS, 10)
        self._diagnosed_at = 0.0
        self._created_at = time.monotonic()

    def advertise(self, signal: str) -> None:
        message_type = getattr(messages, SIGNALS[signal].__name__)
        self.signal_publishers[signal] = self.create_publisher(message_type, signal, SIGNAL_QOS)

    def send(self, signal: str, record: Any) -> None:
        self.signal_publishers[signal].publish(self.codecs[signal].encode(record))

    def listen(self, signal: str, callback: Callable[[str, bytes], None]) -> None:
        """Calls back with the signal's name and each serialised message, which `codecs` can decode."""
        message_type = getattr(messages, SIGNALS[signal].__name__)
        receive = self.guarded(functools.partial(callback, signal))
        self.signal_subscriptions[signal] = self.create_subscription(
            message_type, signal, lambda message: receive(message), SIGNAL_QOS, raw=True
        )

    def serve(self, service_type: Any, name: str, handle: Callable[[Any], str]) -> None:
        """A service that answers `success` and `message`: the handler's text, or its InputError."""

        def respond(request: Any, response: Any) -> Any:
            try:
                response.success, response.message = True, handle(request)
            except InputError as error:
                response.success, response.message = False, str(error)
            return response

        self.create_service(service_type, name, respond)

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
        if missing and waited_s > DISCOVERY_NOTICE_S:
            self.get_logger().warning(f"Still waiting for {', '.join(missing)}.", throttle_duration_sec=60)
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
        for status in report.status:
            status.hardware_id = status.hardware_id or self.get_namespace()
        if report.status:
            self._diagnostics.publish(report)

    def stop(self) -> None:
        """The run is over: make things safe, at once."""
        self.stopped = True

    def summary(self) -> dict[str, Any]:
        """Items for summary.json."""
        return {}

    def close(self, error: BaseException | None) -> None:
        """The last call. `error` is why the run ended early."""

    def _declare(self, name: str, setting: Setting) -> Any:
        # rclpy would refuse an integer where the default is a float.
        descriptor = ParameterDescriptor(
            description=setting.description, read_only=not setting.writable, dynamic_typing=True
        )
        return setting.checked(name, self.declare_parameter(name, setting.default, descriptor).value)

    def _change_settings(self, parameters: list[Any]) -> SetParametersResult:
        ours = [(change.name, change.value) for change in parameters if change.name in self.SETTINGS]
        try:
            self.settings |= {name: self.SETTINGS[name].checked(name, value) for name, value in ours}
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

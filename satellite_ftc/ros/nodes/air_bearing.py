"""Stands in for the plant and the sensor models when the body is a floating table."""

from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu

from satellite_ftc.core.errors import InputError
from satellite_ftc.core.signals import WheelFeedback
from satellite_ftc.hardware.config import load_hardware
from satellite_ftc.hardware.table import TableSensors
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.flight_node import FlightNode, diagnostic
from satellite_ftc.ros.nodes.inbox import Inbox
from satellite_ftc.ros.nodes.order_services import OrderServices
from satellite_ftc.ros.nodes.pacer import Pacer
from satellite_ftc.ros.nodes.parameters import Setting


class AirBearingNode(FlightNode):
    """Starts each step with the newest attitude and the wheels' account of the step before."""

    SETTINGS: ClassVar[dict[str, Setting]] = FlightNode.SETTINGS | {
        "hardware": Setting("", "The hardware file, which names the attitude topic."),
        "realtime_factor": Setting(0.0, "Leave it at 0: the wheel bridge keeps the time."),
    }

    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        source = load_hardware(self.settings["hardware"]).air_bearing
        if source is None:
            raise InputError(f"{self.settings['hardware']}: air_bearing: this key is required")
        self._sensors = TableSensors(self.scenario, source)
        self._feedback = WheelFeedback.new()
        self._steps = 0
        self._step_is_due = True
        self._pacer = Pacer(self, self._advance)
        self._orders = OrderServices(self, lambda: self._sensors.measurement)
        self.advertise("measurement")
        Inbox(self, ["wheel_feedback"], self._on_feedback, always_in_step=True)
        kind, callback = (Imu, self._on_imu) if source.message == "Imu" else (PoseStamped, self._on_pose)
        # Best effort hears reliable publishers too.
        self.create_subscription(
            kind, source.topic, lambda m: self.guarded(callback)(m), qos_profile_sensor_data
        )
        self.announce(f"Waiting for the table's attitude, a {source.message} on {source.topic}.")

    def _on_pose(self, message: Any) -> None:
        self._on_attitude(message.header.stamp, message.pose.orientation)

    def _on_imu(self, message: Any) -> None:
        if message.orientation_covariance[0] == -1.0:
            raise InputError(
                "air_bearing.topic: this Imu says that it has no orientation. Put a filter before it."
            )
        self._on_attitude(message.header.stamp, message.orientation)

    def _on_attitude(self, stamp: Any, orientation: Any) -> None:
        quaternion = (orientation.w, orientation.x, orientation.y, orientation.z)
        self._sensors.hear(stamp.sec * NS_PER_S + stamp.nanosec, quaternion)
        self._advance()

    def _on_feedback(self, time_ns: int, inputs: dict[str, bytes]) -> None:
        if self._steps and time_ns == self.time_ns:
            self.codecs["wheel_feedback"].decode(inputs["wheel_feedback"], self._feedback)
            self._step_is_due = True
            self._advance()

    def _advance(self) -> None:
        time_ns = self._steps * self.scenario.step_ns
        if not (self._step_is_due and self._steps < self.scenario.step_count):
            return
        if (self._steps or self._sensors.has_news) and self._pacer.release(time_ns):
            self._step_is_due, self.time_ns = False, time_ns
            self.send("measurement", self._sensors.measure(time_ns, self._feedback if self._steps else None))
            self._steps += 1

    def diagnose(self) -> list[DiagnosticStatus]:
        counts = self._sensors.counts
        level = DiagnosticStatus.WARN if any(counts.values()) or not self._steps else DiagnosticStatus.OK
        return [
            diagnostic(
                self.get_name(), level, "running" if self._steps else "waiting for an attitude", counts
            )
        ]

    def summary(self) -> dict[str, Any]:
        return {"air_bearing": self._sensors.counts, **self._orders.summary()}

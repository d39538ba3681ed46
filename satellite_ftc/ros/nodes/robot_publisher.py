"""Publishes what `robot_state_publisher` would, and the body's attitude: the URDF, /tf and the joints."""

from collections.abc import Collection, Sequence
from typing import Any

from sensor_msgs.msg import JointState
from std_msgs.msg import String

from satellite_ftc.recording.robot_state import SHOWN_SIGNALS, RobotState
from satellite_ftc.recording.topics import DESCRIPTION, JOINT_STATES, TF
from satellite_ftc.recording.urdf import urdf_of
from satellite_ftc.ros.nodes.bag_feed import BagFeed
from satellite_ftc.ros.nodes.flight_node import LATCHED_QOS, FlightNode


class RobotPublisher:
    """It works on several steps at once, and encodes only what a subscriber or the bag wants."""

    def __init__(self, node: FlightNode, signals: Collection[str]) -> None:
        self._node = node
        self._signals = [name for name in SHOWN_SIGNALS if name in signals]
        self._state = RobotState(node.scenario, node.frames, signals)
        self._publishers: dict[str, Any] = {}
        description = String(data=urdf_of(node.scenario, node.frames))
        node.create_publisher(String, DESCRIPTION, LATCHED_QOS).publish(description)
        if JOINT_STATES in self._state.topics:
            self._publishers[JOINT_STATES] = node.create_publisher(JointState, JOINT_STATES, 100)
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            node.announce("tf2_msgs is not installed, so /tf is not published. A bag still has it.", "warn")
        else:
            self._publishers[TF] = node.create_publisher(TFMessage, TF, 100)

    def watched(self) -> set[str]:
        return {topic for topic, publisher in self._publishers.items() if publisher.get_subscription_count()}

    def show(
        self, steps: Sequence[dict[str, bytes]], log_times_ns: Sequence[int], bag: BagFeed | None
    ) -> None:
        """Give it every step, in order."""
        codecs, watched = self._node.codecs, self.watched()
        # The rotors' angles must be kept up in any case.
        needed = [name for name in self._signals if bag or watched or name in ("truth", "measurement")]
        signals = {name: codecs[name].decode_rows([step[name] for step in steps]) for name in needed}
        for topic, rows in self._state.messages(signals, self._state.topics if bag else watched):
            for log_ns, message in zip(log_times_ns, map(bytes, rows)):
                if topic in watched:
                    self._publishers[topic].publish(message)
                if bag:
                    bag.add_message(topic, self._state.topics[topic], message, log_ns)

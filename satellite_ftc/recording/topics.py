"""Topic names, and the standard messages that show signals to RViz, PlotJuggler and Foxglove."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.wire import REFERENCE_FRAME, Layout
from satellite_ftc.sim.loop import SIGNALS

# Each signal's topic is its name in this namespace.
NAMESPACE = "/satellite_ftc"
CLOCK = "/clock"
DIAGNOSTICS = "/diagnostics"
# The latest step that the source of the loop may publish.
STEP_LIMIT = "step_limit"
# The resolved scenario, as YAML.
SCENARIO = "scenario"

_TIME_MESSAGE = struct.Struct("<4siI")


def time_message(time_ns: int) -> bytes:
    """A rosgraph_msgs/Clock, which on the wire is also a builtin_interfaces/Time."""
    return _TIME_MESSAGE.pack(b"\x00\x01\x00\x00", *divmod(time_ns, NS_PER_S))


@dataclass(frozen=True)
class View:
    """A standard message made from the fields of one signal."""

    topic: str
    type: str
    signal: str
    fill: Callable[[Layout, int], None]

    def layout(self, wheel_count: int) -> Layout:
        layout = Layout(SIGNALS[self.signal].dtype)
        layout.text(REFERENCE_FRAME)
        self.fill(layout, wheel_count)
        return layout


def _pose(topic: str, signal: str, field: str) -> View:
    def fill(layout: Layout, _wheel_count: int) -> None:
        layout.next_place(8)
        layout.template += bytes(3 * 8)  # The position is the origin.
        layout.values(field, "geometry_msgs/Quaternion")

    return View(topic, "geometry_msgs/msg/PoseStamped", signal, fill)


def _fill_joint_state(layout: Layout, wheel_count: int) -> None:
    layout.count(wheel_count)
    for wheel in range(1, wheel_count + 1):
        layout.text(f"wheel_{wheel}")
    layout.count(0)  # Rotor angles are not modelled.
    for field in ("wheel_speed_rad_s", "delivered_nm"):
        layout.count(wheel_count)
        layout.values(field, "float64", range(wheel_count))


VIEWS = (
    _pose("pose", "truth", "attitude"),
    _pose("estimated_pose", "attitude_estimate", "attitude"),
    _pose("reference_pose", "command", "reference_attitude"),
    View("joint_states", "sensor_msgs/msg/JointState", "truth", _fill_joint_state),
)

"""Topic names, and the standard messages that show signals to RViz, PlotJuggler and Foxglove."""

import struct
from collections.abc import Callable
from dataclasses import dataclass

from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.frames import NAMESPACE as NAMESPACE
from satellite_ftc.recording.frames import Frames
from satellite_ftc.recording.wire import REFERENCE_FRAME, Layout
from satellite_ftc.sim.loop import SIGNALS

# A name without a leading slash is in the run's namespace, as each signal's is.
CLOCK = "/clock"
DIAGNOSTICS = "/diagnostics"
ROSOUT = "/rosout"
TF, TF_TYPE = "/tf", "tf2_msgs/msg/TFMessage"
JOINT_STATES = "joint_states"
# The satellite, as a URDF.
DESCRIPTION = "robot_description"
# Each change of the law's gains, as JSON.
GAIN_CHANGES = "gain_changes"
# The latest step that the source of the loop may publish.
STEP_LIMIT = "step_limit"
# The resolved scenario, as YAML.
SCENARIO = "scenario"

_TIME_MESSAGE = struct.Struct("<4siI")


def in_namespace(namespace: str, name: str) -> str:
    return name if name.startswith("/") else f"{namespace.rstrip('/')}/{name}"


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

    def layout(self, wheel_count: int, frames: Frames | None = None) -> Layout:
        layout = Layout(SIGNALS[self.signal].dtype)
        layout.text((frames or Frames()).body if self.topic == JOINT_STATES else REFERENCE_FRAME)
        self.fill(layout, wheel_count)
        return layout


def _pose(topic: str, signal: str, field: str) -> View:
    def fill(layout: Layout, _wheel_count: int) -> None:
        layout.constants([0.0, 0.0, 0.0])  # The position is the origin.
        layout.values(field, "geometry_msgs/Quaternion")

    return View(topic, "geometry_msgs/msg/PoseStamped", signal, fill)


def _fill_joint_state(layout: Layout, wheel_count: int) -> None:
    layout.count(wheel_count)
    for wheel in range(1, wheel_count + 1):
        layout.text(f"wheel_{wheel}")
    layout.count(wheel_count)
    layout.blanks(wheel_count)  # The rotors' angles, which `RobotState` adds up.
    for field in ("wheel_speed_rad_s", "delivered_nm"):
        layout.count(wheel_count)
        layout.values(field, "float64", range(wheel_count))


VIEWS = (
    _pose("pose", "truth", "attitude"),
    _pose("estimated_pose", "attitude_estimate", "attitude"),
    _pose("reference_pose", "command", "reference_attitude"),
    View(JOINT_STATES, "sensor_msgs/msg/JointState", "truth", _fill_joint_state),
)

import re
from xml.etree import ElementTree

import pytest

from satellite_ftc.files.resources import config_dir, share_dir
from satellite_ftc.files.yaml_files import read_yaml
from satellite_ftc.recording.topics import NAMESPACE, VIEWS
from satellite_ftc.recording.wire import REFERENCE_FRAME
from satellite_ftc.sim.loop import SIGNALS

VIEW_TYPES = {f"{NAMESPACE}/{view.topic}": view.type for view in VIEWS}
# The series that PlotJuggler's ROS parser makes of these standard types.
STANDARD_SERIES = {
    "geometry_msgs/msg/PoseStamped": "pose/orientation/(roll|pitch|yaw)",
    "sensor_msgs/msg/JointState": r"wheel_\d/(velocity|effort)",
}


def test_rviz_shows_every_pose_topic_in_its_frame():
    manager = read_yaml(config_dir() / "viewers/attitude.rviz").data["Visualization Manager"]
    shown = {display["Topic"]["Value"] for display in manager["Displays"] if "Topic" in display}
    assert shown == {topic for topic, kind in VIEW_TYPES.items() if kind.endswith("PoseStamped")}
    assert manager["Global Options"]["Fixed Frame"] == REFERENCE_FRAME


@pytest.mark.parametrize(("namespace", "prefix"), [("/lab/sat_a", "/lab/sat_a/"), ("/", "/")])
def test_rviz_follows_the_runs_namespace(tmp_path, namespace, prefix):
    rviz = pytest.importorskip("satellite_ftc.ros.rviz", reason="needs ROS 2")
    displays = read_yaml(rviz.write_layout(tmp_path, namespace)).data["Visualization Manager"]["Displays"]
    shown = {each[key]["Value"] for each in displays for key in ("Topic", "Description Topic") if key in each}
    assert shown == {
        prefix + name for name in ("robot_description", "pose", "estimated_pose", "reference_pose")
    }


def test_every_plotjuggler_curve_is_a_published_field():
    curves = [
        curve.get("name")
        for curve in ElementTree.parse(config_dir() / "viewers/plotjuggler.xml").iter("curve")
    ]
    assert curves
    for curve in curves:
        topic, series = re.fullmatch(f"{NAMESPACE}/(\\w+)/(.*)", curve).groups()
        if topic in SIGNALS:
            field, part = re.fullmatch(r"(\w+)(/[xyz]|\[\d\])", series).groups()
            kind = "geometry_msgs/Vector3" if part.startswith("/") else r"float64\[<=16\]"
            definition = (share_dir() / "msg" / f"{SIGNALS[topic].__name__}.msg").read_text()
            assert re.search(rf"^{kind} {field}\b", definition, re.MULTILINE), curve
        else:
            assert re.fullmatch(STANDARD_SERIES[VIEW_TYPES[f"{NAMESPACE}/{topic}"]], series), curve

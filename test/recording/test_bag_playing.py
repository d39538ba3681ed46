"""These start real ROS 2 nodes, on the loopback interface."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from bag_samples import write_bag

from satellite_ftc.recording.wire import stamp_of
from satellite_ftc.ros.graph.network import loopback_settings, own_domain

pytest.importorskip("rclpy")

# Prints what it hears, when the line after "ready" comes in.
LISTENER = """
import json, select, sys, time
import rclpy
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from std_msgs.msg import String
from satellite_ftc.msg import Command, Measurement

rclpy.init()
node, heard = rclpy.create_node("listener"), {}
latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
kinds = {"/clock": Clock, "measurement": Measurement, "command": Command, "scenario": String}
for name, kind in kinds.items():
    keep = heard.setdefault(name, []).append
    topic, qos = name if kind is Clock else "/satellite_ftc/" + name, latched if kind is String else 1000
    node.create_subscription(kind, topic, lambda data, keep=keep: keep(data.hex()), qos, raw=True)
print("ready", flush=True)
while not select.select([sys.stdin], [], [], 0)[0]:
    rclpy.spin_once(node, timeout_sec=0.05)
for _ in range(500):
    rclpy.spin_once(node, timeout_sec=0.001)
print(json.dumps(heard))
"""


@pytest.fixture
def environment():
    """A domain that was free just now, and is not the one that runs try first."""
    with own_domain(), own_domain(), own_domain() as domain:
        pass
    return {**os.environ, **loopback_settings(os.environ), "ROS_DOMAIN_ID": str(domain // 2)}


def publish(environment, *arguments):
    command = [sys.executable, "-m", "satellite_ftc", "replay", "--publish", *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


def test_a_window_is_published_byte_for_byte_with_its_clock(bag, entries, environment):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", LISTENER], env=environment, **pipes) as listener:
        try:
            assert listener.stdout.readline() == "ready\n"
            played = publish(environment, bag, "--start", 10, "--end", 15, "--rate", 5)
            heard = json.loads(listener.communicate("\n", timeout=60)[0])
        finally:
            listener.kill()
    assert played.returncode == 0, played.stderr
    for name in ("measurement", "command"):
        recorded = [entry for entry in entries if entry.topic == f"/satellite_ftc/{name}"]
        # DDS pads each message to a multiple of four bytes.
        assert [data[: 2 * len(recorded[0].data)] for data in heard[name]] == [
            entry.data.hex() for entry in recorded[100:151]
        ]
    assert [stamp_of(bytes.fromhex(data)) for data in heard["/clock"]] == [
        step * 10**8 for step in range(100, 151)
    ]
    assert b"xiao2015" in bytes.fromhex(*heard["scenario"])


def test_a_message_that_was_logged_decades_late_is_not_waited_for(entries, tmp_path, environment):
    kept = [entry for entry in entries if entry.time_ns <= 10**9]
    stray = replace(next(entry for entry in kept if entry.topic.endswith("command")), time_ns=18 * 10**17)
    played = publish(environment, write_bag(tmp_path / "bag", [*kept, stray]))
    assert f"Published {len(kept)} messages" in played.stdout and "command: 1 not played" in played.stderr


def test_commands_are_never_played_into_a_run(bag, environment):
    with own_domain(int(environment["ROS_DOMAIN_ID"])):
        played = publish(environment, bag, "--topic", "command")
    assert played.returncode == 2 and "wheels may be real" in played.stderr


def test_the_launch_files_nodes_repeat_a_bag_without_truth(entries, tmp_path, environment):
    pytest.importorskip("launch_ros")
    bag = write_bag(tmp_path / "bag", [entry for entry in entries if "truth" not in entry.topic], "SQLITE3")
    file = Path(__file__).parents[2] / "launch" / "replay.launch.py"
    command = ["ros2", "launch", file, f"bag:={bag}", "out:=out", "end:=30", "composed:=true"]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=180)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["steps"], summary["replay_max_difference"]) == (301, 0.0)


def test_the_replay_graph_passes_a_late_start_and_a_gap_and_shows_a_change(entries, tmp_path, environment):
    kept = [entry for entry in entries if not 10**10 < entry.time_ns < 14 * 10**9]
    bag = write_bag(tmp_path / "bag", kept)
    script = """
import sys
from pathlib import Path
from satellite_ftc.ros.graph.replay import replay_graph
from satellite_ftc.recording.window import Window
from satellite_ftc.ros.graph.description import recorder_node
from satellite_ftc.ros.launcher import fly
from satellite_ftc.ros.graph.preparation import Placement

changes, window = {"scheme.name": "open_loop"}, Window(0, 8, 20)
graph, scenario = replay_graph(recorder_node(Path("out")), Path(sys.argv[1]), "", changes, window)
fly(graph, scenario, Placement(composed=True))
"""
    subprocess.run([sys.executable, "-c", script, bag], env=environment, check=True, timeout=180)
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["steps"], summary["end_s"], summary["mean_square_command_nm2"]) == (121 - 39, 20.0, 0.0)
    assert all(cause in summary["replay"]["verdict"] for cause in ("--set", "starts at 8 s", "lacks 39"))
    assert (tmp_path / "out/comparison.html").exists()

"""Topics, services and parameters, used from outside with plain rclpy."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from satellite_ftc import load_scenario
from satellite_ftc.recording.wire import Codec
from satellite_ftc.ros.graph.description import LOOP_NODES, RECORDER
from satellite_ftc.ros.graph.network import own_domain
from satellite_ftc.ros.nodes.parameters import BUILT_IN_PARAMETERS
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.loop import SIGNALS

messages = pytest.importorskip("satellite_ftc.msg", reason="needs the generated messages: make setup")

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus  # noqa: E402
from geometry_msgs.msg import PoseStamped, Quaternion  # noqa: E402
from rcl_interfaces.srv import DescribeParameters, ListParameters, SetParameters  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from rosgraph_msgs.msg import Clock  # noqa: E402
from sensor_msgs.msg import JointState  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402

from satellite_ftc.srv import ClearFault, InjectFault, SetMode, SetTarget  # noqa: E402

REFERENCE = Path(__file__).parents[2] / "docs" / "nodes.md"


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


def set_parameter(observer, name, value):
    change = Parameter(name, value=value).to_parameter_msg()
    return observer.call(SetParameters, "plant/set_parameters", parameters=[change]).results[0]


def latest_status(reports, name):
    found = [status for report in reports for status in report.status if status.name.endswith(name)]
    return found[-1] if found else DiagnosticStatus()


def test_a_fault_injected_by_service_is_diagnosed_and_can_be_cleared(start_run, observe):
    run = start_run("fault_aware", "--composed", "--paused", faults=[], duration_s=100_000)
    observer = observe(run.domain)
    clock, poses = observer.collect(Clock, "/clock"), observer.collect(PoseStamped, "pose")
    joints, reports = (
        observer.collect(JointState, "joint_states"),
        observer.collect(DiagnosticArray, "/diagnostics"),
    )
    observer.until(lambda: latest_status(reports, "plant").message == "paused")
    assert not clock

    assert set_parameter(observer, "realtime_factor", 20).successful
    assert "0 or more" in set_parameter(observer, "realtime_factor", -1.0).reason
    assert not set_parameter(observer, "scenario", "xiao2015").successful
    assert observer.call(Trigger, "resume").success
    observer.until(lambda: latest_status(reports, "wheel 2").message == "healthy" and poses and joints)

    for bad, cause in [
        ({"wheel": 5}, "no wheel 5"),
        ({"kind": "bais"}, "bias"),
        ({"value": np.nan}, "value"),
    ]:
        answer = observer.call(
            InjectFault, "inject_fault", **{"wheel": 2, "kind": "bias", "value": 0.02} | bad
        )
        assert not answer.success and cause in answer.message
    assert observer.call(InjectFault, "inject_fault", wheel=2, kind="bias", value=0.02).success
    observer.until(lambda: "biased" in latest_status(reports, "wheel 2").message)
    assert latest_status(reports, "wheel 2").level == DiagnosticStatus.WARN
    assert latest_status(reports, "three-axis control").message == "held"
    assert observer.call(ClearFault, "clear_fault", wheel=0).message.endswith(": 1")
    seen = len(clock)
    observer.until(lambda: len(clock) > seen + 20)

    paused_s = float(re.search(r"t = (\S+) s", observer.call(Trigger, "pause").message)[1])
    run.says("the loop is paused")
    run.process.terminate()
    run.ends_with(1)
    trace, (fault,) = run.trace, run.summary["injected_faults"]
    assert trace["t_s"][-1] == paused_s
    during = (trace["t_s"] > fault["start_s"]) & (trace["t_s"] <= fault["end_s"])
    assert during.any() and np.array_equal(trace["bias_2_nm"], 0.02 * during)

    row, turn = trace[round(10 * seconds(poses[-1].header.stamp))], poses[-1].pose.orientation
    assert (turn.w, turn.x, turn.y, turn.z) == (row["q_w"], row["q_x"], row["q_y"], row["q_z"])
    assert joints[-1].velocity[1] == trace["speed_2_rad_s"][round(10 * seconds(joints[-1].header.stamp))]
    assert seconds(clock[-1].clock) == pytest.approx(seconds(poses[-1].header.stamp), abs=20)


@pytest.mark.parametrize("as_text", [False, True], ids=["quaternion", "text"])
def test_an_ordered_target_is_flown_to(start_run, observe, as_text):
    run = start_run("fault_aware", "--composed", "--paused", faults=[], duration_s=150)
    observer = observe(run.domain)
    assert "no mission" in observer.call(SetMode, "set_mode", mode="safe").message
    assert not observer.call(SetTarget, "set_target", attitude=Quaternion(w=0.0)).success
    half_turn = np.radians(10) / 2
    turned = {"attitude": Quaternion(z=np.sin(half_turn), w=np.cos(half_turn))}
    order = {"target": "{roll_pitch_yaw_deg: [0, 0, 10]}"} if as_text else turned
    assert observer.call(SetTarget, "set_target", **order).success
    observer.call(Trigger, "resume")
    run.ends_with(0)
    assert np.degrees(2 * np.arctan2(run.trace["q_z"][-1], run.trace["q_w"][-1])) == pytest.approx(
        10, abs=0.05
    )
    assert [order["time_s"] for order in run.summary["orders"]] == [0]


def test_realtime_never_runs_ahead_of_the_wall_clock(start_run, observe):
    from time import monotonic

    run = start_run("xiao2015", "--composed", "--realtime", "--paused", duration_s=2)
    observer = observe(run.domain)
    clock = observer.collect(Clock, "/clock")
    observer.until(lambda: observer.node.count_publishers("/clock"))
    resumed = monotonic()
    observer.call(Trigger, "resume")
    observer.until(lambda: clock and seconds(clock[-1].clock) >= 1.5)
    assert monotonic() - resumed >= 1.45
    run.ends_with(0)


def test_a_users_own_node_takes_the_controllers_place(start_run, observe):
    run = start_run("xiao2015", "--composed", "--without", "controller", faults=[], duration_s=5)
    run.says("Waiting for your node to advertise /satellite_ftc/command")
    observer = observe(run.domain)
    # The example in the manual is the node.
    example = re.search(r"```python\n(.*?)```", REFERENCE.read_text(), re.DOTALL)[1]
    names = {"__name__": "example"}
    exec(example, names)
    names["attach"](observer.node)
    observer.until(lambda: run.process.poll() is not None)
    run.ends_with(0)
    trace = run.trace
    assert len(trace) == 51
    expected = -0.2 * trace["ekf_q_x"] * np.sign(trace["ekf_q_w"]) - 2.0 * trace["ekf_rate_x_rad_s"]
    np.testing.assert_allclose(trace["command_1_nm"], expected, atol=1e-15)


def test_nodes_follow_a_plain_player_that_loops_with_no_handshake(observe, monkeypatch):
    overrides = ["duration_s=5", "seed=4"]
    recorded = next(Engine(load_scenario("fault_aware", {"duration_s": 5, "seed": 4})).signal_chunks())
    played = {
        name: Codec(SIGNALS[name], 4).encode_rows(recorded[name])
        for name in ("measurement", "attitude_estimate")
    }
    with own_domain() as domain:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        command = [sys.executable, "-m", "satellite_ftc.ros.process", "rate_observer", "fault_reconstructor"]
        command += ["controller", "--ros-args", "-p", f"overrides:={overrides}"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as nodes:
            try:
                observer = observe(domain)
                commands = observer.collect(messages.Command, "command")
                reports = observer.collect(DiagnosticArray, "/diagnostics")
                topics = {
                    name: observer.node.create_publisher(
                        getattr(messages, SIGNALS[name].__name__), name, 1000
                    )
                    for name in played
                }
                observer.until(lambda: all(topic.get_subscription_count() == 3 for topic in topics.values()))
                observer.until(lambda: sum(r.status[0].name.endswith("controller") for r in reports) > 1)
                for lap in (1, 2):
                    # One topic runs a whole lap ahead of the other.
                    for name, rows in played.items():
                        for row in rows:
                            topics[name].publish(row.tobytes())
                    observer.until(lambda lap=lap: len(commands) == 51 * lap)
            finally:
                nodes.terminate()
            assert "Traceback" not in nodes.stderr.read()
    expected = recorded["command"]["wheel_torque_nm"][:, :4]
    np.testing.assert_array_equal([command.wheel_torque_nm for command in commands], [*expected, *expected])


def test_the_manual_lists_exactly_what_a_run_offers(start_run, observe):
    run = start_run("fault_aware", "--composed", "--paused")
    observer, text = observe(run.domain), REFERENCE.read_text()
    ros, nodes = observer.node, (*LOOP_NODES, RECORDER)

    def table(heading):
        section = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
        rows = [line.strip("|").split("|") for line in section.splitlines() if line.startswith("| `")]
        return [[cell.strip().replace("`", "") for cell in row] for row in rows]

    def offered(query):
        found = {(name, kinds[0], node) for node in nodes for name, kinds in query(node, "/satellite_ftc")}
        return {
            (name.removeprefix("/satellite_ftc/"), kind.replace("/msg/", "/").replace("/srv/", "/"), node)
            for name, kind, node in found
            if not kind.startswith(("rcl_interfaces", "type_description_interfaces"))
        }

    def documented(rows):
        return {
            (row[0], row[1], node)
            for row in rows
            for node in (nodes if row[2] == "all" else row[2].split(", "))
        }

    parameters = set()
    for node in nodes:
        names = observer.call(ListParameters, f"{node}/list_parameters").result.names
        ours = [name for name in names if name not in BUILT_IN_PARAMETERS and not name.startswith("scheme.")]
        for described in observer.call(
            DescribeParameters, f"{node}/describe_parameters", names=ours
        ).descriptors:
            parameters.add((described.name, described.description, node))
    listed = documented([name, description, users] for name, users, _, description in table("Parameters"))
    assert parameters <= listed
    assert {name for name, *_ in listed} == {name for name, *_ in parameters}
    observer.until(lambda: set(nodes) <= set(ros.get_node_names()))
    assert offered(ros.get_publisher_names_and_types_by_node) == documented(table("Topics"))
    assert offered(ros.get_service_names_and_types_by_node) == documented(table("Services"))

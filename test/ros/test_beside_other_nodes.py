"""A run among other people's nodes and tools: their stamps, parameters, /tf, /rosout and wall time."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest
from bag_samples import entries_of, replayed
from hypothesis import given
from hypothesis import strategies as st

from satellite_ftc import load_scenario
from satellite_ftc.core.signals import Health
from satellite_ftc.recording.definitions import describe
from satellite_ftc.recording.wire import stamp_of
from satellite_ftc.ros.graph.network import own_domain
from satellite_ftc.ros.nodes.stamps import StampRule
from satellite_ftc.sim.engine import Engine

messages = pytest.importorskip("satellite_ftc.msg", reason="needs the generated messages: make setup")

from builtin_interfaces.msg import Time  # noqa: E402
from rcl_interfaces.msg import Log  # noqa: E402
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters  # noqa: E402
from rclpy.parameter import Parameter  # noqa: E402
from rclpy.qos import DurabilityPolicy, QoSProfile  # noqa: E402
from rosgraph_msgs.msg import Clock  # noqa: E402
from std_msgs.msg import Header, String  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402

from satellite_ftc.srv import ClearSensorFault, InjectFault, InjectSensorFault  # noqa: E402

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def set_parameter(observer, node, name, value):
    change = Parameter(name, value=value).to_parameter_msg()
    return observer.call(SetParameters, f"{node}/set_parameters", parameters=[change]).results[0]


@given(
    done=st.none() | st.integers(0, 50),
    stamp=st.integers(-(10**9), 10**10) | st.integers(0, 60).map(lambda n: n * 10**8),
)
def test_in_lockstep_only_the_next_step_is_accepted(done, stamp):
    objection = StampRule(10**8, 10**10, 1).objection(stamp, None if done is None else done * 10**8)
    assert (not objection) == (stamp == (0 if done is None else done + 1) * 10**8)


def test_a_node_by_itself_follows_gaps_and_restarts_but_not_a_leap_to_wall_time():
    rule, wall_ns = StampRule(10**8), 1_800_000_000 * 10**9
    assert not any(rule.objection(*pair) for pair in [(wall_ns, None), (0, wall_ns), (3600 * 10**9, 0)])
    assert "wall time" in rule.objection(wall_ns, 10**9)


def test_foreign_commands_are_refused_counted_and_named_and_harm_nothing(
    start_run, observe, assert_engine_trace
):
    run = start_run("xiao2015", "--composed", "--paused", "--record", duration_s=20)
    observer = observe(run.domain)
    commands = observer.node.create_publisher(messages.Command, "command", 10)
    observer.until(lambda: commands.get_subscription_count() == 2)
    assert set_parameter(observer, "plant", "realtime_factor", 0).successful
    for stamp in (observer.node.get_clock().now().to_msg(), Time(), Time(sec=1), Time(sec=15)):
        commands.publish(messages.Command(header=Header(stamp=stamp), wheel_torque_nm=[0.1] * 4))
    run.says("refused on /satellite_ftc/command from /satellite_ftc/observer.* is wall time")
    observer.call(Trigger, "resume")
    run.ends_with(0)
    assert len(run.trace) == 201 and run.log.count("Answer each step") == 1
    assert_engine_trace(run.trace, "xiao2015", duration_s=20)
    ((refused,), (warning,)) = run.summary["refused_messages"], run.summary["warnings"]
    assert (refused["topic"], refused["count"]) == ("/satellite_ftc/command", 4) and "4 messages" in warning
    entries = entries_of(run.out / "bag")
    assert max(entry.time_ns for entry in entries) == 20 * 10**9
    assert sum(entry.topic == "/satellite_ftc/command" for entry in entries) == 201


def test_a_controller_that_stamps_with_wall_time_is_told_so(start_run, observe):
    run = start_run("xiao2015", "--composed", "--without", "controller")
    observer = observe(run.domain)
    commands = observer.node.create_publisher(messages.Command, "command", 10)

    def answer(_):
        commands.publish(messages.Command(header=Header(stamp=observer.node.get_clock().now().to_msg())))

    observer.node.create_subscription(messages.Measurement, "measurement", answer, 10)
    observer.until(lambda: "waiting for command. A message was refused" in run.log)
    run.process.terminate()
    run.ends_with(1)
    assert run.summary["foreign_signals"] == ["command"]


def test_a_plant_that_leaves_out_the_wheels_state_is_refused(start_run, observe):
    run = start_run("fault_aware", "--composed", "--without", "plant")
    observer = observe(run.domain)
    truths = observer.node.create_publisher(messages.Truth, "truth", 10)
    limits, answers = (
        observer.collect(Clock, "step_limit", LATCHED),
        observer.collect(messages.WheelFeedback, "wheel_feedback"),
    )
    for step, is_due in enumerate((limits, answers)):
        observer.until(lambda is_due=is_due: is_due)
        truths.publish(
            messages.Truth(header=Header(stamp=Time(nanosec=step * 10**8)), wheel_speed_rad_s=[0.0] * 4)
        )
    run.ends_with(2)
    assert "truth: a message leaves applied_nm, wheel_available, wheel_speed_valid empty" in run.log


def test_a_real_time_run_is_retuned_broken_and_watched_and_replays_exactly(start_run, observe, tmp_path):
    from tf2_msgs.msg import TFMessage

    began = time.time()
    run = start_run(
        "fault_aware", "--composed", "--paused", "--realtime", "--record", faults=[], duration_s=3000
    )
    observer, gain = observe(run.domain), "scheme.rate_gain_per_s"
    transforms, logs = observer.collect(TFMessage, "/tf"), observer.collect(Log, "/rosout")
    description = observer.collect(String, "robot_description", LATCHED)

    def flies_on(steps=10):
        seen = len(transforms)
        observer.until(lambda: len(transforms) > seen + steps)

    def value_of(name):
        return observer.call(GetParameters, "controller/get_parameters", names=[name]).values[0].double_value

    (braking,) = observer.call(
        DescribeParameters, "controller/describe_parameters", names=["scheme.braking"]
    ).descriptors
    assert "braking" in braking.description and braking.floating_point_range[0].to_value == 1.0
    for name, value, cause in [
        (gain, -1.0, "scheme.rate_gain_per_s: "),
        (gain, "fast", "number"),
        ("scheme.rate_gain", 1.0, f"Did you mean '{gain}'"),
        ("scheme.name", "xiao2015", "read-only"),
    ]:
        refusal = set_parameter(observer, "controller", name, value)
        assert not refusal.successful and cause in refusal.reason
    set_parameter(observer, "plant", "realtime_factor", 20)
    observer.call(Trigger, "resume")
    flies_on()
    assert set_parameter(observer, "controller", gain, 0.05).successful
    observer.until(lambda: value_of("scheme.angle_gain_per_s") == pytest.approx(0.03))
    flies_on()
    assert set_parameter(observer, "controller", gain, "null").successful
    assert observer.call(InjectFault, "inject_fault", wheel=2, kind="bias", value=0.02).success
    observer.until(lambda: any("ALARM wheel 2" in log.msg and log.level == Log.WARN for log in logs))
    assert (
        "no gyro"
        in observer.call(InjectSensorFault, "inject_sensor_fault", sensor="gyro", kind="zero").message
    )
    assert observer.call(
        InjectSensorFault, "inject_sensor_fault", sensor="star_tracker", kind="dropout"
    ).success
    flies_on()
    assert observer.call(ClearSensorFault, "clear_sensor_fault").message.endswith(": 1")
    assert observer.call(Trigger, "emergency_stop").success
    observer.until(lambda: any("emergency_stop" in log.msg and log.level == Log.ERROR for log in logs))
    flies_on()
    (publisher,) = observer.node.get_publishers_info_by_topic("/tf")
    run.process.terminate()
    run.ends_with(1)

    summary, trace = run.summary, run.trace
    first, second = summary["gain_changes"]
    assert (first["name"], first["value"], second["value"]) == (gain, 0.05, None)
    unchanged = next(Engine(load_scenario("fault_aware", {"faults": []})).chunks(len(trace)))
    differs = np.any([trace[f"command_{n}_nm"] != unchanged[f"command_{n}_nm"] for n in range(1, 5)], axis=0)
    assert trace["t_s"][differs][0] == first["time_s"] > 0
    (dropout,) = summary["flown_sensor_faults"]
    assert np.array_equal(
        trace["measured_q_valid"] == 0,
        (trace["t_s"] >= dropout["start_s"]) & (trace["t_s"] < dropout["end_s"]),
    )
    assert trace["health_1"][-1] == Health.UNAVAILABLE and "emergency stop" in summary["warnings"][0]
    again = replayed(run.out, tmp_path / "again")
    assert (again["replay_max_difference"], again["gain_changes"]) == (0.0, summary["gain_changes"])

    body = transforms[-1].transforms[0]
    row = trace[round(10 * body.header.stamp.sec + body.header.stamp.nanosec / 1e8)]
    assert [getattr(body.transform.rotation, part) for part in "wxyz"] == [
        row[f"q_{part}"] for part in "wxyz"
    ]
    assert f'<link name="{body.child_frame_id}">' in description[0].data
    if hasattr(publisher, "topic_type_hash"):
        assert publisher.topic_type_hash.value.hex() == describe("tf2_msgs/msg/TFMessage")[1].removeprefix(
            "RIHS01_"
        )

    entries, wall = entries_of(run.out / "bag"), summary["wall_clock"]
    steps = [entry for entry in entries if entry.topic == "/satellite_ftc/measurement"]
    assert began < wall["start_unix_s"] == steps[0].time_ns / 10**9 == entries[0].time_ns / 10**9
    assert wall["end_unix_s"] == steps[-1].time_ns / 10**9 and entries[-1].time_ns / 10**9 < time.time()
    assert [stamp_of(entry.data) for entry in steps[:3]] == [0, 10**8, 2 * 10**8]
    assert {"/rosout", "/tf", "/diagnostics", "/satellite_ftc/gain_changes"} <= {
        entry.topic for entry in entries
    }


def test_nodes_started_by_hand_refuse_unknown_parameters_and_scenarios_that_differ(tmp_path, monkeypatch):
    (tmp_path / "p.yaml").write_text("/**/controller: {ros__parameters: {overrides: [scheme.name=xiao2015]}}")
    command = [sys.executable, "-m", "satellite_ftc.ros.process", "controller", "recorder", "--ros-args"]
    with own_domain() as domain:
        monkeypatch.setenv("ROS_DOMAIN_ID", str(domain))
        ended = [
            subprocess.run(
                [*command, "-p", f"out:={tmp_path}", *given], capture_output=True, text=True, timeout=100
            )
            for given in (["-p", "overides:=[seed=1]"], ["--params-file", tmp_path / "p.yaml"])
        ]
    assert [each.returncode for each in ended] == [2, 2]
    assert "overides: no node has it. Did you mean 'overrides'?" in ended[0].stderr
    assert "controller has another scenario" in json.loads((tmp_path / "summary.json").read_text())["reason"]

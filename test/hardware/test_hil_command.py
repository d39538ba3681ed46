"""Whole runs on ROS 2 nodes, against emulated boards. How fast a stop comes is the benchmark's business."""

import json
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from flights import STARTUP_S, STEADY_PUSH, Flight, set_hardware, spare_domain
from rigs import hardware, running, wait_until, wheel_keys

from satellite_ftc import load_scenario
from satellite_ftc.cli.main import main
from satellite_ftc.hardware.config import dump_hardware, load_hardware
from satellite_ftc.ros.graph.network import own_domain

pytest.importorskip("rclpy")

PATIENT = ("command_timeout_s=3", "link_timeout_s=3", "reply_timeout_s=0.1")


def trace_of(flight):
    return np.genfromtxt(flight.out / "trace.csv", delimiter=",", names=True)


def test_an_imposed_bias_is_named_and_a_bad_or_lost_link_is_not_blamed_on_a_wheel(tmp_path):
    line = [f"emulation.{key}" for key in ("corrupt=3e-4", "drop=3e-4", "duplicate=0.05", "split=0.1")]
    unplug = "emulation.events=[{kind: unplug, wheel: 3, at_s: 6}]"
    scenario = [
        "--set",
        "duration_s=12",
        "--set",
        "faults=[{wheel: 2, kind: bias, value: -0.025, start_s: 3}]",
    ]
    with Flight(
        tmp_path,
        "fault_aware",
        "--emulate",
        "mixed",
        "--arm",
        *scenario,
        *set_hardware(*PATIENT, *line, unplug),
    ) as flight:
        assert flight.finish() == 0, flight.output
    summary, trace = flight.summary, trace_of(flight)
    assert {alarm["wheel"] for alarm in summary["alarms"]} == {2}
    stops = [
        (event["wheel"], event["kind"]) for event in summary["hardware"]["events"] if event["kind"] != "armed"
    ]
    assert stops == [(3, "link_fault")]
    assert len(trace) == summary["hardware"]["steps"] == 121
    assert np.abs(trace["command_3_nm"][-20:]).max() == 0 < np.abs(trace["command_4_nm"][-20:]).max()
    assert summary["hardware"]["emulated"] and summary["hardware"]["loop_latency_ms"]["p50"] > 0
    assert load_scenario(flight.out).wheels[0].coulomb_friction_nm == 5e-4
    assert (flight.out / "bag" / "metadata.yaml").exists()
    assert load_hardware(flight.out / "flown_hardware.yaml").emulation.split == 0.1


def test_the_services_arm_and_stop_and_a_dead_controller_stops_the_wheels(tmp_path):
    config = hardware(wheel_keys("odrive"), wheel_keys("nsp", 2, accept_no_watchdog=False))
    with (
        running(config) as rig,
        Flight(tmp_path, "xiao2015", *STEADY_PUSH, "--no-record", config=rig.config) as flight,
    ):
        flight.start_peer("operate")
        flight.wait_until_flying()
        assert rig.events() == []
        answer = flight.call("arm")
        assert not answer["success"] and "wheel 2" in answer["message"] and "watchdog" in answer["message"]
        wait_until(lambda: rig.motors[1].driving)
        assert flight.call("emergency_stop")["success"]
        flight.wait_for(lambda: "emergency_stop" in flight.output and not rig.motors[1].driving)
        assert rig.events() == ["drive", "coast"]
        flight.call("arm")
        wait_until(lambda: rig.motors[1].driving)
        flight.node("controller").kill()
        assert flight.finish() == 1
        assert (rig.events(1), rig.events(2)) == (["drive", "coast"] * 2, [])
    assert "controller was killed" in flight.summary["reason"]


def test_when_the_bridge_is_killed_a_watchdog_or_else_the_command_stops_each_wheel(tmp_path):
    config = hardware(wheel_keys("vesc"), wheel_keys("nsp", 2))
    spun = ("--set", "wheels.*.initial_speed_rpm=60")
    with (
        running(config) as rig,
        Flight(tmp_path, "xiao2015", *STEADY_PUSH, *spun, "--arm", "--composed", config=rig.config) as flight,
    ):
        flight.wait_for(lambda: rig.motors[1].speed_rad_s > 5.5)  # Only the spin-up turns it this way.
        flight.wait_until_flying()
        assert flight.node("wheel_bridge") == flight.node("controller")
        flight.node("wheel_bridge").kill()
        assert flight.finish() == 1
        wait_until(lambda: not any(motor.driving for motor in rig.motors.values()))


def test_a_table_is_levelled_from_its_pose_and_stopped_when_the_pose_ceases(tmp_path):
    arguments = ("--emulate", "odrive-0.6", "--arm", "--set", "faults=[]")
    table = set_hardware(*PATIENT, "air_bearing={topic: /table, timeout_s: 2}")
    with Flight(tmp_path, "fault_aware", *arguments, *table) as flight:
        tracker = flight.start_peer("track", "PoseStamped", "1.0")
        flight.wait_for(
            lambda: (
                (flight.out / "trace.csv").exists()
                and (flight.out / "trace.csv").read_text().count("\n") > 70
            )
        )
        tracker.kill()
        assert flight.finish() == 1
    assert "no usable attitude has come on /table" in flight.summary["reason"]
    tilt_deg = np.degrees(2 * trace_of(flight)["measured_q_x"])
    assert tilt_deg[0] == pytest.approx(1.0, abs=1e-3)
    assert abs(tilt_deg[-1]) < 0.5
    last = {
        entry["wheel"]: entry["event"]
        for entry in map(json.loads, (flight.out / "emulator_log.jsonl").open())
    }
    assert set(last.values()) == {"coast"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give either a hardware file"),
        (["--emulate", "vsec"], "Emulated protocols: vesc, odrive"),
        (["--hardware", "bench.yaml", "--arm"], "--accept-no-watchdog"),
    ],
)
def test_a_refused_run_leaves_no_folder(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_DOMAIN_ID", str(spare_domain()))
    with (
        running(hardware(wheel_keys("nsp", accept_no_watchdog=False))) as rig,
        pytest.raises(SystemExit) as ended,
    ):
        Path("bench.yaml").write_text(dump_hardware(rig.config))
        main(["hil", "fault_aware", "--out", "run", *arguments])
    assert ended.value.code == 2
    assert message in capsys.readouterr().err
    assert not Path("run").exists()


def test_a_domain_in_use_is_refused_before_any_board_is_touched(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", str(domain := spare_domain()))
    with running(hardware(wheel_keys("odrive"))) as rig, own_domain(domain):
        Path("bench.yaml").write_text(dump_hardware(rig.config))
        finished = cli("hil", "fault_aware", "--hardware", "bench.yaml", "--arm")
    assert finished.status == 2
    assert f"domain {domain}, and in any other your emergency_stop" in finished.err
    assert rig.motors[1].watchdog_s is None


def test_wheels_are_armed_only_when_every_other_node_is_ready(tmp_path):
    with (
        running(hardware(wheel_keys("odrive"))) as rig,
        Flight(tmp_path, "xiao2015", "--set", "duration_s=0.5", "--arm", config=rig.config) as flight,
    ):
        flight.wait_for(lambda: flight.node("controller"))
        flight.node("controller").suspend()
        axis, line = rig.rack.lines[1].board.axes[0], rig.rack.lines[1]
        wait_until(lambda: not axis.closed_loop)  # After the trial that precedes the nodes.
        heard_until = line._heard_until
        flight.wait_for(lambda: line._heard_until > heard_until + 1.0)  # The bridge is reading its wheel.
        time.sleep(1.5)
        assert not axis.closed_loop
        flight.node("controller").resume()
        assert flight.finish() == 0
    assert "armed" in [event["kind"] for event in flight.summary["hardware"]["events"]]


def test_the_launch_file_flies_and_spins_down(tmp_path):
    pytest.importorskip("launch_ros", reason="ROS 2 launch is not installed")
    changes = " ".join((*PATIENT, "spin_down=true"))
    arguments = [
        "emulate:=nsp",
        "arm:=true",
        "set:=duration_s=1",
        f"set_hardware:={changes}",
        f"out:={tmp_path}",
        f"domain:={spare_domain()}",
    ]
    launch_file = Path(__file__).parents[2] / "launch" / "hil.launch.py"
    subprocess.run([shutil.which("ros2"), "launch", launch_file, *arguments], check=True, timeout=STARTUP_S)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["status"], summary["steps"]) == ("completed", 11)
    assert (
        summary["peak_wheel_speed_rpm"][0]
        > 20
        > max(abs(w["speed_rpm"]) for w in summary["hardware"]["wheels"])
    )

"""launch/sim.launch.py inside a user's own launch file, through the real `ros2 launch` command."""

import json
import os
import re
import shutil
import signal
from pathlib import Path

import pytest
from bag_samples import entries_of, replayed

pytestmark = pytest.mark.skipif(
    not shutil.which("ros2"), reason="needs the ros2 command of a ROS installation"
)

LAUNCH_FILE = Path(__file__).parents[2] / "launch" / "sim.launch.py"
PARENT = """
from launch import LaunchDescription
from launch.actions import *
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import *

def satellite(*before, **arguments):
    return GroupAction([*before, IncludeLaunchDescription({file!r}, launch_arguments=arguments.items())])

def generate_launch_description():
    out = {out!r}
    return LaunchDescription([{actions}])
"""


@pytest.fixture
def start_parent(start_command, tmp_path):
    def start(actions):
        def command(out):
            (tmp_path / "parent.launch.py").write_text(
                PARENT.format(file=str(LAUNCH_FILE), out=str(out), actions=actions)
            )
            return ["ros2", "launch", str(tmp_path / "parent.launch.py")]

        return start_command(command)

    return start


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def test_two_satellites_share_a_domain_and_each_flies_to_its_own_end(start_parent, tmp_path):
    (tmp_path / "b.yaml").write_text("/**/controller: {ros__parameters: {overrides: [scheme.name=xiao2015]}}")
    run = start_parent(f"""
        satellite(PushRosNamespace("sat_a"), SetRemap("command", "/motors/torque"),
                  set="duration_s=3", out=out + "/a", record="true", composed="true"),
        satellite(SetParametersFromFile({str(tmp_path / "b.yaml")!r}), SetParameter("realtime_factor", 2.0),
                  namespace="sat_b", set="duration_s=12", out=out + "/b", record="true", composed="true"),
    """)
    run.ends_with(0)
    (_, first), (_, second) = banners = re.findall(r"nodes in (\S+), ROS_DOMAIN_ID=(\d+)", run.log)
    assert [name for name, _ in banners] == ["/sat_a", "/sat_b"] and first == second
    assert "command to /motors/torque" in run.log
    expected = {
        "a": (31, "fault_aware", "/motors/torque", b"sat_b"),
        "b": (121, "xiao2015", "/sat_b/command", b"sat_a"),
    }
    for name, (steps, scheme, command_topic, other) in expected.items():
        summary, entries = summary_of(run.out / name), entries_of(run.out / name / "bag")
        assert (summary["status"], summary["steps"], summary["scheme"]) == ("completed", steps, scheme)
        topics = [entry.topic for entry in entries]
        assert {topics.count(topic) for topic in (command_topic, f"/sat_{name}/truth", "/tf", "/clock")} == {
            steps
        }
        assert "/diagnostics" in topics and not any(other in entry.data for entry in entries)
        again = replayed(run.out / name, tmp_path / name)
        assert (again["replay_max_difference"], len(again["replay"]["compared"])) == (0.0, 4)


def test_a_failed_run_leaves_the_other_flying_and_fails_the_launch(start_parent):
    run = start_parent("""
        satellite(namespace="", set="duration_s=100000", out=out + "/a", composed="true"),
        satellite(namespace="sat_b", set="duration_s=6", realtime="true", out=out + "/b", composed="true"),
    """)
    run.says(r"t = \S+ of 100000")
    min((p for p in run.processes() if "__ns:=/" in p.cmdline()), key=lambda p: p.pid).kill()
    run.ends_with(1)
    assert summary_of(run.out / "b")["steps"] == 61 and "killed by SIGKILL" in run.log


def test_a_run_can_leave_the_launch_and_its_arguments_alone(start_parent):
    run = start_parent(f"""
        IncludeLaunchDescription({str(LAUNCH_FILE)!r}, launch_arguments=dict(
            set="duration_s=1", out=out, composed="true", shutdown="false").items()),
        DeclareLaunchArgument("params_file", default_value="the parent's"),
        LogInfo(msg=LaunchConfiguration("params_file")),
        ExecuteProcess(output="screen", name="other", cmd=[
            "sh", "-c", 'until [ -e "$0/report.html" ]; do sleep 1; done; sleep 4; echo on', out]),
    """)
    run.ends_with(0)
    assert "the parent's" in run.log and re.search(r"\[other-\d+\] on", run.log)


def test_two_runs_in_one_namespace_are_refused(start_parent):
    run = start_parent('satellite(composed="true", out=out), satellite(composed="true")')
    run.says("another run of this launch is in /satellite_ftc")
    assert run.process.wait(300) == 1


def test_ctrl_c_is_a_clean_stop(start_parent):
    run = start_parent('satellite(set="duration_s=100000", out=out)')
    run.says(r"t = \S+ of ")
    os.killpg(run.process.pid, signal.SIGINT)
    run.ends_with(0)
    assert "process has died" not in run.log and run.summary["status"] == "interrupted"

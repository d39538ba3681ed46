"""The parts of the graph that need no ROS."""

import os
import struct
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.ros.graph.description import absent_listeners, recorder_node, sim_graph, stage_node
from satellite_ftc.ros.graph.network import loopback_settings, own_domain
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.joiner import BACKLOG, StepJoiner
from satellite_ftc.ros.nodes.parameters import Setting


def stamped(step):
    return b"\0\1\0\0" + struct.pack("<iI", step, 0)


@given(steps=st.lists(st.sets(st.integers(0, 30)), min_size=3, max_size=3), random=st.randoms())
def test_the_joiner_gives_the_steps_that_every_topic_has_however_they_interleave(steps, random):
    queues = dict(zip("abc", map(sorted, steps)))
    arrivals = [topic for topic, queue in queues.items() for _ in queue]
    random.shuffle(arrivals)
    joiner = StepJoiner("abc")
    joined = filter(None, [joiner.add(topic, stamped(queues[topic].pop(0))) for topic in arrivals])
    assert [time_ns // 10**9 for time_ns, _ in joined] == sorted(set.intersection(*steps))


def test_the_joiner_forgets_the_oldest_steps_when_a_topic_is_silent():
    joiner = StepJoiner("ab")
    for step in range(BACKLOG + 10):
        joiner.add("a", stamped(step))
    assert (joiner.incomplete_steps, joiner.awaited()) == (10, ["b"])


def test_only_the_sensors_and_the_recorder_subscribe_to_the_truth():
    listeners = {node.name for node in sim_graph(recorder_node(None)).nodes if "truth" in node.inputs}
    assert listeners == {"attitude_sensors", "recorder"}
    assert stage_node("attitude_sensors", ["attitude_filter"]).inputs == ("measurement",)


def test_a_node_that_is_left_out_is_awaited_from_outside():
    graph = sim_graph(recorder_node(None))
    assert graph.foreign_signals == []
    assert graph.without(["attitude_sensors"]).foreign_signals == ["measurement", "attitude_estimate"]
    with pytest.raises(InputError, match=r"'controler' is not one of .*controller"):
        graph.without(["controler"])


def test_each_nameless_subscriber_can_stand_for_one_listener():
    listeners, nameless = ["truth:sensors", "truth:recorder", "command:bridge"], "_NODE_NAME_UNKNOWN_"
    assert absent_listeners(listeners, "truth", ["sensors", "rviz"], True) == ["recorder"]
    assert absent_listeners(listeners, "truth", ["sensors", nameless], False) == ["recorder"]
    assert absent_listeners(listeners, "truth", ["sensors", nameless], True) == []
    assert absent_listeners(listeners, "truth", [nameless], True) == ["sensors", "recorder"]


def test_a_domain_is_held_by_one_run_at_a_time():
    with own_domain() as first, own_domain() as second:
        assert first != second
        with pytest.raises(InputError, match="another run is using"), own_domain(second):
            pass


@pytest.mark.parametrize("text", ["-1", "233", "two", "1.5", "²"])
def test_a_bad_domain_is_refused(text, monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", text)
    with pytest.raises(InputError, match="ROS_DOMAIN_ID"), own_domain():
        pass


@pytest.mark.parametrize(
    "own", [{"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}, {"FASTDDS_DEFAULT_PROFILES_FILE": "mine.xml"}]
)
def test_a_users_middleware_settings_are_kept_but_confined_to_this_host(own):
    settings = loopback_settings(
        {**own, "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_STATIC_PEERS": "lab"}
    )
    assert settings == {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": ""}


def test_parameters_take_integers_for_numbers_but_not_flags_or_nan():
    number = Setting(0.0, "")
    assert number.checked("factor", 50) == 50.0
    for bad in (True, float("nan"), "fast", None):
        with pytest.raises(InputError, match="parameter factor"):
            number.checked("factor", bad)


def test_the_first_reason_to_stop_is_the_one_that_counts(tmp_path):
    roster = Roster.create(tmp_path, ["plant", "controller"])
    assert not roster.stop_was_called()
    Roster(tmp_path).call_stop(InputError("no such port"))
    roster.call_stop(RunError("a consequence"))
    roster.report_exit(["plant"], -9)
    assert repr(roster.failure()) == "InputError('no such port')"
    assert roster.summaries() == {"plant": {}}


def test_without_rclpy_the_core_works_and_run_says_what_is_missing(tmp_path):
    script = """
import sys
sys.modules["rclpy"] = None
import satellite_ftc.recording.wire
from satellite_ftc import load_scenario, simulate
from satellite_ftc.cli.main import main
print(len(simulate(load_scenario("xiao2015", {"duration_s": 1})).trace))
main(["run", "xiao2015"])
"""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (1, "11\n")
    assert "lacks ROS 2" in done.stderr

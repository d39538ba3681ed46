"""Whole runs on real rclpy processes: their results, and each way in which they end."""

import os
import re
import signal

import pytest

from satellite_ftc import RunError, load_scenario, simulate
from satellite_ftc.ros.graph.description import LOOP_NODES

UNDER_WAY = r"t = \S+ of "


def test_three_runs_at_once_stay_on_loopback_and_each_gives_the_engines_trace(start_run, assert_engine_trace):
    """They are also each other's load."""
    cases = [("fault_aware", 1, []), ("xiao2015", 2, []), ("fault_aware", 3, ["--composed"])]
    runs = [start_run(name, *flags, seed=seed, duration_s=60) for name, seed, flags in cases]
    runs[0].says(UNDER_WAY)
    processes = runs[0].processes()
    addresses = {socket.laddr.ip for process in processes for socket in process.net_connections("inet")}
    assert len(processes) == len(LOOP_NODES) + 1 == 7
    assert addresses == {"127.0.0.1"}
    (processors,) = {tuple(runs[0].node(name).cpu_affinity()) for name in LOOP_NODES}
    assert len(processors) == 1 and os.sched_getaffinity(runs[0].process.pid) == os.sched_getaffinity(0)
    assert {os.sched_getscheduler(runs[0].node(name).pid) for name in LOOP_NODES} == {os.SCHED_BATCH}
    for run, (name, seed, _) in zip(runs, cases):
        run.ends_with(0)
        assert len(run.trace) == run.summary["steps"] == 601
        assert_engine_trace(run.trace, name, seed=seed, duration_s=60)
        assert run.log.count("Compiling") <= 1
        assert (run.out / "report.html").exists()


@pytest.mark.parametrize(
    ("flags", "act", "reason"),
    [
        ([], lambda run: os.killpg(run.process.pid, signal.SIGINT), "interrupted by Ctrl-C"),
        ([], lambda run: run.process.terminate(), "interrupted by SIGTERM"),
        (["--composed"], lambda run: run.process.terminate(), "interrupted by SIGTERM"),
        ([], lambda run: run.node("rate_observer").kill(), "the node rate_observer was killed by SIGKILL"),
    ],
    ids=["ctrl-c", "sigterm", "sigterm composed", "killed node"],
)
def test_an_early_end_gives_the_reason_and_the_results_so_far(
    start_run, assert_engine_trace, flags, act, reason
):
    run = start_run("fault_aware", *flags, duration_s=100_000)
    run.says(UNDER_WAY)
    act(run)
    run.ends_with(1)
    assert run.log.count(f"error: {reason}") == 1
    assert run.summary["reason"] == reason
    assert len(run.trace) == run.summary["steps"] > 0
    assert_engine_trace(run.trace, "fault_aware")
    assert (run.out / "report.html").exists()


def test_sigterm_ends_a_composed_run_whose_controller_never_returns(start_run, tmp_path):
    controller = tmp_path / "stuck.py"
    controller.write_text("""
import sys
from satellite_ftc import Controller

class Stuck(Controller):
    def step(self, state):
        if state.time_s >= 1:
            print("now stuck", file=sys.stderr, flush=True)
            while True:
                pass
        return [0.0] * 4
""")
    run = start_run("xiao2015", "--composed", "--controller", str(controller))
    run.says("now stuck")
    run.process.terminate()
    run.ends_with(1)
    assert (run.summary["reason"], run.summary["steps"]) == ("interrupted by SIGTERM", 10)


def test_the_nodes_do_not_outlive_a_killed_launcher(start_run, until):
    run = start_run("fault_aware", duration_s=100_000)
    run.says(UNDER_WAY)
    assert len(run.processes()) == 7
    run.process.kill()
    until(lambda: not run.processes())
    assert "Traceback" not in run.log


def test_a_diverging_state_ends_the_run_where_it_ends_the_engines(start_run):
    spin_up = {
        "duration_s": 600,
        "wheels.*.max_torque_nm": 500,
        "wheels.*.max_speed_rpm": 1e8,
        "scheme": {"name": "open_loop", "steps": [{"start_s": 0, "torque_nm": [200, 0, 0, 0]}]},
    }
    with pytest.raises(RunError, match="diverged") as engines:
        simulate(load_scenario("xiao2015", spin_up))
    run = start_run("xiao2015", **spin_up)
    run.ends_with(1)
    assert run.summary["reason"] == str(engines.value)
    assert len(run.trace) == round(10 * float(re.search(r"t = (\S+) s", str(engines.value))[1]))


def test_an_earlier_run_is_not_overwritten(needs_ros, tmp_path):
    from satellite_ftc.cli.main import main

    (tmp_path / "trace.csv").write_text("precious")
    with pytest.raises(SystemExit) as refusal:
        main(["run", "xiao2015", "--out", str(tmp_path)])
    assert refusal.value.code == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]

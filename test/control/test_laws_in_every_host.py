"""The published laws and a user's own, outside the engine."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from mission_flights import TLE

from satellite_ftc import load_scenario, simulate
from satellite_ftc.core.signals import Mode
from satellite_ftc.scenario.plugins import VARIABLE

EXAMPLE = Path(__file__).parents[2] / "examples" / "pid_controller.py"
OWN = ("--controller", EXAMPLE, "--set", "scheme.bandwidth_rad_s=0.2")
SCENARIOS = [
    "jin2008",
    "jin2008_inversion",
    "jin2008_pd",
    "bustan2014",
    "bustan2014_pd",
    "shen2018",
    "shen2018_pd",
    "zhang2019",
    "xiao2015_tayebi",
]


def satellite_ftc(*arguments):
    command = [sys.executable, "-m", "satellite_ftc", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == 0, done.stderr


def assert_trace_is_the_engines(folder):
    flown, expected = (
        np.genfromtxt(folder / "trace.csv", delimiter=",", names=True),
        simulate(load_scenario(folder)),
    )
    assert flown.dtype.names == expected.trace.dtype.names
    for name in flown.dtype.names:
        assert np.array_equal(flown[name], expected.trace[name]), name


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_nodes_give_the_engines_trace(name, tmp_path):
    pytest.importorskip("rclpy")
    early_fault = "faults.0.start_s=0.5"
    satellite_ftc("run", name, "--composed", "--set=duration_s=1.5", "--set", early_fault, "--out", tmp_path)
    assert_trace_is_the_engines(tmp_path)


@pytest.mark.parametrize(
    ("wheels", "rods", "mode"),
    [(2, {}, Mode.TWO_WHEELS), (3, {}, Mode.ONE_WHEEL), (2, {"magnetic_rods": None}, Mode.ONE_AXIS)],
)
def test_nodes_and_replay_agree_while_wheels_are_lost_and_a_place_is_tracked(wheels, rods, mode, tmp_path):
    pytest.importorskip("rclpy")
    faults = [{"wheel": n + 1, "kind": "effectiveness", "value": 0, "start_s": 10 + n} for n in range(wheels)]
    place = {"latitude_deg": 50, "longitude_deg": 160}
    keys = {
        **rods,
        "faults": faults,
        "orbit.tle": TLE,
        "reference": [{"start_s": 5, "point": {"axis": [0, 0, 1], "at": place}}],
    }
    changes = [f"--set={key}={json.dumps(value)}" for key, value in (keys | {"duration_s": 90}).items()]
    satellite_ftc(
        "run", "cubesat_3u_two_wheels", "--composed", "--record", *changes, "--out", tmp_path / "run"
    )
    satellite_ftc("replay", tmp_path / "run", "--out", tmp_path / "replay")
    for folder in ("run", "replay"):
        assert_trace_is_the_engines(tmp_path / folder)
    modes = np.genfromtxt(tmp_path / "run" / "trace.csv", delimiter=",", names=True)["mode"]
    assert modes[-1] == mode


def test_a_users_controller_flies_in_its_own_node_and_replays(tmp_path, monkeypatch):
    pytest.importorskip("rclpy")
    satellite_ftc("run", "xiao2015", *OWN, "--set=duration_s=12", "--record", "--out", tmp_path / "run")
    satellite_ftc("replay", tmp_path / "run", "--controller", EXAMPLE, "--out", tmp_path / "replay")
    monkeypatch.setenv(VARIABLE, str(EXAMPLE))
    assert load_scenario(tmp_path / "replay").scheme.bandwidth_rad_s == 0.2
    assert_trace_is_the_engines(tmp_path / "run")
    assert_trace_is_the_engines(tmp_path / "replay")


def test_a_users_controller_drives_emulated_wheels(tmp_path):
    pytest.importorskip("rclpy")
    # A busy machine must not trip the safety timeouts.
    patient = [f"--set-hardware={key}=3" for key in ("command_timeout_s", "link_timeout_s", "watchdog_s")]
    bench = ("--emulate=vesc", "--arm", *patient)
    satellite_ftc("hil", "xiao2015", *OWN, "--set=duration_s=2", *bench, "--out", tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["scheme"] == "weighted_pid"
    trace = np.genfromtxt(tmp_path / "trace.csv", delimiter=",", names=True)
    assert trace["rate_x_rad_s"][-1] < 0.9 * trace["rate_x_rad_s"][0]


def test_a_users_controller_flies_in_campaign_workers(tmp_path, monkeypatch):
    arguments = ("--set=duration_s=10", "--runs=4", "--workers=2", "--first-seed=0", "--out", tmp_path)
    satellite_ftc("campaign", "xiao2015", *OWN, *arguments)
    with (tmp_path / "cases.csv").open(encoding="utf-8-sig") as table:
        efforts = {int(row["seed"]): float(row["mean_square_command_nm2"]) for row in csv.DictReader(table)}
    monkeypatch.setenv(VARIABLE, str(EXAMPLE))
    changes = {"scheme": {"name": "weighted_pid", "bandwidth_rad_s": 0.2}, "duration_s": 10, "seed": 3}
    assert efforts[3] == pytest.approx(
        simulate(load_scenario("xiao2015", changes)).summary["mean_square_command_nm2"]
    )

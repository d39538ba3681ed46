"""Users' own controllers, and `compare`."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

from satellite_ftc import Controller, InputError, RunError, load_scenario, simulate
from satellite_ftc.cli.main import main
from satellite_ftc.scenario import schemes
from satellite_ftc.scenario.plugins import VARIABLE, name_controller
from satellite_ftc.sim.trace import stack

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "pid_controller.py"
HEAD = "from satellite_ftc import Controller\nclass Mine(Controller):\n"


@pytest.fixture(autouse=True)
def _forget_controllers(monkeypatch, tmp_path):
    monkeypatch.setenv(VARIABLE, "")
    monkeypatch.setattr(schemes, "_SCHEMES", dict(schemes._SCHEMES))
    monkeypatch.chdir(tmp_path)


def cli(*arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code


def write(text, name="mine.py"):
    Path(name).write_text(text)
    return name


def test_the_example_holds_the_satellite_through_the_papers_faults():
    scenario = load_scenario("xiao2015", {"scheme": name_controller(str(EXAMPLE)), "duration_s": 400})
    assert simulate(scenario).summary["angle_error"]["steady_peak_deg"] < 0.01
    assert pickle.loads(pickle.dumps(scenario)) == scenario


def test_the_manual_shows_the_example_as_it_is():
    assert EXAMPLE.read_text() in (ROOT / "docs" / "your-controller.md").read_text()


def test_a_python_copy_of_a_built_in_law_gives_its_commands():
    class PlainPd(Controller):
        kp: float = 1.0
        kd: float = 5.0

        def step(self, state):
            return self.satellite.allocate(
                -self.kp * state.attitude_error[1:] - self.kd * state.rate_error_rad_s
            )

    changes = {"duration_s": 30, "reference": [{"rate_deg_s": [3, 0, 0]}]}
    mine, built_in = (
        stack(simulate(load_scenario("xiao2015", changes | {"scheme": law})).trace, "command_{}_nm")
        for law in (
            {"name": PlainPd.register(), "kp": 4},
            {"name": "bustan2014_pd", "kp_nm": 4, "kd_nm_s": 5},
        )
    )
    assert mine == pytest.approx(built_in, abs=1e-12)
    assert np.abs(mine).max() == 0.1
    with pytest.raises(InputError, match=r"scheme\.kp"):
        load_scenario("xiao2015", {"scheme": {"name": "plain_pd", "kp": "stiff"}})


def test_each_run_starts_afresh_and_a_slow_loop_is_warned_of():
    class Counter(Controller):
        least_rate_hz = 20
        seen: list[float] = []  # noqa: RUF012

        def step(self, state):
            self.seen.append(state.time_s)
            return [1e-3 * len(self.seen), 0, 0, 0]

    scenario = load_scenario("xiao2015", {"scheme": Counter.register(), "duration_s": 0.2})
    for _ in range(2):
        assert simulate(scenario).trace["command_1_nm"] == pytest.approx([1e-3, 2e-3, 3e-3])
    assert "needs at least 20 Hz" in scenario.warnings[0]


def test_an_entry_point_makes_a_scheme_for_scenario_files(monkeypatch, tmp_path):
    write(HEAD + "    def step(self, state): return [0.01, 0, 0, 0]\n", "lab_laws.py")
    Path("lab-1.dist-info").mkdir()
    write("Name: lab\nVersion: 1\n", "lab-1.dist-info/METADATA")
    write("[satellite_ftc.controllers]\nlab_law = lab_laws:Mine\n", "lab-1.dist-info/entry_points.txt")
    monkeypatch.syspath_prepend(tmp_path)
    scenario = load_scenario(write("extends: xiao2015\nduration_s: 1\nscheme: {name: lab_law}\n", "s.yaml"))
    assert simulate(scenario).trace["command_1_nm"][-1] == 0.01


@pytest.mark.parametrize("name", ["mine.py", "mine.py:Mine", "mine:Mine", "mine"])
def test_a_scenario_file_cannot_name_code(name, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    write("open('imported', 'w').close()\n" + HEAD + "    pass\n")
    with pytest.raises(InputError, match="unknown scheme"):
        load_scenario(write(f"extends: xiao2015\nscheme: {{name: '{name}'}}\n", "s.yaml"))
    assert not Path("imported").exists()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "no such file"),
        ("def (", r"SyntaxError.*mine\.py, line 1"),
        ("import nothing_of_this_name", r"ModuleNotFoundError.*line 1"),
        ("raise SystemExit(0)", "SystemExit"),
        ("x = 1", "0 classes"),
        (HEAD + "    pass\nclass Other(Mine): pass", ":Mine, :Other"),
        (HEAD + "    name = 'jin2008'", "built-in"),
        (HEAD + "    name = 'two words'", "one word"),
        (HEAD + "    build: float = 1.0", "cannot be called build"),
        ("import numpy\n" + HEAD + "    gains: numpy.ndarray = numpy.ones(3)", "settings are numbers"),
    ],
)
def test_a_controller_that_cannot_be_loaded_is_bad_input(source, message, capsys):
    if source:
        write(source)
    assert cli("simulate", "xiao2015", "--controller", "mine.py", "--out", "out") == 2
    assert re.search(message, capsys.readouterr().err)
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return [0, 0, 0, 1 / (state.time_s < 1)]", r"t = 1 s.*ZeroDivisionError.*mine\.py, line 3"),
        ("return [0, 0, 0]", "each of the 4 wheels"),
        ("return [float('inf')] * 4", "finite"),
        ("pass", "returned None"),
        ("raise SystemExit(0)", "SystemExit"),
    ],
)
def test_a_controller_that_fails_ends_the_run_with_the_reason(body, message):
    name = name_controller(write(f"{HEAD}    def step(self, state): {body}\n"))
    with pytest.raises(RunError, match=message):
        simulate(load_scenario("xiao2015", {"scheme": name}))


def test_compare_ranks_every_scheme_and_shows_a_failure_as_it_is(capsys):
    broken = write(HEAD + "    def step(self, state): raise ValueError('[bold]lost')\n")
    arguments = ["--set", "duration_s=200", "--set", "name=a|<b>", "--out", "out"]
    assert cli("compare", "xiao2015", "--controller", broken, *arguments) == 0
    *ranked, last = json.loads(Path("out/comparison.json").read_text())["entries"]
    assert {entry["scheme"] for entry in ranked} == schemes.BUILT_IN_SCHEMES - {"open_loop"}
    assert (last["scheme"], last["status"], last["rank"]) == ("mine", "failed", None)
    assert "[bold]lost" in capsys.readouterr().out
    order = [(-entry["mission_success_pct"], entry["steady_angle_rms_deg"]) for entry in ranked]
    assert order == sorted(order)
    alone = simulate(load_scenario("xiao2015", {"scheme": ranked[0]["scheme"], "duration_s": 200})).summary
    assert ranked[0]["mission_success_pct"] == alone["mission_success_pct"] > 50
    assert Path("out/comparison.md").read_text().startswith("| Scheme | a&#124;&#60;b&#62; |")
    assert "a|&lt;b&gt;" in Path("out/report.html").read_text()


def test_compare_lends_estimators_and_takes_medians_over_seeds():
    changes = {"duration_s": 60, "estimation.diagnosis": None}
    sets = ["--set=duration_s=60", "--set=estimation.diagnosis=null"]
    assert (
        cli("compare", "jin2008", "--scheme=jin2008", "--scheme=fault_aware", "--seeds=3", *sets, "--out=o")
        == 0
    )
    entries = {
        entry["scheme"]: entry for entry in json.loads(Path("o/comparison.json").read_text())["entries"]
    }
    assert entries["fault_aware"]["status"] == "completed"
    assert "estimators" in entries["fault_aware"]["notes"][0]
    efforts = [
        simulate(load_scenario("jin2008", changes | {"seed": seed})).summary["mean_square_command_nm2"]
        for seed in range(3)
    ]
    assert entries["jin2008"]["mean_square_command_nm2"] == np.median(efforts)
    assert cli("compare", "jin2008", "--scheme", "nothing") == 2

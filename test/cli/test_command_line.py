import subprocess
import sys

import pytest

from satellite_ftc import __version__, load_scenario
from satellite_ftc.cli.main import COMMANDS
from satellite_ftc.scenario.loading import shipped_scenarios


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "satellite_ftc", "--help"]
    finished = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in finished.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "pydantic", "rclpy", "rich", "scipy", "plotly", "ruamel.yaml"}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(cli, name):
    finished = cli(name, "--help")
    assert (finished.status, f"satellite-ftc {name}" in finished.out) == (0, True)


def test_version(cli):
    assert cli("--version").out == f"satellite-ftc {__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate", "missing.yaml"], "missing.yaml: no such file"),
        (["simulate", "xiao2015", "--set", "seed=[bold]"], "seed: expected a whole number, got ['bold']"),
        (["simulate", "xiao2015", "--set", "\x1b[2J=1"], "\\x1b[2J"),
        (["simulate", "xiao2015", "--out", __file__], "this is a file"),
        (["simulate", "xiao2015", "--out", f"{__file__}/run"], "cannot write to"),
        (["report", "."], "run folder"),
        (["report", "missing"], "missing"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path, arguments, message):
    finished = cli(*arguments)
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err
    assert not list(tmp_path.iterdir())


def test_scenarios_lists_the_shipped_ones(cli):
    assert [line.split()[0] for line in cli("scenarios").out.splitlines()] == list(shipped_scenarios())


@pytest.mark.parametrize("options", [[], ["--resolved"]])
def test_a_printed_scenario_can_be_saved_and_run(cli, tmp_path, options):
    path = tmp_path / "xiao2015_noise_free.yaml"
    path.write_text(cli("scenarios", "xiao2015_noise_free", *options).out, encoding="utf-8")
    assert load_scenario(path) == load_scenario("xiao2015_noise_free")


def test_scenarios_saves_a_changed_copy(cli, tmp_path):
    assert cli("scenarios", "xiao2015", "--set", "seed=4", "--out", "copy").status == 0
    assert load_scenario(tmp_path / "copy").seed == 4

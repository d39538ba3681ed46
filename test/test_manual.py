"""The manual's links lead somewhere, and its commands exist with the options that it shows."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import pytest

import satellite_ftc
from satellite_ftc.cli.main import main
from satellite_ftc.hardware.config import load_hardware

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path)


def test_every_page_is_linked():
    assert set(PAGES[1:]) <= {path for page in PAGES for path, _ in links(page) if path != page}


@pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/architecture.md"])
def test_the_files_named_for_contributors_exist(page):
    named = re.findall(r"`([\w./-]+\.(?:py|md|msg))`", (ROOT / page).read_text(encoding="utf-8"))
    absent = {
        name for name in named if not ((ROOT / name).exists() or (ROOT / "satellite_ftc" / name).exists())
    }
    assert named and absent <= {"control/laws/plain_pd.py"}  # The reader writes that one.


def test_the_api_reference_has_every_public_name():
    listed = re.findall(r"\.\. auto\w+:: satellite_ftc\.(\w+)", (ROOT / "docs/api.md").read_text())
    assert set(satellite_ftc.__all__) <= set(listed)


@pytest.mark.parametrize("name", ["load_scenario", "simulate", "FlightSoftware"])
def test_the_examples_in_the_api_reference_give_what_they_show(name):
    public = {each: getattr(satellite_ftc, each) for each in satellite_ftc.__all__}
    example = doctest.DocTestParser().get_doctest(public[name].__doc__, public, name, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted and not result.failed


def test_every_argument_of_a_step_is_documented():
    step = satellite_ftc.FlightSoftware.step
    documented = re.findall(r"^ +([a-z]\w+): ", step.__doc__, re.MULTILINE)
    assert documented == list(inspect.signature(step).parameters)[1:]


def test_the_tutorial_finds_in_its_telemetry_what_the_example_put_there(cli, summary_of, tmp_path):
    for folder in ("config", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    shutil.copy(ROOT / "examples/my_satellite.yaml", "mine.yaml")
    step = (ROOT / "docs/tutorial.md").read_text().split("\n## ")[3].replace("\\\n", "")
    for command in re.findall(r"^satellite-ftc (.*)", step, re.MULTILINE):
        assert not cli(*shlex.split(command)).status, command

    assert {alarm["wheel"] for alarm in summary_of(tmp_path / "runs/diagnosed")["alarms"]} == {3}
    true, fitted = map(satellite_ftc.load_scenario, ("examples/in_orbit.yaml", "runs/fitted/scenario.yaml"))
    for wheel, found in zip(true.wheels, fitted.wheels, strict=True):
        assert found.torque_scale == pytest.approx(wheel.torque_scale, rel=0.02)
        assert found.coulomb_friction_nm == pytest.approx(wheel.coulomb_friction_nm, rel=0.05)
        assert found.delay_s + found.lag_s == pytest.approx(wheel.delay_s, abs=0.005)


def test_the_tutorials_wheel_is_its_satellites_with_room_for_the_bias():
    scenario = satellite_ftc.load_scenario(ROOT / "examples/my_satellite.yaml")
    (real,) = load_hardware(ROOT / "examples/my_wheel.yaml").wheels
    stated = scenario.wheels[real.wheel - 1]
    (bias,) = (fault.value for fault in scenario.faults if fault.wheel == real.wheel)
    assert real.inertia_kg_m2 == stated.inertia_kg_m2
    assert real.max_torque_nm >= stated.max_torque_nm + bias


def test_commands_have_the_options_shown(capsys, monkeypatch):
    shown = {}
    for page in PAGES:
        text = page.read_text(encoding="utf-8").replace("\\\n", " ")
        for command, rest in re.findall(r"(?:^|`)satellite-ftc ([a-z]+)([^`#|\n]*)", text, re.MULTILINE):
            shown.setdefault(command, set()).update(re.findall(r" (--[a-z-]+)", rest))
    assert len(shown) >= 10
    for command, options in shown.items():
        monkeypatch.setattr("sys.argv", ["satellite-ftc", command, "--help"])
        with pytest.raises(SystemExit) as ended:
            main()
        assert not ended.value.code, command
        assert options <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out)), command

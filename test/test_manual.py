"""The manual's links lead somewhere, and its commands exist with the options that it shows."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import satellite_ftc
from satellite_ftc.cli.main import main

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

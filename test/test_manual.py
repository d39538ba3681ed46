"""The manual's links lead somewhere, and its commands exist with the options that it shows."""

import re
from pathlib import Path

import pytest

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

"""The example in which Basilisk is the plant does what it says."""

import re
import runpy
from pathlib import Path

import pytest


def test_the_dead_wheel_is_named_and_the_target_is_held(capsys):
    pytest.importorskip("Basilisk")
    runpy.run_path(Path(__file__).parents[2] / "examples/basilisk_plant.py", run_name="__main__")
    printed = capsys.readouterr().out
    assert "wheel 2 is dead" in printed
    assert set(re.findall(r"wheel (\d)", printed)) == {"2"}
    assert float(re.search(r"end: ([\d.]+) deg", printed)[1]) < 0.01

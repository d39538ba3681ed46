"""Settings for every test: repeatable property tests, and no DDS traffic beyond this host."""

import json
import os
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from satellite_ftc.cli.main import main

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)

# No deadline: a first example may wait for numba, and the machine may be busy.
settings.register_profile(
    "repeatable",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


@dataclass
class Finished:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return Finished(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def summary_of():
    """Reads a run folder's summary as strict JSON."""

    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return lambda folder: json.loads((folder / "summary.json").read_text(), parse_constant=refuse)

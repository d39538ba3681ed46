import pytest
from bag_samples import entries_of, record

from satellite_ftc import load_scenario, simulate


@pytest.fixture(autouse=True)
def _results_go_to_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def flight():
    """A minute of the paper's four wheel faults."""
    return simulate(load_scenario("xiao2015", {"duration_s": 60}))


@pytest.fixture(scope="session")
def bag(flight, tmp_path_factory):
    return record(tmp_path_factory.mktemp("recorded") / "bag", flight.scenario)


@pytest.fixture(scope="session")
def entries(bag):
    return entries_of(bag)

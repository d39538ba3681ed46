import pytest
from bag_samples import Entry, entries_of, replayed, write_bag
from hypothesis import given
from hypothesis import strategies as st

from satellite_ftc import load_scenario
from satellite_ftc.core.errors import InputError
from satellite_ftc.recording.definitions import STRING, encode_string
from satellite_ftc.recording.gain_changes import change_text, parse_change
from satellite_ftc.recording.writer import BagWriter
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.gains import GainChange, Tuner

TOPIC = "/satellite_ftc/gain_changes"
CHANGES = [GainChange(10**10, {"scheme.kc2": 9.0}), GainChange(2 * 10**10, {"scheme.kc3": 12.0})]


@pytest.fixture(scope="module")
def retuned(tmp_path_factory):
    scenario, path = load_scenario("xiao2015", {"duration_s": 30}), tmp_path_factory.mktemp("retuned") / "bag"
    engine = Engine(scenario)
    tuner, changes = Tuner(engine.stages["controller"], scenario), list(CHANGES)
    with BagWriter(path, scenario) as bag:
        for signals in engine.signal_chunks(100):
            bag.add_signals(signals)
            if changes:
                tuner.apply((change := changes.pop(0)).gains)
                bag.write(TOPIC, STRING, change.time_ns, encode_string(change_text(change)))
    return path


def test_changed_gains_replay_exactly_and_are_reported(retuned, tmp_path):
    summary = replayed(retuned, tmp_path / "out")
    assert summary["replay_max_difference"] == 0.0
    assert summary["gain_changes"][1] == {"time_s": 20.0, "name": "scheme.kc3", "value": 12.0}
    assert "scheme.kc2 = 9.0 from t = 10 s" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("change", ["scheme.kc3=17.7", "scheme={kc3: 17.7}"])
def test_a_gain_that_the_replay_sets_holds_throughout(retuned, tmp_path, change):
    summary = replayed(retuned, tmp_path / "out", "--set", change)
    assert summary["replay"]["differences"][0]["first_s"] == 20.0 and "--set" in summary["replay"]["verdict"]
    assert [row["name"] for row in summary["gain_changes"]] == ["scheme.kc2"]


def test_another_law_gets_none_of_them(retuned, tmp_path):
    assert "gain_changes" not in replayed(retuned, tmp_path / "out", "--set", "scheme.name=fault_aware")


def test_a_spoiled_change_is_named(retuned, tmp_path):
    entries = entries_of(retuned)
    spoiled = Entry(TOPIC, STRING, "string data", 0, encode_string('{"time_ns": 0, "gains": {"seed": 1}}'))
    summary = replayed(write_bag(tmp_path / "bag", [*entries, spoiled]), tmp_path / "out")
    assert summary["replay_max_difference"] == 0.0 and "cannot be read" in summary["warnings"][0]


@given(time_ns=st.integers(0, 10**16), value=st.floats(allow_nan=False) | st.none(), cut=st.integers(0, 30))
def test_a_change_survives_as_text_to_the_bit(time_ns, value, cut):
    change = GainChange(time_ns, {"scheme.k": value})
    assert parse_change(change_text(change)) == change
    with pytest.raises(InputError):
        parse_change(change_text(change)[:cut])

import pytest
from campaign_helpers import cli, summary_of

from satellite_ftc import load_scenario, simulate
from satellite_ftc.campaign.gains import choose_gains
from satellite_ftc.campaign.tuning import Tuner
from satellite_ftc.scenario.schemes import BUILT_IN_SCHEMES

HEALTHY = ("--set", "faults=[]", "--set", "duration_s=200", "--set", "estimation.diagnosis=null")
POOR = {
    "xiao2015": {"kc1": 0.1, "kc2": 1.0, "kc3": 1.5},
    "jin2008_pd": {"omega_n_rad_s": 0.02, "zeta": 0.1},
}


def tune(folder, scheme, *options):
    sets = [word for key, value in POOR[scheme].items() for word in ("--set", f"scheme.{key}={value}")]
    return cli(
        "tune", "xiao2015", *HEALTHY, "--set", f"scheme.name={scheme}", *sets, *options, "--out", folder
    )


@pytest.mark.parametrize("scheme", POOR)
def test_poor_gains_are_improved_on_seeds_that_neither_search_nor_check_saw(tmp_path, scheme):
    assert tune(tmp_path, scheme, "--runs", 1, "--check-runs", 3) == 0
    summary = summary_of(tmp_path)
    assert summary["improved"] and (summary["search"]["first_seed"], summary["check"]["first_seed"]) == (0, 1)
    poor = {f"scheme.{key}": value for key, value in POOR[scheme].items()}
    for seed in (500, 501):
        before, after = (simulate(load_scenario(tmp_path, {"seed": seed} | gains)) for gains in (poor, {}))
        assert before.summary["mission_success_pct"] < 1 and after.summary["mission_success_pct"] > 30
    assert load_scenario(tmp_path).warnings == []
    checked = simulate(load_scenario(tmp_path, {"seed": 1})).summary["mission_success_pct"]
    assert summary["check"]["after"]["mission_success_pct"]["values"][0] == checked


def test_the_search_is_the_same_for_any_number_of_workers_and_stays_in_its_range(tmp_path):
    options = ("--gain", "omega_n_rad_s=0.05:0.2", "--generations", 3, "--runs", 1, "--check-runs", 1)
    for workers in (1, 2):
        assert tune(tmp_path / str(workers), "jin2008_pd", *options, "--workers", workers) == 0
    assert summary_of(tmp_path / "1") == summary_of(tmp_path / "2")
    scheme = load_scenario(tmp_path / "1").scheme
    assert 0.05 <= scheme.omega_n_rad_s <= 0.2 and scheme.zeta == 0.1


def test_the_span_and_the_population_set_the_size_of_the_search(tmp_path):
    options = ("--span", 4, "--population", 6, "--generations", 1, "--runs", 1, "--check-runs", 1)
    assert tune(tmp_path, "jin2008_pd", *options) == 0
    summary = summary_of(tmp_path)
    assert summary["search"]["population"] == 6
    assert [gain["range"] for gain in summary["gains"]] == [[0.005, 0.08], [0.025, 0.4]]


@pytest.mark.parametrize("span", ["1", "0", "nan", "inf"])
def test_a_bad_span_is_refused(tmp_path, capsys, span):
    assert tune(tmp_path, "jin2008_pd", "--span", span) == 2
    assert "--span: needs a factor" in capsys.readouterr().err


def test_gains_that_the_control_rate_cannot_carry_are_not_offered(tmp_path):
    # At zeta = 0.1 the law needs a control rate of 1.25 omega_n.
    options = ("--gain", "omega_n_rad_s=9:20", "--generations", 1, "--runs", 1, "--check-runs", 1)
    assert tune(tmp_path, "jin2008_pd", *options) == 0
    assert summary_of(tmp_path)["gains"][0]["after"] == 0.02


def test_gains_that_fail_the_check_are_not_written(tmp_path, monkeypatch, capsys):
    def overfit(tuner, _pool):
        tuner.best, tuner.history = {"scheme.omega_n_rad_s": 1e-4}, [(1.0, 2.0)]

    monkeypatch.setattr(Tuner, "search", overfit)
    assert tune(tmp_path, "jin2008_pd", "--check-runs", 2) == 0
    assert not summary_of(tmp_path)["improved"] and "keeps the original" in capsys.readouterr().out
    assert load_scenario(tmp_path).scheme.omega_n_rad_s == 0.02


@pytest.mark.parametrize("scheme", sorted(BUILT_IN_SCHEMES - {"open_loop"}))
def test_every_law_has_gains_to_search_and_accepts_their_whole_ranges(scheme):
    overrides = {"scheme.name": scheme}
    gains = choose_gains(load_scenario("xiao2015", overrides), {})
    assert len(gains) >= 2
    for gain in gains:
        assert gain.value(gain.place_of(gain.start)) == pytest.approx(gain.start, rel=1e-3)
        for end in (0.0, 1.0):
            load_scenario("xiao2015", overrides | {gain.key: gain.value(end)})


@pytest.mark.parametrize(
    ("gain", "words"),
    [
        ("zetta", "Did you mean 'zeta'"),
        ("zeta=1", "LOW:HIGH"),
        ("zeta=2:1", "from a lower to a higher"),
        ("zeta=-1:1", "greater than 0"),
        ("zeta=1:nan", "LOW:HIGH"),
        ("name=1:2", "not a real number"),
        ("requirements.angle_deg", "under scheme or estimation"),
    ],
)
def test_a_bad_gain_is_refused(tmp_path, capsys, gain, words):
    assert tune(tmp_path / "out", "jin2008_pd", "--gain", gain) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()

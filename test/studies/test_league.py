"""`compare` with the same tuning effort for every scheme, on exact and as-built satellites."""

import json
from pathlib import Path

import pytest

from satellite_ftc import load_scenario, simulate
from satellite_ftc.campaign import equal_effort, tuning
from satellite_ftc.campaign.as_built import draw_as_built
from satellite_ftc.campaign.equal_effort import Effort, tuned_gains
from satellite_ftc.cli.main import main
from satellite_ftc.scenario.schemes import BUILT_IN_SCHEMES
from satellite_ftc.studies.league import contenders
from satellite_ftc.studies.league_gains import read_gains

SHORT = {"duration_s": 100, "faults": []}
LEAGUE = ("jin2008", "--set=duration_s=100", "--set=faults=[]", "--scheme=jin2008", "--scheme=jin2008_pd")


def compare(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(["compare", *map(str, arguments)])
    return ended.value.code


def entries(folder):
    listed = json.loads((folder / "comparison.json").read_text())["entries"]
    return {(entry["scheme"], entry["as_built"]): entry for entry in listed}


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tuned")
    assert compare(*LEAGUE, "--seeds=3", "--as-built", "--tune=2", "--workers=1", "--out", folder) == 0
    return folder


@pytest.mark.parametrize("as_built", [False, True])
def test_the_figures_are_those_of_the_tuned_gains_on_each_seeds_satellite(tuned, as_built):
    entry, shares = entries(tuned)["jin2008", as_built], []
    for seed in range(3):
        design = load_scenario("jin2008", SHORT | entry["gains"] | {"seed": seed})
        shares.append(
            simulate(draw_as_built(design)[0] if as_built else design).summary["mission_success_pct"]
        )
    assert [entry["worst_mission_success_pct"], entry["mission_success_pct"]] == sorted(shares)[:2]
    # The paper's own gains take over 130 s for this slew.
    assert entry["settings"] == "tuned" and entry["mission_success_pct"] > 10


def test_the_stored_gains_give_the_same_league_without_a_search(tuned, tmp_path):
    assert (
        compare(*LEAGUE, "--seeds=3", "--as-built", "--gains", tuned / "gains.yaml", "--out", tmp_path) == 0
    )
    assert entries(tmp_path) == entries(tuned)


def test_a_cell_of_the_table_holds_one_quantity(tuned):
    header, _, *rows = (tuned / "comparison.md").read_text().split("\n\n")[0].splitlines()
    assert header == "| Scheme | jin2008 | jin2008, as built |" and len(rows) == 2
    for scheme, *cells in (row.strip("| ").split(" | ") for row in rows):
        shares = [entries(tuned)[scheme, as_built]["mission_success_pct"] for as_built in (False, True)]
        assert list(map(float, cells)) == pytest.approx(shares, abs=0.051)


class InProcess:
    """A pool that notes what it is asked to fly."""

    def __init__(self):
        self.flown = []

    def map(self, function, tasks):
        (plan,) = function.args
        for task in tasks:
            self.flown.append((plan.seed(task[2]), plan.scenario, task[1]))
            yield task, function(task)

    def close(self):
        pass


@pytest.fixture
def pool(monkeypatch):
    pool = InProcess()
    monkeypatch.setattr(equal_effort, "open_pool", lambda *_: pool)
    return pool


@pytest.mark.parametrize("scheme", ["jin2008_pd", "zhang2019", "xiao2015"])
def test_few_gains_or_many_get_the_same_flights_on_seeds_that_no_league_ranks_on(pool, scheme):
    tuned_gains(
        load_scenario("xiao2015", {"scheme": scheme, "duration_s": 20}), Effort(2, 10), as_built=False
    )
    search = [(seed, gains) for seed, scenario, gains in pool.flown if scenario.duration_s == 10]
    check = {seed for seed, scenario, _ in pool.flown if scenario.duration_s == 20}
    assert [seed for seed, _ in search] == [10_000] * (1 + 2 * 12) and check <= {10_001, 10_002}
    # Only Xiao's law reads the reconstructor, and only the others read the diagnosis.
    assert ("estimation.fault_reconstructor.kr" in search[-1][1]) == (scheme == "xiao2015")
    assert (pool.flown[0][1].estimation.diagnosis is None) == (scheme == "xiao2015")


@pytest.mark.usefixtures("pool")
def test_gains_that_fail_the_check_are_not_flown(monkeypatch):
    def overfit(tuner, _pool):
        tuner.best = {"scheme.tau1_s": 5000.0}

    monkeypatch.setattr(tuning.Tuner, "search", overfit)
    assert tuned_gains(load_scenario("jin2008"), Effort(1), as_built=False) == {}


def test_the_manuals_gains_cover_every_law():
    names = ("xiao2015", "jin2008", "bustan2014", "shen2018", "zhang2019")
    fields = [(load_scenario("xiao2015"), True), *((load_scenario(name), False) for name in names)]
    gains = read_gains(Path(__file__).parents[2] / "docs" / "league-gains.yaml", fields, contenders())
    assert [set(by_scheme) for by_scheme in gains.values()] == [BUILT_IN_SCHEMES - {"open_loop"}] * 6


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("exact: {jin2008: {}}", ["--tune=1"], "give only one"),
        ("exact: {jin2008: {}}", ["--tune-for=5"], "needs --tune"),
        ("exact: {jin2008: {}}", ["--as-built"], "no gains for jin2008 under as_built"),
        ("exact: {jin2008: {}}", ["jin2008"], "a name of its own"),
        ("exact: {jin2008: [1]}", [], "expected a mapping"),
        ("exact: {jin2008: {jin2008: {scheme.tau1_s: -1}}}", [], "exact.jin2008.jin2008"),
        ("exact: {jin2008: {jin2008: {requirements.angle_deg: 90}}}", [], "is not a gain"),
        ("exact: {jin2008: {jin2008: {scheme.name: fault_aware}}}", [], "is not a gain"),
    ],
)
def test_bad_input_is_refused_and_leaves_nothing(tmp_path, capsys, text, options, words):
    (tmp_path / "gains.yaml").write_text(text)
    assert compare(*LEAGUE, "--gains", tmp_path / "gains.yaml", *options, "--out", tmp_path / "out") == 2
    assert words in " ".join(capsys.readouterr().err.split())
    assert not (tmp_path / "out").exists()

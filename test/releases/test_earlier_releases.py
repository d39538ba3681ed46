"""What a release wrote or accepted must keep working. A new release adds a folder to test/releases."""

from pathlib import Path

import pytest

from satellite_ftc.report.run.page import flatten
from satellite_ftc.report.run.trace_csv import read_trace

RELEASES = sorted(Path(__file__).parent.glob("*.*.*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_the_first_release_is_kept():
    assert "0.1.0" in [release.name for release in RELEASES]


@each_release
def test_its_run_folder_is_reported_with_its_own_figures(cli, summary_of, release):
    finished = cli("report", release / "run")
    assert finished.status == 0
    assert f"{summary_of(release / 'run')['mission_success_pct']:.2f} %" in finished.out
    assert "1 of 1" in finished.out


@each_release
@pytest.mark.parametrize("scenario", ["satellite.yaml", "run/scenario.yaml"])
def test_its_scenarios_fly_and_give_every_column_and_key_that_it_gave(
    cli, tmp_path, summary_of, release, scenario
):
    assert cli("simulate", release / scenario, "--out", "now").status == 0
    then, now = (next(read_trace(folder / "trace.csv")) for folder in (release / "run", tmp_path / "now"))
    assert set(then.dtype.names) <= set(now.dtype.names)
    for column in ("t_s", "bias_2_nm"):
        assert now[column] == pytest.approx(then[column])
    assert (
        dict(flatten(summary_of(release / "run"))).keys()
        <= dict(flatten(summary_of(tmp_path / "now"))).keys()
    )

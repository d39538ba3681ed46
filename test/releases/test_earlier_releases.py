"""What a release wrote or accepted must keep working. A new release adds a folder to test/releases."""

import json
import shutil
from pathlib import Path

import pytest

from satellite_ftc.files.yaml_files import read_yaml
from satellite_ftc.hardware.config import load_hardware
from satellite_ftc.report.run.page import flatten
from satellite_ftc.report.run.trace_csv import read_trace

RELEASES = sorted(Path(__file__).parent.glob("*.*.*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def assert_holds(now, then, path=""):
    """`now` has all that `then` has, and perhaps further keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{path}.{key}"
            assert_holds(now[key], value, f"{path}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for index, value in enumerate(then):
            assert_holds(now[index], value, f"{path}.{index}")
    else:
        assert now == pytest.approx(then, rel=1e-9), path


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


@each_release
def test_its_campaign_is_reported_with_its_own_figures(cli, tmp_path, summary_of, release):
    folder = shutil.copytree(release / "campaign", tmp_path / "campaign")
    assert cli("campaign", folder, "--resume").status == 0
    assert (folder / "cases.jsonl").read_bytes() == (release / "campaign/cases.jsonl").read_bytes()
    assert_holds(summary_of(folder), summary_of(release / "campaign"))
    then, now = ((each / "cases.csv").read_text().splitlines() for each in (release / "campaign", folder))
    assert set(then[0].split(",")) <= set(now[0].split(",")) and len(now) == len(then)
    assert "max(peak_wheel_speed_rpm)" in (folder / "report.html").read_text(encoding="utf-8")


@each_release
def test_its_campaign_resumes_with_the_draws_that_it_would_have_made(cli, tmp_path, summary_of, release):
    folder = shutil.copytree(release / "campaign", tmp_path / "campaign")
    *kept, last = (folder / "cases.jsonl").read_text().splitlines(keepends=True)
    (folder / "cases.jsonl").write_text("".join(kept))
    assert cli("campaign", folder, "--resume", "--workers", 1).status == 0
    *earlier, flown = (folder / "cases.jsonl").read_text().splitlines(keepends=True)
    assert earlier == kept and summary_of(folder)["complete"]
    assert_holds(json.loads(flown), {key: json.loads(last)[key] for key in ("case", "inputs", "faults")})


@each_release
def test_its_hardware_files_load_with_the_values_that_they_state(release):
    written, flown = (read_yaml(release / name).data for name in ("hardware.yaml", "flown_hardware.yaml"))
    defaults = written.pop("defaults")
    written["wheels"] = [defaults | wheel for wheel in written["wheels"]]
    for name, stated in (("hardware.yaml", written), ("flown_hardware.yaml", flown)):
        assert_holds(load_hardware(release / name).model_dump(mode="json"), stated)


@each_release
def test_its_mapping_finds_the_fault_in_its_telemetry(cli, tmp_path, summary_of, release):
    finished = cli("replay", release / "telemetry.csv", "--mapping", release / "mapping.yaml", "--out", "now")
    assert finished.status == 0
    summary = summary_of(tmp_path / "now")
    assert {alarm["wheel"] for alarm in summary["alarms"]} == {2}
    assert summary["wheels"][1]["bias_nm"] == pytest.approx(-0.025, abs=0.005)
    assert summary["peak_wheel_speed_rpm"] == pytest.approx(
        summary_of(release / "run")["peak_wheel_speed_rpm"], abs=2
    )

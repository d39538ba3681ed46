import csv
import re
import resource
import signal
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satellite_ftc import InputError, RunError, load_scenario, simulate
from satellite_ftc.report.run.folder import RunFolder, read_run_folder
from satellite_ftc.report.run.outcome import Tally
from satellite_ftc.report.run.trace_csv import TraceWriter, read_trace
from satellite_ftc.scenario.loading import shipped_scenarios
from satellite_ftc.sim.trace import TraceLayout

SHORT = ("xiao2015", "--set", "duration_s=20")
FILES = {"scenario.yaml", "summary.json", "trace.csv", "report.html"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def start_long_run(folder, **options):
    command = [sys.executable, "-m", "satellite_ftc", "simulate", "xiao2015", "--set", "duration_s=9e5"]
    return subprocess.Popen(
        [*command, "--out", folder], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def test_the_folder_holds_the_engines_trace_and_figures_exactly(cli, tmp_path, summary_of):
    finished = cli("simulate", *SHORT, "--out", "run")
    result = simulate(load_scenario("xiao2015", {"duration_s": 20}))
    assert finished.status == 0
    assert set(contents(tmp_path / "run")) == FILES
    with (tmp_path / "run/trace.csv").open() as file:
        header, *rows = csv.reader(file)
    assert tuple(header) == result.trace.dtype.names
    np.testing.assert_array_equal(np.array(rows, float), result.trace.tolist())
    summary = summary_of(tmp_path / "run")
    assert (summary["status"], summary["steps"]) == ("completed", 201)
    assert {key: summary[key] for key in result.summary} == result.summary
    assert f"{summary['mission_success_pct']:.2f} %" in finished.out


def test_the_saved_scenario_repeats_the_run(cli, tmp_path):
    cli("simulate", *SHORT, "--set", "seed=7", "--out", "first")
    cli("simulate", "first/scenario.yaml", "--out", "second")
    assert contents(tmp_path / "first") == contents(tmp_path / "second")


@given(st.lists(st.floats(), min_size=1, max_size=20))
def test_every_float_reads_back(tmp_path_factory, values):
    path = tmp_path_factory.mktemp("trace") / "trace.csv"
    writer = TraceWriter(path)
    writer.add(np.array([(0.0, value) for value in values], [("t_s", "f8"), ("x", "f8")]))
    writer.close()
    np.testing.assert_array_equal(next(read_trace(path))["x"], values)


def test_an_earlier_run_is_replaced_only_when_asked(cli, tmp_path, summary_of):
    folder = tmp_path / "run"
    cli("simulate", *SHORT, "--out", folder)
    (folder / "notes.txt").write_text("mine")
    before = contents(folder)
    refused = cli("simulate", *SHORT, "--out", folder)
    assert (refused.status, "--overwrite" in refused.err) == (2, True)
    assert cli("simulate", *SHORT, "--set", "sed=1", "--out", folder, "--overwrite").status == 2
    assert contents(folder) == before
    assert cli("simulate", *SHORT, "--set", "seed=5", "--out", folder, "--overwrite").status == 0
    assert summary_of(folder)["seed"] == 5
    assert (folder / "notes.txt").read_text() == "mine"


def test_overwriting_never_removes_the_input(tmp_path):
    (tmp_path / "bag").mkdir()
    with pytest.raises(InputError, match="would remove"):
        RunFolder(load_scenario("xiao2015"), tmp_path, overwrite=True, reads=tmp_path / "bag")


def test_without_out_each_run_gets_its_own_folder_under_runs(cli, tmp_path):
    for _ in range(2):
        cli("simulate", *SHORT, "--set", "name=../../up and/away")
    assert [path.name for path in tmp_path.iterdir()] == ["runs"]
    assert [path.name[:12] for path in (tmp_path / "runs").iterdir()] == ["up_and_away-"] * 2


@pytest.mark.parametrize("steps", [0, 1, 50])
def test_a_failed_run_keeps_its_reason_and_results(tmp_path, summary_of, steps):
    result = simulate(load_scenario("xiao2015", {"duration_s": 20}))
    trace = result.trace[:steps].copy()
    trace["rate_x_rad_s"][-1:] = np.inf
    trace["command_1_nm"][-1:] = np.nan
    with pytest.raises(RunError, match="diverged"), RunFolder(result.scenario, tmp_path) as folder:
        folder.add(trace)
        raise RunError("the state diverged")
    summary = summary_of(tmp_path)
    assert (summary["status"], summary["reason"], summary["steps"]) == ("failed", "the state diverged", steps)
    assert "the state diverged" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert read_run_folder(tmp_path).summary == summary


def test_a_diverging_simulation_exits_with_1_and_says_why(cli, tmp_path, summary_of):
    finished = cli("simulate", *SHORT, "--set", "initial.rate_deg_s=[1e8, 2e8, 3e8]", "--out", "run")
    assert finished.status == 1
    assert f"error: {summary_of(tmp_path / 'run')['reason']}" in finished.err


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda stop: stop.name)
def test_a_stopped_run_leaves_its_results_so_far(cli, tmp_path, summary_of, stop):
    trace = tmp_path / "run/trace.csv"
    with start_long_run(trace.parent) as process:
        while process.poll() is None and not (trace.exists() and trace.stat().st_size > 3e6):
            time.sleep(0.05)
        process.send_signal(stop)
        _, err = process.communicate()
    rows = trace.read_text().count("\n") - 1
    if stop == signal.SIGKILL:
        assert f"{rows:,} steps" in (out := cli("report", "run").out)
        assert "ended early" in out
    else:
        assert (process.returncode, "Traceback" in err) == (1, False)
        summary = summary_of(trace.parent)
        assert (summary["status"], summary["steps"]) == ("interrupted", rows)
        assert summary["reason"] in err
        assert set(contents(trace.parent)) == FILES


def test_a_file_that_cannot_grow_ends_the_run_with_whole_lines(tmp_path, summary_of):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (12_000_000, 12_000_000))

    with start_long_run(tmp_path, preexec_fn=limit_file_size) as process:
        _, err = process.communicate()
    assert (process.returncode, "error: cannot write" in err) == (1, True)
    assert summary_of(tmp_path)["status"] == "failed"
    assert (tmp_path / "trace.csv").read_bytes().endswith(b"\n")


def test_memory_does_not_follow_the_length_of_the_run():
    result = simulate(load_scenario("xiao2015", {"duration_s": 102.3}))
    chunk = result.trace.copy()
    tally, held = Tally(result.scenario), {}
    tracemalloc.start()
    for count in range(1, 129):
        tally.add(chunk)
        chunk["t_s"] += 102.4
        held[count] = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held[128] - held[64] < 0.05 * 64 * chunk.nbytes


def test_the_manual_explains_every_column_and_summary_key(cli, tmp_path, summary_of):
    manual = (Path(__file__).parents[2] / "docs/results.md").read_text(encoding="utf-8")
    words = re.findall(r"`([\w*]+)`", manual)
    patterns = re.compile("|".join(word.replace("*", r"([wxyz]|\d+)") for word in words))
    layouts = [TraceLayout(load_scenario(name)) for name in shipped_scenarios()]
    cli("simulate", *SHORT, "--out", "run")
    names = {name for layout in layouts for name in layout.dtype.names} | set(summary_of(tmp_path / "run"))
    assert [name for name in sorted(names) if not patterns.fullmatch(name)] == []

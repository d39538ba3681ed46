import base64
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from satellite_ftc import load_scenario, simulate
from satellite_ftc.core.signals import Mode
from satellite_ftc.report.chart import Chart
from satellite_ftc.report.page import Page
from satellite_ftc.report.run.outcome import Tally
from satellite_ftc.report.run.page import run_page

MARKUP = "</script><img src=x onerror=alert(1)><a href='x'>&amp;</a>"
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
needs_browser = pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")


def figures_of(html):
    captions = re.findall("<figcaption>(.*?)</figcaption>", html)
    figures = json.loads(re.search('id="figures">(.*?)</script>', html)[1])
    return dict(zip(captions, figures, strict=True))


def points(series, axis):
    return np.frombuffer(base64.b64decode(series[axis]["bdata"]), series[axis]["dtype"])


def open_offline(page, profile):
    """The page as Chromium has drawn it, without its scripts, and the console's messages."""
    flags = ["--headless", "--disable-gpu", "--enable-logging=stderr", "--virtual-time-budget=60000"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server", "--disable-background-networking"]
    flags += [f"--user-data-dir={profile}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
    finished = subprocess.run(
        [BROWSER, *flags, "--dump-dom", page.as_uri()], capture_output=True, encoding="utf-8", timeout=300
    )
    drawn = re.sub("<script.*?</script>", "", finished.stdout, flags=re.DOTALL)
    return drawn, [line for line in finished.stderr.splitlines() if ":CONSOLE" in line]


@needs_browser
def test_the_browser_check_notices_errors_and_requests(cli, tmp_path):
    cli("simulate", "xiao2015", "--set", "duration_s=1", "--out", "run")
    page = tmp_path / "run/report.html"
    head = page.read_text(encoding="utf-8").partition("<main>")[0]
    page.write_text(f"{head}<img src='picture.png'><script>missing()</script>", encoding="utf-8")
    console = "\n".join(open_offline(page, tmp_path / "profile")[1])
    assert "missing is not defined" in console
    assert "Content Security Policy" in console


@needs_browser
@pytest.mark.parametrize("compared", [False, True], ids=["run", "comparison"])
def test_a_page_draws_offline_with_no_errors_and_markup_stays_text(cli, tmp_path, compared):
    named = ("--set", f"name={MARKUP}", "--set", f"description={MARKUP}")
    cli("simulate", "xiao2015", "--set", "duration_s=60", *named, "--out", MARKUP.strip("</"))
    page = tmp_path / MARKUP.strip("</") / "report.html"
    if compared:
        cli("simulate", "xiao2015_noise_free", "--set", "duration_s=30", "--out", "other")
        assert cli("report", page.parent, "other", "--out", "both").status == 0
        page = tmp_path / "both/report.html"
    drawn, console = open_offline(page, tmp_path / "profile")
    charts = len(figures_of(page.read_text(encoding="utf-8")))
    assert console == []
    assert f'data-charts-drawn="{charts}"' in drawn
    assert drawn.count('class="js-line"') >= charts >= 4
    # An attribute may hold "<" as it is; only elements count.
    elements = re.sub('="[^"]*"', "", drawn)
    assert "<img" not in elements
    assert "&lt;img src=x onerror=alert(1)&gt;&lt;a href='x'&gt;&amp;amp;" in elements
    assert not re.search("<svg.*<a[ >]", elements, re.DOTALL)


def test_ten_orbits_of_sixteen_wheels_stay_under_15_mb_and_keep_a_single_spike():
    axes = np.random.default_rng(0).normal(size=(16, 3))
    scenario = load_scenario("xiao2015", {"wheels": [{"axis": axis} for axis in axes], "duration_s": 0.1})
    chunk = np.repeat(simulate(scenario).trace[:1], 7367)
    noise = np.random.default_rng(1).uniform(0, 1e-3, len(chunk))
    for name in chunk.dtype.names:
        if chunk.dtype[name].kind == "f":
            chunk[name] += noise
    tally = Tally(scenario)
    for part in range(40):
        chunk["t_s"] = (np.arange(len(chunk)) + part * len(chunk)) / 10
        chunk["command_7_nm"][1234] = 0.75 if part == 35 else 0.0
        tally.add(chunk)
    html = run_page(tally.outcome("test")).html()
    assert len(html.encode()) < 15e6
    late = [figure for title, figure in figures_of(html).items() if title.startswith("Commanded torque")][-1]
    times, torques = (points(late["data"][6], axis) for axis in "xy")
    assert (torques.max(), times[torques.argmax()]) == (0.75, (35 * 7367 + 1234) / 10)


def test_the_charts_show_the_trace_in_display_units_with_faults_and_limits(cli, tmp_path):
    cli("simulate", "xiao2015", "--set", "duration_s=60", "--out", "run")
    figures = figures_of((tmp_path / "run/report.html").read_text(encoding="utf-8"))
    rates = figures["Rate error · transient"]
    assert [points(series, "y")[0] for series in rates["data"]] == pytest.approx([0.5702, 0.2467, -0.4887])
    shapes = rates["layout"]["shapes"]
    assert {shape["y0"] for shape in shapes if shape.get("xref") == "paper"} == {0.0012, -0.0012}
    assert {shape["x0"] for shape in shapes if shape.get("yref") == "paper"} == {0, 4, 8, 10, 15}
    for title in ("Attitude error", "Commanded", "Wheel speed", "Rate observer error", "Reconstructed fault"):
        assert sum(caption.startswith(title) for caption in figures) == 2


@pytest.mark.parametrize("scenario", ["xiao2015", "xiao2015_mission"])
def test_report_rebuilds_the_page_of_a_folder_and_leaves_it_unchanged(cli, tmp_path, scenario):
    cli("simulate", scenario, "--set", "duration_s=200", "--out", "run")
    before = {path: path.read_bytes() for path in (tmp_path / "run").iterdir()}
    assert cli("report", "run", "--out", "run").status == 2
    assert cli("report", "run", "--out", "again").status == 0
    assert (tmp_path / "again/report.html").read_bytes() == before[tmp_path / "run/report.html"]
    assert {path: path.read_bytes() for path in (tmp_path / "run").iterdir()} == before


def test_a_comparison_shows_each_runs_figures_and_only_the_keys_that_differ(cli, tmp_path, summary_of):
    for noise in (0, 10):
        noisy = ("--set", f"sensors.star_tracker.noise_arcsec={noise}")
        cli("simulate", "xiao2015_noise_free", "--set", "duration_s=100", *noisy, "--out", f"{noise}/run")
    out = cli("report", "0/run", "10/run", "--out", "both").out
    figures = [
        f"{summary_of(tmp_path / noise / 'run')['mission_success_pct']:.2f} %" for noise in ("0", "10")
    ]
    assert re.search(" +".join(figures), out)
    html = (tmp_path / "both/report.html").read_text(encoding="utf-8")
    differences = re.search("Scenario differences</h2>.*?</table>", html, re.DOTALL)[0]
    assert re.findall("<td>(.*?)</td>", differences) == ["sensors.star_tracker.noise_arcsec", "0.0", "10.0"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("trace.csv", "\n0.5,", "\n0.5,x", "trace.csv:7: expected"),
        ("trace.csv", ",", ";", "trace.csv:1: expected the header"),
        ("trace.csv", "command_", "torque_", "do not fit"),
        ("summary.json", '"warnings": []', '"warnings": null', "warnings: spoiled"),
        ("summary.json", "{", "", "not valid JSON"),
        ("summary.json", '"format": 1', '"format": 2', "newer"),
    ],
)
def test_a_spoiled_folder_is_refused_with_the_cause(cli, tmp_path, name, old, new, message):
    cli("simulate", "xiao2015", "--set", "duration_s=1", "--out", "run")
    path = tmp_path / "run" / name
    path.write_text(path.read_text().replace(old, new))
    finished = cli("report", "run")
    assert (finished.status, message in finished.err) == (2, True)


def test_a_bag_gives_the_same_plots_as_its_folder_and_a_cut_one_says_so(cli, tmp_path):
    cli("simulate", "xiao2015", "--set", "duration_s=60", "--record", "--out", "run")
    assert cli("report", "run/bag", "--out", "whole").status == 0
    pages = [(tmp_path / name / "report.html").read_text(encoding="utf-8") for name in ("run", "whole")]
    assert figures_of(pages[0]) == figures_of(pages[1])
    (storage,) = (tmp_path / "run/bag").glob("*.mcap")
    cut = storage.read_bytes()[: storage.stat().st_size * 2 // 3]
    storage.write_bytes(cut)
    finished = cli("report", "run/bag", "--out", "cut")
    assert (finished.status, "damaged" in finished.out) == (0, True)
    assert "damaged" in (tmp_path / "cut/report.html").read_text(encoding="utf-8").partition("<script")[0]
    assert storage.read_bytes() == cut


def test_a_mission_shows_its_modes_eclipses_and_a_safe_mode():
    result = simulate(load_scenario("xiao2015_mission", {"duration_s": 30}))
    trace = result.trace.copy()
    trace["mode"] = np.repeat([Mode.STABILISATION, Mode.SAFE, Mode.STABILISATION], [100, 50, 151])
    trace["sunlight"] = trace["t_s"] < 20
    tally = Tally(result.scenario)
    for chunk in np.split(trace, [100, 170]):
        tally.add(chunk)
    html = run_page(tally.outcome("test")).html()
    rows = {bars["y"][0]: (bars["base"], bars["x"]) for bars in figures_of(html)["Modes"]["data"]}
    assert rows == {"stabilisation": ([0, 15], [10, 15]), "safe": ([10], [5]), "eclipse": ([20], [10])}
    assert "Safe mode was entered at t = 10 s." in html
    assert "P_m in stabilisation" in html


@needs_browser
def test_charts_of_one_group_zoom_and_reset_together(tmp_path):
    page = Page("Zoom")
    page.charts(*(Chart("").line([0, 9], [0, 1]).x_range(0, 9, group) for group in ("a", "a", "b")))
    steps = """<script>(async () => {
        const pause = () => new Promise((resume) => setTimeout(resume, 500));
        const plots = [0, 1, 2].map((index) => document.getElementById(`chart-${index}`));
        const ranges = () => plots.map((plot) => plot.layout.xaxis.range).join(" ");
        while (!document.body.dataset.chartsDrawn) await pause();
        await Plotly.relayout(plots[0], {"xaxis.range": [2, 3]});
        await pause();
        document.title = ranges();
        plots[1].querySelector("[data-attr=zoom][data-val=reset]").click();
        await pause();
        document.title += ` then ${ranges()}`;
    })()</script>"""
    (tmp_path / "zoom.html").write_text(page.html() + steps, encoding="utf-8")
    drawn, _ = open_offline(tmp_path / "zoom.html", tmp_path / "profile")
    assert re.search("<title>(.*?)</title>", drawn)[1] == "2,3 2,3 0,9 then 0,9 0,9 0,9"

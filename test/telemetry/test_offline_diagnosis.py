"""Logs with the habits of real ones: thin, rounded, late, partial, or with readings that are wrong."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from bag_samples import replayed, status_of
from flying import FIRST_SEED
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from satellite_ftc import load_scenario, simulate
from satellite_ftc.campaign.as_built import draw_as_built
from satellite_ftc.files.yaml_files import dump_yaml
from satellite_ftc.scenario.section import RPM
from satellite_ftc.sim.trace import stack

SLEWS = [{"start_s": 150, "quaternion_wxyz": [0.97, 0.1, 0.15, 0.15]}, {"start_s": 500}]
QUANTITIES = {
    "attitude": {"columns": "q{}"},
    "body_rates": {"columns": "w{}", "unit": "rad/s"},
    "wheel_commands": {"columns": "u{}", "unit": "N m"},
    "wheel_speeds": {"columns": "n{}", "unit": "rpm"},
}
OF_WHEELS = ("wheel_commands", "wheel_speeds")
# One wheel that reaches 3000 rpm in 30 s.
BENCH = {
    "control_rate_hz": 1,
    "orbit": None,
    "spacecraft": {"inertia_kg_m2": [0.04, 0.04, 0.02]},
    "wheels": [{"axis": [0, 0, 1], "inertia_kg_m2": 1e-4, "max_torque_nm": 1e-3, "max_speed_rpm": 5000}],
    "sensors": {"tachometer": {"noise_rpm": 1}},
}


def flown(*faults, seed=FIRST_SEED, **changes):
    """The columns of a log of a satellite that differs from its description, and that satellite."""
    keys = {"seed": seed, "duration_s": 800, "faults": list(faults), "reference": SLEWS} | changes
    built, _ = draw_as_built(load_scenario("fault_aware", keys))
    trace = simulate(built).trace
    columns = {"time": trace["t_s"]}
    for name, pattern, labels, factor in (
        ("q", "measured_q_{}", "wxyz", 1.0),
        ("w", "rate_{}_rad_s", "xyz", 1.0),
        ("u", "command_{}_nm", "1234", 1.0),
        ("n", "measured_speed_{}_rad_s", "1234", 1.0 / RPM),
    ):
        columns |= {name + label: factor * values for label, values in zip(labels, stack(trace, pattern).T)}
    return columns, built


def thinned(columns, every=20, kept=2 / 3):
    rows = np.arange(0, len(columns["time"]), every)
    rows = rows[np.random.default_rng(0).random(len(rows)) < kept]
    return {name: values[rows] for name, values in columns.items()}


def diagnosed(columns, quantities=QUANTITIES, scenario="fault_aware", digits=3, out="out", **keys):
    formats = ["%.3f"] + [f"%.{digits}g"] * (len(columns) - 1)
    np.savetxt(
        "log.csv",
        np.column_stack(list(columns.values())),
        formats,
        ",",
        header=",".join(columns),
        comments="",
    )
    if isinstance(scenario, dict):
        Path("bench.yaml").write_text(dump_yaml(scenario))
        scenario = "bench.yaml"
    mapping = {key: QUANTITIES[key] for key in quantities} | {
        "scenario": scenario,
        "time": {"column": "time"},
    }
    if "body_rates" in mapping and "wx" not in columns:
        mapping["body_rates"] = {"columns": "wz", "axes": "z", "unit": "rad/s"}
    Path("mapping.yaml").write_text(dump_yaml(mapping | keys))
    return replayed("log.csv", Path(out), "--mapping", "mapping.yaml")


def bench(stalled=(0, 0), scale=1.0, friction_nm=2e-5, start_s=0.0):
    """A log of 0.5 Hz, in which the body takes up the momentum of a wheel under slow commands."""
    times = np.arange(400.0)
    commands = 3e-4 * np.sin(times / 9.0 + 0.5) * (times >= 10) - 4e-5
    speeds = np.zeros(len(times))
    for k in range(len(times) - 1):
        change = -(scale * commands[k] + friction_nm * np.sign(speeds[k])) / 1e-4
        speeds[k + 1] = 0.0 if stalled[0] <= k < stalled[1] else speeds[k] + change
    noise = np.random.default_rng(1).normal(0, 1, len(times))
    columns = {
        "time": start_s + times,
        "wz": -speeds * 1e-4 / 0.02,
        "u1": commands,
        "n1": speeds / RPM + noise,
    }
    return {name: values[::2] for name, values in columns.items()}


def on_bench(columns, *quantities, **keys):
    return diagnosed(columns, quantities or OF_WHEELS, BENCH, digits=6, decimal=".", **keys)


def episodes(summary):
    return [(one["wheel"], one["kind"], one["cause"]) for one in summary["telemetry"]["episodes"]]


def health(summary):
    return [wheel["health"] for wheel in summary["wheels"]]


@pytest.fixture(scope="module")
def healthy():
    return flown()


def test_a_thin_rounded_log_of_healthy_wheels_has_no_alarm_and_honest_sigmas(healthy):
    columns, built = healthy
    summary = diagnosed(thinned(columns))
    assert summary["alarms"] == [] and summary["telemetry"]["method"] == "offline"
    for found, wheel in zip(summary["wheels"], built.wheels, strict=True):
        assert found["effectiveness"] == pytest.approx(
            wheel.torque_scale, abs=3 * found["effectiveness_sigma"]
        )
        assert abs(found["bias_nm"]) < 3 * found["bias_sigma_nm"] < 0.1 * wheel.max_torque_nm


@pytest.mark.parametrize(("kind", "value"), [("bias", 0.02), ("friction", 0.015), ("effectiveness", 0.4)])
@pytest.mark.parametrize("quantities", [QUANTITIES, OF_WHEELS], ids=["all", "wheels alone"])
def test_a_thin_log_shows_which_wheel_failed_and_when(kind, value, quantities):
    columns, _ = flown({"wheel": 2, "kind": kind, "value": value, "start_s": 300})
    summary = diagnosed(thinned(columns), quantities)
    assert {alarm["wheel"] for alarm in summary["alarms"]} == {2}
    assert 300 < summary["alarms"][0]["time_s"] < (560 if kind == "effectiveness" else 360)
    found = summary["wheels"][1]
    assert found["bias_nm"] == pytest.approx(value * (kind == "bias"), abs=3 * found["bias_sigma_nm"])


def test_a_sample_in_ten_seconds_is_never_confidently_wrong(healthy):
    summary = diagnosed(thinned(healthy[0], every=100, kept=1.0), digits=9)
    assert summary["alarms"] == []
    assert all(abs(one["effectiveness"] - 1) < 3 * one["effectiveness_sigma"] for one in summary["wheels"])


def test_friction_that_rises_before_a_reversal_is_found_where_it_began():
    slews = [SLEWS[0] | {"start_s": 400}, {"start_s": 1200}]
    fault = {"wheel": 1, "kind": "friction", "value": 0.015, "start_s": 800}
    columns, _ = flown(fault, seed=4004, duration_s=1800, reference=slews)
    summary = diagnosed(thinned(columns), ("attitude", *OF_WHEELS))
    first = summary["telemetry"]["episodes"][0]
    assert (first["wheel"], first["kind"]) == (1, "friction") and abs(first["start_s"] - 800) < 10


def test_commands_that_are_logged_a_row_late_are_noticed_and_allowed_for():
    trace = simulate(load_scenario("xiao2015", {"faults": [], "duration_s": 60})).trace
    columns = {"time": trace["t_s"]} | dict(zip(("qw", "qx", "qy", "qz"), stack(trace, "measured_q_{}").T))
    for wheel in "1234":
        columns[f"u{wheel}"] = np.r_[0.0, trace[f"command_{wheel}_nm"][:-1]]
        columns[f"n{wheel}"] = trace[f"measured_speed_{wheel}_rad_s"] / RPM
    summary = diagnosed(columns, ("attitude", *OF_WHEELS), digits=12)
    assert summary["telemetry"]["wheels"][3]["speed"]["at_rest_pct"] > 95
    assert summary["alarms"] == [] and health(summary) == ["healthy"] * 3 + ["not judged"]
    assert any("add -0.1 to wheel_commands.delay_s" in warning for warning in summary["warnings"])


def test_an_attitude_that_jumps_with_the_target_harms_nothing(healthy):
    columns = dict(healthy[0])
    attitudes = Rotation.from_quat(np.column_stack([columns[f"q{axis}"] for axis in "xyzw"]))
    targets = Rotation.from_rotvec(np.outer(columns["time"] // 200, [2.0, 0.0, 1.0]))
    columns |= dict(zip(("qx", "qy", "qz", "qw"), (targets.inv() * attitudes).as_quat().T))
    summary = diagnosed(columns, digits=12)
    assert summary["telemetry"]["why_offline"] == "the attitude jumps"
    assert summary["alarms"] == [] and health(summary) == ["healthy"] * 4


def test_attitude_and_commands_judge_wheels_whose_speeds_are_not_logged():
    columns, _ = flown({"wheel": 2, "kind": "effectiveness", "value": 0.3, "start_s": 100})
    summary = diagnosed(columns, ("attitude", "wheel_commands"), digits=12)
    assert {alarm["wheel"] for alarm in summary["alarms"]} == {2}
    assert summary["telemetry"]["wheels"][1]["not_judged"]["tachometer"] == "its speed is not logged"


def test_one_wheel_is_judged_by_its_commands_and_speeds():
    summary = on_bench(bench())
    assert health(summary) == ["healthy"] and episodes(summary) == []
    assert list(summary["telemetry"]["wheels"][0]["not_judged"]) == ["tachometer"]
    weak = on_bench(bench(scale=0.5))
    assert health(weak) == ["weak"]
    assert weak["wheels"][0]["effectiveness"] == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("scale", [-1.0, 9.55])
def test_a_wrong_sign_or_unit_is_no_verdict_on_the_wheel(scale):
    columns = bench()
    summary = on_bench(columns | {"u1": columns["u1"] / scale})
    assert health(summary) == ["not judged"] and summary["alarms"] == []
    assert "Check the mapping's units" in " ".join(summary["warnings"])


def test_a_stall_is_named_while_it_lasts_and_then_cleared():
    summary = on_bench(bench(stalled=(0, 15)), "body_rates", *OF_WHEELS)
    (stall,) = summary["telemetry"]["episodes"]
    assert (stall["kind"], stall["end_s"]) == ("stall", 18) and "the body confirms" in stall["detail"]
    assert [(alarm["kind"], alarm["health"]) for alarm in summary["alarms"]] == [("effectiveness", "dead")]
    assert 10 < summary["alarms"][0]["time_s"] <= 16
    assert [(event["kind"], event["time_s"]) for event in summary["events"]] == [("recovered", 18)]
    assert health(summary) == ["healthy"]


@pytest.mark.parametrize(
    ("kind", "rows", "reading"),
    [("spike", 60, 2500), ("zero_reading", slice(152, None), 0), ("stuck_reading", slice(100, 130), 777)],
)
def test_a_reading_that_the_body_does_not_follow_is_put_down_to_the_tachometer(kind, rows, reading):
    columns = bench()
    columns["n1"][rows] = reading
    summary = on_bench(columns, "body_rates", *OF_WHEELS)
    assert episodes(summary) == [(1, kind, "reading")] and summary["alarms"] == []
    assert summary["events"][0]["sensor"] == "tachometer_1"


def test_a_wheel_that_seizes_is_told_from_a_reading_that_drops_by_the_body():
    columns = bench(stalled=(304, 400))
    columns["n1"][153:] = 0.0
    summary = on_bench(columns, "body_rates", "wheel_speeds")
    assert episodes(summary) == [(1, "stall", "wheel")] and health(summary) == ["dead"]


def test_speeds_alone_give_statistics_spikes_and_standstills_but_no_verdict():
    columns = bench(stalled=(304, 340))
    greatest, columns["n1"][60] = columns["n1"].max(), 2500
    summary = on_bench(columns, "wheel_speeds")
    assert episodes(summary) == [(1, "spike", "reading"), (1, "standstill", "unknown")]
    assert health(summary) == ["not judged"] and summary["alarms"] == []
    assert summary["telemetry"]["wheels"][0]["speed"]["greatest_rpm"] == pytest.approx(greatest, abs=0.01)


def test_there_is_a_pointing_score_only_against_a_target(healthy):
    columns = thinned(healthy[0])
    assert diagnosed(columns)["mission_success_pct"] is None
    assert "P_m" not in Path("out/report.html").read_text().split("<script")[0]
    aimed = diagnosed(columns, scenario={"extends": "fault_aware", "reference": SLEWS}, digits=12)
    assert aimed["angle_error"]["steady_rms_deg"] > 0


def chart_titles(folder):
    return re.findall("<figcaption>(.*?)</figcaption>", Path(folder, "report.html").read_text())


def test_friction_that_rises_from_pass_to_pass_is_plotted():
    frictions = [1e-5, 2e-5, 3e-5]
    passes = [
        bench(friction_nm=friction, start_s=1.7e9 + 86_400 * day) for day, friction in enumerate(frictions)
    ]
    summary = on_bench({name: np.concatenate([one[name] for one in passes]) for name in passes[0]})
    found = [one["wheels"][0] for one in summary["telemetry"]["passes"]]
    assert [one["friction_nm"] for one in found] == pytest.approx(frictions, abs=4e-6)
    assert {"Wheel 1", "Friction", "Torque scale"} <= set(chart_titles("out"))
    for day, columns in enumerate(passes):
        on_bench(columns, out=f"day{day}")
    assert "Friction" not in chart_titles("day0")
    assert status_of("report", "day2", "day0", "day1", "--out", "trend") == 0
    assert (
        "Friction" in chart_titles("trend")
        and "days since 2023-11-14 22:13" in Path("trend/report.html").read_text()
    )


def test_the_report_is_made_again_from_the_folder():
    on_bench(bench(stalled=(0, 21)))
    assert status_of("report", "out", "--out", "again") == 0
    assert Path("again/report.html").read_text() == Path("out/report.html").read_text()


NUMBERS = st.sampled_from([0.0, 1e-300, 1.0, -3.0, 5000.0, 9e11]) | st.floats(-1e4, 1e4)


@settings(max_examples=25, deadline=None)
@given(
    st.lists(
        st.tuples(st.floats(0.01, 1e4), NUMBERS, NUMBERS, NUMBERS, st.integers(1, 9)), min_size=2, max_size=30
    )
)
def test_any_finite_log_gives_finite_estimates(rows):
    spans, *values = np.repeat(np.array(rows)[:, :4], [row[4] for row in rows], axis=0).T
    summary = on_bench(
        dict(zip(("time", "wz", "u1", "n1"), (spans.cumsum(), *values))), "body_rates", *OF_WHEELS
    )
    assert None not in summary["wheels"][0].values()
    assert "NaN" not in Path("out/trace.csv").read_text() + json.dumps(summary)

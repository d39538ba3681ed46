"""The papers' own figures, against what `reproduce` measures. The expected values are written out here."""

import functools
import json
import math

import numpy as np
import pytest

from satellite_ftc import load_scenario, simulate
from satellite_ftc.cli.main import main
from satellite_ftc.control.laws.jin2008 import stability_norms
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.sim.engine import Engine
from satellite_ftc.studies.claims import HEALTHY, Runs, error_vectors, peak, within_pct
from satellite_ftc.studies.papers import PAPERS
from satellite_ftc.studies.xiao2015 import CASES

# Noise moves Jin's settling times by many seconds, and its flights are short.
SEEDS = {"jin2008": 11}
QUIET_GYRO = {"sensors.gyro.noise_deg_s": 0}


@functools.cache
def claims(paper):
    return PAPERS[paper](Runs(seeds=SEEDS.get(paper, 3))).claims


def row(paper, quantity, case):
    (claim,) = [c for c in claims(paper) if c.quantity.startswith(quantity) and c.case == case]
    return claim


def measured(paper, quantity, case):
    return row(paper, quantity, case).measured


def angle_deg(trace, from_s, before_s):
    """The largest error in an interval."""
    return np.degrees(
        2 * np.arcsin(peak(trace, np.linalg.norm(error_vectors(trace), axis=1), from_s, before_s))
    )


@pytest.mark.parametrize(
    ("case", "table"),
    [
        ("PD, healthy", [(52, 52), (102, 103), (128, 133)]),
        ("time-delay, healthy", [(51, 51), (107, 110), (136, 142)]),
        ("time-delay, faulted", [(51, 51), (109, 110), (138, 144)]),
    ],
)
def test_jin_settling_times_are_those_of_tables_1_and_2(case, table):
    for band, margin, printed in zip(("36.7", "10", "5"), (2, 3, 7), table, strict=True):
        claim = row("jin2008", f"Settling to {band} % on", case)
        assert printed[0] <= claim.paper <= printed[1] and len(claim.by_seed) == 11
        assert printed[0] - margin <= claim.measured <= printed[1] + margin
        # The paper's slowest axis lies at the edge of its range, so its verdict depends on the seeds.
        assert claim.verdict == "reproduced" or claim.paper == 144


def test_jin_faulted_pd_starts_as_printed_but_does_settle():
    assert row("jin2008", "Settling to 36.7", "PD, faulted").verdict == "reproduced"
    assert measured("jin2008", "Settling to 5 % on", "PD, faulted") < 200


def test_jin_faults_meet_its_stability_condition():
    norms = stability_norms(load_scenario("jin2008").onboard, np.array([1, 1, 0, 0.6]))
    assert norms == pytest.approx((0.993, 0.844), abs=1e-3)


def test_jin_inversion_flies_as_time_delay_control_does_when_healthy():
    quiet = {"sensors.star_tracker.noise_arcsec": 0, "sensors.gyro.scale_noise": 0}
    quiet["sensors.gyro.bias_walk_deg_h_per_sqrt_s"] = 0
    one, other = (
        error_vectors(Runs().fly(name, quiet, HEALTHY).trace) for name in ("jin2008", "jin2008_inversion")
    )
    assert np.abs(one - other).max() <= 0.005 * np.abs(one[0]).max()


def test_bustan_tracks_when_healthy_and_pd_does_not():
    law, pd = (Runs().fly(name, QUIET_GYRO, HEALTHY).trace for name in ("bustan2014", "bustan2014_pd"))
    ends = (100, 200, 300, 400)
    assert [angle_deg(law, end - 20, end) for end in ends] == pytest.approx([1.28, 1.26, 1.17, 1.06], rel=0.1)
    assert min(angle_deg(pd, end - 20, end) for end in ends) > 40


@pytest.mark.parametrize("rate_hz", [50, 100, 200])
def test_bustan_k_at_100_s(rate_hz):
    changes = {"control_rate_hz": rate_hz, "duration_s": 100, "sensors.gyro.noise_deg_s": 0}
    assert Runs().fly("bustan2014", changes).trace["adaptive_gain"][-1] == pytest.approx(1.73, abs=0.05)


def test_bustan_survives_the_faults_only_with_a_feasible_reference():
    assert row("bustan2014", "Error in a", "faulted, noisy: worst").verdict == "not reproduced"
    assert row("bustan2014", "Error in a", "slower reference: worst").verdict == "reproduced with changes"
    pd = {"scheme": {"name": "bustan2014_pd", "kp_nm": 4, "kd_nm_s": 5}}
    errors = [
        angle_deg(Runs().fly("bustan2014_feasible", QUIET_GYRO, law).trace, 200, 400) for law in ({}, pd)
    ]
    assert errors == [pytest.approx(0.9, abs=0.05), pytest.approx(22, abs=1)]


def test_bustan_printed_reference_needs_more_than_the_faulted_actuators_give():
    scenario = load_scenario("bustan2014", {"control_rate_hz": 10})
    command = next(Engine(scenario).signal_chunks())["command"][1500:]
    waves = np.outer(command["time_ns"] / 1e9, [0.8, 0.5, 0.3]) + np.array([0, np.pi / 2, np.pi / 2])
    inertia = np.array(scenario.spacecraft.inertia_kg_m2)
    rate, acceleration = command["reference_rate_rad_s"], command["reference_acceleration_rad_s2"]
    disturbance = (np.square(rate).sum(axis=1, keepdims=True) + 0.05) * np.sin(waves)
    needed = np.abs(acceleration @ inertia + np.cross(rate, rate @ inertia) - disturbance).max()
    assert 5 * 0.3 < needed == pytest.approx(1.77, abs=0.02)


@pytest.mark.parametrize(
    ("case", "error", "rate", "effort"),
    [
        ("proposed, healthy", 2.5e-4, 1.1e-4, 9.79),
        ("PD, healthy", 1.4e-3, 5.7e-4, 9.42),
        ("proposed, faulted", 3.2e-3, 6.5e-4, 148.2),
        ("PD, faulted", 1.8e-2, 4.0e-3, 147.5),
    ],
)
def test_shen_errors_are_those_of_tables_i_and_ii(case, error, rate, effort):
    assert measured("shen2018", "Steady q_e", case) == pytest.approx(error, rel=0.1)
    steady_rate = row("shen2018", "Steady rate", case)
    if "healthy" in case:
        assert steady_rate.measured == pytest.approx(rate, rel=0.2) and steady_rate.verdict == "reproduced"
    else:
        # Far better than the paper is not what the paper found.
        assert steady_rate.measured < 0.5 * rate and steady_rate.verdict == "not reproduced"
    # The paper's efforts fit no one duration; these are over 100 s.
    assert measured("shen2018", "Control effort", case) == pytest.approx(effort, rel=0.03)


def test_shen_effort_ratio_and_rate_limits():
    for state in ("healthy", "faulted"):
        assert 1.0 <= measured("shen2018", "Effort, proposed", state) <= 1.06
        assert measured("shen2018", "Largest body rate", f"proposed, {state}") <= 0.155
    assert measured("shen2018", "Largest rate error", "proposed, healthy") <= 0.1


def test_zhang_accuracy_with_a_boundary_layer():
    assert measured("zhang2019", "Steady attitude", "boundary layer") < 2e-4
    assert measured("zhang2019", "Steady rate", "boundary layer") < 5e-5
    assert measured("zhang2019", "Settling", "boundary layer") <= 3


def test_zhang_estimates_converge_only_with_fast_adaptation_and_dither():
    assert measured("zhang2019", "Estimated effectiveness", "boundary layer") > 0.99
    case = "gains x 1000, and dither"
    assert measured("zhang2019", "Estimated effectiveness", case) == pytest.approx(0.6, abs=0.005)
    assert measured("zhang2019", "Estimated bias", case) == pytest.approx(0.04, abs=0.002)
    assert {claim.verdict for claim in claims("zhang2019") if claim.holds} == {"reproduced with changes"}


def test_xiao_meets_the_papers_bounds_only_without_noise_and_beats_its_baseline():
    for bound in ("Steady pointing", "Steady rate", "Reconstruction within", "Steady reconstruction"):
        assert row("xiao2015", bound, "retuned, noise off").verdict == "reproduced with changes"
        assert row("xiao2015", bound, "printed gains").verdict == "not reproduced"
    assert measured("xiao2015", "P_m of the baseline", "faulted") < 2
    assert measured("xiao2015", "P_m, default gains less", "faulted") > 1


def test_a_tie_at_no_time_in_specification_is_not_a_lead():
    claim = row("xiao2015", "P_m, printed gains less", "faulted")
    assert (claim.measured, claim.verdict) == (0, "not reproduced")


def test_the_case_called_printed_has_the_gains_of_section_v():
    scenario = load_scenario(CASES["printed gains"][0])
    law, observer, fault = (
        scenario.scheme,
        scenario.estimation.rate_observer,
        scenario.estimation.fault_reconstructor,
    )
    assert (law.kc1, law.kc2, law.kc3, observer.lambda1_rad_s, observer.lambda2_rad_s2) == (
        0.01,
        0.05,
        1.5,
        0.75,
        6.5,
    )
    assert (fault.kr, fault.l1, fault.l2, fault.l3, fault.l4, fault.l5) == (0.15, 0.15, 0.05, 0.5, 5e-5, 5e-5)


@pytest.mark.parametrize(("name", "rate_hz"), [("xiao2015_tuned", 10), ("xiao2015_tuned_100hz", 100)])
def test_the_best_gains_fly_the_papers_test_and_beat_the_defaults(name, rate_hz):
    tuned, paper = load_scenario(name), load_scenario("xiao2015", {"control_rate_hz": rate_hz})
    changed = {key for key, value in tuned if value != getattr(paper, key)}
    assert changed == {"name", "description", "scheme", "estimation"}
    assert tuned.scheme.allocation == "pseudoinverse" and tuned.warnings == []
    unseen = {"seed": 1500, "estimation.diagnosis": None}
    new, old = (
        simulate(with_overrides(each, unseen)).summary["mission_success_pct"] for each in (tuned, paper)
    )
    assert new > old + 10


def test_tayebi_holds_a_steady_torque_with_the_offset_that_its_stiffness_implies():
    changes = {
        "faults": [],
        "orbit": None,
        "duration_s": 200,
        "sensors.star_tracker.noise_arcsec": 0,
        "disturbance": {"model": "harmonic", "constant_nm": [1e-3, 0, 0], "terms": []},
    }
    assert simulate(load_scenario("xiao2015_tayebi", changes)).trace["q_x"][-1] == pytest.approx(
        1e-3 / 8, rel=0.01
    )


@pytest.mark.parametrize("paper", PAPERS)
def test_whatever_does_not_reproduce_has_a_reason(paper):
    assert all(claim.reason and claim.paper is not None for claim in claims(paper) if not claim.holds)
    assert not any(math.isnan(claim.measured) for claim in claims(paper))


@pytest.mark.parametrize("paper", PAPERS)
def test_a_reported_value_has_a_range_centred_on_it(paper):
    """Only what a paper states as an inequality may be beaten by any margin."""
    inequalities = {"xiao2015": {0.005, 0.001, 100, 1.2e-6}, "shen2018": {0.1, 0.155}}.get(paper, set())
    values = [
        c for c in claims(paper) if not isinstance(c.paper, str) and c.paper not in {math.inf, *inequalities}
    ]
    assert values
    for claim in values:
        low, high = claim.agrees
        assert 0.5 * claim.paper < low < high and low + high == pytest.approx(2 * claim.paper)


STILL = {"reference": [{"quaternion_wxyz": [1, 0, 0, 0]}]}
# Satellites on which the paper's figures cannot all be right.
SPOILED = {
    "xiao2015": [{"duration_s": 200, "wheels.*.max_torque_nm": 0.001}],
    "jin2008": [{"wheels.*.max_torque_nm": 0.01}],
    "bustan2014": [{"wheels.*.max_torque_nm": 0.01}, STILL],
    "shen2018": [
        {"wheels.*.max_torque_nm": 0.5, "initial.rate_deg_s": [20, 0, 0]},
        STILL | {"initial.quaternion_wxyz": [1, 0, 0, 0], "faults": []},
    ],
    "zhang2019": [{"faults": [], "duration_s": 50}],
}


@pytest.mark.parametrize("paper", PAPERS)
def test_every_row_that_agrees_can_fail(paper):
    agreeing = {(claim.quantity, claim.case) for claim in claims(paper) if claim.holds}
    failing = {
        (claim.quantity, claim.case)
        for overrides in SPOILED[paper]
        for claim in PAPERS[paper](Runs(overrides, seeds=1)).claims
        if claim.verdict == "not reproduced" and not math.isnan(claim.measured)
    }
    assert agreeing and agreeing - failing == set()


@pytest.mark.parametrize(
    ("by_seed", "changes", "overrides", "verdict"),
    [
        ([3.9, 4.1, 400], "", {}, "reproduced"),
        ([4.0], "", {"seed": 7}, "reproduced"),
        ([4.0], "no noise", {}, "reproduced with changes"),
        ([4.0], "", {"faults": []}, "reproduced with changes"),
        ([4.0, 1.1, 1.0], "", {}, "not reproduced"),
        ([4.0, math.inf, math.inf], "", {}, "not reproduced"),
        ([4.5], "no noise", {}, "not reproduced"),
        ([4.0, 4.0, math.nan], "", {}, "not reproduced"),
    ],
)
def test_the_verdict_is_on_the_median_and_names_any_change(by_seed, changes, overrides, verdict):
    claim = Runs(overrides).claim("", "", 4.0, np.array(by_seed), within_pct(4.0, 10), changes=changes)
    assert claim.verdict == verdict


def test_each_seed_is_flown_unless_nothing_is_random():
    def effort(run):
        return {"effort": run.summary["mean_square_command_nm2"]}

    runs = Runs({"seed": 5, "duration_s": 12}, seeds=3)
    alone = [simulate(load_scenario("shen2018", {"seed": seed, "duration_s": 12})) for seed in (5, 6, 7)]
    assert runs.sample(effort, "shen2018").figures["effort"].tolist() == [
        effort(run)["effort"] for run in alone
    ]
    assert len(runs.sample(effort, "shen2018", HEALTHY).figures["effort"]) == 1


def reproduce(*arguments):
    with pytest.raises(SystemExit) as ended:
        main(["reproduce", *map(str, arguments)])
    return ended.value.code


def test_the_command_prints_saves_and_plots_and_keeps_earlier_results(tmp_path, capsys):
    assert reproduce("shen2018", "--out", tmp_path) == 0
    assert "not reproduced (1)" in capsys.readouterr().out
    first = json.loads((tmp_path / "reproduction.json").read_text())["claims"][0]
    assert (first["paper_value"], first["verdict"]) == (2.5e-4, "reproduced")
    assert "Steady q_e" in (tmp_path / "report.html").read_text()
    assert reproduce("shen2018", "--out", tmp_path) == 2


def test_the_output_names_the_changes_and_the_assumed_unit_of_the_noise(tmp_path, capsys):
    assert reproduce("xiao2015", "--out", tmp_path, "--set", "duration_s=300", "--seeds", 2) == 0
    data = json.loads((tmp_path / "reproduction.json").read_text())
    for text in (capsys.readouterr().out, (tmp_path / "report.html").read_text(), json.dumps(data)):
        words = " ".join(text.split())
        assert "arcsec is our assumption" in words and "reproduced with changes" in words
        assert "other gains, no noise, duration_s" in words
    assert "reproduced" not in {claim["verdict"] for claim in data["claims"]}
    assert len(data["claims"][0]["by_seed"]) == 2


def test_verdicts_follow_the_measurement(tmp_path):
    assert reproduce("jin2008", "--out", tmp_path, "--set", "duration_s=60") == 0
    rows = json.loads((tmp_path / "reproduction.json").read_text())["claims"]
    late = next(row for row in rows if row["paper_value"] == 103)
    assert (late["measured"], late["verdict"], late["reason"]) == ("never", "not reproduced", "")


@pytest.mark.parametrize(
    "arguments", [["jin2009"], ["--set", "scheme.k=1"], ["--set", "seed=-1"], ["--seeds", 0]]
)
def test_bad_input_leaves_nothing(arguments, tmp_path):
    assert reproduce(*arguments, "--out", tmp_path / "out") == 2
    assert not (tmp_path / "out").exists()

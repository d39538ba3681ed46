"""The papers' own figures, against what `reproduce` measures. The expected values are written out here."""

import functools
import json
import math

import numpy as np
import pytest

from satellite_ftc import load_scenario, simulate
from satellite_ftc.cli.main import main
from satellite_ftc.sim.engine import Engine
from satellite_ftc.studies.claims import Runs
from satellite_ftc.studies.papers import PAPERS


@functools.cache
def claims(paper):
    return PAPERS[paper](Runs()).claims


def measured(paper, quantity, case):
    (claim,) = [c for c in claims(paper) if c.quantity.startswith(quantity) and c.case == case]
    return claim.measured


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
        seconds = measured("jin2008", f"Settling to {band} % on", case)
        assert all(abs(seconds - end) <= margin for end in printed)


def test_jin_faulted_pd_starts_as_printed_but_does_settle():
    assert measured("jin2008", "Settling to 36.7", "PD, faulted") == pytest.approx(49, abs=2)
    assert measured("jin2008", "Settling to 5 % on", "PD, faulted") < 200


def test_jin_noisy_mean_and_stability_norms():
    assert measured("jin2008", "Settling to 5 %, mean", "time-delay, faulted, noisy") == pytest.approx(
        141, abs=7
    )
    assert measured("jin2008", "Stability", "weighted by the inertia") == pytest.approx(0.993, abs=1e-3)
    assert measured("jin2008", "Stability", "plain") == pytest.approx(0.844, abs=1e-3)


def test_bustan_tracks_when_healthy_and_pd_does_not():
    errors = [measured("bustan2014", "Error in a", f"healthy: segment {n}") for n in (1, 2, 3, 4)]
    assert errors == pytest.approx([1.28, 1.26, 1.17, 1.06], rel=0.1)
    assert measured("bustan2014", "Error in a", "PD, healthy: best") > 40
    assert measured("bustan2014", "Largest command", "faulted, noisy") <= 5


@pytest.mark.parametrize("rate_hz", [50, 100, 200])
def test_bustan_k_at_100_s(rate_hz):
    changes = {"control_rate_hz": rate_hz, "duration_s": 100, "sensors.gyro.noise_deg_s": 0}
    assert Runs().fly("bustan2014", changes).trace["adaptive_gain"][-1] == pytest.approx(1.73, abs=0.05)


def test_bustan_survives_the_faults_with_a_feasible_reference():
    assert measured("bustan2014", "Error from 200", "faulted") == pytest.approx(0.9, abs=0.05)
    assert 2.1 <= measured("bustan2014", "Error from 200", "faulted, noisy: median of 5") <= 2.5
    assert measured("bustan2014", "Error from 200", "PD, faulted") == pytest.approx(22, abs=1)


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
    least, most = (0.8, 1.2) if "healthy" in case else (0.0, 1.0)
    assert least <= measured("shen2018", "Steady rate", case) / rate <= most
    # The paper's efforts fit no one duration; these are an independent prototype's, over 100 s.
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
    assert measured("zhang2019", "Estimated effectiveness", "printed gains") > 0.99
    case = "gains x 1000, and dither"
    assert measured("zhang2019", "Estimated effectiveness", case) == pytest.approx(0.6, abs=0.005)
    assert measured("zhang2019", "Estimated bias", case) == pytest.approx(0.04, abs=0.002)


def test_xiao_meets_the_papers_bounds_only_without_noise_and_beats_its_baseline():
    verdicts = {(claim.case, claim.holds) for claim in claims("xiao2015")}
    assert ("retuned, noise off", False) not in verdicts
    assert ("printed gains", True) not in verdicts
    assert measured("xiao2015", "P_m of the baseline", "faulted") < 2
    assert measured("xiao2015", "P_m, retuned less", "faulted") > 0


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


def test_verdicts_follow_the_measurement(tmp_path):
    assert reproduce("jin2008", "--out", tmp_path, "--set", "duration_s=60") == 0
    rows = json.loads((tmp_path / "reproduction.json").read_text())["claims"]
    late = next(row for row in rows if row["paper_value"] == 103)
    assert (late["measured"], late["verdict"], late["reason"]) == ("never", "not reproduced", "")


@pytest.mark.parametrize("arguments", [["jin2009"], ["--set", "scheme.k=1"], ["--set", "seed=-1"]])
def test_bad_input_leaves_nothing(arguments, tmp_path):
    assert reproduce(*arguments, "--out", tmp_path / "out") == 2
    assert not (tmp_path / "out").exists()

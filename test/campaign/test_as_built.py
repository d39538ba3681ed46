"""`campaign --as-built`: the truth is drawn, and the scenario stays the data sheet."""

import numpy as np
import pytest
from bare_plant import bare_scenario
from campaign_helpers import cases_of, cli, summary_of
from scipy import stats
from scipy.linalg import eigh

from satellite_ftc import InputError, load_scenario
from satellite_ftc.campaign.loading import load_plan
from satellite_ftc.scenario.loading import dump_scenario, parse_scenario, shipped_scenarios
from satellite_ftc.scenario.spacecraft import inertia_matrix


def plan_of(name="fault_aware", **changes):
    return load_plan(name, {"as_built": True} | changes)


def satellites(count, **changes):
    plan = plan_of(**changes)
    return [plan.case(number).scenario for number in range(count)]


@pytest.fixture(scope="module")
def fleet():
    return satellites(200)


@pytest.mark.parametrize("name", shipped_scenarios())
def test_any_scenario_keeps_its_beliefs_while_the_truth_changes(name):
    plan = plan_of(name)
    built, design = plan.case(1).scenario, plan.design(1)
    assert built.onboard == design.onboard == parse_scenario(dump_scenario(built), "saved").onboard
    assert built.spacecraft != design.spacecraft
    assert all(wheel.delay_s > 0 and wheel.torque_scale != 1 for wheel in built.wheels)


@pytest.mark.parametrize(
    ("value", "distribution"),
    [
        (lambda s: s.wheels[0].delay_s, stats.uniform(0, 0.15)),
        (lambda s: s.wheels[1].torque_scale, stats.uniform(0.93, 0.14)),
        (lambda s: s.wheels[2].inertia_kg_m2 / 0.01, stats.uniform(0.92, 0.16)),
        (lambda s: s.wheels[3].misalignment_deg, stats.uniform(0, 1)),
        (lambda s: s.wheels[0].static_friction_nm / s.wheels[0].coulomb_friction_nm, stats.uniform(1, 0.5)),
        (lambda s: s.wheels[0].torque_noise_nm_sqrt_s / 0.1, stats.loguniform(3e-5, 5e-4)),
        (lambda s: s.sensors.star_tracker.noise_arcsec / 35, stats.loguniform(0.5, 2.5)),
        (lambda s: s.sensors.tachometer.noise_rpm / 0.5, stats.loguniform(0.5, 3)),
    ],
)
def test_draws_follow_the_manuals_distributions(fleet, value, distribution):
    values = list(map(value, fleet))
    assert distribution.pdf(values).all()
    assert stats.kstest(values, distribution.cdf).pvalue > 1e-3


def test_wheels_of_one_satellite_are_alike_but_not_the_same(fleet):
    for key, unit, least, most, scatter in (
        ("coulomb_friction_nm", 0.1, 0.003, 0.04, 0.3),
        ("viscous_friction_nm_s", 0.1 / 400, 0.01, 0.08, 0.3),
        ("lag_s", 1, 0.01, 0.2, 0.2),
    ):
        values = np.array([[getattr(wheel, key) / unit for wheel in built.wheels] for built in fleet])
        assert (1 - scatter) * least < values.min() < least
        assert most < values.max() < (1 + scatter) * most
        ratios = values.max(axis=1) / values.min(axis=1)
        assert 1 < ratios.min() < ratios.max() < (1 + scatter) / (1 - scatter)


def test_the_inertia_is_off_in_size_and_in_shape(fleet):
    stated = np.diag([20, 22.5, 25.2])
    factors = np.array([eigh(inertia_matrix(built.spacecraft.inertia_kg_m2), stated)[0] for built in fleet])
    assert 0.85 * 0.92 < factors.min() < 0.85 and 1.15 < factors.max() < 1.15 * 1.08
    assert 1.08 < (factors[:, 2] / factors[:, 0]).max() < 1.08 / 0.92


def test_what_is_stated_is_drawn_around():
    stated = {
        "wheels.*.delay_s": 1,
        "wheels.*.coulomb_friction_nm": 1e-6,
        "wheels.*.static_friction_nm": 0.01,
    }
    for built in satellites(20, set=stated | {"sensors.star_tracker.roll_noise_arcsec": 140}):
        wheel, tracker = built.wheels[0], built.sensors.star_tracker
        assert 0.5 <= wheel.delay_s <= 2 and 0.35e-6 <= wheel.coulomb_friction_nm <= 2.6e-6
        assert 0.00499 <= wheel.static_friction_nm <= 0.02001
        assert tracker.roll_noise_arcsec == pytest.approx(4 * tracker.noise_arcsec)


def test_other_draws_stay_as_they_were_and_a_sweep_changes_the_data_sheet():
    others = {
        "random_attitude": True,
        "random_faults": {"controllable": False},
        "vary": {"wheels.*.max_speed_rpm": "uniform(3000, 4000)"},
        "sweep": {"wheels.0.delay_s": [0.1, 0.3]},
    }
    plain, built = load_plan("fault_aware", others).case(3), plan_of(**others).case(3)
    assert plain.inputs.items() < built.inputs.items()
    assert (built.scenario.faults, built.scenario.onboard) == (plain.scenario.faults, plain.scenario.onboard)
    assert built.scenario.onboard.wheels[0].delay_s == 0.3 != built.scenario.wheels[0].delay_s


def test_a_scenario_that_leaves_no_room_for_the_draws_is_refused(monkeypatch):
    monkeypatch.setattr("satellite_ftc.campaign.as_built.MOST_DRAWS", 3)
    at_the_limits = {"torque_scale": 10, "misalignment_deg": 10}
    wheels = [{"axis": axis} | at_the_limits for axis in np.tile(np.eye(3), (5, 1)).tolist()]
    with pytest.raises(InputError, match=r"as_built: none of \d+ draws gave a valid scenario.*wheels\.\d+\."):
        plan_of(set={"wheels": wheels})


def test_the_draws_are_recorded_explain_the_figures_and_can_be_flown_alone(tmp_path):
    path, folder, alone = tmp_path / "spin.yaml", tmp_path / "campaign", tmp_path / "case"
    path.write_text(dump_scenario(bare_scenario({0: [0.1, 0, 0, 0]}, duration_s=0.3, control_rate_hz=100)))
    assert cli("campaign", path, "--as-built", "--runs", 40, "--workers", 1, "--out", folder) == 0
    strongest = summary_of(folder)["sensitivities"]["mission_success_pct"][0]
    assert strongest["input"].endswith("delay_s") and strongest["correlation"] > 0.8
    assert cli("campaign", folder, "--case", 7, "--out", alone) == 0
    row = cases_of(folder)[7]
    assert load_scenario(alone).wheels[2].lag_s == float(row["as_built.wheels.2.lag_s"])
    assert summary_of(alone)["peak_wheel_speed_rpm"][0] == float(row["peak_wheel_speed_rpm"])

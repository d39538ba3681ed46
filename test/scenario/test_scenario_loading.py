import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from satellite_ftc import InputError, load_scenario
from satellite_ftc.scenario.key_reference import key_reference
from satellite_ftc.scenario.loading import dump_scenario, parse_scenario, shipped_scenarios, with_overrides
from satellite_ftc.scenario.overrides import parse_assignments

DOCS = Path(__file__).parents[2] / "docs"
PAPER = load_scenario("xiao2015")


def extended(text):
    return parse_scenario(f"extends: xiao2015\n{text}", "mine.yaml")


@pytest.mark.parametrize("name", shipped_scenarios())
def test_a_shipped_scenario_is_described_and_survives_being_saved(name):
    scenario = load_scenario(name)
    assert scenario.name == name
    assert scenario.description
    assert parse_scenario(dump_scenario(scenario), "saved") == scenario


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_people_save_it_equals_the_clean_one(tmp_path, encoding):
    clean = "extends: xiao2015\nduration_s: 50.0\nrequirements: {angle_deg: 0.001}\nseed: 1000\n"
    typed = "# réglé à 35°\r\nextends: xiao2015\r\nduration_s: 50\r\n"
    typed += "requirements:\r\n  angle_deg: 1e-3\r\nseed: 1e3"
    (tmp_path / "données à moi").mkdir()
    (tmp_path / "données à moi" / "a.yaml").write_bytes(typed.encode(encoding))
    (tmp_path / "a.yaml").write_text(clean)
    assert load_scenario(tmp_path / "données à moi" / "a.yaml") == load_scenario(tmp_path / "a.yaml")


def test_extends_merges_mappings_and_replaces_lists():
    scenario = extended(
        "sensors: {tachometer: {noise_rpm: 2}}\nfaults: [{wheel: 4, kind: bias, value: 0.01}]"
    )
    assert (scenario.sensors.tachometer.noise_rpm, scenario.sensors.tachometer.step_rpm) == (2, 1)
    assert scenario.sensors.star_tracker.noise_arcsec == 35
    assert [fault.wheel for fault in scenario.faults] == [4]
    assert scenario.description == ""


def test_another_scheme_or_disturbance_starts_from_its_own_defaults(tmp_path):
    base = tmp_path / "base.yaml"
    base.write_text("extends: xiao2015\nscheme: {kc1: 7}\ndisturbance: {constant_nm: [1e-4, 0, 0]}")
    (tmp_path / "trials").mkdir()
    child = tmp_path / "trials" / "child.yaml"
    child.write_text("extends: ..\\base.yaml\nscheme: {name: xiao2015, kc2: 9}\ndisturbance: {model: none}")
    scenario = load_scenario(child)
    assert (scenario.scheme.kc1, scenario.scheme.kc2, scenario.disturbance.model) == (7, 9, "none")
    steps = [{"start_s": 0, "torque_nm": [0.02, 0, 0, 0]}]
    for overrides in (
        {"scheme.steps": steps, "scheme.name": "open_loop"},
        {"scheme": "open_loop", "scheme.steps": steps},
    ):
        assert load_scenario(child, overrides).scheme.steps[0].torque_nm == (0.02, 0, 0, 0)


def test_a_cycle_of_extends_names_its_files(tmp_path):
    (tmp_path / "a.yaml").write_text("extends: b.yaml")
    (tmp_path / "b.yaml").write_text("seed: 1\nextends: ./a.yaml")
    with pytest.raises(InputError, match=r"b.yaml:2: extends: .*cycle: .*a.yaml -> .*b.yaml -> .*a.yaml"):
        load_scenario(tmp_path / "a.yaml")


def test_an_error_names_the_inherited_file_that_holds_it(tmp_path):
    (tmp_path / "base.yaml").write_text("extends: xiao2015\nsensors:\n  tachometer: {step_rpm: -1}")
    (tmp_path / "child.yaml").write_text("extends: base\nsensors:\n  tachometer: {noise_rpm: 1}")
    with pytest.raises(InputError, match=r"base.yaml:3: sensors.tachometer.step_rpm: must be greater"):
        load_scenario(tmp_path / "child.yaml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("duraton_s: 3", "2: duraton_s: unknown key. Did you mean 'duration_s'?"),
        ("scheme:\n  kc11: 3", "3: scheme.kc11: unknown key. Did you mean 'kc1'?"),
        (
            "disturbance: {model: harmonic, term: []}",
            "2: disturbance.term: unknown key. Did you mean 'terms'?",
        ),
        (
            "sensors:\n  step_rpm: 3",
            "3: sensors.step_rpm: unknown key here. Did you mean it under tachometer?",
        ),
        ("seed: 1\nseed: 2", "3: seed: duplicate key, first given on line 2"),
        ("spacecraft: {inertia_kg_m2: [1, 1, 3]}", "2: spacecraft.inertia_kg_m2: is impossible"),
        ("wheels: [axis: [1, 0, 0], axis: [0, 1, 0], axis: [1, 1, 0]]", "2: wheels: the wheels do not span"),
        ("faults:\n- kind: bias\n  value: 0\n  wheel: 5", "5: faults.0.wheel: there is no wheel 5"),
        ("faults:\n- {kind: bias, value: 0}", "3: faults.0.wheel: this key is required"),
        ("initial: {rate_deg_s: [0, .nan, 0]}", "2: initial.rate_deg_s.1: expected a finite number"),
        ("duration_s: 1,5", "2: duration_s: expected a number, got '1,5'. Write decimals with a point"),
        ("sensors: {tachometer: {noise_rpm: 0,5}}", "2: sensors.tachometer.5: unknown key. Write decimals"),
        ("duration_s: 9e6", "2: duration_s: needs 90,000,000 steps"),
        ("format: 2\nnew_key: 1", "2: format: must be 1, got 2. Is the file from a newer"),
        ("scheme: {name: 'os:system'}", "2: scheme.name: unknown scheme"),
    ],
)
def test_a_mistake_gets_one_line_with_file_line_key_and_cause(text, message):
    with pytest.raises(InputError) as error:
        extended(text)
    assert str(error.value).startswith(f"mine.yaml:{message}")
    assert "\n" not in str(error.value)


def test_a_flat_body_is_possible():
    assert extended("spacecraft: {inertia_kg_m2: [1, 2, 3]}").spacecraft.inertia_kg_m2 == (1, 2, 3)


def test_a_mistyped_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'xiao2015'"):
        load_scenario("xaio2015")


def test_overrides_reach_items_all_items_and_defaults():
    overrides = parse_assignments(
        [
            "wheels.*.max_torque_nm=2e-1",
            "wheels[1].max_torque_nm=0.3",
            "faults.5={wheel: 4, kind: bias, value: 0.01}",
            "sensors.tachometer=null",
            "disturbance.constant_nm.2=0",
            "name=run #3: 2024",
        ]
    )
    scenario = load_scenario("xiao2015", overrides)
    assert [wheel.max_torque_nm for wheel in scenario.wheels] == [0.2, 0.3, 0.2, 0.2]
    assert scenario.faults[:5] == PAPER.faults
    assert scenario.faults[5].value == 0.01
    assert scenario.sensors.tachometer is None
    assert scenario.disturbance.constant_nm == (*PAPER.disturbance.constant_nm[:2], 0)
    assert scenario.name == "run #3: 2024"
    assert with_overrides(PAPER, overrides) == scenario
    assert load_scenario("xiao2015") == PAPER


def test_overrides_take_numpy_values():
    scenario = with_overrides(PAPER, {"seed": np.int64(4), "spacecraft.inertia_kg_m2": np.eye(3) * 5})
    assert (scenario.seed, scenario.spacecraft.inertia_kg_m2[1]) == (4, (0, 5, 0))


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("seed", "expected dotted.key=value"),
        ("sed=1", "override: sed: unknown key. Did you mean 'seed'?"),
        ("wheels.4.max_torque_nm=1", "wheels is a list of 4; number its items from 0"),
        ("seed.x=1", "seed is a single value"),
        ("wheels..axis=1", "expected a dotted key"),
        ("faults.*.wheel=9", "override faults.*.wheel: faults.0.wheel: there is no wheel 9"),
    ],
)
def test_a_bad_override_is_named(assignment, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario("xiao2015", parse_assignments([assignment]))


def keys_of(value, prefix=""):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in items:
        yield f"{prefix}{key}"
        yield from keys_of(item, f"{prefix}{key}.")


ODD_VALUES = [None, True, -1, 0, 10**400, 1e308, float("nan"), "", "x", [], [[]], {}, {"name": []}, {"x": 1}]


@pytest.mark.parametrize("value", ODD_VALUES, ids=lambda value: repr(value)[:12])
@given(key=st.sampled_from(list(keys_of(PAPER.model_dump(mode="json")))))
def test_any_value_at_any_key_loads_or_is_refused_cleanly(key, value):
    try:
        scenario = with_overrides(PAPER, {key: value})
    except InputError as error:
        assert str(error).startswith(("override", "scenario"))
    else:
        assert scenario.step_count >= 1


def test_the_key_reference_is_current():
    page = (DOCS / "scenario-keys.md").read_text(encoding="utf-8")
    assert page == key_reference(), "run: satellite-ftc scenarios --keys > docs/scenario-keys.md"


def test_the_examples_in_the_manual_load():
    examples = re.findall(
        r"```yaml\n(.*?)```", (DOCS / "scenarios.md").read_text(encoding="utf-8"), re.DOTALL
    )
    assert examples
    for example in examples:
        assert parse_scenario(example, "example").step_count > 1

"""Parameter files, as the launcher reads them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from satellite_ftc.core.errors import InputError
from satellite_ftc.ros.graph.description import recorder_node, sim_graph
from satellite_ftc.ros.graph.user_parameters import Given, UserParameters, read_parameter_file
from satellite_ftc.ros.launch_arguments import COMMON_ARGUMENTS, Arguments


@pytest.fixture
def plan(tmp_path, needs_ros):
    def read(text, is_shared=False, **overrides):
        (tmp_path / "p.yaml").write_text(text)
        entries = read_parameter_file(tmp_path / "p.yaml", "/" if is_shared else "/sat", is_shared)
        parameters = UserParameters(entries, "/sat")
        scenario = parameters.scenario(parameters.scenario_source("xiao2015"), overrides)
        graph = parameters.applied_to(sim_graph(recorder_node(None)))
        return scenario, {node.name: graph.parameters_of(node) for node in graph.nodes}

    return read


@pytest.mark.parametrize("node", ["/**", "/**/controller", "/sat/controller", "/*/*", "controller"])
def test_what_one_node_is_given_becomes_the_runs_scenario(plan, node):
    text = (
        f"{node}: {{ros__parameters: {{overrides: [scheme.name=tayebi2008, seed=4], scheme: {{a1_nm: 2}}}}}}"
    )
    scenario, nodes = plan(text, seed=5)
    assert (scenario.scheme.name, scenario.scheme.a1_nm, scenario.seed) == ("tayebi2008", 2.0, 5)
    assert "overrides" not in nodes["controller"]


def test_settings_reach_their_nodes_and_other_peoples_sections_are_left(plan):
    scenario, nodes = plan("""
/**: {ros__parameters: {use_sim_time: true, realtime_factor: 5}}
/sat:
  recorder: {ros__parameters: {record: true}}
  camera: {ros__parameters: {exposure: 3}}
/other/controller: {ros__parameters: {scheme.kc2: 1}}
""")
    assert (nodes["plant"]["realtime_factor"], nodes["recorder"]["record"], scenario.scheme.kc2) == (
        5.0,
        True,
        13.5,
    )
    assert nodes["recorder"]["wall_time"] and nodes["controller"]["use_sim_time"]
    assert "realtime_factor" not in nodes["controller"]


@pytest.mark.parametrize(
    ("node", "line", "cause"),
    [
        ("/**", "realtime_factr: 2", r":3: realtime_factr: .*Did you mean 'realtime_factor'"),
        ("controller", "realtime_factor: 2", ":3: realtime_factor: no node in /sat/controller has"),
        ("plant", "realtime_factor: -2", ":3: parameter realtime_factor: expected a number"),
        ("controller", "scheme.kc2: -2", r":3: scheme.kc2: "),
        ("controller", "scheme.kc9: 2", r":3: scheme.kc9: "),
        ("controller", "overrides: [seed]", ":3: overrides: seed: expected dotted.key=value"),
        ("controller", "scenario: fault_aware", ":3: scenario: a run has one"),
        ("recorder", "signals: [truth]", ":3: signals: the launcher sets"),
        ("controler", "scheme.kc2: 2", ":3: there is no node 'controler'. Did you mean 'controller'"),
    ],
)
def test_a_slip_is_refused_with_its_line(plan, node, line, cause):
    with pytest.raises(InputError, match=f"p.yaml{cause}"):
        plan(f"{node}:\n  ros__parameters:\n    {line}\n")


@pytest.mark.parametrize(
    "text", ["kc2: 3", "ros__parameters: {a: 1}", "controller: {ros_parameters: {a: 1}}"]
)
def test_a_file_of_another_shape_is_refused(plan, text):
    with pytest.raises(InputError, match=r"p.yaml:1: .*ros__parameters"):
        plan(text)


def test_what_cannot_be_ours_is_only_warned_of(plan):
    with pytest.warns(match="robot_name is not passed"):
        plan("/**: {ros__parameters: {robot_name: rover}}", is_shared=True)
    with pytest.warns(match="is for /satellite_ftc/controller, but this run is in /sat"):
        plan("/satellite_ftc/controller: {ros__parameters: {scheme.kc2: 1}}")


@given(parts=st.lists(st.sampled_from(["a", "ab", "b_1"]), min_size=1, max_size=4), place=st.integers(0, 3))
def test_a_star_is_one_part_of_a_name_and_two_are_any_number(parts, place):
    place, name = place % len(parts), "/" + "/".join(parts)
    one, any_number = (
        Given("/".join(["", *parts[:place], star, *parts[place + 1 :]]), "", 0, "") for star in ("*", "**")
    )
    longer = "/".join(["", *parts[:place], "x", *parts[place:]])
    assert one.is_for(name) and not one.is_for(longer) and not one.is_for(name + "/x")
    assert any_number.is_for(name) and any_number.is_for(longer)


@pytest.mark.parametrize(
    ("given_name", "pushed", "expected"),
    [
        ("/satellite_ftc", None, "/satellite_ftc"),
        ("/satellite_ftc", "/lab", "/lab"),
        ("", None, "/"),
        ("", "/lab", "/lab"),
        ("sat_a/", "/lab", "/lab/sat_a"),
        ("/sat_a", "/lab", "/sat_a"),
    ],
)
def test_the_namespace_follows_launchs_rules(given_name, pushed, expected):
    arguments = Arguments(
        {name: default for name, (default, _) in COMMON_ARGUMENTS.items()}, namespace=given_name
    )
    arguments.pushed_namespace = pushed
    assert arguments.placement().namespace == expected

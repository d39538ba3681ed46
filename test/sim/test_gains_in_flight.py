import numpy as np
import pytest

from satellite_ftc import Controller, load_scenario, simulate
from satellite_ftc.core.errors import InputError
from satellite_ftc.plant.sensors import build_sensors
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schemes import BUILT_IN_SCHEMES
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.gains import Tuner, law_settings, with_gains
from satellite_ftc.sim.loop import LOOP
from satellite_ftc.sim.refit import Refit
from satellite_ftc.sim.trace import stack


def tuned(scenario):
    engine = Engine(scenario)
    return engine, Tuner(engine.stages["controller"], scenario)


@pytest.mark.parametrize("name", sorted(BUILT_IN_SCHEMES - {"open_loop"}))
def test_gains_changed_before_the_first_step_fly_as_if_the_scenario_had_them(name):
    scenario = load_scenario("fault_aware", {"scheme.name": name, "duration_s": 20})
    settings = law_settings(scenario).items()
    gains = {
        key: 0.9 * each.value for key, each in settings if each.is_gain and isinstance(each.value, float)
    }
    engine, tuner = tuned(scenario)
    for key, value in gains.items():
        tuner.apply({key: value})
    flown = next(engine.chunks())
    assert flown.tobytes() == simulate(with_overrides(scenario, gains)).trace.tobytes()
    assert flown.tobytes() != simulate(scenario).trace.tobytes()


def test_an_adaptive_law_keeps_what_it_has_learned():
    scenario = load_scenario("shen2018", {"scheme.b0_nm": None})
    engine, tuner = tuned(scenario)
    chunks = engine.chunks(200)
    before = next(chunks)["adaptive_gain"]
    # The start of the adaptive gain is derived from this one, so a new law would start at twice the value.
    tuner.apply({"scheme.k_nm_s": 2 * law_settings(scenario)["scheme.k_nm_s"].value})
    assert abs(next(chunks)["adaptive_gain"][0] - before[-1]) < 0.1 * abs(before[-1] - before[0])


def test_a_python_controller_gets_the_value_and_keeps_its_state():
    class Counting(Controller):
        size_nm: float = 1e-4

        def start(self):
            self.steps = 0
            self.gains_changed()

        def gains_changed(self):
            self.twice = 2 * self.size_nm

        def step(self, state):
            self.steps += 1
            return [self.size_nm, self.twice, 1e-5 * self.steps, 0]

    engine, tuner = tuned(load_scenario("fault_aware", {"scheme.name": Counting.register()}))
    chunks = engine.chunks(50)
    before = stack(next(chunks), "command_{}_nm")[-1]
    tuner.apply({"scheme.size_nm": 3e-4})
    assert stack(next(chunks), "command_{}_nm")[0] == pytest.approx([3e-4, 6e-4, before[2] + 1e-5, 0])


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("scheme.delta", -1.0, "scheme.delta: .*0"),
        ("scheme.delta", float("nan"), "scheme.delta"),
        ("scheme.delta", True, "scheme.delta: needs a number"),
        ("scheme.least_k", 1e6, "must not be above k0"),
        ("scheme.detla", 1.0, "Did you mean 'scheme.delta'"),
        ("scheme.k0", 1.0, "not a gain"),
        ("scheme.name", "xiao2015", "not a gain"),
        ("seed", 3, "not a gain"),
    ],
)
def test_what_is_no_valid_gain_is_refused(key, value, cause):
    with pytest.raises(InputError, match=cause):
        with_gains(load_scenario("bustan2014"), {key: value})


def test_a_sensor_fault_added_in_flight_is_the_one_that_the_scenario_would_have_listed():
    faults = [
        {"sensor": "tachometer_2", "kind": "offset", "size_rpm": 50, "start_s": 2},
        {"sensor": "star_tracker", "kind": "outliers", "share": 0.3, "start_s": 2},
    ]
    scenario = load_scenario("fault_aware", {"duration_s": 4})
    listed = with_overrides(scenario, {"sensor_faults": faults})
    engine = Engine(scenario)
    refit, measured = Refit(engine.stages["sensors"]), []
    for step in range(scenario.step_count):
        if step == 20:
            refit.to(build_sensors(listed).parts)
        for entry in LOOP:
            engine.stages[entry.name].step(*(engine.signals[name] for name in entry.inputs))
        measured.append(
            [engine.signals["measurement"].attitude[1], engine.signals["measurement"].wheel_speed_rad_s[1]]
        )
    trace = simulate(listed).trace
    assert np.array_equal(measured, np.column_stack([trace["measured_q_x"], trace["measured_speed_2_rad_s"]]))

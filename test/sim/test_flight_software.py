"""`FlightSoftware` is the engine's flight software, stepped by a caller."""

import functools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from satellite_ftc import Controller, FlightSoftware, InputError, RunError, load_scenario
from satellite_ftc.core.signals import Health
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.flight_stages import OUTPUTS
from satellite_ftc.sim.metrics import Scorecard

AT_REST = {"attitude_wxyz": [1, 0, 0, 0], "wheel_speed_rad_s": [0, 0, 0, 0]}
OFF_TARGET = {"attitude_wxyz": [0.8, 0.6, 0, 0], "wheel_speed_rad_s": [1, 2, 3, 4]}
# By argument: the measurement's field, and its flag.
SENSORS = {
    "attitude_wxyz": ("attitude", "attitude_valid"),
    "gyro_rad_s": ("gyro_rad_s", "gyro_valid"),
    "field_t": ("field_t", "field_valid"),
    **{name: (name, f"{name}_valid") for name in ("sun", "nadir_1", "nadir_2")},
}
RUNS = {
    "fault_aware": {"duration_s": 60},
    "xiao2015": {"duration_s": 20, "sensors.gyro": {"noise_deg_s": 0.01}},
    "bustan2014": {"duration_s": 5},
    "xiao2015_mission_short": {
        "duration_s": 240,
        "initial.rate_deg_s": [0.3, -0.3, 0.3],
        "faults": [{"wheel": 2, "kind": "bias", "value": -0.025, "start_s": 200}],
    },
}


@functools.cache
def flown(name):
    scenario = load_scenario(name, RUNS[name])
    engine, scorecard = Engine(scenario), Scorecard(scenario)
    [signals] = engine.signal_chunks(scenario.step_count)
    scorecard.add(engine.layout.chunk(signals))
    return scenario, signals, scorecard.summary()


def samples_in(row, count=4):
    speeds = zip(row["wheel_speed_rad_s"][:count], row["wheel_speed_valid"])
    samples = {name: row[field] for name, (field, flag) in SENSORS.items() if row[flag]}
    return samples | {"wheel_speed_rad_s": [speed if valid else None for speed, valid in speeds]}


def stepped(name, clock_s=0.0):
    scenario, signals, _ = flown(name)
    software, count = FlightSoftware(scenario), len(scenario.wheels)
    return [
        software.step(clock_s + row["time_ns"] / 1e9, **samples_in(row, count))
        for row in signals["measurement"]
    ]


def software_of(name="fault_aware", **options):
    return FlightSoftware(flown(name)[0], **options)


@pytest.mark.parametrize("name", RUNS)
def test_a_runs_sensor_samples_alone_give_its_commands_estimates_alarms_and_events(name):
    (scenario, signals, summary), outputs = flown(name), stepped(name)
    for signal in ("measurement", *OUTPUTS):
        records = np.array([out.signal(signal) for out in outputs])
        for field in records.dtype.names:
            np.testing.assert_array_equal(records[field], signals[signal][field], f"{signal}.{field}")
    torques = signals["command"]["wheel_torque_nm"][:, : len(scenario.wheels)]
    np.testing.assert_array_equal([out.wheel_torque_nm for out in outputs], torques)
    assert [alarm for out in outputs for alarm in out.alarms] == summary["alarms"]
    assert [event for out in outputs for event in out.events] == summary["events"]


def test_the_mission_shows_every_kind_of_output():
    outputs = stepped("xiao2015_mission_short")
    assert {"rate_damping", "acquisition"} <= {out.mode for out in outputs}
    assert any(event["kind"] == "mode" for out in outputs for event in out.events)
    assert any(out.dipole_am2.any() for out in outputs) and any(out.thruster_nm.any() for out in outputs)
    assert outputs[0].attitude_wxyz is None and not outputs[0].diagnosed
    last, truth = outputs[-1], flown("xiao2015_mission_short")[1]["truth"][-1]
    assert last.diagnosed and last.health[1] & Health.BIASED
    assert last.bias_nm[1] == pytest.approx(-0.025, abs=0.003)
    assert last.effectiveness[0] == pytest.approx(1.0, abs=0.1)
    assert abs(last.attitude_wxyz @ truth["attitude"]) == pytest.approx(1.0, abs=1e-4)
    assert last.rate_rad_s == pytest.approx(truth["rate_rad_s"], abs=1e-3)


@pytest.mark.parametrize("clock_s", [-30.0, 1_766_000_000.123])
def test_the_clock_may_start_anywhere(clock_s):
    name = "xiao2015_mission_short"
    outputs, commands = stepped(name, clock_s), flown(name)[1]["command"]
    np.testing.assert_array_equal(
        [out.wheel_torque_nm for out in outputs], commands["wheel_torque_nm"][:, :4]
    )
    np.testing.assert_array_equal([out.dipole_am2 for out in outputs], commands["dipole_am2"])
    times = [alarm["time_s"] - clock_s for out in outputs for alarm in out.alarms]
    assert times and times == pytest.approx([alarm["time_s"] for alarm in flown(name)[2]["alarms"]])


def test_a_time_origin_places_the_first_step_in_the_scenario():
    software = software_of(time_origin_s=-10)
    with pytest.raises(InputError, match="before time_origin_s"):
        software.step(-11, **AT_REST)
    assert software.step(2, **AT_REST).signal("command").time_ns == 12 * 10**9


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_uneven_steps_with_missing_samples_turn_a_simple_plant_to_its_target(seed):
    random = np.random.default_rng(seed)
    scenario = load_scenario("fault_aware", {"orbit": None})
    software, axes = FlightSoftware(scenario), np.vstack([np.eye(3), np.ones(3) / math.sqrt(3)])
    free_inertia = np.diag([20, 22.5, 25.2]) - 0.01 * axes.T @ axes
    # Small angles and no net momentum make the plant linear.
    time_s, angle, rate, momenta, alarms = 0.0, np.array([0.01, -0.02, 0.01]), np.zeros(3), np.zeros(4), []
    while time_s < 90.0:
        seen = [1.0, *(angle + random.normal(0, 1.7e-4, 3)) / 2]
        speeds = momenta / 0.01 - axes @ rate + random.normal(0, 0.05, 4)
        out = software.step(
            time_s,
            attitude_wxyz=seen if random.random() < 0.8 else None,
            wheel_speed_rad_s=[speed if random.random() < 0.9 else None for speed in speeds],
        )
        dt, torque = random.uniform(0.03, 0.25), out.wheel_torque_nm.clip(-0.1, 0.1)
        change = dt * np.linalg.solve(free_inertia, torque @ axes)
        time_s, angle, rate = time_s + dt, angle + dt * (rate + change / 2), rate + change
        momenta, alarms = momenta - dt * torque, alarms + out.alarms
    assert np.abs(angle).max() < 5e-4
    assert not alarms


def test_an_absent_wheel_speed_keeps_its_last_value():
    software = software_of()
    software.step(0.0, **OFF_TARGET)
    masked = np.ma.masked_invalid([9, np.nan, 9, 9])
    for time_s, speeds, values, valid in [
        (0.1, [5, None, 7, None], [5, 2, 7, 4], [1, 0, 1, 0]),
        (0.2, None, [5, 2, 7, 4], [0, 0, 0, 0]),
        (0.3, masked, [9, 2, 9, 9], [1, 0, 1, 1]),
    ]:
        measurement = software.step(time_s, wheel_speed_rad_s=speeds).signal("measurement")
        assert measurement.wheel_speed_rad_s[:4].tolist() == values
        assert measurement.wheel_speed_valid[:4].tolist() == valid
        assert not measurement.attitude_valid


def test_the_caller_can_say_what_the_actuators_did():
    software = software_of()
    sent = [software.step(0.1 * k, **OFF_TARGET) for k in range(3)][-1].wheel_torque_nm
    out = software.step(0.3, **OFF_TARGET, wheel_available=[False, True, True, True])
    assert sent[0] and out.signal("measurement").applied_nm[:4].tolist() == [0.0, *sent[1:]]
    assert out.health[0] & Health.UNAVAILABLE
    assert ("unavailable", 1) in [(event["kind"], event["wheel"]) for event in out.events]
    told = {"applied_nm": [0.01] * 4, "applied_sigma_nm": [0.02] * 4, "auxiliary_nm": [0.03] * 3}
    measurement = software.step(0.4, **told).signal("measurement")
    assert {name: measurement[name][: len(values)].tolist() for name, values in told.items()} == told


def test_orders_stand_until_the_next():
    software, target = software_of(), [0.0, 0.0, 0.6, 0.8]
    software.step(0.0, **AT_REST, target_wxyz=[0, 0, 3, 4])
    assert software.step(0.1, **AT_REST).signal("command").reference_attitude == pytest.approx(target)
    assert software.step(0.2, mode="auto").signal("command").reference_attitude[0] == 1.0
    mission = software_of("xiao2015_mission_short")
    mission.step(0.0, mode="safe")
    assert mission.step(0.1).mode == "safe"


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"time_s": 0.05}, "must increase"),
        ({"time_s": 0.1}, "must increase"),
        ({"time_s": math.nan}, "time_s"),
        ({"time_s": "0.2"}, "time_s"),
        ({"time_s": None}, "time_s"),
        ({"time_s": 1_766_000_000 * 10**9}, "seconds"),
        ({"attitude_wxyz": [0, 0, 0, 0]}, "attitude_wxyz must not be all zeros"),
        ({"attitude_wxyz": [1, 0, 0]}, "attitude_wxyz must be a flat list of 4"),
        ({"attitude_wxyz": np.ones((4, 1))}, "flat list"),
        ({"attitude_wxyz": "1000"}, "flat list"),
        ({"attitude_wxyz": {1, 2, 3, 4}}, "flat list"),
        ({"attitude_wxyz": [1, None, 0, 0]}, "flat list"),
        ({"attitude_wxyz": [1, math.nan, 0, 0]}, "attitude_wxyz must be finite"),
        ({"wheel_speed_rad_s": 3.0}, "wheel_speed_rad_s"),
        ({"wheel_speed_rad_s": [1, None, 3]}, "flat list of 4"),
        ({"wheel_speed_rad_s": [1, None, math.nan, 3]}, "finite"),
        ({"wheel_speed_rad_s": [1, 2, 3, 1e200]}, "finite"),
        ({"sun": [1, 0, 0]}, "have no sun_sensor"),
        ({"applied_nm": [0, 0, 0, math.inf]}, "applied_nm"),
        ({"applied_sigma_nm": [0, 0, 0, -1]}, "negative"),
        ({"wheel_available": [1, 1, 1, 2]}, "true or false"),
        ({"auxiliary_nm": [0, 0]}, "auxiliary_nm"),
        ({"target_wxyz": [0, 0, 0, 0]}, "target"),
        ({"target_wxyz": [0, 1, 0, 0], "mode": "safe"}, "no mission"),
        ({"mode": 7}, "mode must be a name"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(bad, message):
    software, twin = software_of(), software_of()
    for time_s in (0.0, 0.1):
        software.step(time_s, **AT_REST)
        twin.step(time_s, **AT_REST)
    with pytest.raises(InputError, match=message):
        software.step(**{"time_s": 0.2, **OFF_TARGET, **bad})
    out, expected = software.step(0.2), twin.step(0.2)
    assert all(out.signal(name) == expected.signal(name) for name in ("measurement", *OUTPUTS))


def test_a_refused_first_step_does_not_start_the_clock():
    software = software_of()
    with pytest.raises(InputError):
        software.step(100.0, attitude_wxyz=[])
    assert software.step(7.0, **AT_REST).signal("command").time_ns == 0


def test_after_a_long_gap_the_estimators_restart_and_verdicts_stand():
    software = software_of()
    for row in flown("fault_aware")[1]["measurement"]:
        before = software.step(row["time_ns"] / 1e9, **samples_in(row))
    after = software.step(1000.0, **AT_REST)
    assert software.restarts == 1 and after.attitude_wxyz == pytest.approx([1, 0, 0, 0])
    assert before.health.any() and after.health.tolist() == before.health.tolist()
    assert not after.alarms


def test_a_failing_controller_gives_its_reason_and_the_time():
    class Broken(Controller):
        def step(self, state):
            return [math.nan if state.time_s > 0.25 else 0.0] * 4

    software = FlightSoftware(load_scenario("fault_aware", {"scheme": {"name": Broken.register()}}))
    with pytest.raises(RunError, match=r"at t = 0\.3 s, the controller broken returned"):
        for step in range(5):
            software.step(0.1 * step, **AT_REST)

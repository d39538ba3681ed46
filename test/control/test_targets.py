"""Targets in the sky and on the ground, against PyEphem, and slews around the Sun."""

import math
from datetime import timedelta

import ephem
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from mission_flights import POINTING, TLE, attitudes, between, error_deg, flight, modes_of, wheel_fault
from scipy.spatial.transform import Rotation

from satellite_ftc import FlightSoftware, load_scenario, simulate
from satellite_ftc.control.sun_avoidance import closest_approach, detour
from satellite_ftc.core.errors import InputError
from satellite_ftc.environment.ephemeris import ephemeris_of, move_to
from satellite_ftc.environment.orbit import elements_of, inertial_to_reference
from satellite_ftc.sim.trace import stack

VEGA = {"right_ascension_deg": 279.2347, "declination_deg": 38.7837}
unit_vectors = (
    st.tuples(*[st.floats(-1, 1)] * 3)
    .map(np.array)
    .filter(lambda v: v @ v > 0.05)
    .map(lambda v: v / np.linalg.norm(v))
)


def pointed(point, duration_s=600, **keys):
    keys = {"orbit.tle": TLE, "faults": [], "duration_s": duration_s, "reference": [{"point": point}]} | keys
    return simulate(load_scenario("cubesat_3u", keys))


def in_space(result, row, axis, prefix="reference_"):
    frame = inertial_to_reference(elements_of(result.scenario.orbit), float(row["t_s"][0]))
    return frame.T @ attitudes(row, prefix).apply(axis)[0]


def degrees_from(direction, body):
    """From where PyEphem has that body, of date."""
    ours = (math.atan2(direction[1], direction[0]), math.asin(direction[2] / np.linalg.norm(direction)))
    return math.degrees(ephem.separation(ours, (body.ra, body.dec)))


def moment(result, time_s):
    return (result.scenario.orbit.epoch + timedelta(seconds=float(time_s))).replace(tzinfo=None)


def place_below(time_s):
    """Of the element set's satellite, and a little to the side."""
    satellite = ephem.readtle("ISS", *TLE)
    satellite.compute(satellite.epoch + time_s * ephem.second)
    return {
        "latitude_deg": math.degrees(satellite.sublat) + 0.3,
        "longitude_deg": math.degrees(satellite.sublong),
    }


def test_angles_are_yaw_pitch_roll():
    reference = [{"roll_pitch_yaw_deg": [30, -20, 100]}]
    trace = simulate(load_scenario("cubesat_3u", {"duration_s": 1, "reference": reference})).trace
    assert attitudes(trace, "reference_").as_euler("ZYX", degrees=True)[-1] == pytest.approx([100, -20, 30])


@pytest.mark.parametrize("at", ["sun", VEGA])
def test_the_sun_and_a_star_are_where_pyephem_has_them(at):
    result = pointed({"axis": [1, 2, 3], "at": at}, 300)
    body = ephem.Sun() if at == "sun" else ephem.star("Vega")
    body.compute(moment(result, 300))
    assert degrees_from(in_space(result, result.trace[-1:], [1, 2, 3], ""), body) < 0.02


def test_an_overhead_pass_is_tracked_while_a_wheel_dies():
    place = place_below(400) | {"altitude_m": 500}
    result = pointed({"axis": [0, 0, 1], "at": place}, 700, faults=[wheel_fault(2, "effectiveness", 0, 400)])
    station, satellite = ephem.Observer(), ephem.readtle("ISS", *TLE)
    station.lat, station.lon = (math.radians(place[key]) for key in ("latitude_deg", "longitude_deg"))
    station.elevation, station.pressure, highest = 500, 0, 0.0
    for step in range(1500, 7000, 100):
        station.date = moment(result, step / 10)
        satellite.compute(station)
        highest = max(highest, math.degrees(satellite.alt))
        assert degrees_from(-in_space(result, result.trace[step : step + 1], [0, 0, 1]), satellite) < 0.05
    assert highest > 80 and error_deg(between(result.trace, 150)).max() < 0.05
    wanted = attitudes(result.trace, "reference_")
    turns = (wanted[:-2].inv() * wanted[2:]).as_rotvec() / 0.2
    assert turns == pytest.approx(stack(result.trace, "reference_rate_{}_rad_s")[1:-1], abs=2e-6)


def test_the_second_axis_is_as_near_as_it_can_be():
    result = pointed({"axis": [0, 0, 1], "at": "nadir", "second_axis": [1, 0, 1], "second_at": "sun"}, 1)
    sky = ephemeris_of(result.scenario.orbit)
    move_to(sky, 1.0)
    sun, wanted = sky.now.to_sun, attitudes(result.trace[-1:], "reference_")
    assert wanted.apply([0, 0, 1])[0] == pytest.approx(-sky.now.position / np.linalg.norm(sky.now.position))
    twisted = wanted * Rotation.from_euler("z", np.arange(360)[:, None], degrees=True)
    assert (twisted.apply([1, 0, 1]) @ sun).argmax() == 0


def test_a_mission_tracks_a_place_while_it_is_in_view_and_the_true_nadir_otherwise():
    target = {"point": {"axis": [0, 0, 1], "at": place_below(700)}}
    keys = {"orbit.tle": TLE, "mission.targets": [target], "mission.stabilisation_s": 0}
    result = flight(1300, POINTING, keys)
    assert modes_of(result) == ["stabilisation", "slew", "imaging", "slew", "stabilisation"]
    assert 350 < result.summary["mission"]["phases"][1]["start_s"] < 450
    sky = ephemeris_of(result.scenario.orbit)
    move_to(sky, 1300.0)
    down = -sky.now.position / np.linalg.norm(sky.now.position)
    assert attitudes(result.trace[-1:]).apply([0, 0, 1])[0] == pytest.approx(down, abs=2e-4)


@pytest.mark.parametrize("name", ["cubesat_3u", "xiao2015_mission"])
def test_an_order_takes_the_keys_of_a_target(name):
    keys = POINTING if "mission" in name else {}
    software = FlightSoftware(load_scenario(name, keys))
    readings = {"attitude_wxyz": [1, 0, 0, 0], "wheel_speed_rad_s": [0] * 4}
    out = software.step(0.0, **readings, target="{point: {axis: [0, 0, 1], at: velocity}}")
    ahead = Rotation.from_quat(np.roll(out.signal("command").reference_attitude, -1)).apply([0, 0, 1])
    assert ahead == pytest.approx([1, 0, 0], abs=1e-9)
    for bad, cause in (
        ({}, "needs one of"),
        ({"point": {"axis": [0, 0, 1], "at": "moon"}}, "point.at: 'moon'"),
    ):
        with pytest.raises(InputError, match=cause):
            software.step(0.1, **readings, target=bad)
    out = software.step(0.1, **readings, target={"roll_pitch_yaw_deg": [30, 0, 0]})
    assert out.signal("command").reference_attitude == pytest.approx([0.96593, 0.25882, 0, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("segment", "cause"),
    [
        ({"quaternion_wxyz": [0, 1, 0, 0], "roll_pitch_yaw_deg": [1, 0, 0]}, "give only one"),
        ({"point": {"axis": [0, 0, 1], "at": {"latitude_deg": 95, "longitude_deg": 0}}}, "at.latitude_deg"),
        ({"point": {"axis": [0, 0, 1], "at": {"declination_deg": 5}}}, "right_ascension_deg: this key is"),
        (
            {"point": {"axis": [0, 0, 1], "at": "sun", "second_axis": [0, 0, -2], "second_at": "nadir"}},
            "parallel",
        ),
        ({"point": {"axis": [0, 0, 1], "at": "sun"}, "rate_deg_s": [1, 0, 0]}, "sets the motion too"),
    ],
)
def test_a_bad_target_is_refused(segment, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario("cubesat_3u", {"reference": [segment]})


@given(unit_vectors, unit_vectors, unit_vectors, st.floats(0.01, 3.1))
def test_the_closest_approach_is_that_of_the_sampled_path(boresight, sun, axis, angle):
    path = Rotation.from_rotvec(np.outer(np.linspace(0, angle, 2000), axis)).apply(boresight)
    assert math.cos(closest_approach(boresight, sun, angle * axis)) == pytest.approx(
        (path @ sun).max(), abs=1e-5
    )


@given(unit_vectors, unit_vectors, st.floats(0.1, 3.1))
def test_a_detour_arrives_and_comes_no_nearer_to_the_sun_than_its_ends(sun, axis, angle):
    boresight, now, target = np.array([0.0, 0, 1]), Rotation.identity(), Rotation.from_rotvec(angle * axis)
    ends = np.array([boresight, target.apply(boresight)]) @ sun
    assume(np.abs(ends).max() < 0.95)
    for _ in range(150):
        turn = detour(boresight, now.inv().apply(sun), np.roll((now.inv() * target).as_quat(), 1))
        if np.linalg.norm(turn) < 0.05:
            break
        now *= Rotation.from_rotvec(0.04 * turn / np.linalg.norm(turn))
        assert now.apply(boresight) @ sun < ends.max() + 0.01
    assert (now.inv() * target).magnitude() < 0.06


@pytest.mark.parametrize("actuators", [{}, {"thrusters": None, "mission": None}], ids=["thrusters", "wheels"])
def test_a_slew_keeps_the_tracker_out_of_the_sun(actuators):
    scenario = load_scenario("xiao2015_mission", POINTING)
    sky, boresight = ephemeris_of(scenario.orbit), np.array([0, 1, -1]) / math.sqrt(2)
    move_to(sky, 100.0)
    sun = sky.now.to_sun / np.linalg.norm(sky.now.to_sun)
    across = np.cross(boresight, sun)
    # The shortest turn goes straight through the Sun, to 50 degrees beyond it.
    start = Rotation.from_rotvec((math.acos(boresight @ sun) - 0.9) * across / np.linalg.norm(across))
    end = Rotation.from_rotvec(1.8 * across / np.linalg.norm(across)) * start
    start, end = (np.roll(each.as_quat(), 1).tolist() for each in (start, end))
    keys = {"initial.quaternion_wxyz": start, "sensors.star_tracker.earth_exclusion_deg": 0}
    if actuators:
        keys["reference"] = [{"quaternion_wxyz": end}]
    else:
        keys |= {"mission.targets_wxyz": [end], "mission.stabilisation_s": 0, "mission.recovery_s": 600}
    trace = flight(400, POINTING, keys, actuators).trace[::10]
    suns = []
    for time_s in trace["t_s"]:
        move_to(sky, float(time_s))
        suns.append(sky.now.to_sun / np.linalg.norm(sky.now.to_sun))
    assert np.degrees(np.arccos((attitudes(trace).apply(boresight) * suns).sum(axis=1))).min() > 30
    assert error_deg(trace[-1:]) < 0.05
    assert (attitudes(trace[-1:]).inv() * Rotation.from_quat(np.roll(end, -1))).magnitude() < 1e-3

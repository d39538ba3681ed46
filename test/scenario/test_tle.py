"""Element sets as people paste them, and the drift of other orbits."""

import math
from datetime import datetime, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mission_flights import TLE

from satellite_ftc import load_scenario
from satellite_ftc.core.errors import InputError
from satellite_ftc.environment.orbit import elements_of, inertial_to_reference, position_and_velocity
from satellite_ftc.scenario.loading import dump_scenario, parse_scenario, with_overrides

ONE, TWO = TLE


def with_checksum(line):
    return line[:68] + str(sum(int(each) if each.isdigit() else each == "-" for each in line[:68]) % 10)


def orbit_of(tle, **keys):
    return load_scenario("xiao2015_mission", {"orbit": {"tle": tle, **keys}}).orbit


@pytest.mark.parametrize(
    "pasted",
    [
        ["ISS (ZARYA)", ONE, TWO],
        ["0 ISS (ZARYA)   ", f" {ONE}  ", f"{TWO}\t"],
        f"ISS (ZARYA)   \r\n{ONE} \r\n\r\n{TWO} \r\n",
        f"1 KUNS 2 {ONE} {TWO}",
        [f"{ONE}\n{TWO}".replace(" ", "\xa0")],
    ],
)
def test_a_pasted_set_replaces_the_inherited_orbit_and_epoch(pasted):
    orbit = orbit_of(pasted)
    assert orbit.tle == TLE and orbit.inclination_deg == pytest.approx(51.6416)
    assert abs(orbit.epoch - datetime(2008, 9, 20, 12, 25, 40, tzinfo=timezone.utc)).total_seconds() < 0.2
    assert orbit.period_s == pytest.approx(86400 / 15.72125, rel=1e-3)


@pytest.mark.parametrize(
    ("tle", "keys", "cause"),
    [
        ([ONE, TWO[:-1] + "8"], {}, "orbit.tle: line 2 ends in the checksum 8, but adds up to 7"),
        ([" ".join(ONE.split()), TWO], {}, "line 1 has 65 characters"),
        ([ONE], {}, "one that begins with '2 '"),
        ([ONE, TWO, ONE, TWO], {}, "more than one"),
        ([ONE, with_checksum(TWO.replace("25544", "25545"))], {}, "two satellites"),
        ([ONE, with_checksum(TWO.replace("0006703", "000x703"))], {}, "in their columns"),
        (
            [with_checksum(ONE.replace("-11606-4", " 50000-2")), TWO],
            {"epoch": "2010-01-01"},
            "decayed by 2008",
        ),
        (
            [with_checksum(ONE.replace("-11606-4", " 90000-0")), TWO],
            {},
            "orbit.tle: has decayed by 2008-09-20",
        ),
        (TLE, {"inclination_deg": 10}, "orbit.inclination_deg: follows from tle"),
        (25544, {}, "the two lines"),
    ],
)
def test_a_bad_set_is_refused_with_its_cause(tle, keys, cause):
    with pytest.raises(InputError, match=cause):
        orbit_of(tle, **keys)


@given(st.integers(0, 1), st.integers(0, 67), st.sampled_from("0159 .-+Aé\n"))
def test_a_changed_character_is_refused_or_gives_a_finite_orbit(which, place, character):
    lines = list(TLE)
    lines[which] = with_checksum(lines[which][:place] + character + lines[which][place + 1 :])
    try:
        orbit = load_scenario("cubesat_3u", {"orbit.tle": lines}).orbit
    except InputError as error:
        assert "orbit" in str(error)
    else:
        assert np.isfinite(position_and_velocity(elements_of(orbit), 100.0)).all()


def test_it_survives_saving_and_overrides():
    scenario = load_scenario("cubesat_3u", {"orbit.epoch": "2008-09-22", "orbit.tle": TLE})
    assert scenario.orbit.epoch.day == 22
    assert parse_scenario(dump_scenario(scenario), "saved") == scenario
    assert with_overrides(scenario, {"seed": 3}).orbit == scenario.orbit
    assert with_overrides(scenario, {"orbit.altitude_km": 500}).orbit.tle is None


def test_j2_keeps_a_sun_synchronous_plane_with_the_sun_and_the_frame_with_the_satellite():
    keys = {"altitude_km": 700, "inclination_deg": 98.19, "raan_deg": 0, "j2": True}
    elements = elements_of(load_scenario("cubesat_3u", {"orbit": keys}).orbit)
    position, velocity = position_and_velocity(elements, 86400.0)
    normal = np.cross(position, velocity)
    assert math.degrees(math.atan2(normal[0], -normal[1])) == pytest.approx(360 / 365.2422, abs=0.02)
    assert abs((inertial_to_reference(elements, 86400.0) @ position)[0]) < 1e3
    later, earlier = (position_and_velocity(elements, 86400.0 + step)[0] for step in (0.5, -0.5))
    assert later - earlier == pytest.approx(velocity, abs=1e-2)

"""Orbit, Sun, eclipse, field and torques against ppigrf, PyEphem, numerical integration and closed forms."""

import math
from datetime import datetime, timedelta, timezone

import ephem
import numpy as np
import ppigrf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mission_flights import POINTING, attitudes, flight, scenario_of
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from satellite_ftc.environment.ephemeris import ephemeris_of, move_to
from satellite_ftc.environment.magnetic_field import field_model_of, magnetic_field
from satellite_ftc.environment.orbit import (
    elements_of,
    inertial_to_reference,
    nadir_pitch,
    position_and_velocity,
)
from satellite_ftc.environment.sun import days_since_j2000, sidereal_angle, sun_position
from satellite_ftc.environment.torques import (
    aerodynamic_torque,
    air_density,
    exposure_of,
    gravity_gradient_torque,
    solar_torque,
)
from satellite_ftc.scenario.environment import OrbitalDisturbance
from satellite_ftc.scenario.orbit import Orbit
from satellite_ftc.sim.trace import stack

MU, EARTH_M, AU_M = 3.986004418e14, 6378137.0, 1.495978707e11
DATES = st.datetimes(datetime(1965, 1, 1), datetime(2029, 12, 1))
DIRECTIONS = st.integers(0, 2**32).map(
    lambda seed: Rotation.random(random_state=seed % 2**32).apply([0, 0, 1])
)
ORBITS = st.builds(
    Orbit,
    semi_major_axis_km=st.floats(7000, 42000),
    eccentricity=st.floats(0, 0.9),
    inclination_deg=st.floats(0, 180),
    raan_deg=st.floats(0, 360),
    perigee_deg=st.floats(0, 360),
    mean_anomaly_deg=st.floats(-360, 360),
)


def spherical_axes(colatitude, longitude):
    """Rows: up, south and east."""
    turn = Rotation.from_euler("ZY", [longitude, colatitude], degrees=True)
    return turn.apply([[0, 0, 1], [1, 0, 0], [0, 1, 0]])


def igrf_nt(radius_m, colatitude, longitude, date):
    parts = ppigrf.igrf_gc(radius_m / 1e3, colatitude, longitude, date)
    return np.ravel(parts) @ spherical_axes(colatitude, longitude)


def pyephem_sun(date):
    sun = ephem.Sun(date)
    return spherical_axes(90 - math.degrees(sun.g_dec), math.degrees(sun.g_ra))[0], sun.earth_distance


def greenwich_angle(date):
    greenwich = ephem.Observer()
    greenwich.date = date
    return float(greenwich.sidereal_time())


def surroundings(ephemeris, time_s):
    move_to(ephemeris, time_s)
    return ephemeris.now


@settings(max_examples=10)
@given(DATES, st.floats(6.5e6, 4e7), st.floats(0.01, 179.99), st.floats(-180, 180))
def test_the_field_is_ppigrfs(date, radius, colatitude, longitude):
    model = field_model_of(date.year + (date - datetime(date.year, 1, 1)).days / 365.25, 13)
    field = magnetic_field(model, radius * spherical_axes(colatitude, longitude)[0])
    assert 1e9 * field == pytest.approx(igrf_nt(radius, colatitude, longitude, date), abs=0.5)


@given(DATES)
def test_the_sun_and_the_earths_rotation_are_pyephems(date):
    days = days_since_j2000(date.replace(tzinfo=timezone.utc))
    direction, distance = pyephem_sun(date)
    assert np.linalg.norm(sun_position(days) / AU_M - distance * direction) < math.radians(0.02)
    assert abs(math.remainder(sidereal_angle(days) - greenwich_angle(date), math.tau)) < math.radians(0.006)


@settings(max_examples=15)
@given(ORBITS)
def test_the_orbit_obeys_newton_and_has_its_elements(orbit):
    elements = elements_of(orbit)
    r, v = position_and_velocity(elements, 0.0)

    def gravity(_, y):
        return [*y[3:], *(-MU * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    flown = solve_ivp(gravity, (0, 3000), [*r, *v], "DOP853", rtol=1e-12, atol=1e-6).y[:3, -1]
    assert position_and_velocity(elements, 3000.0)[0] == pytest.approx(flown, abs=1.0)
    turn = Rotation.from_euler(
        "ZXZ", [orbit.raan_deg, orbit.inclination_deg, orbit.perigee_deg], degrees=True
    )
    momentum = np.cross(r, v)
    assert momentum / np.linalg.norm(momentum) == pytest.approx(turn.apply([0, 0, 1]), abs=1e-9)
    to_perigee = np.cross(v, momentum) / MU - r / np.linalg.norm(r)
    assert to_perigee == pytest.approx(turn.apply([orbit.eccentricity, 0, 0]), abs=1e-9)


@given(ORBITS, st.floats(0, 1e5))
def test_the_nadir_pitch_points_z_at_the_earth(orbit, time_s):
    elements = elements_of(orbit)
    r = inertial_to_reference(elements, time_s) @ position_and_velocity(elements, time_s)[0]
    early, now, late = (np.array(nadir_pitch(elements, time_s + dt)) for dt in (-0.01, 0.0, 0.01))
    assert Rotation.from_euler("y", now[0]).apply([0, 0, 1]) == pytest.approx(
        -r / np.linalg.norm(r), abs=1e-9
    )
    assert now[1:] == pytest.approx((late - early)[:2] / 0.02, rel=1e-4, abs=1e-10)


def test_the_papers_altitude_gives_a_period_of_5864_s():
    assert Orbit(altitude_km=650).period_s == pytest.approx(5863.7, abs=0.1)


@pytest.mark.parametrize("override", [{"orbit.altitude_km": 500}, {"orbit": {"altitude_km": 500}}])
def test_an_altitude_replaces_an_inherited_rate(override):
    assert scenario_of(1, override, name="xiao2015").orbit.period_s == pytest.approx(5677, abs=1)


@pytest.mark.parametrize("time_s", [0.0, 1234.56, 80_000.5])
def test_the_ephemeris_puts_field_and_sun_in_the_orbit_frame(time_s):
    orbit = Orbit(altitude_km=650, raan_deg=40, epoch="2027-08-15T03:00:00")
    date = datetime(2027, 8, 15, 3) + timedelta(seconds=time_s)
    along_orbit = math.degrees(time_s * math.sqrt(MU / (EARTH_M + 650e3) ** 3))
    up, ahead, normal = Rotation.from_euler("ZXZ", [40, 94.5, along_orbit], degrees=True).apply(np.eye(3))
    to_frame, earth = np.array([ahead, -normal, -up]), Rotation.from_euler("z", greenwich_angle(date))
    x, y, z = earth.inv().apply(up)
    field = igrf_nt(EARTH_M + 650e3, math.degrees(math.acos(z)), math.degrees(math.atan2(y, x)), date)
    now = surroundings(ephemeris_of(orbit), time_s)
    assert 1e9 * now.field == pytest.approx(to_frame @ earth.apply(field), abs=3.0)
    assert now.to_sun / np.linalg.norm(now.to_sun) == pytest.approx(to_frame @ pyephem_sun(date)[0], abs=4e-4)


@pytest.mark.parametrize("raan_deg", [280, 305, 340, 10])
def test_the_eclipse_lasts_as_the_beta_angle_says(raan_deg):
    orbit = Orbit(altitude_km=650, raan_deg=raan_deg, mean_anomaly_deg=-23)
    ephemeris, sun = ephemeris_of(orbit), pyephem_sun(datetime(2026, 1, 1, 0, 49))[0]
    light = np.array([surroundings(ephemeris, time_s).sunlight for time_s in range(5864)])
    beta = math.asin(Rotation.from_euler("ZX", [raan_deg, 94.5], degrees=True).apply([0, 0, 1]) @ sun)
    edge = math.sqrt(1 - (EARTH_M / (EARTH_M + 650e3)) ** 2) / math.cos(beta)
    assert (1 - light).sum() == pytest.approx(orbit.period_s * math.acos(min(edge, 1)) / math.pi, abs=2.0)
    if raan_deg == 280:  # The limb crosses the Sun's 0.54 degrees twice, at the orbit's rate.
        assert np.count_nonzero((light > 0) & (light < 1)) == pytest.approx(2 * 0.54 / 360 * 5864, abs=2)


@given(DIRECTIONS, st.integers(0, 999))
def test_the_gravity_gradient_is_newtons_pull_on_point_masses(direction, seed):
    points = np.random.default_rng(seed).normal(size=(6, 3))
    points -= points.mean(axis=0)
    inertia = np.sum(points**2) * np.eye(3) - points.T @ points
    places = 7e6 * direction + points
    torque = np.cross(points, -MU * places / np.linalg.norm(places, axis=1, keepdims=True) ** 3).sum(axis=0)
    assert gravity_gradient_torque(inertia, 7e6 * direction) == pytest.approx(torque, abs=1e-9)


def test_a_free_satellite_librates_in_pitch_at_the_textbook_frequency():
    quiet = {"drag_coefficient": 0, "solar_pressure": False, "residual_dipole_am2": [0, 0, 0]}
    trace = flight(
        3000,
        name="xiao2015",
        control_rate_hz=0.5,
        spacecraft__inertia_kg_m2=[20, 22, 8],
        disturbance={"model": "orbital", **quiet},
        initial={"quaternion_wxyz": [1, 0, 0.005, 0], "rate_deg_s": [0, 0, 0]},
        faults=[],
        scheme={"name": "open_loop"},
    ).trace
    frequency = 0.00109 * math.sqrt(3 * (20 - 8) / (22 - 0.01 * 4 / 3))
    assert trace["q_y"] == pytest.approx(0.005 * np.cos(frequency * trace["t_s"]), abs=2e-5)


@given(DIRECTIONS)
def test_air_and_light_push_as_on_six_flat_plates(direction):
    box = OrbitalDisturbance(size_m=(0.2, 0.5, 0.9))
    air, light = np.zeros(3), np.zeros(3)
    for normal in (*np.eye(3), *-np.eye(3)):
        edge, cosine = abs(normal @ box.size_m), max(normal @ direction, 0.0)
        area, arm = math.prod(box.size_m) / edge, 0.5 * edge * normal - box.centre_of_mass_m
        air += np.cross(arm, -0.5 * 2.2 * 1e-12 * 7500**2 * area * cosine * direction)
        push = 0.7 * direction + 2 * (0.3 * cosine + 0.2 / 3) * normal
        light += np.cross(arm, -1361 / 299792458 * area * cosine * push)
    exposure = exposure_of(box, np.eye(3))
    assert aerodynamic_torque(exposure, 7500 * direction, 1e-12) == pytest.approx(air, abs=1e-15)
    assert solar_torque(exposure, AU_M * direction, 1.0) == pytest.approx(light, abs=1e-11)
    assert not solar_torque(exposure, AU_M * direction, 0.0).any()


def test_the_air_thins_as_the_exponential_table_says_between_its_rows():
    for altitude_km, density in ((180, 5.464e-10), (350, 9.518e-12), (450, 1.585e-12)):
        assert air_density(altitude_km) == pytest.approx(density, rel=0.15, abs=0)


def test_the_residual_dipole_turns_the_body_in_the_field_that_the_magnetometer_reads():
    only_dipole = {"gravity_gradient": False, "drag_coefficient": 0, "solar_pressure": False}
    exact = {"noise_nt": 0, "bias_nt": 0, "latency_s": 0}
    trace = flight(60, POINTING, disturbance=only_dipole, sensors__magnetometer=exact).trace
    read = trace[trace["measured_field_valid"] == 1]
    expected = np.cross([0.3, -0.2, 0.35], stack(read, "measured_field_{}_t"))
    assert np.abs(expected).max() > 5e-6 and attitudes(trace).magnitude().max() < 0.01
    assert stack(read, "disturbance_{}_nm") == pytest.approx(expected, abs=2e-8)

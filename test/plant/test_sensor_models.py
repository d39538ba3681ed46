"""Each sensor's rate, noise, bias, latency, mounting and blind spells, read from a coasting satellite."""

import numpy as np
import pytest
from mission_flights import attitudes, between, flight, scenario_of, sensor_fault
from scipy.spatial.transform import Rotation

from satellite_ftc.environment.ephemeris import ephemeris_of, move_to
from satellite_ftc.plant.sensors import build_sensors
from satellite_ftc.plant.truth import Truth
from satellite_ftc.sim.trace import stack

COASTING = {
    "mission": None,
    "thrusters": None,
    "magnetic_rods": None,
    "faults": [],
    "scheme": {"name": "open_loop"},
    "estimation": {"diagnosis": None, "fault_reconstructor": None, "rate_observer": None},
    "initial.rate_deg_s": [0.7, -0.8, 0.5],
}
HALF_EARTH_DEG = np.degrees(np.arcsin(6378.137 / 7028.137))


def angle_deg(vectors, others):
    return np.degrees(
        np.arctan2(np.linalg.norm(np.cross(vectors, others), axis=-1), (vectors * others).sum(-1))
    )


class Sky:
    """The truth at each whole second of a tumble, and the rows in which samples of then arrive."""

    def __init__(self, result):
        self._trace, self.then = result.trace, result.trace[:-10:10]
        ephemeris, self.attitudes, rows = ephemeris_of(result.scenario.orbit), attitudes(self.then), []
        for time_s in self.then["t_s"]:
            move_to(ephemeris, time_s)
            rows.append([ephemeris.now.to_sun.copy(), ephemeris.now.field.copy(), [0, 0, 1]])
        self.sun, self.field, self.nadir = (self.attitudes.inv().apply(v) for v in np.swapaxes(rows, 0, 1))

    def after(self, steps):
        return self._trace[steps::10][: len(self.then)]


@pytest.fixture(scope="module")
def sky():
    return Sky(flight(2500, COASTING, sensors__star_tracker={"roll_noise_arcsec": 200}))


def test_a_tracker_is_blind_near_the_sun_and_the_earth(sky):
    boresight = np.array([0, 1, -1])
    by_sun = (angle_deg(sky.sun, boresight) < 30) & (sky.then["sunlight"] > 0)
    by_earth = angle_deg(sky.nadir, boresight) < HALF_EARTH_DEG + 20
    assert by_sun.any() and by_earth.any()
    assert (sky.after(1)["measured_q_valid"] == ~(by_sun | by_earth)).all()


def test_a_tilted_tracker_is_late_and_noisiest_about_its_boresight(sky):
    valid = sky.after(1)["measured_q_valid"] == 1
    errors = 3600 * (sky.attitudes[valid].inv() * attitudes(sky.after(1)[valid], "measured_")).as_rotvec(True)
    axes = np.array([[0, 1, -1], [0, 1, 1], [2**0.5, 0, 0]]) / 2**0.5
    assert np.sqrt(np.mean((errors @ axes.T) ** 2, axis=0)) == pytest.approx([200, 35, 35], rel=0.1)


def test_a_tracker_loses_its_stars_in_a_fast_tumble():
    trace = flight(100, COASTING, initial__rate_deg_s=[0, 0, 1.7]).trace
    assert not trace["measured_q_valid"].any()


def test_the_sun_sensor_needs_the_sun_in_view_and_out_of_eclipse(sky):
    in_view, rows = angle_deg(sky.sun, np.array([0, 0, -1])) <= 60, sky.after(1)
    assert (in_view & (sky.then["sunlight"] == 0)).any()
    assert (rows["measured_sun_valid"] == in_view & (sky.then["sunlight"] > 0.5)).all()
    valid = rows["measured_sun_valid"] == 1
    assert 0.6 < np.sqrt(np.mean(angle_deg(stack(rows, "measured_sun_{}"), sky.sun)[valid] ** 2)) < 1.5


def test_a_horizon_sensor_needs_the_limb_in_view_and_the_sun_out_of_it(sky):
    boresight, rows = np.array([0, 0.91, 0.42]), sky.after(2)
    sees_limb = np.abs(angle_deg(sky.nadir, boresight) - HALF_EARTH_DEG) <= 20
    dazzled = (angle_deg(sky.sun, boresight) < 10) & (sky.then["sunlight"] > 0)
    valid = rows["measured_nadir_2_valid"] == 1
    assert (valid == sees_limb & ~dazzled).all() and 0.1 < valid.mean() < 0.9
    assert (
        0.12 < np.sqrt(np.mean(angle_deg(stack(rows, "measured_nadir_2_{}"), sky.nadir)[valid] ** 2)) < 0.25
    )


def test_the_magnetometer_samples_at_its_rate_with_its_noise_and_a_bias(sky):
    assert sky.after(1)["measured_field_valid"].all() and not sky.after(0)["measured_field_valid"].any()
    errors_nt = 1e9 * (stack(sky.after(1), "measured_field_{}_t") - sky.field)
    assert errors_nt.std(axis=0) == pytest.approx([50] * 3, rel=0.06)
    assert 20 < np.linalg.norm(errors_nt.mean(axis=0)) < 450


def test_a_magnetometer_saturates_along_its_own_axes():
    mounting = {"mounting_wxyz": [0.8, 0.2, -0.4, 0.4], "range_nt": 25_000}
    sky = Sky(flight(600, COASTING, sensors__magnetometer=mounting))
    own = Rotation.from_quat([0.2, -0.4, 0.4, 0.8]).inv().apply(sky.field)
    valid = sky.after(1)["measured_field_valid"] == 1
    assert (valid == (np.abs(own).max(axis=1) <= 25e-6)).all()
    assert (valid != (np.abs(sky.field).max(axis=1) <= 25e-6)).any()
    assert stack(sky.after(1), "measured_field_{}_t")[valid] == pytest.approx(sky.field[valid], abs=7e-7)


def test_a_magnetometer_is_blind_while_a_rod_is_on():
    scenario = scenario_of(1, sensors__magnetometer__latency_s=0)
    for dipole, reads in (([0, 0, 0], True), ([0, 0.1, 0], False)):
        truth = Truth.new(attitude=[1, 0, 0, 0], dipole_am2=dipole)
        assert build_sensors(scenario).step(truth).field_valid == reads


def test_sensor_faults_do_what_they_say():
    faults = [
        sensor_fault("star_tracker", "dropout", 10, 20),
        sensor_fault("star_tracker", "stuck", 30, 40),
        sensor_fault("star_tracker", "offset", 50, 60, size_deg=3),
        sensor_fault("star_tracker", "outliers", 100, share=0.1),
    ]
    trace = flight(400, name="xiao2015", sensor_faults=faults).trace
    error = np.degrees((attitudes(trace).inv() * attitudes(trace, "measured_")).magnitude())
    assert np.flatnonzero(trace["measured_q_valid"] == 0).tolist() == list(range(100, 200))
    assert len(np.unique(between(trace, 29.85, 39.95)["measured_q_x"])) == 1
    assert error[500:600] == pytest.approx(3, abs=0.06) and error[600:1000].max() < 0.06
    assert np.mean(error[1000:] > 0.1) == pytest.approx(0.1, abs=0.02)

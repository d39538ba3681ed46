"""/tf, the URDF and the joints, as other people's parsers read them from a bag."""

from collections import defaultdict

import numpy as np
import pytest
from bag_samples import record
from hypothesis import given
from hypothesis import strategies as st
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation
from urdf_parser_py.urdf import URDF

from satellite_ftc import load_scenario
from satellite_ftc.recording import metadata
from satellite_ftc.recording.frames import Frames
from satellite_ftc.recording.robot_state import RobotState, RotorAngles
from satellite_ftc.recording.shape import shape_of
from satellite_ftc.recording.urdf import urdf_of
from satellite_ftc.scenario.loading import shipped_scenarios
from satellite_ftc.scenario.spacecraft import inertia_matrix, wheel_axes
from satellite_ftc.sim.engine import Engine
from satellite_ftc.sim.trace import stack


def decoded(bag):
    messages = defaultdict(list)
    with (bag / "bag_0.mcap").open("rb") as stream:
        reader = make_reader(stream, decoder_factories=[DecoderFactory()])
        for _, channel, _, message in reader.iter_decoded_messages():
            messages[channel.topic].append(message)
        assert {channel.topic for channel in reader.get_summary().channels.values()} == set(messages)
    return messages


@pytest.fixture(scope="module")
def messages(bag):
    return decoded(bag)


def rotation(link):
    return Rotation.from_quat([getattr(link.transform.rotation, part) for part in "xyzw"])


def test_tf_composes_to_the_true_attitude_and_agrees_with_the_urdf_and_the_joints(messages, flight):
    robot = URDF.from_xml_string(messages["/satellite_ftc/robot_description"][0].data)
    assert len(messages["/tf"]) == len(flight.trace)
    for step in (0, 7, 600):
        links = {link.child_frame_id: link for link in messages["/tf"][step].transforms}
        joints = messages["/satellite_ftc/joint_states"][step]
        assert {
            link.header.stamp.sec * 10 + link.header.stamp.nanosec // 10**8 for link in links.values()
        } == {step}
        turned = {
            robot.get_root(): "",
            "satellite_ftc/estimate": "ekf_",
            "satellite_ftc/target": "reference_",
        }
        for frame, source in turned.items():
            expected = Rotation.from_quat([flight.trace[f"{source}q_{part}"][step] for part in "xyzw"])
            assert links[frame].header.frame_id == "reference"
            assert (rotation(links[frame]) * expected.inv()).magnitude() < 1e-12
        for joint, name, angle in zip(robot.joints, joints.name, joints.position, strict=True):
            link = links[joint.child]
            assert (joint.name, joint.type, joint.parent) == (name, "continuous", link.header.frame_id)
            assert [getattr(link.transform.translation, axis) for axis in "xyz"] == joint.origin.xyz
            assert (rotation(link) * Rotation.from_rotvec(-angle * np.array(joint.axis))).magnitude() < 1e-9


def test_the_joints_turn_at_the_wheels_speeds(messages, flight):
    angles = [joints.position for joints in messages["/satellite_ftc/joint_states"]]
    expected = cumulative_trapezoid(
        stack(flight.trace, "speed_{}_rad_s"), flight.trace["t_s"], axis=0, initial=0
    )
    assert np.abs(expected).max() > 100
    np.testing.assert_allclose(angles, expected, atol=1e-8)


@given(speeds=st.lists(st.floats(-500, 500), min_size=2, max_size=30), cut=st.integers(1, 29))
def test_rotor_angles_do_not_depend_on_how_the_steps_are_batched(speeds, cut):
    speeds, times = np.array(speeds)[:, None], 10**8 * np.arange(len(speeds))
    rotors, cut = RotorAngles(1), min(cut, len(speeds) - 1)
    pieces = [rotors.advance(times[part], speeds[part]) for part in (slice(cut), slice(cut, None))]
    assert np.array_equal(np.vstack(pieces), RotorAngles(1).advance(times, speeds))


def test_vectors_in_body_axes_name_the_body_and_poses_the_reference(messages):
    for topic in ("truth", "measurement", "attitude_estimate", "fault_estimate"):
        assert messages[f"/satellite_ftc/{topic}"][0].header.frame_id == "satellite_ftc/base_link"
    assert messages["/satellite_ftc/pose"][0].header.frame_id == "reference"


def test_a_bag_has_no_bounded_sequence_for_plotjuggler_to_misread(entries, messages, flight):
    assert not any("[<=" in entry.definition for entry in entries)
    # This field comes after every kind of sequence.
    assert (
        messages["/satellite_ftc/fault_estimate"][-1].tracker_noise_rad.z
        == flight.trace["learned_tracker_noise_z_rad"][-1]
    )


@pytest.mark.parametrize("name", shipped_scenarios())
def test_the_urdf_has_the_scenarios_axes_limits_and_inertia(name):
    scenario = load_scenario(name, {"name": '"><link name="x"/>&\x01'})
    robot = URDF.from_xml_string(urdf_of(scenario, Frames("/lab/sat_a")))
    assert (robot.get_root(), len(robot.links)) == ("lab/sat_a/base_link", 1 + len(scenario.wheels))
    np.testing.assert_allclose([joint.axis for joint in robot.joints], wheel_axes(scenario.wheels))
    assert [joint.limit.effort for joint in robot.joints] == [
        wheel.max_torque_nm for wheel in scenario.wheels
    ]
    whole = sum(np.array(link.inertial.inertia.to_matrix()) for link in robot.links)
    np.testing.assert_allclose(whole, inertia_matrix(scenario.spacecraft.inertia_kg_m2), atol=1e-12)
    for joint in robot.joints:
        disc = Rotation.from_euler("xyz", robot.link_map[joint.child].visuals[0].origin.rpy)
        np.testing.assert_allclose(disc.apply([0, 0, 1]), joint.axis, atol=1e-12)


@given(sides=st.lists(st.floats(1, 3), min_size=3, max_size=3), scale=st.floats(0.1, 1e4))
def test_the_box_has_the_satellites_moments(sides, scale):
    moments = scale * (np.square(sides).sum() - np.square(sides))
    shape = shape_of(load_scenario("xiao2015", {"spacecraft.inertia_kg_m2": moments}))
    squares = shape.box_m**2
    np.testing.assert_allclose(shape.mass_kg * (squares.sum() - squares) / 12, moments)
    assert (np.abs(shape.wheel_centres_m) > shape.box_m / 2).any(axis=1).all()


def test_without_truth_the_body_is_the_estimate_and_no_quaternion_is_invalid(tmp_path, flight):
    from satellite_ftc.recording.definitions import decoder

    signals = next(Engine(flight.scenario).signal_chunks(5))
    del signals["truth"]
    signals["command"]["reference_attitude"] = 0.0
    ((_, rows),) = RobotState(flight.scenario, Frames("/"), signals).messages(signals, ["/tf"])
    links = {
        link.child_frame_id: link
        for link in decoder("tf2_msgs/msg/TFMessage", "")(rows[4].tobytes()).transforms
    }
    assert links["base_link"].transform.rotation.x == flight.trace["ekf_q_x"][4]
    assert links["target"].transform.rotation.w == 1.0


def test_the_bag_names_the_distribution_that_made_it(tmp_path, monkeypatch):
    monkeypatch.delenv("ROS_DISTRO", raising=False)
    monkeypatch.setattr(metadata.importlib.metadata, "version", {"rclpy": "7.1.6"}.get)
    assert metadata.ros_distro() == "jazzy"
    monkeypatch.setenv("ROS_DISTRO", "humble")
    bag = record(tmp_path / "bag", load_scenario("xiao2015", {"duration_s": 1}))
    assert "ros_distro: humble" in (bag / "metadata.yaml").read_text()

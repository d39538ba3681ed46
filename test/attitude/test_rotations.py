"""Rotation maths and small algebra against SciPy, transforms3d and numpy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from transforms3d import euler, quaternions

from satellite_ftc.attitude import arrays
from satellite_ftc.attitude import quaternions as q
from satellite_ftc.kernels import algebra

unit_range = st.floats(-1, 1, allow_subnormal=False)
vectors = st.tuples(*[unit_range] * 3).map(np.array)
matrices = st.tuples(*[vectors] * 3).map(np.array)
attitudes = (
    st.tuples(*[unit_range] * 4)
    .map(np.array)
    .filter(lambda v: v @ v > 0.01)
    .map(lambda v: v / np.sqrt(v @ v))
)


def rotation(attitude):
    return Rotation.from_quat(attitude, scalar_first=True)


def test_a_quarter_turn_about_z_takes_body_x_to_reference_y():
    turn = q.from_rotation_vector([0, 0, np.pi / 2])
    assert turn == pytest.approx([np.sqrt(0.5), 0, 0, np.sqrt(0.5)])
    assert q.to_reference(turn, [1, 0, 0]) == pytest.approx([0, 1, 0])


@given(attitudes, attitudes)
def test_product_is_hamiltons(first, second):
    assert q.multiply(first, second) == pytest.approx(quaternions.qmult(first, second), abs=1e-14)


@given(attitudes, vectors)
def test_vectors_rotate_as_in_scipy(attitude, vector):
    assert q.to_reference(attitude, vector) == pytest.approx(rotation(attitude).apply(vector), abs=1e-14)
    assert q.rotation_matrix(attitude) == pytest.approx(rotation(attitude).as_matrix(), abs=1e-14)
    in_body = rotation(attitude).inv().apply(vector)
    assert q.to_body(attitude, vector) == pytest.approx(in_body, abs=1e-14)
    assert arrays.vectors_in_body(attitude[None], vector[None])[0] == pytest.approx(in_body, abs=1e-14)


@given(vectors, st.sampled_from([1e-9, 1e-4, 3e-4, 1.0, 1.8]))
def test_rotation_vectors_round_trip_at_every_size(direction, size):
    attitude = q.from_rotation_vector(size * direction)
    assert attitude == pytest.approx(
        Rotation.from_rotvec(size * direction).as_quat(scalar_first=True), abs=1e-15
    )
    assert q.to_rotation_vector(-attitude) == pytest.approx(size * direction, abs=1e-14 * size)


@given(attitudes, attitudes)
def test_the_sign_of_a_quaternion_never_matters(base, attitude):
    error = q.relative(base, attitude)
    assert np.array_equal(error, q.relative(base, -attitude))
    assert np.array_equal(error, q.relative(-base, attitude))
    assert error[0] >= 0
    assert abs(error @ arrays.relative_attitudes(base[None], attitude[None])[0]) == pytest.approx(1)


@given(attitudes, vectors)
def test_kinematics_match_a_finite_rotation(attitude, rate):
    slope = (q.turned(attitude, 1e-6 * rate) - q.turned(attitude, -1e-6 * rate)) / 2e-6
    assert q.derivative(attitude, rate) == pytest.approx(slope, abs=1e-8)
    assert q.kinematics_matrix(attitude) @ rate == pytest.approx(slope[1:], abs=1e-8)


@given(vectors)
def test_euler_angles_are_yaw_pitch_roll(fractions):
    angles = fractions * [3.1, 1.5, 3.1]
    attitude = euler.euler2quat(*angles[::-1], axes="rzyx")
    assert arrays.euler_angles(attitude[None])[0] == pytest.approx(angles, abs=1e-12)


@given(vectors, st.sampled_from([1.0, -1.0]))
def test_a_rotation_vector_comes_back_from_either_quaternion(fractions, sign):
    attitude = sign * np.roll(Rotation.from_rotvec(1.8 * fractions).as_quat(), 1)
    assert arrays.rotation_vectors(attitude[None])[0] == pytest.approx(1.8 * fractions, abs=1e-12)


@given(matrices, vectors)
def test_small_matrices_solve_as_in_numpy(seed, vector):
    general = seed + 4 * np.eye(3)
    assert algebra.inverse(general) == pytest.approx(np.linalg.inv(general), abs=1e-13)
    positive = seed @ seed.T + 1e-6 * np.eye(3)
    assert positive @ algebra.solve_positive(positive, vector) == pytest.approx(vector, abs=1e-8)


def test_a_limit_does_not_hide_nan():
    assert np.isnan(algebra.clamp(np.nan, -1.0, 1.0))

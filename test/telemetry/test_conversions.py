"""Properties of the parsers and of the attitude conversions."""

import math
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from satellite_ftc.core.errors import InputError
from satellite_ftc.telemetry.attitudes import quaternions
from satellite_ftc.telemetry.cells import TimeReader, number
from satellite_ftc.telemetry.columns import NumberColumn, TimeColumn
from satellite_ftc.telemetry.mapping import Attitude, Time
from satellite_ftc.telemetry.resolution import resolution_of
from satellite_ftc.telemetry.units import header_unit

quick = settings(max_examples=60, derandomize=True, deadline=None)
seeds = st.integers(0, 2**32 - 1)
SEQUENCES = [a + b + c for a in "xyz" for b in "xyz" for c in "xyz" if a != b != c]


def converted(values, **keys):
    wxyz = quaternions(np.atleast_2d(values), Attitude(columns=1, **keys), "log")
    return Rotation.from_quat(np.roll(wxyz[0], -1))


@quick
@given(seeds, st.sampled_from(["body_to_reference", "reference_to_body"]))
def test_every_form_gives_the_same_rotation(seed, rotates):
    true = Rotation.from_quat(np.random.default_rng(seed).normal(size=4))
    written = true if rotates == "body_to_reference" else true.inv()
    x, y, z, w = written.as_quat()
    for values, keys in (
        ([w, x, y, z], {}),
        (np.array([x, y, z]) / (1 + w), {"form": "mrp"}),
        (np.array([x, y, z]) / (w - 1), {"form": "mrp"}),  # The shadow set.
        (written.as_rotvec(), {"form": "rotation_vector", "unit": "rad"}),
        (written.apply(np.eye(3)).T.ravel(), {"form": "matrix"}),
    ):
        assert (converted(values, rotates=rotates, **keys) * true.inv()).magnitude() < 1e-9


@quick
@given(seeds, st.sampled_from([*SEQUENCES, "z", "yx"]), st.booleans())
def test_euler_angles_are_turns_about_each_axis_in_order(seed, sequence, extrinsic):
    angles, true = np.random.default_rng(seed).uniform(-4, 4, len(sequence)), Rotation.identity()
    for axis, angle in zip(sequence, angles):
        turn = Rotation.from_rotvec(angle * np.eye(3)["xyz".index(axis)])
        true = turn * true if extrinsic else true * turn
    digits = "-".join(str("xyz".index(axis) + 1) for axis in sequence)
    found = converted(angles, form="euler", sequence=digits, extrinsic=extrinsic, unit="rad")
    assert (found * true.inv()).magnitude() < 1e-9


def test_a_mirror_is_no_attitude():
    with pytest.raises(InputError, match="not rotation matrices"):
        converted(-np.eye(3).ravel(), form="matrix", rotates="body_to_reference")


@quick
@given(st.lists(st.text("0123456789+-.,e _n", max_size=7), min_size=1, max_size=3), st.sampled_from(".,"))
def test_a_column_reads_as_its_cells_do(cells, mark):
    values, failures = NumberColumn("attitude", None, mark)(cells)
    for place, cell in enumerate(cells):
        try:
            assert values[place] == pytest.approx(number(cell, mark), nan_ok=True, abs=0)
        except ValueError:
            assert place in failures or not math.isfinite(values[place])


@quick
@given(
    st.lists(st.floats(-1e6, 1e6), min_size=1),
    st.sampled_from([" °/s", "deg/s", " dps"]),
    st.sampled_from(".,"),
)
def test_cells_with_their_unit_give_their_numbers(values, unit, mark):
    cells = [repr(value).replace(".", mark) + unit for value in values]
    found, failures = NumberColumn("body_rates", "deg/s", mark)(cells)
    assert (found.tolist(), failures) == (values, {})


@quick
@given(st.lists(st.integers(0, 4 * 10**18) | st.integers(0, 10**15), min_size=1, max_size=4))
def test_a_column_of_times_keeps_every_nanosecond(times_ns):
    parts = [divmod(time_ns, 10**9) for time_ns in times_ns]
    for unit, cells in (
        ("ns", list(map(str, times_ns))),
        ("s", [f"{s}.{ns:09}" for s, ns in parts]),
        ("s", [f"{datetime(1970, 1, 1) + timedelta(seconds=s)}.{ns:09}" for s, ns in parts]),
    ):
        assert TimeColumn(Time(unit=unit), ".")(cells)[0].tolist() == times_ns
        assert list(map(TimeReader(Time(unit=unit), "."), cells)) == times_ns


@quick
@given(seeds, st.integers(2, 8))
def test_the_resolution_is_found_from_the_numbers(seed, digits):
    noise = np.random.default_rng(seed)
    exact = noise.normal(size=300) * 10.0 ** noise.integers(-3, 3, 300)
    floating, fixed = (np.array([float(f"{v:.{digits}{kind}}") for v in exact]) for kind in "gf")
    assert str(resolution_of(floating)) == f"{digits} significant digits"
    assert (np.abs(floating - exact) <= 5.0 * resolution_of(floating).steps(floating)).all()
    assert np.median(np.abs(floating - exact) / resolution_of(floating).steps(floating)) == pytest.approx(
        0.25, abs=0.1
    )
    assert resolution_of(fixed).steps(fixed) == pytest.approx(10.0**-digits)
    assert resolution_of(exact).digits is None


def test_a_dashboard_keeps_the_whole_digits_of_large_values():
    written = np.array([0.123, 1.25, 45.6, 78.9, 96.5, 140, 483, 1234, 2345])
    assert resolution_of(written).steps(written) == pytest.approx([1e-3, 1e-2, 0.1, 0.1, 0.1, 1, 1, 1, 1])


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("w_x_rad_s", "rad/s"),
        ("T (mNm)", "mN m"),
        ("h [N·m·s]", "N m s"),
        ("wheel_a", None),
        ("w[0]", None),
        ("noise_nm_sqrt_s", None),
        ("counts per s", None),
    ],
)
def test_a_header_states_a_unit_or_none(header, unit):
    assert getattr(header_unit(header)[1], "name", None) == unit

import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from satellite_ftc.report.envelope import Envelope, thin


def outline(values, cuts=()):
    envelope = Envelope(1)
    times = np.arange(len(values)) / 10
    for start, end in itertools.pairwise([0, *sorted(cuts), len(values)]):
        envelope.add(times[start:end], values[start:end, None])
    return envelope.lines()[0]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 40_000), st.integers(0, 2**32), st.lists(st.floats(0, 1), max_size=6))
def test_peaks_and_ends_survive_whatever_the_chunks(rows, seed, fractions):
    values = np.random.default_rng(seed).normal(size=rows)
    times, kept = outline(values, [int(fraction * rows) for fraction in fractions])
    np.testing.assert_array_equal((times, kept), outline(values))
    for x, y in ((times, kept), thin(times, kept, 50)):
        np.testing.assert_array_equal(y, values[np.rint(x * 10).astype(int)])
        assert (y.min(), y.max(), y[0], y[-1]) == (values.min(), values.max(), values[0], values[-1])
        assert (np.diff(x) > 0).all()


def test_a_hundred_times_the_rows_keep_under_three_times_the_points():
    noise = np.random.default_rng(0).normal(size=3_000_000)
    assert len(outline(noise)[0]) < 3 * len(outline(noise[:30_000])[0])


def test_the_start_keeps_every_sample():
    values = np.random.default_rng(0).normal(size=100_000)
    np.testing.assert_array_equal(outline(values)[1][:4000], values[:4000])


def test_a_gap_hides_no_peak_beside_it():
    values = np.zeros(50_000)
    values[40_001:45_000] = np.nan
    values[40_000] = 7.0
    times, kept = thin(*outline(values), 100)
    assert np.nanmax(kept) == 7.0
    assert np.isnan(kept[(times > 4100) & (times < 4400)]).all()

"""The rearranging of bytes against numpy's indexing."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from satellite_ftc.recording.byte_map import byte_map

SIZE = 40
buffers = st.binary(min_size=SIZE, max_size=SIZE)
stretches = st.lists(st.tuples(st.integers(0, SIZE - 1), st.integers(0, SIZE - 1), st.integers(1, 12)))


@given(template=buffers, buffer=buffers, stretches=stretches)
def test_any_bytes_go_where_indexing_puts_them_even_if_they_are_used_twice(template, buffer, stretches):
    source_of = {
        target + byte: source + byte
        for source, target, length in stretches
        for byte in range(min(length, SIZE - source, SIZE - target))
    }
    sources, targets = list(source_of.values()), list(source_of)
    expected = np.frombuffer(template, np.uint8).copy()
    expected[targets] = np.frombuffer(buffer, np.uint8)[sources]
    assert byte_map(template, sources, targets)(buffer) == expected.tobytes()

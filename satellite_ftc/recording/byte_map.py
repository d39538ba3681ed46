"""Rearranges the bytes of one small buffer into another.

A node does this just after it has been woken, when its caches are cold. Numpy's indexing then takes several
times as long as `struct`, which runs through much less code.
"""

import itertools
import operator
import struct
from collections.abc import Callable, Sequence
from typing import Any


def runs_of(sources: Sequence[int], targets: Sequence[int]) -> list[tuple[int, int, int]]:
    """The source, target and length of each stretch of bytes that move together."""
    runs: list[tuple[int, int, int]] = []
    for source, target in zip(sources, targets, strict=True):
        if runs and (source, target) == (runs[-1][0] + runs[-1][2], runs[-1][1] + runs[-1][2]):
            runs[-1] = (*runs[-1][:2], runs[-1][2] + 1)
        else:
            runs.append((source, target, 1))
    return runs


def span_reader(spans: Sequence[tuple[int, int]]) -> Callable[[Any], tuple[bytes, ...]]:
    """Gives the bytes of a buffer at each start and length. The spans are in order, and do not overlap."""
    ends = [0, *(start + length for start, length in spans)]
    form = "".join(f"{start - end}x{length}s" for (start, length), end in zip(spans, ends))
    return struct.Struct(f"<{form}").unpack_from


def byte_map(template: bytes, sources: Sequence[int], targets: Sequence[int]) -> Callable[[Any], bytes]:
    """A function that gives `template`, with the bytes at `sources` of its argument put at `targets`."""
    runs = runs_of(sources, targets)
    # A source may be used twice, so stretches are read apart where any of them begins or ends.
    cuts = sorted({edge for source, _, length in runs for edge in (source, source + length)})
    read = span_reader([(start, end - start) for start, end in itertools.pairwise(cuts)])
    constants: list[bytes] = []
    order: list[int] = []
    filled = 0
    for source, target, length in [*sorted(runs, key=operator.itemgetter(1)), (-1, len(template), 0)]:
        if target > filled or not length:
            constants.append(template[filled:target])
            order.append(-len(constants))
        if length:
            order += range(cuts.index(source), cuts.index(source + length))
        filled = target + length
    # Ending on an empty piece makes itemgetter give a tuple even for a single stretch.
    pick, rest, join = operator.itemgetter(*order, -len(constants) - 1), (b"", *reversed(constants)), b"".join
    return lambda buffer: join(pick(read(buffer) + rest))

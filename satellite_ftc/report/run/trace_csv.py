"""trace.csv: a header, then a row per step, with numbers that read back bit for bit."""

import csv
import itertools
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np
from pydantic_core import to_json

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import open_text
from satellite_ftc.sim.trace import Chunk

_ROWS_AT_ONCE = 1024


class TraceWriter:
    """Unbuffered, so that the file holds every finished chunk even after `kill -9`."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb", buffering=0)

    def add(self, chunk: Chunk) -> None:
        if not self._file.tell():
            self._append(",".join(chunk.dtype.names or ()).encode() + b"\n")
        for start in range(0, len(chunk), _ROWS_AT_ONCE):
            # A JSON encoder finds the shortest exact digits several times faster than repr() does.
            rows = to_json(chunk[start : start + _ROWS_AT_ONCE].tolist())
            self._append(rows[2:-2].replace(b"],[", b"\n") + b"\n")

    def close(self) -> None:
        self._file.close()

    def _append(self, lines: bytes) -> None:
        """Whole lines or none: a full disk must not leave half a number."""
        end, remaining = self._file.tell(), memoryview(lines)
        try:
            while remaining:
                remaining = remaining[self._file.write(remaining) :]
        except OSError:
            self._file.truncate(self._file.seek(end))
            raise


def read_trace(path: Path, integers: Collection[str] = ()) -> Iterator[Chunk]:
    """The chunks of a trace.csv, with floats but for the `integers`. A last line cut short is left out."""
    with open_text(path) as text:
        header = text.readline()
        names = [name.strip() for name in next(csv.reader([header[:100_000]]), [])]
        if header and (names[:1] != ["t_s"] or not all(names) or len(set(names)) < len(names)):
            raise InputError(f"{path}:1: expected the header of a trace, 't_s,q_w,...', separated by commas")
        dtype = np.dtype([(name, "i8" if name in integers else "f8") for name in names])
        numbered = (entry for entry in enumerate(text, start=2) if entry[1].endswith("\n"))
        filled = (entry for entry in numbered if entry[1].strip(", \n"))
        while block := list(itertools.islice(filled, _ROWS_AT_ONCE)):
            yield _parse(block, dtype, path)


def _parse(block: list[tuple[int, str]], dtype: np.dtype[np.void], path: Path) -> Chunk:
    try:
        return np.loadtxt(
            [line for _, line in block], dtype, comments=None, delimiter=",", quotechar='"', ndmin=1
        )
    except ValueError:
        if len(block) > 1:
            return np.concatenate([_parse([entry], dtype, path) for entry in block])
        raise InputError(f"{path}:{block[0][0]}: expected {len(dtype.names or ())} numbers") from None

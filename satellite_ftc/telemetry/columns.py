"""Converts whole rows at once, or else whole columns. Only what is left goes cell by cell."""

import re
from collections.abc import Sequence

import numpy as np

from satellite_ftc.kernels.types import Floats, Integers
from satellite_ftc.telemetry.cells import LATEST_NS, TimeReader, is_missing, is_number, number, split_unit
from satellite_ftc.telemetry.mapping import NS_PER, Time
from satellite_ftc.telemetry.table import Table
from satellite_ftc.telemetry.units import UNITS, Unit, unit_named

#: By the place of each cell that cannot be read, why not.
Failures = dict[int, str]

_DATES = re.compile(r"(?:(?:19|20)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?Z?\n)+", re.ASCII)
_SUFFIX = re.compile(r"\d(?![eE][-+\d])(\s?(?:[^\W\d_]|\u00b0).*)$")
# Up to here a float holds every nanosecond.
_EXACT_NS = 2**50


def _floats(cells: Sequence[str], mark: str, suffix: str = "") -> Floats:
    """Raises ValueError unless every cell is empty, or a number as Python would write it with this mark."""
    text = "\n".join(cells) + "\n"
    if mark == "," and "." in text:
        raise ValueError
    plain = text.replace(suffix + "\n", "\n") if suffix else text
    plain = plain.replace(",", ".") if mark == "," else plain
    if not plain.isascii() or "_" in plain:
        raise ValueError
    texts = cells if plain == text else plain.split("\n")[:-1]
    if len(texts) != len(cells):
        raise ValueError
    try:
        return np.fromiter(map(float, texts), float, len(texts))
    except ValueError:
        return np.array([float(text or "nan") for text in texts])


def _suffix(cell: str, unit: Unit | None) -> str:
    """How this cell spells the unit, if it has that one."""
    found = _SUFFIX.search(cell[-40:])
    return found[1] if found and unit and unit_named(found[1]) == unit else ""


def plain_rows(
    text: str, table: Table, has_time: bool, mark: str, unit: str | None
) -> tuple[list[str], Floats] | None:
    """The time cells and the values, by numpy's parser. None unless every row is whole and has only numbers.

    `unit` is that of all the values, if they share one. Only then may cells carry it.
    """
    delimiter, places = table.delimiter, table.places[has_time:]
    if not places or (has_time and table.places[0] in places) or not text.strip():
        return None
    if suffix := _suffix(
        next(iter(text.partition("\n")[0].split(delimiter)[places[0] :]), ""), UNITS.get(unit or "")
    ):
        text = text.replace(suffix + delimiter, delimiter).replace(suffix + "\n", "\n").removesuffix(suffix)
    if mark == ",":
        if "." in text or delimiter == ",":
            return None
        text = text.replace(",", ".")
    kinds = dict.fromkeys(table.places, "O") | dict.fromkeys(places, "f8")
    # With a field for every column, numpy checks the width of each row.
    dtype = [(str(place), kinds.get(place, "U1")) for place in range(table.width)]
    lines = text.split("\n")
    try:
        rows = np.loadtxt(lines, dtype, comments=None, delimiter=delimiter.strip(" ") or None, ndmin=1)
    except ValueError:
        return None
    times = rows[str(table.places[0])].tolist() if has_time else []
    times = [time.replace(".", ",") for time in times] if mark == "," else times
    return (
        (times, np.column_stack([rows[str(place)] for place in places])) if len(rows) == len(lines) else None
    )


class NumberColumn:
    """Gives values in the mapping's unit, which is None for a pure number."""

    def __init__(self, key: str, unit: str | None, mark: str) -> None:
        self._key, self._unit, self._mark = key, UNITS.get(unit or ""), mark
        #: Units that some cells had in place of the mapping's, as dashboards switch between mA and A.
        self.converted: set[str] = set()

    def __call__(self, cells: Sequence[str]) -> tuple[Floats, Failures]:
        suffix = _suffix(next(filter(None, cells), ""), self._unit)
        try:
            return _floats(cells, self._mark, suffix), {}
        except ValueError:
            values, failures = np.full(len(cells), np.nan), {}
        for place, cell in enumerate(cells):
            try:
                text, unit = split_unit(cell)
                values[place] = number(text, self._mark) * self._factor(unit)
            except ValueError as error:
                if not is_missing(cell.strip().partition(" ")[0]) or re.search(r"\d", cell):
                    failures[place] = str(error)
        return values, failures

    def _factor(self, unit: Unit | None) -> float:
        if unit is None or unit == self._unit:
            return 1.0
        if self._unit is None or unit.base != self._unit.base:
            mapped = f"{self._key}.unit is {self._unit.name}" if self._unit else f"{self._key} has no unit"
            raise ValueError(f"is in {unit.name}, but {mapped} in the mapping")
        self.converted.add(unit.name)
        return unit.to_si / self._unit.to_si


class TimeColumn:
    """Gives nanoseconds. Call it in the order of the file."""

    def __init__(self, settings: Time, mark: str) -> None:
        self._settings, self._mark = settings, mark
        self._read = TimeReader(settings, mark)
        self.has_numbers = False

    def __call__(self, cells: Sequence[str]) -> tuple[Integers, Failures]:
        self.has_numbers |= not self._settings.format and is_number(cells[len(cells) // 2])
        try:
            return self._at_once(cells), {}
        except (ValueError, OverflowError):
            times_ns, failures = np.zeros(len(cells), np.int64), {}
        for place, cell in enumerate(cells):
            try:
                times_ns[place] = self._read(cell)
            except ValueError as error:
                failures[place] = str(error)
        return times_ns, failures

    def _at_once(self, cells: Sequence[str]) -> Integers:
        if self._settings.format:
            raise ValueError
        # Times of day that follow take their date from this one.
        if ":" in cells[0] and _DATES.fullmatch(text := "\n".join(cells) + "\n"):
            dates = np.array(text.replace("Z", "").split("\n")[:-1], "datetime64[ns]")
            self._read(cells[-1])
            return dates.view(np.int64)
        unit_ns = NS_PER[self._settings.unit]
        times = _floats(cells, self._mark)
        largest_ns = float(np.abs(times).max()) * unit_ns
        if largest_ns < _EXACT_NS:
            return np.rint(times * unit_ns).astype(np.int64)
        if not largest_ns < LATEST_NS or times.min() < 0.0 or "e" in "".join(cells).lower():
            raise ValueError
        wholes, _, fractions = zip(*(cell.partition(self._mark) for cell in cells))
        parts = np.array([float("0." + fraction) for fraction in fractions])
        return np.array(list(map(int, wholes)), np.int64) * unit_ns + np.rint(parts * unit_ns).astype(
            np.int64
        )

"""Reads telemetry from a CSV file, however a logger or a spreadsheet saved it."""

import csv
import itertools
import unicodedata
from array import array
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import did_you_mean, open_text
from satellite_ftc.telemetry.cells import TimeReader, decimal_marks, is_missing, number
from satellite_ftc.telemetry.mapping import TelemetryMapping, check_count, expanded
from satellite_ftc.telemetry.samples import Samples, Telemetry

_DELIMITERS = ",;\t| "
_MOST_TITLE_LINES = 200
_MARK_NAMES = {".": "point", ",": "comma"}


def _comparable(name: str) -> str:
    visible = "".join(c for c in unicodedata.normalize("NFKC", name) if unicodedata.category(c) != "Cf")
    return " ".join(visible.lstrip("#% ").strip("\"' ").replace("_", " ").casefold().split())


class _Table:
    """Finds the header by the names that it must hold, which also settles the delimiter."""

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self.path, self.names = path, names
        self.skipped_lines: list[int] = []
        self._is_unfinished = False
        wanted = [_comparable(name) for name in names]
        with open_text(path) as text:
            candidates: list[tuple[int, str, list[str]]] = [
                (
                    number,
                    delimiter,
                    next(
                        _reader([line[: csv.field_size_limit()].removeprefix("# ").rstrip(" \n")], delimiter),
                        [],
                    ),
                )
                for number, line in enumerate(itertools.islice(text, _MOST_TITLE_LINES), 1)
                for delimiter in _DELIMITERS
            ]
        if not candidates:
            raise InputError(f"{path}: the file is empty")
        self._header_line, self._delimiter, self._header = max(
            candidates,
            key=lambda row: (len(set(wanted) & set(map(_comparable, row[2]))), _words_in(row[2], row[1])),
        )
        self._places = [self._place_of(name) for name in names]

    def _place_of(self, name: str) -> int:
        where = f"{self.path}:{self._header_line}"
        places = [place for place, cell in enumerate(self._header) if _comparable(cell) == _comparable(name)]
        places = [place for place in places if self._header[place].strip() == name] or places
        if not places:
            raise InputError(f"{where}: no column is named {name!r}.{did_you_mean(name, self._header[:60])}")
        if len(places) > 1:
            raise InputError(f"{where}: {len(places)} columns are named {name!r}; rename all but one")
        return places[0]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row of data: its line, and its cells in the order of `names`."""
        self.skipped_lines = []
        with open_text(self.path) as text:
            reader = _reader(self._lines(text), self._delimiter)
            try:
                for row in reader:
                    line = self._header_line + reader.line_num
                    if any(cell.strip() for cell in row[len(self._header) :]):
                        raise InputError(
                            f"{self.path}:{line}: this row has {len(row)} cells, and the header "
                            f"{len(self._header)}. Decimal commas need quotes, or semicolons between cells."
                        )
                    cells = [row[place] if place < len(row) else "" for place in self._places]
                    # Units, repeated headers, comments and totals have no time, or nothing else.
                    is_data = any(map(str.isdigit, cells[0])) and any(map(decimal_marks, cells[1:]))
                    # Between spaces, there is no telling which cell a short row lacks.
                    is_cut = len(row) < len(self._header) and (self._is_unfinished or self._delimiter == " ")
                    if is_data and not is_cut:
                        yield line, cells
                    elif not all(map(is_missing, cells[1:])):
                        self.skipped_lines.append(line)
            except csv.Error as error:
                raise InputError(f"{self.path}:{self._header_line + reader.line_num}: {error}") from None

    def _lines(self, text: Iterator[str]) -> Iterator[str]:
        for line in itertools.islice(text, self._header_line, None):
            # A logger that was killed leaves half a row, whose last number may have lost digits.
            self._is_unfinished = not line.endswith("\n")
            yield "" if line.startswith("#") else line.replace("\0", "").replace("\x1a", "")


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _words_in(cells: Sequence[str], delimiter: str) -> int:
    """Picks the likeliest header for an error message, where no row has any of the names."""
    return 0 if delimiter == " " else sum(cell[:1].isalpha() for cell in cells)


def _decimal_mark(table: _Table) -> tuple[str, str]:
    """The file's decimal mark, and how that is known."""
    doubtful = None
    for line, cells in table.rows():
        for cell in cells:
            marks = decimal_marks(cell)
            if len(marks) == 1:
                return marks[0], f"{cell!r} on line {line} has"
            if marks and not doubtful and {".", ","} & set(cell):
                doubtful = f"{table.path}:{line}: {cell!r}"
    if doubtful:
        raise InputError(
            f'{doubtful} could have a decimal mark or a thousands mark. Add decimal: "." or decimal: "," '
            "to the mapping."
        )
    return ".", "the file has"


def read_csv(path: Path, mapping: TelemetryMapping, wheel_count: int, mapping_path: Path) -> Telemetry:
    groups = {
        key: expanded(quantity.columns, key, wheel_count) for key, quantity in mapping.quantities.items()
    }
    for key, names in groups.items():
        check_count(len(names), key, wheel_count, str(mapping_path))
    table = _Table(path, [mapping.time.column or "", *itertools.chain(*groups.values())])
    mark, evidence = (mapping.decimal, "the mapping sets") if mapping.decimal else _decimal_mark(table)
    read_time = TimeReader(mapping.time, mark)
    times, values = array("q"), array("d")
    for line, cells in table.rows():
        for place, cell in enumerate(cells):
            try:
                values.append(number(cell, mark)) if place else times.append(read_time(cell))
            except ValueError as error:
                cause = str(error)
                if len(marks := decimal_marks(cell)) == 1 and mark not in marks:
                    cause = f"has a decimal {_MARK_NAMES[marks[0]]}, but {evidence} a {_MARK_NAMES[mark]}"
                raise InputError(
                    f"{path}:{line}: column {table.names[place]!r}: {cell[:40]!r} {cause}"
                ) from None
    if not times:
        raise InputError(f"{path}: there is no row of numbers under the header")
    edges = np.cumsum([len(names) for names in groups.values()])[:-1]
    blocks = np.hsplit(np.frombuffer(values).reshape(len(times), -1), edges)
    quantities = {
        key: [Samples(key, np.frombuffer(times, np.int64), block)] for key, block in zip(groups, blocks)
    }
    notes = []
    if skipped := table.skipped_lines:
        lines = ", ".join(map(str, skipped[:5])) + (f" and {len(skipped) - 5:,} more" if skipped[5:] else "")
        notes.append(f"Skipped as no sample: line{'s' * (len(skipped) > 1)} {lines}.")
    return Telemetry(quantities, notes)

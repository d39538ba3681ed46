"""Reads telemetry from text files, however a logger, a dashboard or a spreadsheet saved them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.types import NS_PER_S, Floats, Integers
from satellite_ftc.telemetry.cells import decimal_marks, is_missing, split_unit
from satellite_ftc.telemetry.columns import Failures, NumberColumn, TimeColumn, plain_rows
from satellite_ftc.telemetry.mapping import TelemetryMapping, Time, check_count, expanded
from satellite_ftc.telemetry.samples import Samples, Telemetry
from satellite_ftc.telemetry.sources import Source, list_sources, matching
from satellite_ftc.telemetry.table import Block, Table, is_sample
from satellite_ftc.telemetry.units import UNITS, bracketed_unit, header_unit, unit_named

_MARK_NAMES = {".": "point", ",": "comma"}
# The years 1982 to 2091.
_SPREADSHEET_DAYS = (30_000, 70_000)
_SHORTEST_LIKELY_S = 9e-4


@dataclass(frozen=True)
class _Wanted:
    """A column of values, and what the mapping says of it."""

    key: str
    column: str | int
    unit: str | None
    #: With a scale of its own, the mapping's unit need not be the file's.
    is_scaled: bool = False


def _listed(items: Sequence[object]) -> str:
    return ", ".join(map(str, items[:5])) + (f" and {len(items) - 5:,} more" if items[5:] else "")


def _decimal_mark(table: Table) -> tuple[str, str]:
    """The file's decimal mark, and how that is known."""
    doubtful = None
    for block in table.blocks(table.places):
        texts = ("".join(cells) for cells in block.columns)
        # The fractions of times of day would have every row looked at, and tell nothing.
        marked = [
            cells
            for cells, text in zip(block.columns, texts)
            if ("." in text or "," in text) and text.count(":") < len(cells)
        ]
        for place, line in enumerate(block.lines if marked else ()):
            for cell in (cells[place] for cells in marked):
                marks = decimal_marks(split_unit(cell)[0])
                if len(marks) == 1 and is_sample([cells[place] for cells in block.columns]):
                    return marks[0], f"{cell!r} on line {line} has"
                if marks[1:] and not doubtful and {".", ","} & set(cell):
                    doubtful = f"{table.source}:{line}: {cell!r}"
    if doubtful:
        raise InputError(
            f'{doubtful} could have a decimal mark or a thousands mark. Add decimal: "." or decimal: "," '
            "to the mapping."
        )
    return ".", "the file has"


class _File:
    """Some columns of one file. `time` is None where the times are in a file of their own."""

    def __init__(
        self, source: Source, time: Time | None, wanted: Sequence[_Wanted], decimal: str | None
    ) -> None:
        columns = [time.column or ""] if time else []
        self._table = table = Table(source, [*columns, *(one.column for one in wanted)], decimal)
        self._mark, self._evidence = (decimal, "the mapping sets") if decimal else _decimal_mark(table)
        self._has_time = time is not None
        self.notes: list[str] = []
        read_time = TimeColumn(time, self._mark) if time else None
        readers = [NumberColumn(one.key, one.unit, self._mark) for one in wanted]
        for one, place in zip(wanted, table.places[len(columns) :]):
            self._check_unit(one, place)
        self._above_header = 0
        units = {one.unit for one in wanted}
        unit = units.pop() if len(units) == 1 else None
        parts = [self._read(part, read_time, readers, unit) for part in table.parts()]
        times, values = [times_ns for times_ns, _ in parts], [numbers for _, numbers in parts]
        if not sum(map(len, values)):
            raise InputError(
                f"{source}: there is no row of numbers{' under the header' * bool(table.header)}"
            )
        self.times_ns: Integers = np.concatenate(times)
        self.values: Floats = np.concatenate(values)
        if time and read_time and read_time.has_numbers:
            self._check_unit(_Wanted("time", "", time.unit), table.places[0])
            if "unit" not in time.model_fields_set:
                self._check_for_days()
        if 0 < len(table.header) < table.width:
            self.notes.append(
                f"The header was taken to name the first {len(table.header)} of {table.width} columns."
            )
        if above := self._above_header:
            self.notes.append(f"Samples above the header on line {table.header_line} were read: {above:,}.")
        if skipped := sorted(table.skipped_lines):
            self.notes.append(f"Skipped as no sample: line{'s' * (len(skipped) > 1)} {_listed(skipped)}.")
        for one, reader in zip(wanted, readers):
            self.notes += [f"{one.key}: cells in {unit} were converted." for unit in sorted(reader.converted)]

    def _read(
        self,
        part: tuple[int, str],
        read_time: TimeColumn | None,
        readers: Sequence[NumberColumn],
        unit: str | None,
    ) -> tuple[Integers, Floats]:
        table, no_times = self._table, np.zeros(0, np.int64)
        if table.is_plain(*part) and (plain := plain_rows(part[1], table, self._has_time, self._mark, unit)):
            times_ns, failures = read_time(plain[0]) if read_time else (no_times, {})
            if not failures:
                return times_ns, plain[1]
        block = table.block(*part, table.places)
        if not block.lines:
            return no_times, np.zeros((0, len(readers)))
        clock = [read_time(block.columns[0])] if read_time else []
        numbers = [read(cells) for read, cells in zip(readers, block.columns[len(clock) :])]
        kept = self._samples_in(block, [failures for _, failures in (*clock, *numbers)])
        if block.lines[0] < table.header_line:
            self._above_header += int(kept.sum())
        values = np.array([each for each, _ in numbers]).reshape(len(readers), len(kept)).T
        return clock[0][0][kept] if clock else no_times, values[kept]

    def _samples_in(self, block: Block, failures: Sequence[Failures]) -> np.ndarray:
        """Which rows are samples. One that has a cell that cannot be read is refused."""
        table, kept = self._table, np.ones(len(block.lines), bool)
        for row in sorted(set().union(*failures)):
            line, cells, kept[row] = block.lines[row], [cells[row] for cells in block.columns], False
            column = next(place for place, failed in enumerate(failures) if row in failed)
            cause = failures[column][row]
            is_cut = line == table.unfinished_line and table.places[column] == table.width - 1
            if line > table.header_line and not is_cut and is_sample(cells):
                marks = decimal_marks(split_unit(cells[column])[0])
                if len(marks) == 1 and self._mark not in marks:
                    found, expected = _MARK_NAMES[marks[0]], _MARK_NAMES[self._mark]
                    cause = f"has a decimal {found}, but {self._evidence} a {expected}"
                where = f"{table.source}:{line}: column {table.label(table.places[column])}"
                raise InputError(f"{where}: {cells[column][:40]!r} {cause}")
            if not all(map(is_missing, cells[self._has_time :] or cells)):
                table.skipped_lines.append(line)
        return kept

    def _check_for_days(self) -> None:
        """A spreadsheet turns dates into days since 1900, which would pass for seconds."""
        times = self.times_ns / NS_PER_S
        if len(times) < 2 or not _SPREADSHEET_DAYS[0] < times.min() <= times.max() < _SPREADSHEET_DAYS[1]:
            return
        doubt = f"times from {times[0]:.6f} look like a spreadsheet's days. State time.unit: day, or s."
        interval = np.median(np.abs(np.diff(times)))
        if interval < _SHORTEST_LIKELY_S:
            raise InputError(f"{self._table.source}: {doubt}")
        if interval < 10 * _SHORTEST_LIKELY_S:
            self.notes.append(f"The {doubt}")

    def _check_unit(self, wanted: _Wanted, place: int) -> None:
        """Against the header, and the row of units under it."""
        table, mapped = self._table, UNITS.get(wanted.unit or "")
        header = table.header[place] if place < len(table.header) else ""
        spelling = bracketed_unit(header)[1]
        stated = header_unit(header)[1] or (table.unit_row[place] if place < len(table.unit_row) else None)
        column = f"column {table.label(place)}"
        if stated is None:
            if mapped and spelling.strip("- "):
                self.notes.append(f"The unit of {column} is not known, and was taken for {mapped.name}.")
        elif stated != mapped:
            says = f"{wanted.key}.unit is {mapped.name}" if mapped else f"{wanted.key} has no unit"
            clash = f"{column} is in {stated.name}, but {says} in the mapping"
            # Outside brackets, the end of a name may only look like a unit.
            is_certain = unit_named(spelling) or (mapped and mapped.dimension == stated.dimension)
            if is_certain and not wanted.is_scaled:
                raise InputError(f"{table.source}:{table.header_line}: {clash}")
            self.notes.append(f"The {clash}, which was followed.")


def _files_for(sources: Sequence[Source], pattern: str | None, where: str) -> list[Source]:
    found, names = matching(sources, pattern), _listed([repr(one.name) for one in sources]) or "none"
    if pattern and not found:
        raise InputError(f"{where}.file: no file fits {pattern!r}. The files are: {names}")
    if not pattern and len(found) != 1:
        raise InputError(f'{where}.file: name its file, as in file: "speeds*.csv". The files are: {names}')
    return found


def read_csv(
    path: Path | Sequence[Path], mapping: TelemetryMapping, wheel_count: int, mapping_path: Path
) -> Telemetry:
    """Each file is read once, for all the quantities that it holds."""
    sources = list_sources([path] if isinstance(path, Path) else path)
    groups: dict[tuple[str | None, Time], list[_Wanted]] = {}
    for key, quantity in mapping.quantities.items():
        columns = expanded(quantity.columns, key, wheel_count, mapping)
        check_count(len(columns), key, wheel_count, str(mapping_path), mapping)
        groups.setdefault((quantity.file, mapping.time_of(key)), []).extend(
            _Wanted(key, column, quantity.unit, abs(quantity.scale) != 1.0) for column in columns
        )
    quantities = {}
    notes: list[str] = []
    used: list[Path] = []

    def read(pattern: str | None, key: str, time: Time | None, wanted: list[_Wanted]) -> list[_File]:
        found = _files_for(sources, pattern, f"{mapping_path}: {key}")
        files = [_File(source, time, wanted, mapping.decimal) for source in found]
        used.extend(source.path for source in found)
        for source, file in zip(found, files):
            notes.extend(f"{source.name}: " * (len(sources) > 1) + note for note in file.notes)
        if found[1:]:
            notes.append(
                f"{len(found)} files fit {pattern}, and were joined: {_listed([s.name for s in found])}."
            )
        return files

    clocks = {time: read(time.file, "time", time, []) for time in {t: None for _, t in groups if t.file}}
    for (pattern, time), wanted in groups.items():
        files = read(pattern, wanted[0].key, None if time.file else time, wanted)
        times_ns = np.concatenate([file.times_ns for file in clocks.get(time, files)])
        values = np.concatenate([file.values for file in files]) if files[1:] else files[0].values
        # A program that is stopped may have written its last row to only some of its files.
        count = min(len(times_ns), len(values))
        if len(times_ns) != len(values):
            uneven = f"{time.file} has {len(times_ns):,} rows, and {pattern} has {len(values):,}"
            if max(len(times_ns), len(values)) > count + 1:
                raise InputError(f"{mapping_path}: time.file: {uneven}, so they cannot be paired")
            notes.append(f"{uneven}. The last was left out.")
        keys = [one.key for one in wanted]
        for key in dict.fromkeys(keys):
            first = keys.index(key)
            quantities[key] = [
                Samples(key, times_ns[:count], values[:count, first : first + keys.count(key)])
            ]
    return Telemetry(quantities, list(dict.fromkeys(notes)), tuple(dict.fromkeys(used)))

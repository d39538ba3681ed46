"""The layout of a text file: its delimiter, its header if it has one, and its rows in blocks."""

import csv
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.scenario.schema import MAX_STEPS
from satellite_ftc.telemetry.cells import is_iso_time, is_missing, is_number, looks_like_a_number
from satellite_ftc.telemetry.sources import PastLimit, Source
from satellite_ftc.telemetry.units import bracketed_unit, unit_named

MAX_LINES = 2 * MAX_STEPS
MAX_LINE_LENGTH = 1 << 18
HEADER_WITHIN_LINES = 5000

_DELIMITERS = "\t;|, "
_SAMPLE_LINES, _SAMPLE_CELLS = 200, 20
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}(?:,?[ T]\d[\d:.]*(?: ?[A-Z]+)?)?")


@dataclass(frozen=True)
class Block:
    """Rows that follow each other, as the cells of each column that was asked for."""

    lines: Sequence[int]
    columns: list[Sequence[str]]


def is_sample(cells: Sequence[str]) -> bool:
    """The first cell is the time. Units, repeated headers, messages and totals have none, or nothing else."""
    return any(map(str.isdigit, cells[0])) and (len(cells) == 1 or any(map(looks_like_a_number, cells[1:])))


def _comparable(name: str) -> str:
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKC", name) if unicodedata.category(c) != "Cf")
    return " ".join(name.lstrip("#% ").strip("\"' ").replace("_", " ").casefold().split())


def _cells(line: str, delimiter: str) -> list[str]:
    line = line[: csv.field_size_limit()].removeprefix("# ").strip(" ")
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_iso_time(cell) or bool(_DATE.fullmatch(cell.strip()))


def _places(header: Sequence[str], name: str) -> list[int]:
    """The columns that fit best: letter for letter, apart from case and spaces, or apart from a unit."""
    wanted = _comparable(name)
    return (
        [place for place, cell in enumerate(header) if cell.strip() == name]
        or [place for place, cell in enumerate(header) if _comparable(cell) == wanted]
        or [place for place, cell in enumerate(header) if _comparable(bracketed_unit(cell)[0]) == wanted]
    )


class Table:
    """A header is found by the names that it must hold. Without names, the rows of numbers set the layout."""

    def __init__(self, source: Source, wanted: Sequence[str | int] = (), decimal: str | None = None) -> None:
        self.source = source
        self.header: list[str] = []
        #: The last line of the header, or of the titles of a file without one.
        self.header_line = 0
        self.skipped_lines: list[int] = []
        #: The last line, if it has no end: a logger that was killed leaves half a row.
        self.unfinished_line = 0
        head = list(itertools.islice(self._each_line(), HEADER_WITHIN_LINES))
        if not any(line.strip() for line in head):
            raise InputError(f"{source}: the file is empty")
        names = [name for name in wanted if isinstance(name, str)]
        if not (names and self._find_header(head, names)):
            self._find_numbers(head, decimal)
        self.places = [self._place_of(column) for column in wanted]
        below = (_cells(line, self.delimiter) for line in head[self.header_line :] if line.strip())
        row = next(below, [])
        #: The row under the header, where it gives units.
        self.unit_row = [] if any(map(_is_value, row)) else [unit_named(cell.strip("[]() ")) for cell in row]

    def label(self, place: int) -> str:
        return repr(self.header[place].strip()) if place < len(self.header) else str(place + 1)

    def _find_header(self, head: Sequence[str], names: Sequence[str]) -> bool:
        best, wanted = (0, 0), [_comparable(name) for name in names]
        for number, line in enumerate(head, 1):
            text = _comparable(line)
            if sum(name in text for name in wanted) <= best[0]:
                continue
            for delimiter in _DELIMITERS:
                cells = _cells(line, delimiter)
                score = (sum(bool(_places(cells, name)) for name in names), delimiter != " ")
                if score[0] and score > best:
                    best, self.header_line, self.header, self.delimiter = score, number, cells, delimiter
            if best[0] == len(names):
                break
        if self.header:
            self.width = self._width_below(head[self.header_line : self.header_line + _SAMPLE_LINES])
        return bool(self.header)

    def _width_below(self, lines: Sequence[str]) -> int:
        """A logger's buffer can cut its header short. Then all rows are wider, and by as much."""
        rows = [_cells(line, self.delimiter) for line in lines if line[:1].isdigit()]
        widths = {len(row) - (not row[-1].strip()) for row in rows[:-1]}
        # Decimal commas between commas, and dates between spaces, widen rows too.
        is_sure = self.delimiter != " " and (self.delimiter != "," or "." in "".join(lines))
        is_cut = is_sure and len(rows) > 5 and len(widths) == 1
        return max(len(self.header), *widths) if is_cut else len(self.header)

    def _find_numbers(self, head: Sequence[str], decimal: str | None) -> None:
        lines = [line for line in head[:_SAMPLE_LINES] if re.search(r"\d", line) and not line.startswith("#")]

        def fit(delimiter: str) -> tuple[float, bool, int]:
            rows = [_cells(line, delimiter) for line in lines[-40:] or head[:1]]
            widths = Counter(map(len, rows))
            width = max(widths, key=lambda width: (widths[width], width))
            cells = [cell for row in rows if len(row) == width for cell in row[:_SAMPLE_CELLS]]
            cells = [cell for cell in cells if not is_missing(cell)]
            return sum(map(_is_value, cells)) / max(len(cells), 1), width > 1, width

        is_mark = decimal == "," and not any('"' in line for line in lines)
        fits = {each: fit(each) for each in _DELIMITERS if not (is_mark and each == ",")}
        self.delimiter = max(fits, key=lambda each: fits[each][:2])
        self.width = fits[self.delimiter][2]
        rows = [_cells(line, self.delimiter) for line in head[:_SAMPLE_LINES]]
        has_values = [any(map(_is_value, row)) for row in rows]
        is_full = [len(row) >= self.width or row == rows[-1] for row in rows]
        data = (n for n, row in enumerate(rows) if has_values[n] and is_full[n] and head[n][:1] != "#")
        self.header_line = next(data, 0)
        for number, row in enumerate(rows, 1):
            named = [cell for cell in row if cell.strip()]
            is_wide = 2 * len(named) > self.width and len(named) <= self.width <= len(row) + 1
            if is_wide and not has_values[number - 1] and not all(map(is_missing, row)):
                # Of several rows of words the last names the columns, unless it gives their units.
                is_units = any(unit_named(cell.strip("[]() ")) for cell in row)
                if self.header and ((number > self.header_line + 1 and any(has_values[:number])) or is_units):
                    break
                self.header, self.header_line = row, number

    def _place_of(self, column: str | int) -> int:
        where = f"{self.source}:{max(self.header_line, 1)}"
        if isinstance(column, int):
            if column > self.width:
                raise InputError(f"{self.source}: there is no column {column}: its rows have {self.width}")
            return column - 1
        places = _places(self.header, column)
        if not self.header:
            raise InputError(
                f"{self.source}: no column is named {column!r}: there is no header. "
                f"Give columns by their numbers, 1 to {self.width}."
            )
        if not places:
            raise InputError(
                f"{where}: no column is named {column!r}.{did_you_mean(column, self.header[:60])}"
            )
        if len(places) > 1:
            numbers = " or ".join(str(place + 1) for place in places[:5])
            raise InputError(
                f"{where}: {len(places)} columns are named {column!r}; give its number, {numbers}"
            )
        return places[0]

    def _each_line(self) -> Iterator[str]:
        for _, text in self._texts():
            yield from text.split("\n")

    def _texts(self) -> Iterator[tuple[int, str]]:
        """Many whole lines at a time, and the number of the first."""
        first = 1
        with self.source.text() as stream:
            while text := stream.read(MAX_LINE_LENGTH):
                text += stream.readline(MAX_LINE_LENGTH)
                # A quoted cell can hold line ends.
                for _ in range(100 if text.count('"') % 2 else 0):
                    text += (line := stream.readline(MAX_LINE_LENGTH))
                    if line.count('"') % 2:
                        break
                last = first + text.count("\n")
                if not text.endswith("\n"):
                    self.unfinished_line = last
                    if stream.read(1):
                        limit = f"{MAX_LINE_LENGTH:,} characters"
                        raise PastLimit(
                            f"{self.source}:{last}: this line is longer than the limit of {limit}"
                        )
                if last > MAX_LINES:
                    raise PastLimit(f"{self.source}: it has more than the limit of {MAX_LINES:,} lines")
                yield (
                    first,
                    text.removesuffix("\n").replace("\0", "").replace("\x1a", "").replace("\ufeff", ""),
                )
                first = last

    def parts(self) -> Iterator[tuple[int, str]]:
        """The text, many lines at a time with the number of the first. No part reaches across the header."""
        self.skipped_lines = []
        for first, text in self._texts():
            *titles, text = text.split("\n", max(self.header_line + 1 - first, 0))
            if titles:
                yield first, "\n".join(titles)
            yield first + len(titles), text

    def block(self, first: int, text: str, places: Sequence[int]) -> Block:
        """The first of `places` is the time's. Rows above the header are given if they are as wide."""
        return self._even_block(first, text, places) or self._sifted_block(first, text, places)

    def blocks(self, places: Sequence[int]) -> Iterator[Block]:
        return (block for part in self.parts() if (block := self.block(*part, places)).lines)

    def is_plain(self, first: int, text: str) -> bool:
        """Whether a part is below the header, and has no quotes or comments."""
        return first > self.header_line and '"' not in text and not text.startswith("#") and "\n#" not in text

    def _even_block(self, first: int, text: str, places: Sequence[int]) -> Block | None:
        """In one split, if all rows are as wide as they should be."""
        if not self.is_plain(first, text):
            return None
        count, stride, delimiter = text.count("\n") + 1, self.width + 1, self.delimiter
        cells = text.replace("\n", f"{delimiter}\0{delimiter}").split(delimiter.strip(" ") or None)
        if len(cells) != count * stride - 1 or cells[self.width :: stride].count("\0") != count - 1:
            return None
        return Block(range(first, first + count), [cells[place::stride] for place in places])

    def _sifted_block(self, first: int, text: str, places: Sequence[int]) -> Block:
        kept = [pair for pair in zip(*self._rows(first, text)) if self._keeps(*pair, places)]
        return Block([line for line, _ in kept], [[row[place] for _, row in kept] for place in places])

    def _rows(self, first: int, text: str) -> tuple[Sequence[int], list[list[str]]]:
        lines = text.split("\n")
        if "#" in text:
            lines = ["" if line.startswith("#") else line for line in lines]
        if '"' not in text:
            delimiter = self.delimiter.strip(" ") or None
            return range(first, first + len(lines)), [line.split(delimiter) for line in lines]
        # A stray quote in a title must not swallow the rows below it.
        titles = max(self.header_line + 1 - first, 0)
        rows = [_cells(line, self.delimiter) for line in lines[:titles]]
        numbers = list(range(first, first + len(rows)))
        body = (line.strip(" ") + "\n" for line in lines[titles:])
        reader = csv.reader(body, delimiter=self.delimiter, skipinitialspace=True)
        try:
            for row in reader:
                rows.append(row)
                numbers.append(first + titles + reader.line_num - 1)
        except csv.Error as error:
            raise InputError(f"{self.source}:{first + titles + reader.line_num - 1}: {error}") from None
        return numbers, rows

    def _keeps(self, line: int, row: list[str], places: Sequence[int]) -> bool:
        """Pads a short row."""
        count = len(row)
        if count == self.width and line > self.header_line:
            return True
        is_long = any(cell.strip() for cell in row[self.width :])
        if line > self.header_line and count >= self.width and not is_long:
            return True
        row += [""] * (self.width - count)
        cells = [row[place] for place in places]
        if line <= self.header_line:
            if (self.header and line == self.header_line) or not _is_value(cells[0]):
                return False
            if self.header and count >= self.width and not is_long:
                return True
        elif is_long and is_sample(cells):
            raise InputError(
                f"{self.source}:{line}: this row has {count} cells, and the "
                f"{'header' if self.header else 'others'} {self.width}. "
                "Decimal commas need quotes, or semicolons between cells."
            )
        # Between spaces, there is no telling which cell a short row lacks.
        elif line != self.unfinished_line and self.delimiter != " " and is_sample(cells):
            return True
        if not all(map(is_missing, cells[1:] or cells)):
            self.skipped_lines.append(line)
        return False

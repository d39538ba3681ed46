"""Lists the columns of files, or the fields of topics, for which there is no mapping yet."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.core.signals import Measurement
from satellite_ftc.files.text import printable
from satellite_ftc.recording.definitions import decoder
from satellite_ftc.recording.storage import Bag, is_bag
from satellite_ftc.recording.wire import type_name
from satellite_ftc.report.run.folder import SUMMARY_FILE, TRACE_FILE
from satellite_ftc.report.run.terminal import columns
from satellite_ftc.telemetry.cells import is_missing, is_number, split_unit
from satellite_ftc.telemetry.sources import PastLimit, Source, list_sources, matching
from satellite_ftc.telemetry.table import Table
from satellite_ftc.telemetry.units import Unit, header_unit

_MOST_FILES, _MOST_COLUMNS, _MOST_ITEMS = 100, 200, 16


@dataclass(frozen=True)
class Found:
    """A column or a field."""

    #: As a mapping gives it: a number where there is no header.
    name: str | int
    example: str
    #: Only if the file states it.
    unit: Unit | None = None


@dataclass(frozen=True)
class Stream:
    """A file or a topic."""

    name: str
    columns: list[Found]
    message_type: str = ""
    #: Whether a mapping can do without `file`.
    is_alone: bool = False


def survey(paths: Sequence[Path]) -> list[Stream]:
    """Empty for this package's own bags and run folders, and where nothing holds rows of numbers."""
    if is_bag(paths[0]):
        with suppress(InputError), Bag(paths[0]) as bag:
            is_own = any(topic.type == type_name(Measurement) for topic in bag.topics.values())
            return [] if is_own or paths[1:] else _topics(bag)
        return []
    if all((paths[0] / name).exists() for name in (SUMMARY_FILE, TRACE_FILE)):
        return []
    sources, streams = matching(list_sources(paths), None), []
    for source in sources[:_MOST_FILES]:
        try:
            streams.append(Stream(source.name.rpartition("/")[2], _columns(source), is_alone=not sources[1:]))
        except InputError as error:
            if isinstance(error, PastLimit) or (source.path.suffix in (".zip", ".gz") and not sources[1:]):
                raise
    return [stream for stream in streams if any(is_number(one.example) for one in stream.columns)]


def _columns(source: Source) -> list[Found]:
    table, found = Table(source), []
    places = range(min(table.width, _MOST_COLUMNS))
    block = next(table.blocks(places), None) if places else None
    names = [name.strip() for name in table.header]
    for place, cells in enumerate(block.columns if block else ()):
        name = names[place] if place < len(names) else ""
        example = next((cell.strip() for cell in cells if any(map(str.isdigit, cell))), "")
        example = example or next((cell.strip() for cell in cells if not is_missing(cell)), "")
        below = table.unit_row[place] if place < len(table.unit_row) else None
        unit = split_unit(example)[1] or header_unit(name)[1] or below
        found.append(Found(name if name and names.count(name) == 1 else place + 1, example[:40], unit))
    return found


def _topics(bag: Bag) -> list[Stream]:
    streams = []
    for name, topic in sorted(bag.topics.items()):
        fields: list[Found] = []
        if topic.encoding == "cdr":
            with suppress(InputError, StopIteration):
                _, _, data = next(iter(bag.messages([name])))
                fields = list(_fields(decoder(topic.type, topic.definition)(data), ""))
        streams.append(Stream(name, fields[:_MOST_COLUMNS], topic.type))
    return streams


def _fields(value: Any, path: str) -> Iterator[Found]:
    if isinstance(value, float | int):
        yield Found(path, f"{value:.6g}")
    elif isinstance(value, np.ndarray) and 0 < len(value) <= _MOST_ITEMS and value.dtype.kind in "fi":
        yield Found(path, ", ".join(f"{item:.3g}" for item in value))
    elif isinstance(value, list) and value and isinstance(value[0], str):
        yield Found(path, ", ".join(value[:_MOST_ITEMS]))
    for name in getattr(value, "__dataclass_fields__", ()):
        if name not in ("header", "layout") and not name.startswith("_") and "covariance" not in name:
            yield from _fields(getattr(value, name), f"{path}.{name}".lstrip("."))


def listing(streams: Sequence[Stream]) -> str:
    blocks = []
    for stream in streams:
        rows = [
            [
                "" if stream.message_type else str(number),
                one.name if isinstance(one.name, str) else "",
                one.example,
                one.unit.name if one.unit else "",
            ]
            for number, one in enumerate(stream.columns, 1)
        ]
        header = ["", "Field"] if stream.message_type else ["Column", "Name"]
        title = printable(f"{stream.name} {stream.message_type}".strip())
        blocks.append(f"{title}\n{columns([[*header, 'First value', 'Stated unit'], *rows])}\n")
    return "\n".join(blocks)

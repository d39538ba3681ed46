"""Numbers and times as spreadsheets write them. Where a cell could mean two things, nothing is guessed."""

import math
import re
from datetime import datetime, timedelta, timezone
from decimal import Decimal

from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.telemetry.mapping import NS_PER, Time
from satellite_ftc.telemetry.units import Unit, unit_named

_MISSING = frozenset(
    ("", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "null", "none", "undefined", "inf", "-inf")
)
# Typographic minus signs, and the spaces and apostrophes that group digits.
_PLAIN = str.maketrans("\u2212\u2013\u00a0\u202f\u2009'\u2019", "--     ")
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d{1,3})?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_ISO_TIME = re.compile(
    r"(?:(\d{4})[-/](\d\d)[-/](\d\d)[T ] ?)?(\d{1,2}):(\d\d):(\d\d)(?:[.,](\d+))?"
    r" ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?",
    re.ASCII,
)
_WITH_UNIT = re.compile(r"([-+]?[.,]?\d[\d., ]*(?:[eE][-+]?\d+)? *)((?:[^\W\d_]|\u00b0).{0,15})")
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_DAY_NS = NS_PER["day"]
# Half the range of 64 bits, so that differences fit too: the year 2116.
LATEST_NS = 2**62


def _plain(cell: str) -> str:
    return cell.translate(_PLAIN).strip().removeprefix("=").strip('"')


def is_missing(cell: str) -> bool:
    return _plain(cell).lower() in _MISSING


def split_unit(cell: str) -> tuple[str, Unit | None]:
    """`12.5 rpm` as the number and its unit. A cell without a known unit stays whole."""
    found = _WITH_UNIT.fullmatch(_plain(cell))
    unit = found and unit_named(found[2])
    return (found[1].rstrip(), unit) if found and unit else (cell, None)


def is_number(cell: str) -> bool:
    """With either decimal mark, and with or without a unit."""
    return bool(decimal_marks(cell) or decimal_marks(split_unit(cell)[0]))


def looks_like_a_number(cell: str) -> bool:
    """Also with a unit that is not known."""
    found = _WITH_UNIT.fullmatch(_plain(cell))
    return is_number(cell) or bool(found and len(found[2]) <= 8)


def is_iso_time(cell: str) -> bool:
    return bool(_ISO_TIME.fullmatch(cell.strip()))


def decimal_marks(cell: str) -> list[str]:
    """The decimal marks with which this cell is a number: both for 12 and for 1,234."""
    text = _plain(cell)
    return [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(text)]


def number_text(cell: str, mark: str) -> str:
    """The number as Python writes it. Raises ValueError."""
    text = _plain(cell)
    if not _NUMBERS[mark].fullmatch(text):
        raise ValueError("is not a number")
    return text.replace(" ", "").replace("," if mark == "." else ".", "").replace(",", ".")


def number(cell: str, mark: str) -> float:
    """NaN for an empty cell. Raises ValueError."""
    return math.nan if is_missing(cell) else float(number_text(cell, mark))


class TimeReader:
    """Reads a column of times, in the order of the file, as nanoseconds. Raises ValueError."""

    def __init__(self, settings: Time, mark: str) -> None:
        self._settings = settings
        self._mark = mark
        self._previous_ns: int | None = None

    def __call__(self, cell: str) -> int:
        if self._settings.format:
            try:
                time_ns = _since_epoch(datetime.strptime(cell.strip(), self._settings.format))
            except (ValueError, re.error):
                raise ValueError(f"does not fit time.format, {self._settings.format!r}") from None
        elif found := _ISO_TIME.fullmatch(cell.strip()):
            time_ns = self._clock_time(found)
        elif is_number(cell):
            text, unit = split_unit(cell)
            if unit and unit.name != self._settings.unit:
                raise ValueError(f"is in {unit.name}, but time.unit is {self._settings.unit}")
            # A float would round the nanoseconds of a date away.
            time_ns = round(Decimal(number_text(text, self._mark)) * NS_PER[self._settings.unit])
        else:
            raise ValueError(
                "is neither a number nor an ISO 8601 time. "
                'Give its form in the mapping, as in time: {format: "%d/%m/%Y %H:%M:%S.%f"}'
            )
        if abs(time_ns) >= LATEST_NS:
            raise ValueError(f"is too large a time in {self._settings.unit}. Check time.unit in the mapping")
        self._previous_ns = time_ns
        return time_ns

    def _clock_time(self, found: re.Match[str]) -> int:
        year, month, day, hours, minutes, seconds, fraction, zone_hours, zone_minutes = found.groups("")
        zone_s = 3600 * int(zone_hours or 0) + 60 * int(zone_hours[:1] + (zone_minutes or "0"))
        time_ns = NS_PER_S * (3600 * int(hours) + 60 * int(minutes) + int(seconds) - zone_s)
        time_ns += int(fraction[:9].ljust(9, "0"))
        if year:
            return time_ns + _since_epoch(datetime(int(year), int(month), int(day)))
        # Without a date, it is the day that puts it nearest to the time before.
        return time_ns + _DAY_NS * round(((self._previous_ns or time_ns) - time_ns) / _DAY_NS)


def _since_epoch(moment: datetime) -> int:
    return (moment.replace(tzinfo=moment.tzinfo or timezone.utc) - _EPOCH) // timedelta(microseconds=1) * 1000

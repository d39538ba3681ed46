"""Two-line element sets: reading them as people paste them, and following them with SGP4."""

import functools
import math
import re
from datetime import datetime, timedelta, timezone
from typing import Any, NamedTuple

import numpy as np

from satellite_ftc.kernels.types import Floats

Lines = tuple[str, ...]

#: Elements are followed for this long from t = 0. By then they are tens of kilometres off.
TRACK_DAYS = 16
TRACK_STEP_S = 60.0
_LINE_LENGTH = 69
_DAY_S = 86_400.0
_JULIAN_1970 = 2440587.5
_BOTH_LINES = re.compile(r"(?:^|\s)(1 +[A-Z]?\d{1,5}[A-Z]? .*?)\s+(2 +[0-9A-Z]{1,5} +\d+\..*)", re.DOTALL)
_EXPONENTIAL, _ANGLE = r"[ +-][ \d]{5}[ +-]\d", r"[ \d]{3}\.\d{4}"
_FORMS = (
    rf"1 [ \w]{{5}}. .{{8}} \d\d[ \d]{{3}}\.\d{{8}} [ +0-]\.\d{{8}} {_EXPONENTIAL} {_EXPONENTIAL} . .{{5}}",
    rf"2 [ \w]{{5}} {_ANGLE} {_ANGLE} [ \d]{{7}} {_ANGLE} {_ANGLE} [ \d]\d\.\d{{8}}.{{6}}",
)


def element_lines(written: Any) -> Lines:
    """The two lines, from a list or a block of text, with or without a name above them."""
    parts = [written] if isinstance(written, str) else written
    if not isinstance(parts, list | tuple) or not all(isinstance(part, str) for part in parts):
        raise ValueError("needs the two lines of an element set, each in quotes, or as one block after |")
    text = "\n".join(parts).replace("\xa0", " ").replace("\u2212", "-").strip()
    if len(text) > 4 * _LINE_LENGTH + 100 or len(re.findall(r"^\s*1 \d{5}", text, re.MULTILINE)) > 1:
        raise ValueError("has more than one element set; give the name and two lines of one satellite")
    if not (found := _BOTH_LINES.search(text)):
        raise ValueError("needs a line that begins with '1 ' and one that begins with '2 '")
    lines = found.groups()
    for number, line in enumerate(lines, 1):
        _check_line(number, line)
    if lines[0][2:7] != lines[1][2:7]:
        raise ValueError(f"its lines are of two satellites, {lines[0][2:7]} and {lines[1][2:7]}")
    return lines


def _check_line(number: int, line: str) -> None:
    if len(line) != _LINE_LENGTH:
        hint = ". Copying may have lost some of its spaces" * (len(line) < _LINE_LENGTH)
        raise ValueError(f"line {number} has {len(line)} characters, and must have {_LINE_LENGTH}{hint}")
    if not (line.isascii() and re.fullmatch(_FORMS[number - 1], line)):
        raise ValueError(f"line {number} does not have its numbers in their columns")
    checksum = sum(int(each) if each.isdigit() else each == "-" for each in line[:-1]) % 10
    if line[-1] != str(checksum):
        raise ValueError(
            f"line {number} ends in the checksum {line[-1]}, but adds up to {checksum}: copy it again"
        )


def _satellite(lines: Lines) -> Any:
    from sgp4.api import Satrec

    return Satrec.twoline2rv(*lines)


def epoch_of(lines: Lines) -> datetime:
    satellite = _satellite(lines)
    midnight = datetime(1970, 1, 1, tzinfo=timezone.utc) + timedelta(days=satellite.jdsatepoch - _JULIAN_1970)
    return midnight + timedelta(days=satellite.jdsatepochF)


def _states(lines: Lines, times_s: Floats) -> Floats:
    """Position and velocity in m and m/s, at times since the elements' epoch, for as long as it flies."""
    satellite = _satellite(lines)
    days = np.full(len(times_s), satellite.jdsatepoch)
    errors, positions, velocities = satellite.sgp4_array(days, satellite.jdsatepochF + times_s / _DAY_S)
    states = 1e3 * np.hstack([positions, velocities])
    is_lost = np.r_[(errors != 0) | ~np.isfinite(states).all(axis=1), True]
    return np.ascontiguousarray(states[: is_lost.argmax()])


def mean_elements(lines: Lines, start: datetime) -> dict[str, float]:
    """At `start`, by the keys of `orbit`. Raises ValueError if the satellite has decayed by then."""
    since_s = (start - epoch_of(lines)).total_seconds()
    # Long after a decay, SGP4's polynomials can put the satellite back in the sky.
    way = np.linspace(0.0, since_s, 2000)
    if (reached := len(_states(lines, way))) < len(way):
        raise ValueError(decay_message(epoch_of(lines) + timedelta(seconds=way[reached])))
    satellite = _satellite(lines)
    satellite.sgp4_tsince(since_s / 60.0)
    angles = {"raan": satellite.Om, "perigee": satellite.om, "mean_anomaly": satellite.mm}
    return {
        "semi_major_axis_km": satellite.am * satellite.radiusearthkm,
        "eccentricity": satellite.em,
        "inclination_deg": math.degrees(satellite.im),
        **{f"{name}_deg": math.degrees(angle) % 360.0 for name, angle in angles.items()},
    }


def decay_message(moment: datetime) -> str:
    return f"has decayed by {moment:%Y-%m-%d %H:%M} UTC, by SGP4; use elements nearer to the run's date"


class Track(NamedTuple):
    """A row of position and velocity every TRACK_STEP_S. It ends early if the satellite decays."""

    start_s: float
    states: Floats

    @property
    def end_s(self) -> float:
        return self.start_s + TRACK_STEP_S * (len(self.states) - 1)


@functools.cache
def _states_from(lines: Lines, first_s: float) -> Floats:
    """Never freed, since kernels hold their address."""
    return _states(lines, first_s + np.arange(0.0, (TRACK_DAYS + 1.1) * _DAY_S, TRACK_STEP_S))


def track_of(lines: Lines, start: datetime) -> Track:
    """With times that count from `start`."""
    since_s = (start - epoch_of(lines)).total_seconds()
    first_s = _DAY_S * math.floor(since_s / _DAY_S) - 2.0 * TRACK_STEP_S
    return Track(first_s - since_s, _states_from(lines, first_s))

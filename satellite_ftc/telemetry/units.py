"""The units that telemetry comes in, however a mapping, a header or a cell spells them."""

import functools
import math
import re
import unicodedata
from dataclasses import dataclass

from satellite_ftc.scenario.section import ARCSEC, RPM

_DEGREE = math.radians(1.0)


@dataclass(frozen=True)
class Unit:
    name: str
    dimension: str
    to_si: float
    #: The name without its SI prefix.
    base: str


def _prefixed(base: str, dimension: str, prefixes: str) -> list[Unit]:
    factors = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9}
    return [Unit(prefix + base, dimension, factors[prefix], base) for prefix in ("", *prefixes)]


def _plain(dimension: str, factors: dict[str, float]) -> list[Unit]:
    return [Unit(name, dimension, factor, name) for name, factor in factors.items()]


UNITS = {
    unit.name: unit
    for unit in (
        *_prefixed("N m", "torque", "mu"),
        *_prefixed("A", "current", "mu"),
        *_prefixed("N m s", "momentum", "mu"),
        *_prefixed("s", "time", "mun"),
        *_plain("time", {"day": 86_400.0}),
        *_prefixed("rad", "angle", "m"),
        *_plain("angle", {"deg": _DEGREE, "arcsec": ARCSEC}),
        *_prefixed("rad/s", "speed", "m"),
        *_plain("speed", {"rpm": RPM, "deg/s": _DEGREE, "rev/s": math.tau, "deg/h": _DEGREE / 3600}),
        *_plain("acceleration", {"rpm/s": RPM, "rad/s^2": 1.0, "deg/s^2": _DEGREE}),
    )
}


def _squeezed(spelling: str) -> str:
    text = unicodedata.normalize("NFKC", spelling.replace("\u00ba", "\u00b0")).casefold()
    text = re.sub(r"[\s*.^\u00b7\u22c5-]", "", text).replace("\u03bc", "u").replace("_", "/")
    for pattern, short in (("\u00b0|degrees?", "deg"), ("radians?", "rad"), ("(?<!arc)sec(ond)?s?", "s")):
        text = re.sub(pattern, short, text)
    return text


_SPELLINGS = {_squeezed(name): unit for name, unit in UNITS.items()} | {
    other: UNITS[name]
    for name, others in {
        "rpm": "1/min u/min r/min rev/min",
        "deg/s": "dps",
        "rev/s": "rps",
        "rad/s^2": "rad/s/s",
        "deg/s^2": "deg/s/s",
        "N m s": "kgm2/s nm/s",
        "day": "days",
    }.items()
    for other in others.split()
}


@functools.lru_cache(maxsize=256)
def unit_named(spelling: str) -> Unit | None:
    return _SPELLINGS.get(_squeezed(spelling))


def names_of(*dimensions: str) -> list[str]:
    return [name for dimension in dimensions for name, unit in UNITS.items() if unit.dimension == dimension]


def bracketed_unit(header: str) -> tuple[str, str]:
    """`speed [rpm]` as the name and the unit's spelling, which is empty if there are no brackets."""
    found = re.fullmatch(r"(.+)[\[(]([^\[\]()]*)[\])]\s*", unicodedata.normalize("NFKC", header), re.DOTALL)
    # In omega[0], the brackets hold an index.
    return (found[1].strip(), found[2]) if found and not found[2].isdigit() else (header, "")


def header_unit(header: str) -> tuple[str, Unit | None]:
    """The name and the unit of `speed [rpm]`, `speed (rpm)`, `speed_rpm` or `speed in rpm`."""
    name, spelling = bracketed_unit(header)
    if unit := unit_named(spelling):
        return name, unit
    for gap in list(re.finditer(r"[_\s]+", header.strip()))[-3:]:
        name, unit = header.strip()[: gap.start()], unit_named(header.strip()[gap.end() :])
        # A lone A more often names a wheel than a current, and the s of nm_sqrt_s is only part of a unit.
        if unit and unit.name != "A" and not re.search(r"[_\s](sqrt|per)$", name, re.IGNORECASE):
            return name, unit
    return header, None

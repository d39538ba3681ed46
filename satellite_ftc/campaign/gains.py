"""Which settings a search may change, and over what range."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from satellite_ftc.campaign.dispersions import is_number, matching_keys
from satellite_ftc.core.errors import InputError
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.overrides import split_key
from satellite_ftc.scenario.schema import Scenario

#: Without a range, a gain is searched from this many times smaller to this many times larger.
DEFAULT_SPAN = 1000.0
# Searching these would ease the test, and not improve the controller.
_SECTIONS = ("scheme", "estimation")
_DIGITS = 4


@dataclass(frozen=True)
class Gain:
    """A range above 0 is searched by its logarithm. A list is scaled whole, by its largest number."""

    key: str
    #: None for a null whose derived value is not known.
    start: Any
    low: float
    high: float

    def value(self, place: float) -> Any:
        """The setting at a place from 0 to 1 in the range, rounded as it will be written."""
        low, high = self.low, self.high
        size = low * (high / low) ** place if low > 0 else low + (high - low) * place
        return _scaled(self.start, min(max(_rounded(size), low), high))

    def place_of(self, value: Any) -> float:
        if value is None:
            return 0.5
        low, high = self.low, self.high
        size = min(max(_size(value), low), high)
        return math.log(size / low) / math.log(high / low) if low > 0 else (size - low) / (high - low)


def choose_gains(
    scenario: Scenario, asked: Mapping[str, str | None], span: float = DEFAULT_SPAN
) -> list[Gain]:
    """`asked` maps keys to `low:high`, or to None for `span` either way. Empty: the scheme's gains."""
    data = scenario.model_dump(mode="json", serialize_as_any=True)
    derived = scenario.scheme.derived(scenario.onboard)
    data["scheme"] |= {
        key: np.asarray(value).tolist() for key, value in derived.items() if data["scheme"][key] is None
    }
    if asked:
        gains = [_asked_gain(scenario, data, key, written, span) for key, written in asked.items()]
        return list({gain.key: gain for gain in gains}.values())
    settings = {key: value for key, value in data["scheme"].items() if key not in scenario.scheme.not_gains}
    found = [_around(scenario, key, start, span) for key, start in _positive_settings("scheme", settings)]
    if not (gains := [gain for gain in found if gain.low < gain.high]):
        raise InputError(
            f"the scheme {scenario.scheme.name} has no positive gains to search; "
            "name some with --gain KEY=LOW:HIGH"
        )
    return gains


def _positive_settings(key: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _positive_settings(f"{key}.{name}", inner)
    elif _is_real(value) and _size(value) > 0:
        yield key, value


def _asked_gain(scenario: Scenario, data: dict[str, Any], key: str, written: str | None, span: float) -> Gain:
    path = split_key(key)
    if path[0] in data["scheme"] or path[0] not in data:
        path = ("scheme", *path)
    if path[0] not in _SECTIONS or "*" in path:
        raise InputError(f"--gain {key}: a gain is one key under {' or '.join(_SECTIONS)}")
    [(key, start)] = matching_keys(data, path)
    if start is not None and not _is_real(start):
        raise InputError(f"--gain {key}: this is not a real number, or a list of them")
    if written is None:
        if start is None or _size(start) <= 0:
            raise InputError(f"--gain {key}: has no positive value to search around; write {key}=LOW:HIGH")
        gain = _around(scenario, key, start, span)
    else:
        gain = Gain(key, start, *_range(key, written))
        for end in (0.0, 1.0):
            with_overrides(scenario, {key: gain.value(end)})
    if gain.low >= gain.high:
        raise InputError(f"--gain {key}: needs a range from a lower to a higher number")
    return gain


def _range(key: str, written: str) -> tuple[float, float]:
    try:
        low, high = map(float, re.split("[:,]", written.strip("[] ")))
    except ValueError:
        low = high = math.nan
    if not math.isfinite(high - low):
        raise InputError(f"--gain {key}={written}: write the range as LOW:HIGH, such as 0.1:10")
    return low, high


def _around(scenario: Scenario, key: str, start: Any, span: float) -> Gain:
    """From `span` times smaller to `span` times larger, cut to what the scenario accepts."""

    def is_valid(size: float) -> bool:
        try:
            with_overrides(scenario, {key: _scaled(start, size)})
        except InputError:
            return False
        return True

    def reach(factor: float) -> float:
        good, bad = _size(start), _rounded(_size(start) * factor)
        if is_valid(bad):
            return bad
        for _ in range(20):
            middle = _rounded(math.sqrt(good * bad))
            good, bad = (middle, bad) if is_valid(middle) else (good, middle)
        return good

    return Gain(key, start, reach(1.0 / span), reach(span))


def _is_real(value: Any) -> bool:
    """An int is a count, which the search cannot vary smoothly."""
    if isinstance(value, list):
        return bool(value) and all(map(_is_real, value))
    return isinstance(value, float)


def _size(value: Any) -> float:
    return float(value) if is_number(value) else max(map(_size, value))


def _scaled(start: Any, size: float) -> Any:
    if not isinstance(start, list):
        return size
    shape = np.array(start) / _size(start) if _size(start) else np.ones_like(start)
    return np.vectorize(_rounded)(size * shape).tolist()


def _rounded(value: float) -> float:
    return float(f"{value:.{_DIGITS}g}")

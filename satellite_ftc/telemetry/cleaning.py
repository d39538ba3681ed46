"""Puts samples in order, drops those that cannot be used, and counts what was irregular."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.types import Floats, Integers
from satellite_ftc.recording.irregularities import Irregularities
from satellite_ftc.telemetry.resolution import Resolution
from satellite_ftc.telemetry.samples import Samples

# A quaternion further than this from unit length is a dropout's zeros, or no quaternion.
_LENGTH_TOLERANCE = 0.02
# Beyond any torque or speed in any unit: a logger's mark for no value.
_ABSURD = 1e12


@dataclass(frozen=True)
class Series:
    """One logged quantity: finite values at two or more increasing times."""

    #: The time of each sample.
    times_ns: Integers
    #: A value, or a row of components, for each sample.
    values: Floats
    #: How the values were written, in the file's own unit.
    resolution: Resolution = field(default_factory=Resolution)
    #: The size of each value's last digit, in the unit of `values`; for an attitude, one angle a sample.
    #: Rounding adds a standard deviation of this over sqrt(12). It is a single 0 for a derived series.
    rounding: Floats = field(default_factory=lambda: np.zeros(()))

    @cached_property
    def usual_ns(self) -> float:
        """The interval between samples where none is missing."""
        return float(np.percentile(np.diff(self.times_ns), 50, method="lower"))


def first_of_each(times_ns: Integers) -> Any:
    """An index that sorts samples by time, and takes the first of those with one stamp."""
    return slice(None) if (np.diff(times_ns) > 0).all() else np.unique(times_ns, return_index=True)[1]


def _in_order(times_ns: Integers, values: Floats, name: str) -> Series:
    firsts = first_of_each(times_ns)
    series = Series(times_ns[firsts], values[firsts])
    if len(series.times_ns) < 2:
        raise InputError(f"{name}: fewer than two samples with different times can be read")
    if len(series.times_ns) == len(times_ns):
        return series
    kept = series.values[np.searchsorted(series.times_ns, times_ns)]
    contradictions = (np.abs(values) != np.abs(kept)).reshape(len(values), -1).any(axis=1)
    if 3 * contradictions.sum() > len(values):
        raise InputError(
            f"{name}: {contradictions.sum():,} of {len(values):,} samples have the time of a different one. "
            "Were the times rounded, as a spreadsheet does with long numbers, or did the clock restart?"
        )
    return series


def _counted(samples: Samples, usable: Any, name: str) -> Irregularities:
    times_ns = samples.times_ns[usable]
    firsts = np.arange(len(times_ns))[first_of_each(times_ns)]
    unique_ns = times_ns[firsts]
    if len(unique_ns) < 2:
        raise InputError(f"{name}: fewer than two samples with different times can be read")
    counts = Irregularities(
        samples.name,
        duplicates=len(times_ns) - len(unique_ns),
        out_of_order=int((np.diff(times_ns[np.sort(firsts)]) < 0).sum()),
        unreadable=samples.unreadable,
    )
    counts.add_times(unique_ns, Series(unique_ns, samples.values).usual_ns)
    return counts


def _lengths(quaternions: Floats) -> Any:
    with np.errstate(over="ignore"):
        return np.linalg.norm(quaternions, axis=1)


def are_attitudes(quaternions: Floats) -> Any:
    return np.abs(_lengths(quaternions) - 1.0) < _LENGTH_TOLERANCE


def clean_attitudes(samples: Samples, source: str) -> tuple[Series, Irregularities]:
    """The quaternions keep their lengths, which tell how they were rounded, but get one sign."""
    name = f"{source}: {samples.name}"
    lengths = _lengths(samples.values)
    usable, given = are_attitudes(samples.values), ~np.isnan(samples.values).all(axis=1)
    if 2 * usable.sum() < (lengths > 0.0).sum():
        length = np.median(lengths[lengths > 0.0])
        raise InputError(f"{name}: these are not unit quaternions: their length is about {length:.4g}")
    counts = _counted(samples, usable, name)
    counts.unreadable += int((given & ~usable).sum())
    series = _in_order(samples.times_ns[usable], samples.values[usable], name)
    counts.add_attitudes(series.values)
    flips = np.einsum("ij,ij->i", series.values[1:], series.values[:-1]) < 0.0
    signs = np.cumprod(np.where(np.r_[series.values[0, 0] < 0.0, flips], -1.0, 1.0))
    return Series(series.times_ns, series.values * signs[:, None]), counts


def clean_vectors(samples: Samples, source: str) -> tuple[Series, Irregularities]:
    """A vector that lacks a component is left out."""
    name, given = f"{source}: {samples.name}", np.abs(samples.values) < _ABSURD
    usable = given.all(axis=1)
    counts = _counted(samples, usable, name)
    counts.unreadable += int((given.any(axis=1) & ~usable).sum())
    return _in_order(samples.times_ns[usable], samples.values[usable], name), counts


def clean_wheels(samples: Samples, factor: float, source: str) -> tuple[list[Series], Irregularities]:
    """A series for each wheel, as each may lack other samples."""
    usable = np.abs(samples.values) < _ABSURD
    counts = _counted(samples, usable.any(axis=1), f"{source}: {samples.name}")
    counts.unreadable += int((usable.any(axis=1) & ~usable.all(axis=1)).sum())
    wheels = []
    for wheel, (values, given) in enumerate(zip(samples.values.T, usable.T), 1):
        name = f"{source}: {samples.name}, value {wheel}"
        wheels.append(_in_order(samples.times_ns[given], factor * values[given], name))
    return wheels, counts

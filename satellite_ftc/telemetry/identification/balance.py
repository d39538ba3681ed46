"""Euler's equation, averaged over overlapping windows so that no measurement is differentiated.

With h = J ω + Σ g_i Ω_i, and a window φ that is zero at both of its ends, h' + ω x h = τ becomes

    ∫ (φ ω x h - φ' h) dt = ∫ φ τ dt,

which is linear in the inertia J and in each wheel's g_i, its axis times its rotor's inertia.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter

from satellite_ftc.kernels.types import Floats
from satellite_ftc.telemetry.cleaning import Series
from satellite_ftc.telemetry.identification.motion import Motion
from satellite_ftc.telemetry.identification.observations import integral_of_held, seconds
from satellite_ftc.telemetry.identification.scatter import trimmed_rms

# Long enough to average the noise, and short against a slew.
_WINDOW_S, _LEAST_SAMPLES = 16.0, 10
_MOST_WINDOWS = 1000


@dataclass(frozen=True)
class Balance:
    """A row for each window."""

    times: Floats
    #: The left side, as a 3-vector for each element of the matrix [J, g_1, g_2, ...].
    terms: Floats
    #: How that changes for each second by which the wheel speeds are stamped late.
    lateness: Floats
    #: The right side, of the logged torques.
    impulses: Floats
    #: The covariance that noise gives -∫φ' ω and -∫φ' Ω_i.
    noise: Floats


def balance_of(motion: Motion, speeds: Sequence[Series], torques: Sequence[Series]) -> Balance | None:
    """None if no window is free of gaps and jumps."""
    times, spans = motion.times, np.diff(motion.times)
    middles, is_sound = times[:-1] + 0.5 * spans, motion.is_sound.copy()
    usual_s = max(float(np.median(spans)), *(1e-9 * series.usual_ns for series in speeds))
    length = max(min(_WINDOW_S, (times[-1] - times[0]) / 16.0), _LEAST_SAMPLES * usual_s)
    means = []
    for series in speeds:
        mean, is_covered = _mean_speeds(series, times, length / 3.0)
        means.append(mean)
        is_sound &= is_covered.astype(bool)
    is_sound &= spans <= length / 3.0
    states = np.column_stack([motion.rates, *means])
    slopes = np.gradient(states, middles, axis=0) * (np.arange(states.shape[1]) >= 3)
    applied = np.zeros((len(spans), 3))
    for series in torques:
        totals = [integral_of_held(seconds(series), column, times) for column in series.values.T]
        applied += np.diff(totals).T

    rows = []
    starts = np.unique(np.floor((middles - times[0]) / (0.5 * length))) * 0.5 * length + times[0]
    for first, last in zip(np.searchsorted(times, starts), np.searchsorted(times, starts + length)):
        if last >= len(times) or last - first < _LEAST_SAMPLES // 2 or not is_sound[first:last].all():
            continue
        edges, inside = times[first : last + 1], slice(first, last)
        window = np.sin(np.pi * (edges - edges[0]) / (edges[-1] - edges[0])) ** 2
        heights = 0.5 * (window[1:] + window[:-1])
        turns = np.cross(np.eye(3), (motion.rates[inside] * (heights * spans[inside])[:, None])[:, None, :])
        operator = turns - np.diff(window)[:, None, None] * np.eye(3)
        sums = (np.einsum("kij,kc->ijc", operator, columns[inside]) for columns in (states, slopes))
        rows.append((edges.mean(), *sums, heights @ applied[inside], -np.diff(window) @ states[inside]))
    if not rows:
        return None
    centres, terms, lateness, impulses, changes = map(np.array, zip(*rows))
    # Most windows are quiet, so what changes from one to the next is mostly noise.
    noise = [trimmed_rms(np.diff(column, prepend=0.0)) ** 2 / 3.0 for column in changes.T]
    # Of a long log, the windows in which the rate changes most.
    kept = np.sort(np.argsort(-np.linalg.norm(changes[:, :3], axis=1))[:_MOST_WINDOWS])
    return Balance(centres[kept], terms[kept], lateness[kept], impulses[kept], np.diag(noise))


def _mean_speeds(series: Series, edges: Floats, longest_gap_s: float) -> tuple[Floats, Floats]:
    """Over each interval, without spikes, and whether readings cover the interval."""
    times, speeds = seconds(series), series.values
    level = median_filter(speeds, 5, mode="nearest")
    pace = median_filter(np.abs(np.diff(speeds, prepend=speeds[0])), 7, mode="nearest")
    is_kept = np.abs(speeds - level) <= 4.0 * pace + 5.0 * trimmed_rms(np.diff(speeds))
    times, speeds = times[is_kept], speeds[is_kept]
    totals = np.interp(edges, times, cumulative_trapezoid(speeds, times, initial=0.0))
    lost = np.interp(edges, times, np.r_[0.0, np.cumsum(np.diff(times) > longest_gap_s)])
    is_covered = (np.diff(lost) <= 0.0) & (edges[:-1] >= times[0]) & (edges[1:] <= times[-1])
    return np.diff(totals) / np.diff(edges), is_covered

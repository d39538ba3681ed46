"""Figures 1-4 and Table 1 of Bustan, Pariz and Sani 2014."""

import numpy as np

from satellite_ftc.kernels.types import Floats
from satellite_ftc.sim.engine import Result
from satellite_ftc.sim.trace import Chunk, stack
from satellite_ftc.studies.claims import (
    HEALTHY,
    Claim,
    Plot,
    Reproduction,
    Runs,
    at_least,
    at_most,
    error_vectors,
    peak,
    series,
    within,
    within_pct,
)

NOISE_FREE = {"sensors.gyro.noise_deg_s": 0}
PD = {"scheme": {"name": "bustan2014_pd", "kp_nm": 4, "kd_nm_s": 5}}
NOISY_RUNS = 5
SEGMENT_ENDS_S = (100, 200, 300, 400)
# Healthy and noise-free, from an independent implementation of the printed equations.
SEGMENT_ERRORS_DEG = (1.28, 1.26, 1.17, 1.06)
TOO_WEAK = (
    "Following the reference takes up to 1.8 N m, and the faulted actuators give 1 to 2 N m, so no law can "
    "keep to it. The lasting error then drives k to zero, which removes the attitude feedback."
)
EFFORT = (
    "The paper gives no unit; this is the sum of |u| over samples 0.1 s apart. Having lost the reference, "
    "the law stays saturated."
)


def _angle_deg(trace: Chunk) -> Floats:
    angles: Floats = np.degrees(2.0 * np.arcsin(np.linalg.norm(error_vectors(trace), axis=1).clip(max=1.0)))
    return angles


def _segment_errors(trace: Chunk) -> list[float]:
    """The largest error over the last 20 s of each segment of the reference."""
    angle = _angle_deg(trace)
    return [peak(trace, angle, end - 20, end) for end in SEGMENT_ENDS_S]


def _late_error(run: Result) -> float:
    return peak(run.trace, _angle_deg(run.trace), 200)


def reproduce(runs: Runs) -> Reproduction:
    printed_run = runs.fly("bustan2014")
    printed, healthy = printed_run.trace, runs.fly("bustan2014", NOISE_FREE, HEALTHY).trace
    pd = runs.fly("bustan2014_pd", NOISE_FREE, HEALTHY).trace
    feasible, feasible_pd = (runs.fly("bustan2014_feasible", NOISE_FREE, law) for law in ({}, PD))
    noisy = float(
        np.median([_late_error(runs.fly("bustan2014_feasible", repeat=k)) for k in range(NOISY_RUNS)])
    )
    commands = stack(printed, "command_{}_nm")
    effort = 10.0 * float(np.abs(commands).sum()) / printed_run.scenario.control_rate_hz
    k_at_100 = float(np.interp(100, healthy["t_s"], healthy["adaptive_gain"], right=np.nan))
    tracking, slower = (
        "Error in a segment's last 20 s, deg",
        "Error from 200 s with the slower reference, deg",
    )
    claims = [
        Claim("Control effort (Table 1)", "faulted, noisy", 31125, effort, within_pct(31125, 10), EFFORT),
        Claim(
            tracking, "faulted, noisy: worst", "tracks", max(_segment_errors(printed)), at_most(10), TOO_WEAK
        ),
        *(
            Claim(
                tracking, f"healthy: segment {i + 1}", None, measured, within_pct(SEGMENT_ERRORS_DEG[i], 10)
            )
            for i, measured in enumerate(_segment_errors(healthy))
        ),
        Claim(tracking, "PD, healthy: best", "cannot track", min(_segment_errors(pd)), at_least(40)),
        Claim("k at 100 s", "healthy", None, k_at_100, within(1.73, 0.05)),
        Claim("Largest command, N m", "faulted, noisy", 5.0, peak(printed, commands), at_most(5)),
        Claim(slower, "faulted", None, _late_error(feasible), within_pct(0.9, 10)),
        Claim(slower, f"faulted, noisy: median of {NOISY_RUNS}", None, noisy, (2.1, 2.5)),
        Claim(slower, "PD, faulted", None, _late_error(feasible_pd), within_pct(22, 10)),
    ]
    cases = {"faulted, noisy": printed, "healthy": healthy, "slower reference, faulted": feasible.trace}
    errors = {case: series(trace, _angle_deg(trace)) for case, trace in (cases | {"PD, healthy": pd}).items()}
    plots = [
        Plot("Attitude error; the faults begin at 150 s", "deg", errors, log=True),
        Plot(
            "Adaptive k", "", {case: series(trace, trace["adaptive_gain"]) for case, trace in cases.items()}
        ),
    ]
    return Reproduction("Bustan, Pariz and Sani 2014: saturated variable-structure tracking", claims, plots)

"""Figures 1-4 and Table 1 of Bustan, Pariz and Sani 2014."""

import numpy as np

from satellite_ftc.kernels.types import Floats
from satellite_ftc.sim.engine import Result
from satellite_ftc.sim.trace import Chunk, stack
from satellite_ftc.studies.claims import (
    Plot,
    Reproduction,
    Runs,
    at_least,
    at_most,
    error_vectors,
    peak,
    series,
    within_pct,
)

SEGMENT_ENDS_S = (100, 200, 300, 400)
# The paper shows tracking only in plots, so these errors are our reading of its words.
TRACKS_DEG, CANNOT_TRACK_DEG = 10.0, 40.0
ASSUMPTIONS = (
    f"The paper gives no errors as numbers; we take 'tracks' as within {TRACKS_DEG:g} deg, and "
    f"'cannot track' as {CANNOT_TRACK_DEG:g} deg or more. The control rate of 100 Hz and the Gaussian form "
    "of the rate noise are ours too."
)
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


def _figures(run: Result) -> dict[str, float]:
    angle = _angle_deg(run.trace)
    # The reference jumps between segments, so only the last 20 s of each count.
    errors = np.array([peak(run.trace, angle, end - 20, end) for end in SEGMENT_ENDS_S])
    commands = stack(run.trace, "command_{}_nm")
    return {
        "before faults": errors[0],
        "worst after faults": errors[1:].max(),
        "best": errors.min(),
        "effort": 10.0 * float(np.abs(commands).sum()) / run.scenario.control_rate_hz,
    }


def reproduce(runs: Runs) -> Reproduction:
    printed, slower, pd = (
        runs.sample(_figures, name) for name in ("bustan2014", "bustan2014_feasible", "bustan2014_pd")
    )
    error, tracks, effort = (
        "Error in a segment's last 20 s, deg",
        at_most(TRACKS_DEG),
        printed.figures["effort"],
    )
    claims = [
        runs.claim(
            "Control effort (Table 1)", "faulted, noisy", 31125, effort, within_pct(31125, 10), EFFORT
        ),
        runs.claim(error, "before the faults", "tracks", printed.figures["before faults"], tracks),
        runs.claim(
            error, "faulted, noisy: worst", "tracks", printed.figures["worst after faults"], tracks, TOO_WEAK
        ),
        runs.claim(
            error,
            "slower reference: worst",
            "tracks",
            slower.figures["worst after faults"],
            tracks,
            changes="a slower reference with no jumps, taken the short way round",
        ),
        runs.claim(error, "PD: best", "cannot track", pd.figures["best"], at_least(CANNOT_TRACK_DEG)),
    ]
    cases = {"as printed": printed.first.trace, "slower reference": slower.first.trace}
    errors = {
        case: series(trace, _angle_deg(trace)) for case, trace in (cases | {"PD": pd.first.trace}).items()
    }
    plots = [
        Plot("Attitude error; the faults begin at 150 s", "deg", errors, log=True),
        Plot(
            "Adaptive k", "", {case: series(trace, trace["adaptive_gain"]) for case, trace in cases.items()}
        ),
    ]
    title = "Bustan, Pariz and Sani 2014: saturated variable-structure tracking"
    return Reproduction(title, claims, plots, assumptions=ASSUMPTIONS)

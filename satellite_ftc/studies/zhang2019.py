"""Table 1 and figure 5 of Zhang, Gao, Qian and Bai 2019."""

import numpy as np

from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.spacecraft import wheel_axes
from satellite_ftc.sim.engine import Result
from satellite_ftc.sim.metrics import pointing_errors
from satellite_ftc.sim.trace import stack
from satellite_ftc.studies.claims import (
    Claim,
    Plot,
    Reproduction,
    Runs,
    at_most,
    peak,
    series,
    settling_s,
    within,
)

STEADY_FROM_S = 40.0
PAPER_DEG, PAPER_DEG_S = 2.6e-6, 4.4e-6
CHATTER = "A sampled sign(s) chatters. The paper gives no step size."
FLOOR = (
    "The boundary layer leaves a small error under the disturbance, and the fractional operators' long "
    "memory of the initial error leaves another."
)
SLOW = (
    "The printed adaptation gains give time constants of over 1000 s, and a satellite at rest commands "
    "too little torque to tell a loss from a bias."
)


def _errors_deg(run: Result) -> tuple[Floats, Floats]:
    angles, rates = pointing_errors(run.trace)
    return np.degrees(np.abs(angles).max(axis=1)), np.degrees(np.abs(rates).max(axis=1))


def _estimates(case: str, run: Result, reason: str) -> list[Claim]:
    """Four biases act on three axes, so only the body torque that they add up to can be estimated."""
    last = run.trace[-1:]
    axes = wheel_axes(run.scenario.wheels)
    bias = (stack(last, "assumed_bias_{}_nm") @ axes)[0]
    effectiveness = float(last["assumed_effectiveness_2"][0])
    return [
        Claim("Estimated effectiveness of wheel 2", case, 0.6, effectiveness, within(0.6, 0.02), reason),
        Claim("Estimated bias torque about x, N m", case, 0.04, float(bias[0]), within(0.04, 0.004), reason),
    ]


def reproduce(runs: Runs) -> Reproduction:
    claims, lines = [], {}
    smooth = runs.fly("zhang2019")
    for case, run, reason in (
        ("sign(s), as printed", runs.fly("zhang2019", {"scheme.boundary_rad_s": 0}), CHATTER),
        ("boundary layer", smooth, FLOOR),
    ):
        angle, rate = _errors_deg(run)
        lines[case] = series(run.trace, angle)
        steady_deg, steady_deg_s = (peak(run.trace, error, STEADY_FROM_S) for error in (angle, rate))
        claims += [
            Claim("Steady attitude error, deg", case, PAPER_DEG, steady_deg, at_most(PAPER_DEG), reason),
            Claim("Steady rate error, deg/s", case, PAPER_DEG_S, steady_deg_s, at_most(PAPER_DEG_S), reason),
        ]
    claims += [
        Claim("Steady attitude error, deg", "boundary layer: attainable", None, steady_deg, at_most(2e-4)),
        Claim("Steady rate error, deg/s", "boundary layer: attainable", None, steady_deg_s, at_most(5e-5)),
        Claim("Settling to 0.01 deg, s", case, 28.0, settling_s(smooth.trace, angle, 0.01), at_most(28)),
        *_estimates("printed gains", smooth, SLOW),
    ]
    dithered = runs.fly("zhang2019_dither")
    claims += _estimates("gains x 1000, and dither", dithered, "")
    estimates = {
        case: series(run.trace, run.trace["assumed_effectiveness_2"])
        for case, run in (("printed gains", smooth), ("gains x 1000, and dither", dithered))
    }
    plots = [
        Plot("Worst axis's attitude error", "deg", lines, {"Table 1": PAPER_DEG}, log=True),
        Plot("Estimated effectiveness of wheel 2", "", estimates, {"true from 20 s": 0.6}),
    ]
    return Reproduction("Zhang, Gao, Qian and Bai 2019: fractional-order sliding mode", claims, plots)

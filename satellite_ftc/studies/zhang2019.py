"""Table 1 and figure 5 of Zhang, Gao, Qian and Bai 2019."""

import numpy as np

from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.spacecraft import wheel_axes
from satellite_ftc.sim.engine import Result
from satellite_ftc.sim.metrics import pointing_errors
from satellite_ftc.sim.trace import stack
from satellite_ftc.studies.claims import (
    Plot,
    Reproduction,
    Runs,
    peak,
    series,
    settling_s,
    within,
    within_pct,
)

STEADY_FROM_S = 40.0
PAPER_DEG, PAPER_DEG_S = 2.6e-6, 4.4e-6
ATTITUDE, RATE = "Steady attitude error, deg", "Steady rate error, deg/s"
SETTLING = "Settling to 0.01 deg, s"
EFFECTIVENESS, BIAS = "Estimated effectiveness of wheel 2", "Estimated bias torque about x, N m"
# Table 1's worst axis, and the true faults, which figure 5 is said to find.
PAPER = {
    ATTITUDE: (PAPER_DEG, within_pct(PAPER_DEG, 10)),
    RATE: (PAPER_DEG_S, within_pct(PAPER_DEG_S, 10)),
    SETTLING: (28.0, within_pct(28, 10)),
    EFFECTIVENESS: (0.6, within(0.6, 0.02)),
    BIAS: (0.04, within(0.04, 0.004)),
}
ASSUMPTIONS = (
    "As printed, the law pairs the wrong axes and diverges, so every case has that corrected. The control "
    "rate of 100 Hz, the gain c and the threshold of 0.01 deg for settling are ours."
)
SOONER = "It settles sooner here. The paper gives no threshold for settling, and no gain c."
CHATTER = "A sampled sign(s) chatters. The paper gives no step size."
FLOOR = (
    "The boundary layer leaves a small error under the disturbance, and the fractional operators' long "
    "memory of the initial error leaves another."
)
SLOW = (
    "The printed adaptation gains give time constants of over 1000 s, and a satellite at rest commands "
    "too little torque to tell a loss from a bias."
)
STIRRED = "The chatter moves the estimate, but with the printed gains too slowly to converge in the run."
# Each case: its scenario and overrides, what differs from the paper, and why each figure may disagree.
CASES: dict[str, tuple[str, dict[str, float], str, dict[str, str]]] = {
    "sign(s), as printed": (
        "zhang2019",
        {"scheme.boundary_rad_s": 0},
        "",
        {ATTITUDE: CHATTER, RATE: CHATTER, SETTLING: SOONER, EFFECTIVENESS: STIRRED, BIAS: SLOW},
    ),
    "boundary layer": (
        "zhang2019",
        {},
        "a boundary layer",
        {ATTITUDE: FLOOR, RATE: FLOOR, SETTLING: SOONER, EFFECTIVENESS: SLOW, BIAS: SLOW},
    ),
    "gains x 1000, and dither": (
        "zhang2019_dither",
        {},
        "a boundary layer, adaptation gains x 1000, a dither, 200 s at 500 Hz",
        {EFFECTIVENESS: "", BIAS: ""},
    ),
}


def _errors_deg(run: Result) -> tuple[Floats, Floats]:
    angles, rates = pointing_errors(run.trace)
    return np.degrees(np.abs(angles).max(axis=1)), np.degrees(np.abs(rates).max(axis=1))


def _figures(run: Result) -> dict[str, float]:
    angle, rate = _errors_deg(run)
    last = run.trace[-1:]
    # Four biases act on three axes, so only the body torque that they add up to can be estimated.
    bias = (stack(last, "assumed_bias_{}_nm") @ wheel_axes(run.scenario.wheels))[0]
    return {
        ATTITUDE: peak(run.trace, angle, STEADY_FROM_S),
        RATE: peak(run.trace, rate, STEADY_FROM_S),
        SETTLING: settling_s(run.trace, angle, 0.01),
        EFFECTIVENESS: float(last["assumed_effectiveness_2"][0]),
        BIAS: float(bias[0]),
    }


def reproduce(runs: Runs) -> Reproduction:
    claims, errors, estimates = [], {}, {}
    for case, (scenario, overrides, changes, reasons) in CASES.items():
        sample = runs.sample(_figures, scenario, overrides)
        for quantity, reason in reasons.items():
            paper, agrees = PAPER[quantity]
            claims.append(
                runs.claim(quantity, case, paper, sample.figures[quantity], agrees, reason, changes)
            )
        trace = sample.first.trace
        estimates[case] = series(trace, trace["assumed_effectiveness_2"])
        if ATTITUDE in reasons:
            errors[case] = series(trace, _errors_deg(sample.first)[0])
    plots = [
        Plot("Worst axis's attitude error", "deg", errors, {"Table 1": PAPER_DEG}, log=True),
        Plot(EFFECTIVENESS, "", estimates, {"true from 20 s": 0.6}),
    ]
    title = "Zhang, Gao, Qian and Bai 2019: fractional-order sliding mode"
    return Reproduction(title, claims, plots, assumptions=ASSUMPTIONS)

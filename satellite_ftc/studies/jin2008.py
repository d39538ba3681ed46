"""Tables 1 and 2 of Jin, Ko and Ryoo 2008."""

import numpy as np

from satellite_ftc.kernels.types import Floats
from satellite_ftc.sim.engine import Result
from satellite_ftc.sim.trace import Chunk, stack
from satellite_ftc.studies.claims import (
    HEALTHY,
    NEVER,
    Plot,
    Reproduction,
    Runs,
    at_least,
    series,
    settling_s,
    within,
)

# Per cent of the initial error, and the seconds by which a settling time may differ.
BANDS = ((36.7, 2.0), (10.0, 3.0), (5.0, 7.0))
# Each case: its scenario, whether it is faulted, and the paper's seconds for each band and axis.
CASES = {
    "PD, healthy": ("jin2008_pd", False, ((52, 52, 52), (103, 102, 102), (133, 128, 128))),
    "time-delay, healthy": ("jin2008", False, ((51, 51, 51), (107, 108, 110), (136, 137, 142))),
    "time-delay, faulted": ("jin2008", True, ((51, 51, 51), (109, 110, 110), (138, 144, 141))),
    "PD, faulted": ("jin2008_pd", True, ((46, 43, 49), (NEVER, 73, 100), (NEVER, NEVER, NEVER))),
}
ASSUMPTIONS = "The paper does not say how long it ran; 'never' here means not within 200 s."
PD_SETTLES = (
    "PD settles here. After the bias ends, the faults only weaken the torque, and a PD loop at rest needs "
    "none, so the printed model has nothing that would leave an offset."
)
ONE_RUN = (
    "The paper gives one noisy run, in which the axes differ. Noise moves the late settling times "
    "by several seconds from seed to seed."
)


def _errors_pct(trace: Chunk) -> Floats:
    """Each modified Rodrigues parameter's error, as a share of its initial value."""
    q, wanted = stack(trace, "q_{}"), stack(trace, "reference_q_{}")
    error = q[:, 1:] / (1.0 + q[:, :1]) - wanted[:, 1:] / (1.0 + wanted[:, :1])
    shares: Floats = 100.0 * np.abs(error / error[0])
    return shares


def _settling_times(run: Result) -> dict[str, float]:
    return {
        f"{band} {axis}": settling_s(run.trace, error, band)
        for axis, error in enumerate(_errors_pct(run.trace).T)
        for band, _ in BANDS
    }


def reproduce(runs: Runs) -> Reproduction:
    claims, traces = [], {}
    for case, (scenario, faulted, table) in CASES.items():
        sample = runs.sample(_settling_times, scenario, {} if faulted else HEALTHY)
        traces[case] = sample.first.trace
        for (band, margin), printed in zip(BANDS, table, strict=True):
            axes = [
                runs.claim(
                    f"Settling to {band:g} % on the axis that agrees least, s",
                    case,
                    float(paper),
                    sample.figures[f"{band} {axis}"],
                    at_least(NEVER) if paper == NEVER else within(paper, margin),
                    PD_SETTLES if paper == NEVER else ONE_RUN,
                )
                for axis, paper in enumerate(printed)
            ]
            gaps = [
                abs(c.measured - paper) if c.measured != paper else 0.0 for c, paper in zip(axes, printed)
            ]
            claims.append(axes[int(np.argmax(gaps))])

    lines = {case: series(trace, _errors_pct(trace).max(axis=1)) for case, trace in traces.items()}
    proposed = traces["time-delay, faulted"]
    plots = [
        Plot("Worst axis's error", "% of initial", lines, {f"{b:g} %": b for b, _ in BANDS}, log=True),
        Plot(
            "Time-delay commands through the faults",
            "N m",
            {f"wheel {i + 1}": series(proposed, u) for i, u in enumerate(stack(proposed, "command_{}_nm").T)},
        ),
    ]
    return Reproduction("Jin, Ko and Ryoo 2008: time-delay control", claims, plots, assumptions=ASSUMPTIONS)

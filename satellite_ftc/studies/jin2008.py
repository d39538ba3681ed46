"""Tables 1 and 2 of Jin, Ko and Ryoo 2008."""

import numpy as np

from satellite_ftc.control.laws.jin2008 import stability_norms
from satellite_ftc.kernels.types import Floats
from satellite_ftc.sim.trace import Chunk, stack
from satellite_ftc.studies.claims import (
    HEALTHY,
    NEVER,
    Claim,
    Plot,
    Reproduction,
    Runs,
    at_least,
    at_most,
    peak,
    series,
    settling_s,
    within,
)

NOISE_FREE = {
    "sensors.star_tracker.noise_arcsec": 0,
    "sensors.gyro.scale_noise": 0,
    "sensors.gyro.bias_walk_deg_h_per_sqrt_s": 0,
}
NOISY_RUNS = 20
# Per cent of the initial error, and the seconds by which a settling time may differ.
BANDS = ((36.7, 2.0), (10.0, 3.0), (5.0, 7.0))
# Each case: its scenario, whether it is faulted, and the paper's seconds for each band and axis.
CASES = {
    "PD, healthy": ("jin2008_pd", False, ((52, 52, 52), (103, 102, 102), (133, 128, 128))),
    "time-delay, healthy": ("jin2008", False, ((51, 51, 51), (107, 108, 110), (136, 137, 142))),
    "time-delay, faulted": ("jin2008", True, ((51, 51, 51), (109, 110, 110), (138, 144, 141))),
    "PD, faulted": ("jin2008_pd", True, ((46, 43, 49), (NEVER, 73, 100), (NEVER, NEVER, NEVER))),
}
PD_SETTLES = (
    "PD settles here. After the bias ends, the faults only weaken the torque, and a PD loop at rest needs "
    "none, so the printed model has nothing that would leave an offset."
)


def _errors_pct(trace: Chunk) -> Floats:
    """Each modified Rodrigues parameter's error, as a share of its initial value."""
    q, wanted = stack(trace, "q_{}"), stack(trace, "reference_q_{}")
    error = q[:, 1:] / (1.0 + q[:, :1]) - wanted[:, 1:] / (1.0 + wanted[:, :1])
    shares: Floats = 100.0 * np.abs(error / error[0])
    return shares


def _settling(trace: Chunk, band_pct: float) -> list[float]:
    return [settling_s(trace, error, band_pct) for error in _errors_pct(trace).T]


def reproduce(runs: Runs) -> Reproduction:
    claims, lines, traces = [], {}, {}
    for case, (scenario, faulted, table) in CASES.items():
        trace = traces[case] = runs.fly(scenario, NOISE_FREE, {} if faulted else HEALTHY).trace
        lines[case] = series(trace, _errors_pct(trace).max(axis=1))
        for (band, margin), printed in zip(BANDS, table, strict=True):
            measured = _settling(trace, band)
            axis = int(
                np.argmax([abs(a - b) if a != b else 0.0 for a, b in zip(printed, measured, strict=True)])
            )
            paper = float(printed[axis])
            agrees = at_least(NEVER) if paper == NEVER else within(paper, margin)
            reason = PD_SETTLES if paper == NEVER else ""
            quantity = f"Settling to {band:g} % on the axis that agrees least, s"
            claims.append(Claim(quantity, case, paper, measured[axis], agrees, reason))

    noisy = [runs.fly("jin2008", repeat=k) for k in range(NOISY_RUNS)]
    mean_s = float(np.mean([_settling(run.trace, 5.0) for run in noisy]))
    norms = stability_norms(noisy[0].scenario.onboard, stack(noisy[0].trace, "effectiveness_{}")[-1])
    inversion = runs.fly("jin2008_inversion", NOISE_FREE, HEALTHY).trace
    gap = peak(inversion, _errors_pct(inversion) - _errors_pct(traces["time-delay, healthy"]))
    claims += [
        Claim(
            f"Settling to 5 %, mean of axes and {NOISY_RUNS} seeds, s",
            "time-delay, faulted, noisy",
            141.0,
            mean_s,
            within(141, 7),
        ),
        Claim("Stability norm of eq. 25", "weighted by the inertia", "< 1", norms[0], at_most(1.0)),
        Claim("Stability norm of eq. 25", "plain", "< 1", norms[1], at_most(1.0)),
        Claim(
            "Largest gap to time-delay control, % of the slew", "inversion, healthy", None, gap, at_most(0.5)
        ),
    ]
    commands = stack(traces["time-delay, faulted"], "command_{}_nm").T
    plots = [
        Plot(
            "Worst axis's error, noise off",
            "% of initial",
            lines,
            {f"{b:g} %": b for b, _ in BANDS},
            log=True,
        ),
        Plot(
            "Time-delay commands through the faults, noise off",
            "N m",
            {f"wheel {i + 1}": series(inversion, u) for i, u in enumerate(commands)},
        ),
    ]
    return Reproduction("Jin, Ko and Ryoo 2008: time-delay control", claims, plots)

"""Figures 5-10 of Xiao et al. 2015."""

from collections.abc import Mapping

import numpy as np

from satellite_ftc.kernels.types import Floats
from satellite_ftc.sim.engine import Result
from satellite_ftc.sim.metrics import pointing_errors
from satellite_ftc.studies.claims import (
    HEALTHY,
    NEVER,
    Bars,
    Claim,
    Plot,
    Reproduction,
    Runs,
    at_least,
    at_most,
    series,
    within,
    within_pct,
)

Figures = Mapping[str, Floats]
ByState = Mapping[str, Figures]

P_M, P_E = "mission_success_pct", "mean_square_command_nm2"
OBSERVER = "Rate observer within 0.0012 deg/s from, s"
# The paper states these as bounds, except for the observer's time.
FIGURES = (
    ("Steady pointing error, deg", "angle_error", "steady_peak_deg", 0.005, at_most(0.005)),
    ("Steady rate, deg/s", "rate_error", "steady_peak_deg_s", 0.001, at_most(0.001)),
    (OBSERVER, "observer_error", "within_limit_from_s", 4.4, within_pct(4.4, 10)),
    ("Reconstruction within 5 % from, s", "reconstruction_error", "within_limit_from_s", 100.0, at_most(100)),
    ("Steady reconstruction error, N m", "reconstruction_error", "steady_peak_nm", 1.2e-6, at_most(1.2e-6)),
)
# In points of P_m. Without it, two laws that both score 0 would confirm that one beats the other.
LEAST_LEAD = 1.0
# Neither law reads the diagnosis, which takes most of a flight's time.
NO_DIAGNOSIS = {"estimation.diagnosis": None}
ASSUMPTIONS = (
    "The paper gives the attitude noise as 35 with no unit; that the unit is arcsec is our assumption. "
    "The control rate of 10 Hz, the EKF, the shape of the disturbance and the baseline's gains are ours too."
)
PRINTED = (
    "The printed gains give a damping ratio of about 6e-6 and too little torque to hold the bias, so the "
    "satellite tumbles, and the estimators never settle."
)
NOISE = (
    "After the faults, the fixed pseudoinverse leaves one direction 2.4 % of its gain. Gains stiff enough to "
    "make up for that amplify the 35 arcsec noise beyond the specification, and the rate observer and "
    "the reconstructor differentiate that noise."
)
SOONER = "With no noise, the observer converges much sooner than the paper reports."
NO_GAINS = "The paper gives no gains for this baseline, and the figure depends on them."
BOTH_HOLD = "With these gains the baseline holds the specification about as long as the proposed law does."
SAME_EFFORT = "Both laws spend nearly all their effort on holding the bias, through the same pseudoinverse."
RETUNED = "other gains"
# Each case: its scenario, what differs from the paper, and why a figure may disagree.
CASES = {
    "printed gains": ("xiao2015_as_printed", "", PRINTED),
    "retuned": ("xiao2015_tuned", RETUNED, NOISE),
    "retuned, 100 Hz": ("xiao2015_tuned_100hz", RETUNED, NOISE),
    "retuned, noise off": ("xiao2015_noise_free", f"{RETUNED}, no noise", SOONER),
}
# The gains tuned for the faults lose time on a healthy satellite, which would be unfair to figure 9.
LAWS = {"default gains": "xiao2015", "baseline": "xiao2015_tayebi"}


def _figures(run: Result) -> dict[str, float]:
    found = {quantity: run.summary[section][key] for quantity, section, key, *_ in FIGURES}
    figures = {quantity: NEVER if value is None else value for quantity, value in found.items()}
    return figures | {key: run.summary[key] for key in (P_M, P_E)}


def _against_baseline(runs: Runs, printed: Figures, proposed: ByState, baseline: ByState) -> list[Claim]:
    """Figures 9 and 10, seed by seed. As in the paper, one set of gains flies both healthy and faulted."""
    claims = [
        runs.claim(
            "P_m of the baseline, %", state, paper, baseline[state][P_M], within(paper, margin), NO_GAINS
        )
        for state, paper, margin in (("healthy", 74.5, 5.0), ("faulted", 1.64, 0.5))
    ]
    for gains, state, figures, reason, changes in (
        ("printed gains", "faulted", printed, PRINTED, ""),
        ("default gains", "healthy", proposed["healthy"], BOTH_HOLD, RETUNED),
        ("default gains", "faulted", proposed["faulted"], "", RETUNED),
    ):
        quantity, lead = f"P_m, {gains} less baseline, points", figures[P_M] - baseline[state][P_M]
        claims.append(runs.claim(quantity, state, "higher", lead, at_least(LEAST_LEAD), reason, changes))
    quantity, ratio = "P_E, default gains / baseline", proposed["faulted"][P_E] / baseline["faulted"][P_E]
    return [*claims, runs.claim(quantity, "faulted", "< 1", ratio, at_most(1), SAME_EFFORT, RETUNED)]


def reproduce(runs: Runs) -> Reproduction:
    scenarios = {case: scenario for case, (scenario, *_) in CASES.items()} | LAWS
    faulted = {case: runs.sample(_figures, scenario, NO_DIAGNOSIS) for case, scenario in scenarios.items()}
    laws = {
        law: {
            "healthy": runs.sample(_figures, scenarios[law], NO_DIAGNOSIS, HEALTHY).figures,
            "faulted": faulted[law].figures,
        }
        for law in LAWS
    }
    claims = [
        runs.claim(quantity, case, paper, faulted[case].figures[quantity], agrees, reason, changes)
        for case, (_, changes, reason) in CASES.items()
        for quantity, _, _, paper, agrees in FIGURES
    ]
    claims += _against_baseline(
        runs, faulted["printed gains"].figures, laws["default gains"], laws["baseline"]
    )
    lines = {}
    for case, sample in faulted.items():
        trace = sample.first.trace
        lines[case] = series(trace, np.degrees(np.abs(pointing_errors(trace)[0]).max(axis=1)))
    plots = [
        Plot(
            "Worst axis's pointing error through the faults", "deg", lines, {"specification": 0.005}, log=True
        )
    ]
    bars = []
    for title, key in (("P_m, % (figs. 9a and 10a)", P_M), ("P_E, N2 m2 (figs. 9b and 10b)", P_E)):
        heights = {
            law: {state: float(np.median(figures[key])) for state, figures in states.items()}
            for law, states in laws.items()
        }
        bars.append(Bars(title, heights, key == P_E))
    title = "Xiao et al. 2015: velocity-free control with fault reconstruction"
    return Reproduction(title, claims, plots, bars, ASSUMPTIONS)

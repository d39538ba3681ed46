"""Tables I and II of Shen et al. 2018, and its rate limits."""

import numpy as np

from satellite_ftc.kernels.types import Floats
from satellite_ftc.sim.engine import Result
from satellite_ftc.sim.metrics import pointing_errors
from satellite_ftc.sim.trace import Chunk, stack
from satellite_ftc.studies.claims import (
    HEALTHY,
    Plot,
    Range,
    Reproduction,
    Runs,
    at_least,
    at_most,
    error_vectors,
    peak,
    series,
    within_pct,
)

STEADY_FROM_S = 50.0
MAX_RATE_ERROR, MAX_RATE = 0.1, 0.155
# Each case: its scenario, whether it is faulted, and the paper's steady q_e, steady rate error and effort.
CASES = {
    "proposed, healthy": ("shen2018", False, 2.5e-4, 1.1e-4, 19.53),
    "PD, healthy": ("shen2018_pd", False, 1.4e-3, 5.7e-4, 19.42),
    "proposed, faulted": ("shen2018", True, 3.2e-3, 6.5e-4, 207.8),
    "PD, faulted": ("shen2018_pd", True, 1.8e-2, 4.0e-3, 205.86),
}
EFFORT = (
    "The paper does not say how long it ran; this is over 100 s. No one duration fits both tables: "
    "Table I needs about 247 s, and Table II 140 s."
)
LIMIT_BROKEN = "The bias arrives at 10 s, in mid-slew, and the 8 % margin under the limit cannot absorb it."
HOLD = (
    "The rate error under faults depends on how long each random draw of the effectiveness is held, which "
    "the paper does not say. Here it is one step."
)
DEARER = "The paper's two laws spend almost the same. Here the proposed law spends a few per cent more."
ASSUMPTIONS = (
    "The control rate of 100 Hz, the duration of 100 s and the steady state from 50 s on are ours. So is "
    "the inner limit of the PD baseline."
)


def _errors(trace: Chunk) -> tuple[Floats, Floats]:
    """The largest components of q_e and of the rate error."""
    return np.abs(error_vectors(trace)).max(axis=1), np.abs(pointing_errors(trace)[1]).max(axis=1)


def _figures(run: Result) -> dict[str, float]:
    trace = run.trace
    error, rate = _errors(trace)
    torque = np.linalg.norm(stack(trace, "command_{}_nm"), axis=1)
    return {
        "Steady q_e": peak(trace, error, STEADY_FROM_S),
        "Steady rate error, rad/s": peak(trace, rate, STEADY_FROM_S),
        "Control effort": 0.5 * float(torque.sum()) / run.scenario.control_rate_hz,
        "Largest rate error, rad/s": peak(trace, rate),
        "Largest body rate, rad/s": peak(trace, stack(trace, "rate_{}_rad_s")),
    }


def reproduce(runs: Runs) -> Reproduction:
    claims, efforts, attitude_lines, rate_lines = [], {}, {}, {}
    for case, (scenario, faulted, error, rate, effort) in CASES.items():
        sample = runs.sample(_figures, scenario, {} if faulted else HEALTHY)
        trace, efforts[case] = sample.first.trace, sample.figures["Control effort"]
        attitude_lines[case], rate_lines[case] = (series(trace, values) for values in _errors(trace))
        rows: list[tuple[str, float | str, Range, str]] = [
            ("Steady q_e", error, within_pct(error, 10), ""),
            ("Steady rate error, rad/s", rate, within_pct(rate, 20), HOLD if faulted else ""),
            ("Control effort", effort, within_pct(effort, 10), EFFORT),
        ]
        if scenario == "shen2018":
            reason = LIMIT_BROKEN if faulted else ""
            rows += [
                ("Largest rate error, rad/s", MAX_RATE_ERROR, at_most(MAX_RATE_ERROR), reason),
                ("Largest body rate, rad/s", MAX_RATE, at_most(MAX_RATE), ""),
            ]
        else:
            rows.append(("Largest rate error, rad/s", "over the limit", at_least(MAX_RATE_ERROR), ""))
        claims += [
            runs.claim(quantity, case, paper, sample.figures[quantity], agrees, reason)
            for quantity, paper, agrees, reason in rows
        ]
    for state in ("healthy", "faulted"):
        proposed, pd = f"proposed, {state}", f"PD, {state}"
        printed, ratio = CASES[proposed][-1] / CASES[pd][-1], efforts[proposed] / efforts[pd]
        claims.append(
            runs.claim("Effort, proposed / PD", state, printed, ratio, within_pct(printed, 2), DEARER)
        )
    plots = [
        Plot("Largest component of q_e", "", attitude_lines, log=True),
        Plot("Largest component of the rate error", "rad/s", rate_lines, {"limit": MAX_RATE_ERROR}),
    ]
    title = "Shen et al. 2018: command-filter control under a rate limit"
    return Reproduction(title, claims, plots, assumptions=ASSUMPTIONS)

"""How well `replay` judges satellites as built, from logs of 0.5 Hz with three digits and gaps."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from satellite_ftc import load_scenario, simulate
from satellite_ftc.campaign.as_built import draw_as_built
from satellite_ftc.report.run.folder import RunFolder
from satellite_ftc.scenario.section import RPM
from satellite_ftc.sim.trace import stack
from satellite_ftc.telemetry.diagnosis import Diagnosis

FIRST_SEED, ONSET_S = 4000, 800
SLEWS = [{"start_s": 400, "quaternion_wxyz": [0.97, 0.1, 0.15, 0.15]}, {"start_s": 1200}]
FAULTS = {
    "healthy": None,
    "bias": ("bias", 0.02),
    "friction": ("friction", 0.015),
    "weak": ("effectiveness", 0.4),
    "dead": ("effectiveness", 0.0),
}
MAPPING = """
scenario: fault_aware
time: {column: 1}
attitude: {columns: "2.."}
wheel_commands: {columns: "6..", unit: N m}
wheel_speeds: {columns: "10..", unit: rpm}
"""


def judged(folder: Path, seed: int, fault: tuple[str, float] | None) -> tuple[bool, float, list[bool]]:
    """Whether an alarm was false, the seconds until the fault was named, and which truths are in 3 sigma."""
    wheel = 1 + seed % 4
    faults = [{"wheel": wheel, "kind": fault[0], "value": fault[1], "start_s": ONSET_S}] if fault else []
    keys = {"seed": seed, "duration_s": 1800, "reference": SLEWS, "faults": faults}
    built, _ = draw_as_built(load_scenario("fault_aware", keys))
    trace = simulate(built).trace[::20]
    last, trace = trace[-1], trace[np.random.default_rng(seed).random(len(trace)) > 1 / 3]
    parts = [
        stack(trace, "measured_q_{}"),
        stack(trace, "command_{}_nm"),
        stack(trace, "measured_speed_{}_rad_s") / RPM,
    ]
    np.savetxt(folder / "log.txt", np.column_stack([trace["t_s"], *parts]), ["%.1f"] + ["%.3g"] * 12)
    diagnosis = Diagnosis(folder / "log.txt", folder / "mapping.yaml", None, {})
    with RunFolder(diagnosis.scenario, folder / "out", overwrite=True, host="telemetry") as run:
        diagnosis.into(run)
    alarms = run.summary["alarms"]
    delays = [
        one["time_s"] - ONSET_S
        for one in alarms
        if fault and one["wheel"] == wheel and one["time_s"] >= ONSET_S
    ]
    within = []
    for number, (found, true) in enumerate(zip(run.summary["wheels"], built.wheels), 1):
        effectiveness = true.torque_scale * last[f"effectiveness_{number}"]
        within.append(abs(found["effectiveness"] - effectiveness) < 3 * found["effectiveness_sigma"])
        within.append(abs(found["bias_nm"] - last[f"bias_{number}_nm"]) < 3 * found["bias_sigma_nm"])
    return len(delays) < len(alarms), min(delays, default=np.inf), within


def main(runs: int = 40) -> None:
    print(f"{'':9} {'runs':>5} {'false':>6} {'named':>6} {'median s':>9} {'in 3 sigma %':>13}")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "mapping.yaml").write_text(MAPPING)
        for name, fault in FAULTS.items():
            false, delays, within = zip(*(judged(Path(scratch), FIRST_SEED + k, fault) for k in range(runs)))
            named = [delay for delay in delays if np.isfinite(delay)]
            median_s = np.median(named) if named else np.nan
            counts = f"{name:9} {runs:5} {sum(false):6} {len(named):6}"
            print(f"{counts} {median_s:9.0f} {100 * np.mean(within):13.1f}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

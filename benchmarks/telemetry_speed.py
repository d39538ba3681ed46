"""The cost of `replay` on 300,000 rows of telemetry, as a share of simulating as many steps."""

import gzip
import sys
import tempfile
from pathlib import Path

import numpy as np
from child_process import SATELLITE_FTC, cost_of

ROWS, ROUNDS = 300_000, 2
MAPPING = """
scenario: fault_aware
time: {{column: time}}
attitude: {{columns: "q{{}}", file: {0}}}
wheel_commands: {{columns: "u{{}}", unit: N m, file: {1}}}
wheel_speeds: {{columns: "speed{{}}", unit: rpm, file: {2}}}
"""
HEADERS = ["qw,qx,qy,qz", "u1,u2,u3,u4", "speed1,speed2,speed3,speed4"]


def write_forms(folder: Path) -> None:
    from satellite_ftc import load_scenario, simulate
    from satellite_ftc.scenario.section import RPM
    from satellite_ftc.sim.trace import stack

    trace = simulate(load_scenario("fault_aware", {"duration_s": (ROWS - 1) / 10})).trace
    times_s, speeds = trace["t_s"], stack(trace, "measured_speed_{}_rad_s") / RPM
    parts = [stack(trace, "measured_q_{}"), stack(trace, "command_{}_nm"), speeds]
    for name, file, digits, opener in (("17 digits", "a.csv", 17, open), ("gzip", "a.csv.gz", 9, gzip.open)):
        (folder / name).mkdir()
        with opener(folder / name / file, "wt") as text:
            formats, header = ["%.1f"] + [f"%.{digits}g"] * 12, ",".join(["time", *HEADERS])
            np.savetxt(text, np.column_stack([times_s, *parts]), formats, ",", header=header, comments="")
        (folder / name / "mapping.yaml").write_text(MAPPING.format(file, file, file))
    (dashboard := folder / "dashboard").mkdir()
    dates = (np.datetime64("2025-01-01") + np.arange(ROWS) * np.timedelta64(100, "ms")).astype(str).tolist()
    for number, (header, part, unit) in enumerate(zip(HEADERS, parts, ("", " Nm", " rpm"))):
        row = "%s" + f",%.3g{unit}" * 4
        lines = (row % (date, *values) for date, values in zip(dates, part.tolist()))
        (dashboard / f"{number}.csv").write_text("\n".join([f"time,{header}", *lines]))
    (dashboard / "mapping.yaml").write_text(MAPPING.format("0.csv", "1.csv", "2.csv"))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # A child's peak memory starts from its parent's, so the files are made by another.
        cost_of(sys.executable, __file__, folder)
        forms = sorted(folder.iterdir())
        simulate = (
            *SATELLITE_FTC,
            "simulate",
            "fault_aware",
            "--out",
            folder / "run",
            "--overwrite",
            "--set",
        )
        cost_of(*simulate, "duration_s=1")  # Fills the kernel cache.
        costs: dict[str, list[tuple[float, float]]] = {}
        # Taking turns gives all the same load on the machine. The best round is the least disturbed.
        for _ in range(ROUNDS):
            cost = cost_of(*simulate, f"duration_s={ROWS / 10}")
            costs.setdefault("simulate", []).append((cost.cpu_s, cost.peak_mb))
            for form in forms:
                options = ("--mapping", form / "mapping.yaml", "--out", folder / "run", "--overwrite")
                cost = cost_of(*SATELLITE_FTC, "replay", form, *options)
                costs.setdefault(form.name, []).append((cost.cpu_s, cost.peak_mb))
    print(f"{'':10} {'CPU s':>6} {'ratio':>6} {'peak MB':>8}")
    for name, rounds in costs.items():
        seconds, peak_mb = min(rounds)
        print(f"{name:10} {seconds:6.2f} {seconds / min(costs['simulate'])[0]:6.2f} {peak_mb:8.0f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        write_forms(Path(sys.argv[1]))
    else:
        main()

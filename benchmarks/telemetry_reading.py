"""The cost of reading and aligning 300,000 rows of telemetry, as a share of simulating as many steps."""

import gzip
import sys
import tempfile
import time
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
    noise, times_s = np.random.default_rng(0), np.arange(ROWS) / 10
    attitudes = np.c_[np.cos(times_s / 50), np.sin(times_s / 50), noise.normal(0, 1e-4, (ROWS, 2))]
    parts = [attitudes, noise.normal(0, 0.01, (ROWS, 4)), noise.normal(500, 100, (ROWS, 4))]
    for name, file, digits, opener in (("17 digits", "a.csv", 17, open), ("gzip", "a.csv.gz", 7, gzip.open)):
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


def read(form: Path) -> None:
    from satellite_ftc.telemetry.diagnosis import Diagnosis

    start = time.process_time()
    Diagnosis(form, form / "mapping.yaml", None, {})
    (form / "seconds").write_text(str(time.process_time() - start))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        # A child's peak memory starts from its parent's, so the files are made by another.
        cost_of(sys.executable, __file__, "write", folder)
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
                peak_mb = cost_of(sys.executable, __file__, "read", form).peak_mb
                costs.setdefault(form.name, []).append((float((form / "seconds").read_text()), peak_mb))
    print(f"{'':10} {'CPU s':>6} {'ratio':>6} {'peak MB':>8}")
    for name, rounds in costs.items():
        seconds, peak_mb = min(rounds)
        print(f"{name:10} {seconds:6.2f} {seconds / min(costs['simulate'])[0]:6.2f} {peak_mb:8.0f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        {"write": write_forms, "read": read}[sys.argv[1]](Path(sys.argv[2]))
    else:
        main()

"""`make run` from a fresh clone and empty caches, beside an earlier release: python benchmarks/first_run.py

It clones this repository, so commit first. Then the two installations take turns at a warm flight.
"""

import argparse
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
RELEASE_0_1_0 = "4c34808"
PROGRESS = re.compile(r"t = ([\d.]+) of ")


def clone(commit: str, folder: Path) -> Path:
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", commit], check=True)
    return folder


def make_run(checkout: Path, arguments: str = "") -> dict[str, float]:
    """Seconds for each part, and the loop's speed as a multiple of real time."""
    caches = {"XDG_CACHE_HOME": str(checkout / ".cache"), "SATELLITE_FTC_CACHE": ""}
    began, progress, said = time.monotonic(), [], []
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    command = ["make", "run", f"ARGS={arguments}"]
    with subprocess.Popen(command, cwd=checkout, env=os.environ | caches, **pipes) as make:
        for line in make.stdout:
            said.append(line)
            if found := PROGRESS.match(line):
                progress.append((time.monotonic() - began, float(found[1])))
    if make.returncode or len(progress) < 2:
        sys.exit(f"{''.join(said[-20:])}make run failed in {checkout}, or was too short to measure")
    (first, first_s), (last, last_s), total = progress[0], progress[-1], time.monotonic() - began
    parts = {"install, compile and start": first, "fly and report": total - first}
    return parts | {"total": total, "speed": (last_s - first_s) / (last - first)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--before", default=RELEASE_0_1_0, help="the commit to compare with")
    parser.add_argument("--flights", type=int, default=3, help="warm flights of each")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        before, now = clone(options.before, Path(scratch, "before")), clone("HEAD", Path(scratch, "now"))
        first = {checkout: make_run(checkout) for checkout in (before, now)}
        for part in ("install, compile and start", "fly and report", "total"):
            earlier, later = first[before][part], first[now][part]
            print(f"{part}: {earlier:.0f} s before, {later:.0f} s now, or {later / earlier:.0%}", flush=True)
        speeds = {checkout: [figures["speed"]] for checkout, figures in first.items()}
        for _ in range(options.flights):
            for checkout, flown in speeds.items():
                flown.append(make_run(checkout, "--set duration_s=1000")["speed"])
    for checkout, flown in speeds.items():
        print(f"Times real time, {checkout.name}: {', '.join(f'{speed:.0f}' for speed in flown)}")
    ratio = statistics.median(speeds[now]) / statistics.median(speeds[before])
    print(f"Six processes run {ratio:.2f} times as fast, at the median")


if __name__ == "__main__":
    main()

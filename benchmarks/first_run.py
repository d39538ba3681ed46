"""`make run` from a fresh clone and empty caches, beside an earlier release: python benchmarks/first_run.py

It clones this repository, so commit first. The two take turns, since a shared machine's speed drifts.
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
NAMES = ("before", "now")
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


def compare(before: str, is_newer_first: bool, flights: int) -> dict[str, list[dict[str, float]]]:
    """For "before" and "now", the figures of a first run and then those of each warm flight."""
    commits = list(zip(NAMES, (before, "HEAD")))[:: -1 if is_newer_first else 1]
    with tempfile.TemporaryDirectory() as scratch:
        checkouts = {name: clone(commit, Path(scratch, name)) for name, commit in commits}
        runs = {name: [] for name in checkouts}
        for arguments in ["", *["--set duration_s=1000"] * flights]:
            for name, checkout in checkouts.items():
                runs[name].append(make_run(checkout, arguments))
    return runs


def share(earlier_s: float, later_s: float) -> str:
    return f"{earlier_s:.0f} s before, {later_s:.0f} s now, or {later_s / earlier_s:.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--before", default=RELEASE_0_1_0, help="the commit to compare with")
    parser.add_argument("--rounds", type=int, default=3, help="first runs of each")
    parser.add_argument("--flights", type=int, default=1, help="warm flights after each first run")
    options = parser.parse_args()
    rounds = []
    for number in range(options.rounds):
        rounds.append(runs := compare(options.before, number % 2 == 1, options.flights))
        earlier, later = runs["before"][0]["total"], runs["now"][0]["total"]
        print(f"Round {number + 1}: {share(earlier, later)}", flush=True)
    for part in ("install, compile and start", "fly and report", "total"):
        earlier, later = (statistics.mean(runs[name][0][part] for runs in rounds) for name in NAMES)
        print(f"Mean, {part}: {share(earlier, later)}")
    speeds = {name: [run["speed"] for runs in rounds for run in runs[name]] for name in NAMES}
    for name, flown in speeds.items():
        print(f"Times real time, {name}: {', '.join(f'{speed:.0f}' for speed in flown)}")
    ratio = statistics.median(speeds["now"]) / statistics.median(speeds["before"])
    print(f"Six processes run {ratio:.2f} times as fast, at the median")


if __name__ == "__main__":
    main()

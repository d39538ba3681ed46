"""What watching a run costs it.

    python benchmarks/viewers.py [page] [topics] [--pairs N] [--before PYTHON]

`page` flies the 100 Hz bench with and without the live page. `topics` flies flat out while a subscriber to
/tf comes and goes and, given the Python of another installation, against that one. The variants take turns,
so that they share the machine's moods. Run it on an idle machine.
"""

import argparse
import contextlib
import itertools
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import urllib.request
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from satellite_ftc.ros.graph.network import loopback_settings

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "helpers"))
from browser import CHROMIUM, Browser

PROGRESS = re.compile(r"t = ([\d.]+) of ")
FLAT_OUT = ("run", "fault_aware", "--set=duration_s=100000")
# As often as the page asks.
ASK_EVERY_S = 0.15
# Each line of input makes it subscribe or leave.
SUBSCRIBER = """
import sys
import rclpy
from rclpy.qos import qos_profile_sensor_data
from tf2_msgs.msg import TFMessage

rclpy.init()
node = rclpy.create_node("viewer")
while sys.stdin.readline():
    watching = node.create_subscription(TFMessage, "/tf", lambda _: None, qos_profile_sensor_data, raw=True)
    sys.stdin.readline()
    node.destroy_subscription(watching)
"""


@contextlib.contextmanager
def flying(python: str, *arguments: str) -> Iterator[tuple[subprocess.Popen[str], Path]]:
    # Another installation must find its own ROS libraries.
    inherited = ("_ROS_WHEELS_BOOTSTRAP_COMPLETE", "LD_LIBRARY_PATH") if python != sys.executable else ()
    environment = {name: value for name, value in os.environ.items() if name not in inherited}
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-m", "satellite_ftc", *arguments, "--out", "run"]
        with subprocess.Popen(command, cwd=folder, env=environment, **pipes) as run:
            try:
                yield run, Path(folder)
            finally:
                run.terminate()


def said(run: subprocess.Popen[str], pattern: str) -> str:
    return next(found[1] for line in run.stderr if (found := re.search(pattern, line)))


@contextlib.contextmanager
def asking(address: str, _folder: Path) -> Iterator[None]:
    """The page's requests without its drawing, which a graphics card would do."""
    done = threading.Event()

    def ask() -> None:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        while not done.wait(ASK_EVERY_S):
            with (
                contextlib.suppress(OSError),
                opener.open(address.replace("/?", "/state?"), timeout=5) as answer,
            ):
                answer.read()

    threading.Thread(target=ask, daemon=True).start()
    yield
    done.set()


@contextlib.contextmanager
def browsing(address: str, folder: Path) -> Iterator[None]:
    with Browser(folder / "profile") as browser:
        browser.open(address)
        browser.until(lambda: browser.value("document.querySelector('#speeds svg') !== null"))
        browser.send("Network.disable")
        yield


def missed_pct(watcher: Callable | None, duration_s: float) -> float:
    bench = ["hil", "fault_aware", "--emulate=vesc", "--arm", "--composed", "--set=control_rate_hz=100"]
    bench += [f"--set=duration_s={duration_s}", "--set-hardware=emulation.latency_ms=0"]
    with flying(sys.executable, *bench, *["--view"] * bool(watcher)) as (run, folder):
        with watcher(said(run, r"Live page: (\S+)"), folder) if watcher else contextlib.nullcontext():
            said_last = run.communicate()[1]
        if run.returncode:
            print(said_last.splitlines()[-1])
        return json.loads((folder / "run" / "summary.json").read_text())["hardware"]["missed_deadlines_pct"]


def paces(run: subprocess.Popen[str]) -> Iterator[float]:
    """Times real time, from each progress line to the next, once the run is under way."""
    said(run, PROGRESS.pattern)
    marks = ((float(said(run, PROGRESS.pattern)), time.monotonic()) for _ in itertools.count())
    for (from_s, began), (to_s, ended) in itertools.pairwise(marks):
        yield (to_s - from_s) / (ended - began)


def times_real_time(python: str, flags: list[str]) -> float:
    with flying(python, *FLAT_OUT, *flags) as (run, _):
        return statistics.mean(itertools.islice(paces(run), 4))


def watched_and_not(flags: list[str], turns: int) -> list[tuple[float, float]]:
    """Neighbouring paces of one flight, since flights differ by more than a subscriber costs."""
    with flying(sys.executable, *FLAT_OUT, *flags) as (run, _):
        domain = said(run, r"ROS_DOMAIN_ID=(\d+)")
        environment = os.environ | loopback_settings(os.environ) | {"ROS_DOMAIN_ID": domain}
        command, pace = [sys.executable, "-c", SUBSCRIBER], paces(run)
        with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, env=environment) as viewer:

            def after_a_change() -> float:
                viewer.stdin.write(b"\n")
                return next(pace)

            next(pace)
            return [(after_a_change(), after_a_change()) for _ in range(turns)]


def in_turns(variants: dict[str, Callable[[], float]], pairs: int) -> dict[str, list[float]]:
    results = defaultdict(list)
    for _ in range(pairs):
        for name, measure in variants.items():
            results[name].append(measure())
    return results


def page(options: argparse.Namespace) -> None:
    watchers = {"no page": None, "the page's requests": asking}
    watchers |= {"Chromium, drawing without a graphics card": browsing} if CHROMIUM else {}
    variants = {name: partial(missed_pct, each, options.seconds) for name, each in watchers.items()}
    results = in_turns(variants, options.pairs)
    for name, values in results.items():
        points = statistics.mean(values) - statistics.mean(results["no page"])
        print(
            f"100 Hz, {name}: {', '.join(f'{v:.2f}' for v in values)} % missed; {points:+.2f} points",
            flush=True,
        )


def topics(options: argparse.Namespace) -> None:
    for flags in (["--composed"], ["--composed", "--record"], []):
        label = " ".join(["run", *flags])
        turns = watched_and_not(flags, options.turns)
        low, middle, high = statistics.quantiles([watched / alone for watched, alone in turns])
        print(
            f"{label}: {statistics.median(alone for _, alone in turns):.0f} times real time; "
            f"a subscriber leaves {middle:.3f} of that (quartiles {low:.3f} and {high:.3f})",
            flush=True,
        )
        if options.before:
            pythons = {"now": sys.executable, "before": options.before}
            variants = {name: partial(times_real_time, python, flags) for name, python in pythons.items()}
            now, before = map(statistics.median, in_turns(variants, options.pairs).values())
            print(f"{label}: {now / before:.2f} times the other installation's {before:.0f}", flush=True)


def main() -> None:
    parts = {"page": page, "topics": topics}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help=f"of {', '.join(parts)}; default: both")
    parser.add_argument("--pairs", type=int, default=3, help="runs of each variant")
    parser.add_argument("--seconds", type=float, default=24, help="of each bench run")
    parser.add_argument("--turns", type=int, default=30, help="times that the subscriber comes and goes")
    parser.add_argument("--before", type=os.path.abspath, metavar="PYTHON", help="of a release without /tf")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()

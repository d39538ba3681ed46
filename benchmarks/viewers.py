"""What watching a run costs it.

    python benchmarks/viewers.py [page] [topics] [--pairs N] [--before PYTHON]

`page` flies the 100 Hz bench with and without the live page. `topics` flies flat out with and without a
subscriber to /tf and joint_states and, given the Python of another installation, against that one. The
variants take turns, so that they share the machine's moods. Run it on an idle machine.
"""

import argparse
import contextlib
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
from pathlib import Path

from satellite_ftc.ros.graph.network import loopback_settings

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "helpers"))
from browser import CHROMIUM, Browser

PROGRESS = re.compile(r"t = ([\d.]+) of ")
# As often as the page asks.
ASK_EVERY_S = 0.15
SUBSCRIBER = """
import rclpy
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage

rclpy.init()
node = rclpy.create_node("viewer")
for kind, topic in ((TFMessage, "/tf"), (JointState, "/satellite_ftc/joint_states")):
    node.create_subscription(kind, topic, lambda _: None, qos_profile_sensor_data, raw=True)
input()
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


def times_real_time(python: str, flags: list[str], is_watched: bool, duration_s: float) -> float:
    """Over the progress lines of `duration_s` of wall time."""
    arguments = ["run", "fault_aware", "--set=duration_s=100000", *flags]
    with flying(python, *arguments) as (run, _), contextlib.ExitStack() as watching:
        domain = said(run, r"ROS_DOMAIN_ID=(\d+)")
        if is_watched:
            environment = os.environ | loopback_settings(os.environ) | {"ROS_DOMAIN_ID": domain}
            viewer = subprocess.Popen(
                [sys.executable, "-c", SUBSCRIBER], stdin=subprocess.PIPE, env=environment
            )
            watching.callback(viewer.communicate, b"\n")
        said(run, PROGRESS.pattern)
        first_s, began = float(said(run, PROGRESS.pattern)), time.monotonic()
        while True:
            flown_s = float(said(run, PROGRESS.pattern)) - first_s
            if (wall_s := time.monotonic() - began) >= duration_s:
                return flown_s / wall_s


def in_turns(variants: dict[str, Callable[[], float]], pairs: int) -> dict[str, list[float]]:
    results = defaultdict(list)
    for _ in range(pairs):
        for name, measure in variants.items():
            results[name].append(measure())
    return results


def page(options: argparse.Namespace) -> None:
    watchers = {"no page": None, "the page's requests": asking}
    watchers |= {"Chromium, drawing without a graphics card": browsing} if CHROMIUM else {}
    variants = {name: lambda each=each: missed_pct(each, options.seconds) for name, each in watchers.items()}
    results = in_turns(variants, options.pairs)
    for name, values in results.items():
        points = statistics.mean(values) - statistics.mean(results["no page"])
        print(
            f"100 Hz, {name}: {', '.join(f'{v:.2f}' for v in values)} % missed; {points:+.2f} points",
            flush=True,
        )


def topics(options: argparse.Namespace) -> None:
    cases = {"the other installation": (options.before, False)} if options.before else {}
    cases |= {"no subscriber": (sys.executable, False), "a subscriber": (sys.executable, True)}
    for flags in (["--composed"], ["--composed", "--record"], []):
        variants = {
            name: lambda case=case, flags=flags: times_real_time(case[0], flags, case[1], options.seconds / 3)
            for name, case in cases.items()
        }
        results = in_turns(variants, options.pairs)
        base = statistics.median(next(iter(results.values())))
        for name, values in results.items():
            speeds, ratio = ", ".join(f"{value:.0f}" for value in values), statistics.median(values) / base
            print(f"run {' '.join(flags)}, {name}: {speeds} times real time; ratio {ratio:.3f}", flush=True)


def main() -> None:
    parts = {"page": page, "topics": topics}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help=f"of {', '.join(parts)}; default: both")
    parser.add_argument("--pairs", type=int, default=3, help="runs of each variant")
    parser.add_argument("--seconds", type=float, default=24, help="of each bench run; a third for flat out")
    parser.add_argument("--before", type=os.path.abspath, metavar="PYTHON", help="of a release without /tf")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()

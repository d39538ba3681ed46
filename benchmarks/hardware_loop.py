"""Measures `satellite-ftc hil` and `calibrate` against emulated boards.

    python benchmarks/hardware_loop.py [PART]... [--protocols vesc nsp]

Everything runs in real time. Deadlines and stops mean little unless the machine is otherwise idle.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy.spatial.transform import Rotation

from satellite_ftc import load_scenario
from satellite_ftc.hardware.config import load_hardware
from satellite_ftc.hardware.emulators.process import emulated
from satellite_ftc.hardware.fitting import PRESETS, hardware_to_emulate

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "hardware"))
from firmware_rig import uno, uno_hardware
from flights import STEADY_PUSH, Flight, set_hardware

BAD_LINE = [
    f"emulation.{key}" for key in ("corrupt=5e-4", "drop=5e-4", "duplicate=0.05", "split=0.2", "late=0.005")
]


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


def fly(
    boards: str | Path | None,
    settings: list[str],
    hardware_settings: list[str],
    *flags: str,
    config: Any = None,
) -> tuple[dict[str, Any], float]:
    """The summary, and the largest Euler angle of the last 30 s in degrees."""
    options = [word for each in settings for word in ("--set", each)] + set_hardware(*hardware_settings)
    options += ["--emulate", boards] if boards else []
    with (
        scratch() as folder,
        Flight(folder, "fault_aware", "--arm", *flags, *options, config=config) as flight,
    ):
        if flight.finish(timeout_s=None):
            print(flight.output.splitlines()[-1])
        for warning in flight.summary["warnings"]:
            print(f"  {warning}")
        trace = np.genfromtxt(flight.out / "trace.csv", delimiter=",", names=True)
        last = trace[trace["t_s"] >= trace["t_s"][-1] - 30]
        attitudes = Rotation.from_quat(np.column_stack([last[f"q_{part}"] for part in "xyzw"]))
        return flight.summary, float(np.abs(attitudes.as_euler("ZYX", degrees=True)).max())


def healthy_and_faulty(label: str, boards: str | Path, settings: list[str], keys: list[str]) -> None:
    """Two flights of 120 s, side by side."""
    with ThreadPoolExecutor() as pool:
        (healthy, healthy_deg), (faulty, faulty_deg) = pool.map(
            lambda faults: fly(boards, ["duration_s=120", *settings, *faults], keys, "--composed"),
            (["faults=[]"], []),
        )
    for alarm in healthy["alarms"]:
        print(f"  false alarm: {alarm}")
    found = {(fault["wheel"], fault["kind"]): fault["found_s"] for fault in faulty["fault_timeline"]}
    print(
        f"{label}: healthy, {len(healthy['alarms'])} alarms and {healthy_deg:.4f} deg; with the faults, "
        f"{faulty_deg:.4f} deg, bias (from 10 s) named at {found[2, 'bias']} s, dead wheel (from 15 s) at "
        f"{found[3, 'effectiveness']} s, at the end {[wheel['health'] for wheel in faulty['wheels']]}"
    )


def pointing(protocol: str, options: argparse.Namespace) -> None:
    """Factory boards, and a file that has only data-sheet values."""
    healthy_and_faulty(protocol, protocol, [f"seed={options.seed}"], [f"emulation.seed={options.seed}"])


def calibrated(protocol: str, options: argparse.Namespace) -> None:
    """Wheels whose scale and inertia are each 25 % off, in all four combinations."""
    built = [
        {"wheel": number, "torque_scale": scale, "inertia_kg_m2": 0.01 * inertia, "command_delay_s": delay_s}
        for number, scale, inertia, delay_s in (
            (1, 0.75, 1.25, 0.0),
            (2, 1.25, 0.75, 0.03),
            (3, 0.75, 0.75, 0.01),
            (4, 1.25, 1.25, 0.02),
        )
    ]
    keys = set_hardware(f"emulation.as_built={json.dumps(built)}", f"emulation.seed={options.seed}")
    with scratch() as folder:
        command = [sys.executable, "-m", "satellite_ftc", "calibrate", "--emulate", protocol, "--arm", *keys]
        start = time.monotonic()
        subprocess.run([*command, "--out", folder], check=True, stdout=subprocess.DEVNULL)
        took_s, config = time.monotonic() - start, load_hardware(folder / "hardware.yaml")
        shares, times_s = [], []
        for wheel, truth in zip(config.wheels, config.emulation.as_built):
            found, true = wheel.model_dump(), truth.model_dump()
            # Only a torque over an inertia can be measured.
            ratio = true["inertia_kg_m2"] / found["inertia_kg_m2"]
            torques = ("torque_scale", "coulomb_friction_nm", "viscous_friction_nm_s")
            shares.append([found[key] * ratio / true[key] - 1 for key in torques])
            times_s.append([found[key] - true[key] for key in ("command_delay_s", "reading_lag_s")])
        print(
            "{}: {:.0f} s; worst errors: scale {:.1%}, Coulomb {:.1%}, viscous {:.1%}, delay {:.1f} ms, "
            "lag {:.1f} ms".format(protocol, took_s, *np.abs(shares).max(0), *1e3 * np.abs(times_s).max(0)),
            flush=True,
        )
        for mode in options.modes:
            for speed_rpm in options.speeds:
                settings = [f"seed={options.seed}", f"wheels.*.initial_speed_rpm={speed_rpm}"]
                label = f"{protocol}, {mode} mode, from {speed_rpm} rpm"
                healthy_and_faulty(label, folder / "hardware.yaml", settings, [f"wheels.*.mode={mode}"])


def deadlines(protocol: str, options: argparse.Namespace) -> None:
    for rate_hz in options.rates:
        latency_ms, flags = (16, []) if rate_hz <= 10 else (0, ["--composed"])
        settings = [f"control_rate_hz={rate_hz}", f"duration_s={min(options.steps / rate_hz, 60)}"]
        psutil.cpu_times_percent()
        timing = fly(protocol, settings, [f"emulation.latency_ms={latency_ms}"], *flags)[0]["hardware"]
        print(
            f"{protocol}, {rate_hz} Hz, {latency_ms} ms adapters: {timing['missed_deadlines']} of "
            f"{timing['steps']} missed; latency in ms {timing['loop_latency_ms']}; "
            f"a hypervisor stole {psutil.cpu_times_percent().steal:.1f} % of the time"
        )


def starts(protocol: str, options: argparse.Namespace) -> None:
    """Runs of 1 s, two at a time and every other one composed, beside a busy loop of low priority."""

    def outcome(number: int) -> str:
        arguments = ["--emulate", protocol, "--arm", "--set", "duration_s=1", *["--composed"] * (number % 2)]
        with scratch() as folder, Flight(folder, "fault_aware", *arguments) as flight:
            with suppress(subprocess.TimeoutExpired):
                if flight.finish() == 0:
                    hardware = flight.summary["hardware"]
                    if all(wheel["state"] == "disarmed" for wheel in hardware["wheels"]):
                        events = {event["kind"] for event in hardware["events"]} - {"armed"}
                        return " ".join(["clean", *(f"with {kind}" for kind in sorted(events))])
            print(flight.output, flush=True)
            return "FAILED"

    with ExitStack() as stack:
        stack.callback(
            stack.enter_context(
                subprocess.Popen([sys.executable, "-c", "import os; os.nice(10)\nwhile True: pass"])
            ).kill
        )
        outcomes = Counter[str]()
        for each in stack.enter_context(ThreadPoolExecutor(2)).map(outcome, range(options.runs)):
            outcomes[each] += 1
            print(f"{protocol}: {outcomes.total()} of {options.runs}: {each}", file=sys.stderr)
    print(f"{protocol}: {dict(outcomes)}")


def firmware(protocol: str, options: argparse.Namespace) -> None:
    """The Uno's binary in simavr as wheel 1, through the paper's faults."""
    if protocol == "open":
        with scratch() as folder, uno(folder) as board:
            summary, angle_deg = fly(
                None, ["duration_s=90"], [], "--composed", config=uno_hardware(board.port)
            )
        health, errors = (
            [each["health"] for each in summary["wheels"]],
            summary["hardware"]["wheels"][0]["link_errors"],
        )
        print(f"largest angle {angle_deg:.4f} deg; at the end {health}; link errors {errors}")


def links(protocol: str, options: argparse.Namespace) -> None:
    """Healthy wheels, so every alarm is false."""
    events = "[{kind: silence, wheel: 1, at_s: 2, duration_s: 0.2}, {kind: unplug, wheel: 3, at_s: 40}]"
    line = [*BAD_LINE, f"emulation.events={events}", f"emulation.seed={options.seed}"]
    summary, angle_deg = fly(protocol, ["duration_s=120", "faults=[]", f"seed={options.seed}"], line)
    errors = sum(sum(wheel["link_errors"].values()) for wheel in summary["hardware"]["wheels"])
    print(
        f"{protocol}: {errors} link errors, {len(summary['alarms'])} alarms, "
        f"largest angle {angle_deg:.4f} deg"
    )


CAUSES: dict[str, Callable[[Flight, psutil.Process], object]] = {
    "controller killed": lambda flight, controller: controller.kill(),
    "controller hangs": lambda flight, controller: controller.suspend(),
    "Ctrl-C": lambda flight, controller: os.killpg(flight.process.pid, signal.SIGINT),
    "SIGTERM": lambda flight, controller: flight.process.terminate(),
    "emergency stop": lambda flight, controller: flight.call("emergency_stop"),
    "bridge killed": lambda flight, controller: flight.node("wheel_bridge").kill(),
    "all killed": lambda flight, controller: os.killpg(flight.process.pid, signal.SIGKILL),
}


def stops(protocol: str, options: argparse.Namespace) -> None:
    config = hardware_to_emulate(protocol, load_scenario("xiao2015"), {"wheels.*.accept_no_watchdog": True})
    for name, cause in CAUSES.items():
        with (
            scratch() as folder,
            emulated(config, folder / "log") as ports,
            Flight(folder, "xiao2015", *STEADY_PUSH, "--arm", config=ports) as flight,
        ):
            if name == "emergency stop":
                flight.start_peer("operate")
            flight.wait_until_flying()
            controller = flight.node("controller")
            time.sleep(1.0)
            start = time.monotonic()
            cause(flight, controller)
            time.sleep(3.0)
            last = {entry["wheel"]: entry for entry in map(json.loads, (folder / "log").open())}
            with suppress(psutil.NoSuchProcess):
                controller.kill()
            flight.process.wait()
        delays_s = [entry["monotonic_s"] - start for entry in last.values()]
        how = "/".join(sorted({entry["event"] for entry in last.values()}))
        outcome = f"{how} after {min(delays_s):.3f} to {max(delays_s):.3f} s"
        print(f"{protocol}, {name}: {'NOT STOPPED' if 'drive' in how else outcome}")


def main() -> None:
    parts = {
        part.__name__: part for part in (pointing, calibrated, deadlines, links, stops, starts, firmware)
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts), help=f"of {', '.join(parts)}; default: all")
    parser.add_argument("--protocols", nargs="+", choices=PRESETS, default=list(PRESETS))
    parser.add_argument("--steps", type=int, default=3000, help="of each run for deadlines")
    parser.add_argument("--rates", nargs="+", type=int, default=[10, 50, 100], help="in Hz, for deadlines")
    parser.add_argument("--modes", nargs="*", default=["torque", "speed"], help="to fly once calibrated")
    parser.add_argument("--speeds", nargs="+", type=int, default=[0, 1910], help="in rpm, once calibrated")
    parser.add_argument("--runs", type=int, default=40, help="of each protocol, for starts")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for name in options.parts:
        print(f"== {name}")
        for protocol in options.protocols:
            parts[name](protocol, options)
            sys.stdout.flush()


if __name__ == "__main__":
    main()

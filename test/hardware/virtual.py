"""The real drivers, bridge and emulated boards on a simulated clock: long flights, fast and repeatable.

Only the threads and the pseudo-terminals are replaced. The port threads take turns whenever anything waits.
"""

import random
import threading
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from satellite_ftc.core.signals import WheelFeedback
from satellite_ftc.hardware import bench as bench_module
from satellite_ftc.hardware.bench import Bench
from satellite_ftc.hardware.bridge import HardwareBridge, ImposedFaults
from satellite_ftc.hardware.emulators.motor import Motor
from satellite_ftc.hardware.emulators.rack import BOARDS
from satellite_ftc.hardware.fitting import with_hardware
from satellite_ftc.hardware.link import Link
from satellite_ftc.hardware.port_thread import PortThread
from satellite_ftc.report.run.outcome import Tally
from satellite_ftc.sim.loop import LOOP
from satellite_ftc.sim.trace import TraceLayout

BAUD = 1_000_000  # So that ports that take turns do not hold each other up.


class World:
    def __init__(self, config):
        self.now = 1e6
        self.threads, self.log, self._due = [], [], {}
        self.random = random.Random(config.emulation.seed)
        self.motors = {
            wheel.wheel: Motor(wheel, config.emulation, self.now, self._note) for wheel in config.wheels
        }
        self.boards = {
            port: BOARDS[wheels[0].protocol](
                [self.motors[wheel.wheel] for wheel in wheels],
                config.emulation.firmware.get(wheels[0].protocol),
            )
            for port, wheels in config.by_port().items()
        }

    def _note(self, motor, event):
        self.log.append((motor.wheel.wheel, event))

    def wait_for(self, condition, timeout_s):
        end = self.now + timeout_s
        while not condition() and self.now < end:
            for thread in self.threads:
                if thread.wake.is_set() or self._due.get(thread, 0.0) <= self.now:
                    self._due[thread] = self.now
                    thread.wake.clear()
                    thread._obey()
                    thread._read_or_wait()
            if not (condition() or any(thread.wake.is_set() for thread in self.threads)):
                self.now = max(self.now + 1e-6, min([end, *self._due.values()]))
        return condition()

    def sleep(self, seconds):
        self.wait_for(bool, seconds + self.random.uniform(0, 3e-4))

    def start(self, thread):
        def wait(seconds):
            self._due[thread] = self.now + seconds

        thread.wake.wait = wait
        self.threads.append(thread)

    def join(self, thread, timeout):
        self.threads.remove(thread)
        self._due.pop(thread, None)
        thread._last_stop()


def _wire(world):
    class Wire(Link):
        def __init__(self, port, baud, make_framer, timeout_s):
            self._replies = b""
            with patch("satellite_ftc.hardware.link._open"):
                super().__init__(port, BAUD, make_framer, timeout_s)
            self._serial = SimpleNamespace(is_open=True, close=lambda: None)

        def _write(self, data):
            board = world.boards[self.port]
            for motor in board.motors:
                motor.advance(world.now + world.random.uniform(1e-4, 5e-4))
            self._replies += b"".join(reply for byte in data for reply in board.receive(byte))

        def _receive(self, timeout_s):
            data, self._replies = self._replies, b""
            world.now += 6e-4 if data else timeout_s
            return data

    return Wire


@contextmanager
def virtual(config):
    """Within the block, a `Bench` of `config` talks to the boards of the world that this yields."""
    world = World(config)

    class Changed(threading.Condition):
        def wait_for(self, predicate, timeout):
            return world.wait_for(predicate, timeout)

    with ExitStack() as stack:
        for owner, name, stand_in in (
            (time, "monotonic", lambda: world.now),
            (time, "sleep", world.sleep),
            (bench_module, "Link", _wire(world)),
            (bench_module, "threading", SimpleNamespace(Condition=Changed)),
            (PortThread, "start", lambda thread: world.start(thread)),
            (PortThread, "join", lambda thread, timeout: world.join(thread, timeout)),
        ):
            stack.enter_context(patch.object(owner, name, stand_in))
        yield world


def fly(scenario, config, each_step=lambda world, time_s: None):
    """What `hil --arm` does. Returns the summary, the trace and the world."""
    scenario = with_hardware(scenario, config)
    stages = [(entry, entry.build(scenario)) for entry in LOOP[:-1]]
    layout, tally, rows = TraceLayout(scenario), Tally(scenario), []
    signals = {"wheel_feedback": WheelFeedback.new()}
    with virtual(config) as world, Bench(config, 1 / scenario.control_rate_hz) as bench:
        bridge = HardwareBridge(scenario, bench)
        bench.arm_all()
        bench.bring_to(bridge.initial_speeds_rad_s)
        for step in range(scenario.step_count):
            for entry, stage in stages:
                signals[entry.output] = stage.step(*(signals[name] for name in entry.inputs))
            each_step(world, step / scenario.control_rate_hz)
            world.sleep(0.05 / scenario.control_rate_hz)  # The nodes' share of the latency.
            truth = signals["truth"]
            faults = ImposedFaults(truth.effectiveness, truth.bias_nm, truth.added_friction_nm)
            signals["wheel_feedback"] = bridge.step(signals["command"], faults)
            rows.append(layout.row(signals))
        hardware = bridge.summary() | {"cautions": bench.cautions()}
    trace = np.concatenate(rows)
    tally.add(trace)
    return tally.outcome("hil", "completed", None).summary | {"hardware": hardware}, trace, world


def final_error_deg(trace, last_s=30.0):
    """The largest turn about any axis."""
    last = trace["t_s"] >= trace["t_s"][-1] - last_s
    return np.degrees(2 * max(np.abs(trace[f"q_{axis}"][last]).max() for axis in "xyz"))

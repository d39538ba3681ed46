"""Emulated benches for the hardware tests. They open no port but the pseudo-terminals made here."""

import io
import json
import os
import threading
import time
from contextlib import contextmanager

from satellite_ftc.hardware.config import build_hardware
from satellite_ftc.hardware.emulators.process import on_ports
from satellite_ftc.hardware.emulators.rack import Rack

PROTOCOLS = ("vesc", "odrive", "nsp", "open")
OPTIONS = {
    "vesc": {"pole_pairs": 7, "torque_constant_nm_per_a": 0.02},
    "odrive": {},
    "nsp": {"model": "rw4-12"},
}
IDEAL = {"torque_scale": 1.0, "inertia_scale": 1.0, "cogging": 0.0, "eccentricity_deg": 0.0}


def wheel_keys(protocol="vesc", wheel=1, options=None, **keys):
    return {
        "wheel": wheel,
        "port": f"emulated-{wheel}",
        "protocol": protocol,
        "options": OPTIONS.get(protocol, {}) | (options or {}),
        "inertia_kg_m2": 0.01,
        "max_torque_nm": 0.15,
        "max_speed_rpm": 3000,
        "speed_noise_rpm": 0.0,
        "accept_no_watchdog": True,
    } | keys


def hardware(*wheels, emulation=None, **keys):
    """Patient timeouts, as the machine may be busy, and wheels that are as the file says unless asked."""
    patient = {"link_timeout_s": 2.0, "command_timeout_s": 3.0, "watchdog_s": 3.0, "reply_timeout_s": 0.15}
    wheels = list(wheels or [wheel_keys()])
    has_friction = any(wheel.get("coulomb_friction_nm") for wheel in wheels)
    emulation = IDEAL | {"friction_scale": float(has_friction)} | (emulation or {})
    return build_hardware({"wheels": wheels, "emulation": emulation} | patient | keys)


class Rig:
    """A rack served by a thread, so that a test can look at its motors."""

    def __init__(self, config):
        self._log = io.StringIO()
        self.rack = Rack(config, self._log)
        self.motors = self.rack.motors
        self.config = on_ports(config, self.rack.ports)

    def events(self, wheel=1):
        entries = map(json.loads, self._log.getvalue().splitlines())
        return [entry["event"] for entry in entries if entry["wheel"] == wheel]


@contextmanager
def running(config):
    rig = Rig(config)
    reader, writer = os.pipe()
    thread = threading.Thread(target=rig.rack.serve, args=(reader,))
    thread.start()
    try:
        yield rig
    finally:
        os.close(writer)
        thread.join()
        os.close(reader)
        rig.rack.close()


def wait_until(condition, timeout_s=15.0):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)

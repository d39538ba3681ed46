"""Runs `satellite-ftc hil` as a user does, and reaches into the run. The benchmark uses this too."""

import itertools
import json
import os
import random
import re
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
from rigs import wait_until

from satellite_ftc.core.errors import InputError
from satellite_ftc.hardware.config import dump_hardware
from satellite_ftc.ros.graph.network import loopback_settings, own_domain

STARTUP_S = 240.0
HIL = (sys.executable, "-m", "satellite_ftc", "hil")
# A command that never lets up, so that a motor that ceases to drive has been stopped.
_SCHEME = "{name: open_loop, steps: [{start_s: 0, torque_nm: [0.01, 0.01, 0.01, -0.01]}]}"
STEADY_PUSH = ("--set", f"scheme={_SCHEME}", "--set", "faults=[]")
_domains = itertools.cycle(random.sample(range(1, 80), 79))


def set_hardware(*assignments):
    return [word for each in assignments for word in ("--set-hardware", each)]


def spare_domain():
    """One that no run has, since `hil` never looks for one itself."""
    while True:
        with suppress(InputError), own_domain(next(_domains)) as domain:
            return domain


class Flight(ExitStack):
    """Leaving the block kills whatever is left of the processes that it started."""

    def __init__(self, folder, *arguments, config=None):
        super().__init__()
        self.out, self._log = folder / "run", folder / "output.txt"
        command = [*HIL, *map(str, arguments), "--out", str(self.out)]
        if config is not None:
            (folder / "bench.yaml").write_text(dump_hardware(config))
            command += ["--hardware", str(folder / "bench.yaml")]
        environment = os.environ | {"ROS_DOMAIN_ID": str(spare_domain())}
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                command, stdout=log, stderr=log, env=environment, preexec_fn=os.setpgrp
            )
        self.callback(self._kill)

    @property
    def output(self):
        return self._log.read_text()

    @property
    def summary(self):
        return json.loads((self.out / "summary.json").read_text())

    def wait_for(self, condition):
        wait_until(lambda: condition() or self.process.poll() is not None, STARTUP_S)
        assert condition(), self.output

    def wait_until_flying(self):
        self.wait_for(lambda: " %) | " in self.output)

    def finish(self, timeout_s=STARTUP_S):
        status = self.process.wait(timeout_s)
        assert "Traceback" not in self.output, self.output
        return status

    def node(self, name):
        children = psutil.Process(self.process.pid).children()
        named = (each for each in children if any(word.startswith(f"{name}=") for word in each.cmdline()))
        return next(named, None)

    def start_peer(self, *arguments):
        """Starts peer.py in this run's DDS domain."""
        self.wait_for(lambda: "ROS_DOMAIN_ID=" in self.output)
        domain = re.search(r"ROS_DOMAIN_ID=(\d+)", self.output)[1]
        self._peer = subprocess.Popen(
            [sys.executable, str(Path(__file__).with_name("peer.py")), *arguments],
            env=os.environ | loopback_settings(os.environ) | {"ROS_DOMAIN_ID": domain},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.enter_context(self._peer)
        self.callback(self._peer.kill)
        assert self._peer.stdout.readline() == "ready\n"
        return self._peer

    def call(self, service):
        """The peer's answer: `success`, `message`, and `asked_at` on the monotonic clock."""
        print(service, file=self._peer.stdin, flush=True)
        return json.loads(self._peer.stdout.readline())

    def _kill(self):
        if self.process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, 9)
        self.process.wait()

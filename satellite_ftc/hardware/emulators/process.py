"""Runs the emulators in a process of their own, which ends when its parent does."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from satellite_ftc.core.errors import RunError
from satellite_ftc.hardware.config import HardwareConfig
from satellite_ftc.hardware.emulators.rack import Rack, check_emulable

# In a session of its own, Ctrl-C leaves it running to receive the stop, and Linux gives it its own share
# of a busy processor. Not -m, which would prefer modules in the working directory.
_START = (
    "import os, sys; os.setsid(); sys.path[:] = filter(None, sys.path); "
    f"from {__name__} import serve_parent; serve_parent()"
)


@contextmanager
def emulated(config: HardwareConfig, log: Path | None = None) -> Iterator[HardwareConfig]:
    """Emulate the boards of `config`, and yield a copy of it that names their ports."""
    check_emulable(config)
    with subprocess.Popen(
        [sys.executable, "-c", _START, *([str(log)] if log else [])],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        assert process.stdin is not None and process.stdout is not None
        print(json.dumps(config.model_dump(mode="json")), file=process.stdin, flush=True)
        answer = process.stdout.readline()
        if not answer:
            raise RunError("the emulators did not start")
        yield on_ports(config, {int(number): port for number, port in json.loads(answer).items()})


def on_ports(config: HardwareConfig, ports: dict[int, str]) -> HardwareConfig:
    return config.with_wheels({number: {"port": port} for number, port in ports.items()})


def serve_parent() -> None:
    config = HardwareConfig.model_validate(json.loads(sys.stdin.readline()))
    log = Path(sys.argv[1]).open("a", encoding="utf-8") if sys.argv[1:] else None  # noqa: SIM115
    with closing(Rack(config, log)) as rack:
        print(json.dumps(rack.ports), flush=True)
        rack.serve(until_readable=sys.stdin.fileno())

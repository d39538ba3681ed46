"""Builds the reference firmware, and runs it: on this computer, and as an Uno in simavr."""

import shutil
import subprocess
import threading
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from rigs import hardware, wait_until, wheel_keys

FIRMWARE = Path(__file__).parents[2] / "firmware"
LIBRARY = FIRMWARE / "OpenWheel" / "src"
HARNESSES = Path(__file__).with_name("firmware")


def missing_for_uno():
    """The Debian packages that are needed and absent."""
    present = {
        "gcc": shutil.which("gcc"),
        "make": shutil.which("make"),
        "gcc-avr": shutil.which("avr-g++"),
        "avr-libc": Path("/usr/lib/avr/include/avr/io.h").exists(),
        "arduino-core-avr": Path("/usr/share/arduino/hardware/arduino/avr/cores").exists(),
        "libsimavr-dev": Path("/usr/include/simavr/sim_avr.h").exists(),
        "libelf-dev": Path("/usr/include/libelf.h").exists(),
    }
    return [package for package, found in present.items() if not found]


def build_for_host(folder):
    """The library under AddressSanitizer and UndefinedBehaviorSanitizer, behind host_board.c."""
    checks = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-g", "-O1"]
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
    sources = [HARNESSES / "host_board.c", LIBRARY / "open_wheel.c"]
    subprocess.run(["gcc", *checks, *strict, f"-I{LIBRARY}", *sources, "-o", folder / "board"], check=True)
    return folder / "board"


@contextmanager
def uno(folder):
    """Yields its `port`, and the `events` of its H-bridge, each with the chip's own time."""
    bench, build = folder / "uno_bench", folder / "avr"
    subprocess.run(["make", "--silent", "-C", FIRMWARE, f"BUILD={build}"], check=True)
    subprocess.run(
        ["gcc", "-O2", HARNESSES / "uno_bench.c", "-o", bench, "-lsimavr", "-lelf", "-lm"], check=True
    )
    board = SimpleNamespace(port=None, events=[])

    def listen():
        for kind, *words in map(str.split, process.stdout):
            if kind == "port":
                board.port = words[0]
            elif kind in ("drive", "coast"):
                values = dict(zip(("monotonic_s", "chip_s", "speed_rpm"), map(float, words)))
                board.events.append(SimpleNamespace(kind=kind, **values))

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([bench, build / "PwmEncoder.elf"], text=True, **pipes) as process:
        listener = threading.Thread(target=listen)
        listener.start()
        try:
            wait_until(lambda: board.port)
            yield board
        finally:
            process.kill()
            listener.join()


def uno_hardware(port, **keys):
    return hardware(wheel_keys("open", port=port, speed_noise_rpm=0.5), **keys)

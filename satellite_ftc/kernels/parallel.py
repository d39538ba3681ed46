"""Compiles kernels in several processes at once, which hand over their code through the cache."""

import contextlib
import importlib
import os
import subprocess
import sys
from collections.abc import Sequence

from satellite_ftc.kernels.fingerprint import size_of
from satellite_ftc.kernels.kernel import Kernel, announce_compilation

# A further process must first import and set up the compiler, which takes as long as compiling this much.
_START_UP_SIZE = 2000
_MOST_PROCESSES = 4


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def share_out(sizes: Sequence[int], processes: int) -> list[list[int]]:
    """Indices for each process that is worth starting. The first share is for the one that runs already."""
    loads = [0] + [_START_UP_SIZE] * (processes - 1)
    shares: list[list[int]] = [[] for _ in loads]
    for index in sorted(range(len(sizes)), key=lambda index: -sizes[index]):
        lightest = loads.index(min(loads))
        loads[lightest] += sizes[index]
        shares[lightest].append(index)
    return [share for share in shares if share]


def _name(kernel: Kernel) -> str:
    return f"{kernel.function.__module__}:{kernel.function.__qualname__}"


def _start(kernels: Sequence[Kernel]) -> subprocess.Popen[bytes]:
    imports = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "PYTHONSAFEPATH": "1"}
    command, quiet = [sys.executable, "-m", __name__, *map(_name, kernels)], subprocess.DEVNULL
    return subprocess.Popen(command, env=os.environ | imports, stdin=quiet, stdout=quiet, stderr=quiet)


def compile_in_parallel(kernels: Sequence[Kernel]) -> None:
    """Fills the cache with entry points. What a helper fails at is compiled, and reported, on first use."""
    # Importing a user's module again could do anything.
    ours = [kernel for kernel in dict.fromkeys(kernels) if _name(kernel).startswith("satellite_ftc.")]
    missing = [kernel for kernel in ours if kernel.awaits_caching]
    if not missing:
        return
    announce_compilation()
    sizes = [size_of(kernel.function) for kernel in missing]
    own, *others = share_out(sizes, min(usable_cores(), _MOST_PROCESSES))
    helpers = []
    try:
        with contextlib.suppress(OSError):
            for share in others:
                helpers.append(_start([missing[index] for index in share]))
        for index in own:
            missing[index].address  # noqa: B018
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        module, _, function = argument.partition(":")
        getattr(importlib.import_module(module), function).address  # noqa: B018

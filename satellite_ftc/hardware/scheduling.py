"""Prepares the process that talks to the boards for keeping time."""

import os
import sys
from contextlib import suppress
from pathlib import Path

#: A loop with a shorter period has no time for its threads to wait for one another.
FAST_LOOP_S = 0.05
# The port threads must not wait the usual 5 ms for the interpreter.
_SWITCH_INTERVAL_S = 5e-4
_PROCESSOR_FIELD = 36  # Of /proc/self/stat, after the program's name.


def prepare_threads(step_s: float) -> None:
    """A fast loop stays on the core that it is on.

    Only one thread runs Python at a time, so other cores add nothing, and waking one that sleeps is slow.
    """
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    if step_s < FAST_LOOP_S:
        with suppress(OSError):
            core = int(Path("/proc/self/stat").read_text().rpartition(")")[2].split()[_PROCESSOR_FIELD])
            for thread in Path("/proc/self/task").iterdir():
                os.sched_setaffinity(int(thread.name), {core})

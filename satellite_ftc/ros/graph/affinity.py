"""Keeps the processes of a flat-out lockstep loop on one processor.

Only one of them can step at a time, so a second processor adds nothing but the time that it takes to wake.
"""

import contextlib
import itertools
import os
from pathlib import Path

# The place of `processor` in /proc/PID/stat, counted from the field after the name.
_PROCESSOR_FIELD = 36
_loops = itertools.count()


def choose_processor() -> int:
    """The one on which the kernel has found room for this process, or the next for each further loop."""
    allowed = sorted(os.sched_getaffinity(0))
    current = int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[_PROCESSOR_FIELD])
    return allowed[((allowed.index(current) if current in allowed else 0) + next(_loops)) % len(allowed)]


def keep_to(processor: int) -> None:
    """Confines every thread of this process, unless a launch prefix has ruled that processor out."""
    if processor in os.sched_getaffinity(0):
        for thread in os.listdir("/proc/self/task"):
            with contextlib.suppress(OSError):  # It has ended.
                os.sched_setaffinity(int(thread), {processor})

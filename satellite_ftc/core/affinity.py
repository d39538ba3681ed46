"""Keeps threads and processes that take turns on one processor.

If only one of them can work at a time, a second processor adds nothing but the time that it takes to wake.
"""

import contextlib
import itertools
import os
from collections.abc import Callable
from pathlib import Path

# The place of `processor` in /proc/PID/stat, counted from the field after the name.
_PROCESSOR_FIELD = 36
_loops = itertools.count()


def current_processor() -> int:
    """The one on which the kernel has found room for this process."""
    return int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[_PROCESSOR_FIELD])


def processor_for_a_loop() -> int | None:
    """The current one for the first loop that this process starts, and the next for each further loop."""
    try:
        allowed = sorted(os.sched_getaffinity(0))
        return allowed[(allowed.index(current_processor()) + next(_loops)) % len(allowed)]
    except (AttributeError, OSError, ValueError):  # Not Linux, or a sandbox that does not tell.
        return None


def keep_to(processor: int) -> None:
    """Confines every thread of this process, unless a launch prefix has ruled that processor out."""
    if processor in os.sched_getaffinity(0):
        _for_each_thread(lambda thread: os.sched_setaffinity(thread, {processor}))


def wake_without_preempting() -> None:
    """Lets a sender finish before this process takes its message, unless a launch prefix chose a policy."""
    if os.sched_getscheduler(0) == os.SCHED_OTHER:
        _for_each_thread(lambda thread: os.sched_setscheduler(thread, os.SCHED_BATCH, os.sched_param(0)))


def _for_each_thread(change: Callable[[int], None]) -> None:
    for thread in os.listdir("/proc/self/task"):
        with contextlib.suppress(OSError):  # It has ended, or a sandbox forbids the change.
            change(int(thread))

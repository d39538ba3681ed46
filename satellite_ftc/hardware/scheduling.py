"""Prepares the process that talks to the boards for keeping time."""

import sys
from contextlib import suppress

from satellite_ftc.core.affinity import current_processor, keep_to

#: A loop with a shorter period has no time for its threads to wait for one another.
FAST_LOOP_S = 0.05
# The port threads must not wait the usual 5 ms for the interpreter.
_SWITCH_INTERVAL_S = 5e-4


def prepare_threads(step_s: float) -> None:
    """A fast loop stays on the core that it is on.

    Only one thread runs Python at a time, so other cores add nothing, and waking one that sleeps is slow.
    """
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    if step_s < FAST_LOOP_S:
        with suppress(OSError):
            keep_to(current_processor())

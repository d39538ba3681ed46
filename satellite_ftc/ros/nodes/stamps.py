"""Which stamps belong to a run. One from another clock would have a node wait for it, or start afresh."""

from dataclasses import dataclass

from satellite_ftc.kernels.types import NS_PER_S

_DAY_NS = 86_400 * NS_PER_S
# No scenario is this long, and the wall clock has been past it since 2001.
_WALL_CLOCK_NS = 10**9 * NS_PER_S


@dataclass(frozen=True)
class StampRule:
    step_ns: int
    # None for a node that runs by itself: it follows any clock, even back to the start of a bag.
    end_ns: int | None = None
    # How far the loop can be beyond a node's last step. None if the source may leave steps out.
    steps_ahead: int | None = None

    def objection(self, time_ns: int, done_ns: int | None) -> str:
        """Why a stamp is foreign to a node whose last whole step was at `done_ns`; empty if it is not."""
        if self.end_ns is None:
            is_due = done_ns is None or time_ns - done_ns <= _DAY_NS
        else:
            is_due = (-1 if done_ns is None else done_ns) < time_ns <= self.end_ns
        if is_due and self.steps_ahead is not None:
            latest_ns = (-self.step_ns if done_ns is None else done_ns) + self.steps_ahead * self.step_ns
            is_due = time_ns <= latest_ns and not time_ns % self.step_ns
        if is_due:
            return ""
        stamp = f"its stamp, {time_ns / NS_PER_S:.12g} s,"
        if time_ns >= _WALL_CLOCK_NS:
            return f"{stamp} is wall time and not the run's"
        if done_ns is not None and time_ns <= done_ns:
            return f"{stamp} is that of a step which is over"
        return f"{stamp} is not that of the next step"

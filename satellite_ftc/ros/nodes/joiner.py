"""Groups messages of several topics into steps, by their stamps alone."""

from collections.abc import Collection
from itertools import takewhile

from satellite_ftc.recording.wire import stamp_of

# How many messages a topic may run ahead of the others. Also the depth of the queues.
BACKLOG = 1024


class StepJoiner:
    """Needs no handshake: a step that lacks a message is dropped when a later one is complete."""

    def __init__(self, signals: Collection[str], reach_ns: int = 0) -> None:
        self._reach_ns = reach_ns
        self.signals = tuple(signals)
        self.incomplete_steps = 0
        self._pending: dict[int, dict[str, bytes]] = {}

    def add(self, signal: str, message: bytes) -> tuple[int, dict[str, bytes]] | None:
        """The time and the messages of the step that this message completes, if it does."""
        time_ns = stamp_of(message)
        step = self._pending.setdefault(time_ns, {})
        step[signal] = message
        if len(step) < len(self.signals):
            if len(self._pending) > BACKLOG:
                self._drop_oldest()
            return None
        if len(self._pending) > 1:
            self._drop_passed(time_ns)
        return time_ns, self._pending.pop(time_ns)

    def is_whole(self, step: dict[str, bytes], header: bytes) -> bool:
        """Whether these need no joining: they are a step with that header, and no other has begun."""
        for message in step.values():
            if not message.startswith(header):
                return False
        return len(step) == len(self.signals) and not self._pending

    def unfinished(self) -> dict[str, bytes]:
        """The messages of the earliest step that is not whole."""
        return self._pending[min(self._pending)] if self._pending else {}

    def awaited(self) -> list[str]:
        """The signals that it lacks."""
        return [signal for signal in self.signals if signal not in self.unfinished()]

    def _drop_passed(self, time_ns: int) -> None:
        """Steps that began to arrive before this one. One that is soon to come stays: a stray began it."""
        for other_ns in list(takewhile(time_ns.__ne__, self._pending)):
            if not time_ns < other_ns <= time_ns + self._reach_ns:
                del self._pending[other_ns]
                self.incomplete_steps += 1

    def _drop_oldest(self) -> None:
        del self._pending[next(iter(self._pending))]
        self.incomplete_steps += 1

"""Groups messages of several topics into steps, by their stamps alone."""

from collections.abc import Collection

from satellite_ftc.recording.wire import stamp_of

# How many messages a topic may run ahead of the others. Also the depth of the queues.
BACKLOG = 1024


class StepJoiner:
    """Needs no handshake: a step that lacks a message is dropped when a later one is complete."""

    def __init__(self, signals: Collection[str]) -> None:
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
        while next(iter(self._pending)) != time_ns:
            self._drop_oldest()
        return time_ns, self._pending.pop(time_ns)

    def awaited(self) -> list[str]:
        """The signals that the oldest unfinished step lacks."""
        oldest = next(iter(self._pending.values()), {})
        return [signal for signal in self.signals if signal not in oldest]

    def _drop_oldest(self) -> None:
        del self._pending[next(iter(self._pending))]
        self.incomplete_steps += 1

"""Waits until every node of a run can hear the first step."""

import time

from satellite_ftc.core.errors import RunError
from satellite_ftc.ros.nodes.flight_node import FlightNode
from satellite_ftc.ros.nodes.flight_node import notify as notify

TIMEOUT_S = 180.0
# A user's node cannot say that it is ready, so it gets this long after its publishers have appeared.
SETTLE_S = 1.5


class Startup:
    def __init__(self, recorder: FlightNode) -> None:
        self._recorder = recorder
        self._foreign = set(recorder.settings["foreign_signals"])
        self._waiting_since = time.monotonic()
        if self._foreign:
            topics = ", ".join(recorder.resolve_topic_name(signal) for signal in sorted(self._foreign))
            recorder.announce(f"Waiting for your node to advertise {topics}.")

    def is_over(self) -> bool:
        """Raises RunError if the run's own nodes take too long. The user's may take as long as they like."""
        now, roster = time.monotonic(), self._recorder.roster
        if self._foreign.intersection(self._recorder.unheard_signals()):
            self._waiting_since = now
            return False
        late = roster.not_ready() if roster else self._recorder.unheard_signals()
        if late and roster and now - self._waiting_since > TIMEOUT_S:
            raise RunError(
                f"after {TIMEOUT_S:g} s, these nodes have not found their topics: {', '.join(late)}. "
                "Does a firewall block UDP on 127.0.0.1?"
            )
        settled = now - self._waiting_since >= SETTLE_S or (roster is not None and not self._foreign)
        return not late and settled

"""Decides when the source of the loop may publish its next step."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.clock import Clock, ClockType
from rosgraph_msgs.msg import Clock as ClockMessage
from std_srvs.srv import Trigger

from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.topics import CLOCK, STEP_LIMIT, time_message
from satellite_ftc.recording.wire import stamp_of
from satellite_ftc.ros.nodes.flight_node import LATCHED_QOS, FlightNode

# After a longer hold-up, pacing starts anew and does not race to catch up.
_MOST_LAG_S = 1.0
_WAKE_PERIOD_RANGE_S = (0.001, 3600.0)


class Pacer:
    """Obeys the recorder's step limit, the pause service and the node's `realtime_factor` setting.

    It calls `wake` whenever a step that was refused may have become allowed.
    """

    def __init__(self, node: FlightNode, wake: Callable[[], None], paused: bool = False) -> None:
        self.paused = paused
        self._node = node
        self._wake = node.guarded(wake)
        self._limit_ns = self._released_ns = -1
        self._timer: Any = None
        # The wall time at which the simulated time would have been 0, at the factor `_paced_at`.
        self._origin_s = 0.0
        self._paced_at = 0.0
        self._clock = node.create_publisher(ClockMessage, CLOCK, 10)
        node.create_subscription(ClockMessage, STEP_LIMIT, self._on_limit, LATCHED_QOS, raw=True)
        node.serve(Trigger, "pause", lambda _: self._set_paused(True))
        node.serve(Trigger, "resume", lambda _: self._set_paused(False))

    def release(self, time_ns: int) -> bool:
        """Whether the step at this time may go now. If so, /clock is moved to it."""
        # Going by the previous step lets a recording with a gap get past the limit.
        if self.paused or self._released_ns >= self._limit_ns or not self._is_due(time_ns / NS_PER_S):
            return False
        self._released_ns = time_ns
        self._clock.publish(time_message(time_ns))
        return True

    def _is_due(self, time_s: float) -> bool:
        factor = self._node.settings["realtime_factor"]
        if not factor and not self._paced_at:
            return True
        period_s = self._node.scenario.step_ns / NS_PER_S / (factor or 1.0)
        lag_s = time.monotonic() - self._origin_s - time_s / (factor or 1.0)
        if factor == self._paced_at and lag_s <= _MOST_LAG_S:
            # The timer and this clock need not agree to the microsecond.
            return bool(lag_s >= -0.05 * period_s)
        self._paced_at = factor
        if self._timer is not None:
            self._node.destroy_timer(self._timer)
            self._timer = None
        if factor:
            self._origin_s = time.monotonic() - time_s / factor
            period_s = min(max(period_s, _WAKE_PERIOD_RANGE_S[0]), _WAKE_PERIOD_RANGE_S[1])
            steady = Clock(clock_type=ClockType.STEADY_TIME)
            self._timer = self._node.create_timer(period_s, lambda: self._wake(), clock=steady)
        return True

    def _on_limit(self, message: bytes) -> None:
        self._limit_ns = stamp_of(message)
        self._wake()

    def _set_paused(self, paused: bool) -> str:
        message = f"{'paused' if paused else 'running'} at t = {self._node.time_ns / NS_PER_S:g} s"
        if self.paused and not paused:
            self._origin_s = -float("inf")
        self.paused = paused
        self._wake()
        return message

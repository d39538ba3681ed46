"""The services that order a mode or a target attitude."""

from collections.abc import Callable
from typing import Any

from satellite_ftc.control.mission.orders import request_mode, request_target, request_written_target
from satellite_ftc.core.signals import Measurement
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.ros.nodes.flight_node import FlightNode
from satellite_ftc.srv import SetMode, SetTarget


class OrderServices:
    """For the node that publishes the measurement, in which orders travel so that a bag replays them."""

    def __init__(self, node: FlightNode, measurement: Callable[[], Measurement]) -> None:
        self._node, self._measurement = node, measurement
        self._orders: list[dict[str, Any]] = []
        node.serve(SetMode, "set_mode", self._on_mode)
        node.serve(SetTarget, "set_target", self._on_target)

    def summary(self) -> dict[str, Any]:
        return {"orders": self._orders} if self._orders else {}

    def _on_mode(self, request: Any) -> str:
        request_mode(self._measurement(), self._node.scenario.onboard, request.mode)
        return self._note("mode", request.mode)

    def _on_target(self, request: Any) -> str:
        if request.target:
            request_written_target(self._measurement(), self._node.scenario.onboard, request.target)
            return self._note("target", request.target)
        target = [getattr(request.attitude, member) for member in "wxyz"]
        request_target(self._measurement(), self._node.scenario.onboard, target)
        return self._note("target_wxyz", target)

    def _note(self, key: str, value: Any) -> str:
        time_s = self._node.time_ns / NS_PER_S
        self._orders.append({"time_s": time_s, key: value})
        shown = value if isinstance(value, str) else f"[{', '.join(f'{part:.4g}' for part in value)}]"
        return f"{key} {shown} ordered at t = {time_s:g} s"

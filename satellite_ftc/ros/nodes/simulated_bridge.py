"""The wheel_bridge node with simulated wheels. It has the bench's emergency stop, for rehearsing."""

from typing import Any

from std_srvs.srv import Trigger

from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.stage_node import StageNode


class SimulatedBridgeNode(StageNode):
    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        self._is_coasting = False
        self._events: list[dict[str, Any]] = []
        self.serve(Trigger, "emergency_stop", lambda _: self._emergency_stop(), "error")
        self.serve(Trigger, "arm", lambda _: self._arm())

    def send(self, signal: str, record: Any) -> None:
        if self._is_coasting:
            record.applied_nm[:], record.available[:] = 0.0, 0
        super().send(signal, record)

    def _emergency_stop(self) -> str:
        self._note("emergency_stop", is_coasting=True)
        return "the wheels are coasting, and stay so until they are armed again"

    def _arm(self) -> str:
        self._note("armed", is_coasting=False)
        return "the wheels are armed"

    def _note(self, kind: str, is_coasting: bool) -> None:
        if is_coasting != self._is_coasting:
            self._events.append({"time_s": self.time_ns / NS_PER_S, "wheel": None, "kind": kind})
        self._is_coasting = is_coasting

    def summary(self) -> dict[str, Any]:
        stops = [event["time_s"] for event in self._events if event["kind"] == "emergency_stop"]
        warnings = [f"An emergency stop let the wheels coast at t = {time_s:g} s." for time_s in stops]
        return {"events": self._events, "warnings": warnings} if stops else {}

"""The node of the attitude sensors and the EKF, which also takes the operator's orders."""

from typing import Any

from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.order_services import OrderServices
from satellite_ftc.ros.nodes.stage_node import StageNode


class SensorsNode(StageNode):
    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        measures = "sensors" in self.stages
        self._orders = OrderServices(self, lambda: self.stages["sensors"].output) if measures else None

    def summary(self) -> dict[str, Any]:
        return self._orders.summary() if self._orders else {}

"""The node of the attitude sensors and the EKF, which also takes the operator's orders."""

from typing import Any

from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.order_services import OrderServices
from satellite_ftc.ros.nodes.sensor_fault_services import SensorFaultServices
from satellite_ftc.ros.nodes.stage_node import StageNode


class SensorsNode(StageNode):
    _orders: OrderServices | None = None
    _faults: SensorFaultServices | None = None

    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        if "sensors" in self.stages:
            self._orders = OrderServices(self, lambda: self.stages["sensors"].output)
            self._faults = SensorFaultServices(self, self.stages["sensors"])

    def _build_stages(self) -> None:
        super()._build_stages()
        if self._faults:
            self._faults.start_afresh(self.stages["sensors"])

    def summary(self) -> dict[str, Any]:
        return self._orders.summary() | self._faults.summary() if self._orders and self._faults else {}

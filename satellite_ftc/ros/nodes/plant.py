"""The plant's node: it starts each step of the lockstep loop, and so keeps the time."""

from functools import partial
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticStatus

from satellite_ftc.plant.faults import clear_faults, inject_fault
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.fault_services import FaultServices
from satellite_ftc.ros.nodes.pacer import Pacer
from satellite_ftc.ros.nodes.parameters import Setting
from satellite_ftc.ros.nodes.stage_node import StageNode


class PlantNode(StageNode):
    SETTINGS: ClassVar[dict[str, Setting]] = StageNode.SETTINGS | {
        "realtime_factor": Setting(
            0.0, "Simulated seconds per second; 0 is flat out.", writable=True, for_users=True
        ),
        "start_paused": Setting(False, "Wait for the resume service before the first step.", for_users=True),
        "fault_services": Setting(True, "Offer inject_fault and clear_fault.", for_users=True),
    }

    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        # The inputs of the next step, once they are in. The first step needs none.
        self._inputs: dict[str, bytes] | None = {}
        self._pacer = Pacer(self, self._advance, self.settings["start_paused"])
        self._faults = None
        if self.settings["fault_services"]:
            schedule = self.stages["plant"].memory.faults
            self._faults = FaultServices(
                self, partial(inject_fault, schedule), partial(clear_faults, schedule)
            )

    def inputs_arrived(self, time_ns: int, inputs: dict[str, bytes]) -> None:
        if self.steps and time_ns == self.time_ns:
            self._inputs = inputs
            self._advance()

    def tick(self) -> None:
        super().tick()
        self._advance()  # The realtime factor may have changed.

    def _advance(self) -> None:
        time_ns = self.steps * self.scenario.step_ns
        if (
            self._inputs is not None
            and self.steps < self.scenario.step_count
            and self._pacer.release(time_ns)
        ):
            inputs, self._inputs = self._inputs, None
            self.step(time_ns, inputs)

    def diagnose(self) -> list[DiagnosticStatus]:
        report = super().diagnose()
        if self._pacer.paused:
            report[0].message = "paused"
        return report

    def summary(self) -> dict[str, Any]:
        return self._faults.summary() if self._faults else {}

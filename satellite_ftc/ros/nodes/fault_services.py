"""The services that inject and clear wheel faults during a run."""

from collections.abc import Callable
from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.validation import validate
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.ros.nodes.flight_node import FlightNode
from satellite_ftc.scenario.faults import Fault
from satellite_ftc.srv import ClearFault, InjectFault


class FaultServices:
    """Passes requests on as `inject(fault)` and `clear(wheel, time_ns) -> how many`, at the node's time."""

    def __init__(
        self, node: FlightNode, inject: Callable[[Fault], None], clear: Callable[[int, int], int]
    ) -> None:
        self._node, self._inject, self._clear = node, inject, clear
        self._injected: list[dict[str, Any]] = []
        self._cleared: list[dict[str, Any]] = []
        node.serve(InjectFault, "inject_fault", self._on_inject)
        node.serve(ClearFault, "clear_fault", self._on_clear)

    def summary(self) -> dict[str, Any]:
        """What the scenario does not show."""
        changes = {"injected_faults": self._injected, "cleared_faults": self._cleared}
        return {key: entries for key, entries in changes.items() if entries}

    def _on_inject(self, request: Any) -> str:
        now_s = self._node.time_ns / NS_PER_S
        if not request.duration_s >= 0.0:
            raise InputError("duration_s: must be 0 or more")
        data = {
            "wheel": request.wheel,
            "kind": request.kind,
            "value": request.value,
            "start_s": now_s,
            "end_s": now_s + request.duration_s if request.duration_s else None,
            "onset_rate_per_s": request.onset_rate_per_s or None,
        }
        fault = validate(Fault, data, lambda _: "request")
        self._inject(fault)
        self._injected.append(fault.model_dump(mode="json"))
        return f"wheel {fault.wheel}: {fault.kind} {fault.value:g} from t = {now_s:g} s"

    def _on_clear(self, request: Any) -> str:
        wheels = [request.wheel] if request.wheel else range(1, len(self._node.scenario.wheels) + 1)
        now_s = self._node.time_ns / NS_PER_S
        cleared = {wheel: self._clear(wheel, self._node.time_ns) for wheel in wheels}
        self._cleared += [{"time_s": now_s, "wheel": wheel} for wheel in wheels if cleared[wheel]]
        for fault in self._injected:
            if fault["wheel"] in wheels and (fault["end_s"] is None or fault["end_s"] > now_s):
                fault["end_s"] = now_s
        return f"faults cleared at t = {now_s:g} s: {sum(cleared.values())}"

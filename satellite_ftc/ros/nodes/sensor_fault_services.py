"""The services that inject and clear sensor faults during a run."""

from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.core.stage import Stage
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.plant.rate_sensor_faults import compile_rate_sensor_faults
from satellite_ftc.plant.sensors import build_sensors
from satellite_ftc.ros.nodes.flight_node import FlightNode
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.refit import Refit
from satellite_ftc.srv import ClearSensorFault, InjectSensorFault

_SIZE_KEYS = {"tachometer": "size_rpm", "gyro": "size_deg_s"}


def fitted_sensors(scenario: Scenario) -> list[str]:
    """As `sensor_faults` names them."""
    sensors = scenario.sensors
    names = [
        name for name in ("star_tracker", "magnetometer", "sun_sensor", "gyro") if getattr(sensors, name)
    ]
    names += [f"horizon_{number + 1}" for number in range(len(sensors.horizon_sensors))]
    read = [
        number for number, wheel in enumerate(scenario.wheels, 1) if sensors.tachometer and not wheel.ideal
    ]
    return names + [f"tachometer_{number}" for number in read]


class SensorFaultServices:
    """The sensor models are refitted as if the scenario had listed the fault, and keep their noise."""

    def __init__(self, node: FlightNode, stage: Stage[Any]) -> None:
        self._node = node
        self.start_afresh(stage)
        compile_rate_sensor_faults()
        node.serve(InjectSensorFault, "inject_sensor_fault", self._on_inject)
        node.serve(ClearSensorFault, "clear_sensor_fault", self._on_clear)

    def start_afresh(self, stage: Stage[Any]) -> None:
        self._refit = Refit(stage)
        self._listed = self._faults = [
            fault.model_dump(mode="json") for fault in self._node.scenario.sensor_faults
        ]

    def summary(self) -> dict[str, Any]:
        """In place of the scenario's list, if it was changed."""
        return {"flown_sensor_faults": self._faults} if self._faults != self._listed else {}

    @property
    def _next_step_s(self) -> float:
        return (self._node.time_ns + self._node.scenario.step_ns) / NS_PER_S

    def _on_inject(self, request: Any) -> str:
        if not request.duration_s >= 0.0:
            raise InputError("duration_s: must be 0 or more")
        start_s = self._next_step_s
        fault = {"sensor": request.sensor, "kind": request.kind, "start_s": start_s}
        fault |= {"end_s": start_s + request.duration_s} if request.duration_s else {}
        fault |= {"share": request.share} if request.share else {}
        if request.size:
            fault[_SIZE_KEYS.get(request.sensor.partition("_")[0], "size_deg")] = request.size
        self._fly([*self._faults, fault])
        return f"{request.sensor}: {request.kind} from t = {start_s:g} s"

    def _on_clear(self, request: Any) -> str:
        if request.sensor and request.sensor not in (fitted := fitted_sensors(self._node.scenario)):
            raise InputError(
                f"there is no sensor {request.sensor[:40]!r}: the satellite has {', '.join(fitted)}"
            )
        end_s, kept, count = self._next_step_s, [], 0
        for fault in self._faults:
            is_on = fault["start_s"] <= end_s and (fault["end_s"] is None or fault["end_s"] > end_s)
            if is_on and request.sensor in ("", fault["sensor"]):
                count += 1
                kept += [fault | {"end_s": end_s}] * (fault["start_s"] < end_s)
            else:
                kept.append(fault)
        self._fly(kept)
        return f"faults cleared at t = {end_s:g} s: {count}"

    def _fly(self, faults: list[dict[str, Any]]) -> None:
        try:
            scenario = with_overrides(self._node.scenario, {"sensor_faults": faults})
        except InputError as error:
            raise InputError(str(error).split(f"sensor_faults.{len(faults) - 1}.", 1)[-1]) from None
        self._refit.to(build_sensors(scenario).parts)
        self._faults = [fault.model_dump(mode="json") for fault in scenario.sensor_faults]

"""The live page of a run. Its orders become calls of the run's own services, of which `arm` is not one."""

import contextlib
import functools
import math
import queue
from collections.abc import Callable
from concurrent import futures
from typing import Any

from geometry_msgs.msg import Quaternion
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_srvs.srv import Trigger
from transforms3d.euler import euler2quat

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.validation import validate
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.ros.graph.description import LOOP_NODES
from satellite_ftc.ros.nodes.flight_node import FlightNode, notify
from satellite_ftc.ros.nodes.sensor_fault_services import fitted_sensors
from satellite_ftc.scenario.section import Section
from satellite_ftc.srv import ClearFault, ClearSensorFault, InjectFault, InjectSensorFault, SetMode, SetTarget
from satellite_ftc.view import orders
from satellite_ftc.view.flight import Flight
from satellite_ftc.view.server import Order, PageServer

_ANSWER_TIMEOUT_S = 5.0
_HOSTS = {"run": "simulated wheels", "hil": "wheels on serial ports", "replay": "replay"}
# How the list of events tells of an order.
_NOTES = {
    "inject_fault": "injected on wheel {wheel}: {kind} {value:g}",
    "clear_fault": "cleared wheel {wheel}",
    "inject_sensor_fault": "injected on {sensor}: {kind}",
    "clear_sensor_fault": "cleared {sensor}",
    "set_target": "target: roll {roll_deg:g}°, pitch {pitch_deg:g}°, yaw {yaw_deg:g}°",
    "set_mode": "mode: {mode}",
    "set_pace": "realtime_factor = {factor:g}",
}


def _target(roll_deg: float, pitch_deg: float, yaw_deg: float) -> Any:
    w, x, y, z = map(float, euler2quat(*map(math.radians, (yaw_deg, pitch_deg, roll_deg)), "rzyx"))
    return SetTarget.Request(attitude=Quaternion(w=w, x=x, y=y, z=z))


def _pace(factor: float) -> Any:
    return SetParameters.Request(parameters=[Parameter("realtime_factor", value=factor).to_parameter_msg()])


class LivePage:
    """Serves within `with`. The node must call `tick`, since only its own thread may call services."""

    def __init__(self, node: FlightNode) -> None:
        self.flight = Flight(node.scenario)
        self._node = node
        self._orders: dict[str, Order] = {}
        self._waiting: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        running, host = set(node.roster.names if node.roster else LOOP_NODES), node.settings["host"]
        if running & {"plant", "air_bearing"}:
            self._offer("inject_fault", InjectFault, orders.WheelFault)
            self._offer("clear_fault", ClearFault, orders.ClearedWheel)
        if "wheel_bridge" in running:
            self._offer("emergency_stop", Trigger, orders.NoFields)
        if "attitude_sensors" in running and "player" not in running:
            self._offer("set_target", SetTarget, orders.Target, _target)
            self._offer("set_mode", SetMode, orders.ModeOrder)
            if "air_bearing" not in running:
                self._offer("inject_sensor_fault", InjectSensorFault, orders.SensorFault)
                self._offer("clear_sensor_fault", ClearSensorFault, orders.ClearedSensor)
        # Real wheels do not wait.
        for source in running & {"plant", "player"} if host != "hil" else ():
            self._offer("pause", Trigger, orders.NoFields)
            self._offer("resume", Trigger, orders.NoFields)
            self._offer("set_pace", SetParameters, orders.Pace, _pace, f"{source}/set_parameters")
        self._options = {"host": _HOSTS.get(host, host), "sensors": fitted_sensors(node.scenario)}

    def __enter__(self) -> "LivePage":
        with contextlib.ExitStack() as closing:
            closing.callback(self.flight.close)
            server = closing.enter_context(PageServer(self.flight, self._orders, self._options))
            self._closing = closing.pop_all()
        notify(f"Live page: {server.address}")  # Not on /rosout, where others would read the token.
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.close()

    def tick(self) -> None:
        while not self._waiting.empty():
            self._waiting.get()()

    def _offer(
        self, name: str, service_type: Any, model: type[Section], request_of: Any = None, service: str = ""
    ) -> None:
        client = self._node.create_client(service_type, service or name)

        def order(fields: dict[str, Any]) -> str:
            checked = validate(model, fields, lambda _: "").model_dump()
            note = _NOTES.get(name, name.replace("_", " ")).format(**checked)
            answer: futures.Future[str] = futures.Future()
            request = (request_of or service_type.Request)(**checked)
            self._waiting.put(functools.partial(self._call, name, note, client, request, answer))
            try:
                return answer.result(_ANSWER_TIMEOUT_S)
            except futures.TimeoutError:
                # An order that comes late would be a surprise, but a stop is wanted however late.
                is_dropped = name != "emergency_stop" and answer.cancel()
                raise InputError(f"{name} got no answer{', and was dropped' * is_dropped}") from None

        self._orders[name] = order

    def _call(self, name: str, note: str, client: Any, request: Any, answer: "futures.Future[str]") -> None:
        def pass_on(call: Any) -> None:
            response = call.result()
            if name == "set_pace":
                success, text = response.results[0].successful, response.results[0].reason
            else:
                success, text = response.success, response.message
            if success:
                self.flight.add_note(self._node.time_ns / NS_PER_S, note)
                answer.set_result(text or note)
            else:
                answer.set_exception(InputError(text))

        if not answer.set_running_or_notify_cancel():
            return
        if client.service_is_ready():
            client.call_async(request).add_done_callback(pass_on)
        else:
            answer.set_exception(InputError(f"no node offers {client.srv_name} at present"))

"""The wheel_bridge node with serial wheels. It keeps the time, by answering when a step is over."""

import functools
import queue
import threading
from collections.abc import Callable
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.task import Future
from std_srvs.srv import Trigger

from satellite_ftc.core.errors import RunError
from satellite_ftc.core.signals import Command
from satellite_ftc.hardware.bench import Bench
from satellite_ftc.hardware.bridge import HardwareBridge, ImposedFaults
from satellite_ftc.hardware.config import load_hardware
from satellite_ftc.hardware.fitting import check_fit
from satellite_ftc.hardware.scheduling import prepare_threads
from satellite_ftc.hardware.wheel import State
from satellite_ftc.plant.faults import clear_faults, evaluate_faults, inject_fault, schedule_of
from satellite_ftc.plant.truth import Truth
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.fault_services import FaultServices
from satellite_ftc.ros.nodes.flight_node import FlightNode, Severity, diagnostic
from satellite_ftc.ros.nodes.inbox import Inbox
from satellite_ftc.ros.nodes.parameters import Setting

# A run that ends with its wheels still latched by one of these has failed.
_SAFETY_STOPS = ("emergency_stop", "command_timeout")
_SEVERITIES: dict[str, Severity] = {"armed": "info", "emergency_stop": "error", "command_timeout": "error"}
_TOLERABLE_MISSED_PCT = 1.0
_LEVELS = {"armed": DiagnosticStatus.OK, "stopped": DiagnosticStatus.ERROR}


class HardwareBridgeNode(FlightNode):
    """Steps run in a thread of their own, so that the services answer at once."""

    SETTINGS: ClassVar[dict[str, Setting]] = FlightNode.SETTINGS | {
        "hardware": Setting("", "The hardware file."),
        "arm": Setting(False, "Arm the wheels at the start. Otherwise only the arm service does."),
        "emulated": Setting(False, "Say in the summary that the boards are emulators."),
    }

    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        scenario, config = self.scenario, load_hardware(self.settings["hardware"])
        check_fit(scenario, config)
        self._faults = None
        if config.air_bearing:
            # There is no plant to say which faults are on.
            self._schedule = schedule_of(
                scenario.faults, len(scenario.wheels), scenario.seed, scenario.step_ns
            )
            self._faults = FaultServices(
                self,
                functools.partial(inject_fault, self._schedule),
                functools.partial(clear_faults, self._schedule),
            )
        Inbox(
            self,
            ["command"] if config.air_bearing else ["truth", "command"],
            self._queue,
            always_in_step=True,
        )
        self.advertise("wheel_feedback")
        self.create_service(Trigger, "arm", self._arm)
        self.serve(Trigger, "disarm", lambda _: self._disarm())
        self.serve(Trigger, "emergency_stop", lambda _: self._emergency_stop(), "error")
        self._command, self._truth = Command.new(), Truth.new()
        self._preparing = self._prepared = False
        self._arming: list[Any] = []
        self._announced_until = 0.0
        prepare_threads(1.0 / scenario.control_rate_hz)
        self._bench = Bench(config, 1.0 / scenario.control_rate_hz)
        self._bridge = HardwareBridge(scenario, self._bench)
        self._jobs: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._worker = threading.Thread(target=self._work, name="steps", daemon=True)
        self._worker.start()

    def _work(self) -> None:
        while job := self._jobs.get():
            self.guarded(job)()

    def _prepare(self) -> None:
        if self.settings["arm"]:
            self._bench.arm_all()
            self._bench.bring_to(self._bridge.initial_speeds_rad_s, lambda: self.stopped)
        else:
            self.announce(
                f"The wheels are not armed. The service {self.resolve_service_name('arm')} arms them."
            )
        self._prepared = True

    def _others_are_ready(self) -> bool:
        """Arming waits for this. While nodes start, this process may be held up past a board's watchdog."""
        return self.roster is None or (self.roster.not_ready() == [self.get_name()] and super().is_ready())

    def is_ready(self) -> bool:
        return self._prepared and super().is_ready()

    def _queue(self, time_ns: int, inputs: dict[str, bytes]) -> None:
        self._jobs.put(functools.partial(self._step, time_ns, inputs))

    def _step(self, time_ns: int, inputs: dict[str, bytes]) -> None:
        self.time_ns = time_ns
        self.codecs["command"].decode(inputs["command"], self._command)
        feedback = self._bridge.step(self._command, self._faults_now(inputs))
        if time_ns >= (self.scenario.step_count - 1) * self.scenario.step_ns:
            self._finish()
        if not self.stopped:
            self.send("wheel_feedback", feedback)

    def _faults_now(self, inputs: dict[str, bytes]) -> ImposedFaults:
        if "truth" in inputs:
            self.codecs["truth"].decode(inputs["truth"], self._truth)
            return ImposedFaults(
                self._truth.effectiveness, self._truth.bias_nm, self._truth.added_friction_nm
            )
        evaluate_faults(self._schedule, self.time_ns, self.time_ns + self.scenario.step_ns)
        return ImposedFaults(self._schedule.effectiveness, self._schedule.bias, self._schedule.friction)

    def _finish(self) -> None:
        bench = self._bench
        if bench.config.spin_down and (armed := bench.in_state(State.ARMED)):
            self.announce("Spinning the wheels down. Ctrl-C lets them coast.")
            bench.bring_to({wheel.config.wheel: 0.0 for wheel in armed}, lambda: self.stopped)
        bench.disarm()
        for wheel in bench.in_state(State.STOPPED):
            if wheel.reason.startswith(_SAFETY_STOPS):
                raise RunError(f"the wheels were stopped, and not armed again ({wheel.reason})")

    async def _arm(self, _request: Any, response: Any) -> Any:
        """The boards' checks take a while, and an emergency stop must not wait behind them."""
        self._bench.request_arming()
        self._arming.append(Future(executor=self.executor))
        await self._arming[-1]
        refusals = self._bench.refusals()
        response.success, response.message = not refusals, "\n".join(refusals) or "the wheels are armed"
        return response

    def _disarm(self) -> str:
        self._bench.disarm()
        return "the wheels are coasting"

    def _emergency_stop(self) -> str:
        self._bench.stop("emergency_stop", "asked for through the service")
        return "the wheels are coasting, and stay so until they are armed again"

    def tick(self) -> None:
        super().tick()
        if not self._preparing and self._others_are_ready():
            self._preparing = True
            self._jobs.put(self._prepare)
        while self._arming and not self._bench.in_state(State.ARMING):
            self._arming.pop().set_result(None)
        if events := self._bench.events_after(self._announced_until):
            self._announced_until = events[-1].time
            for event in events:
                text = f"wheel {event.wheel}: {event.kind}: {event.detail}"
                self.announce(text, _SEVERITIES.get(event.kind, "warn"))
            self.publish_diagnostics()

    def diagnose(self) -> list[DiagnosticStatus]:
        summary = self._bridge.summary()
        timing = {key: summary[key] for key in ("steps", "missed_deadlines")}
        timing |= _flat({"loop_latency_ms": summary["loop_latency_ms"]})
        level = (
            DiagnosticStatus.WARN
            if summary["missed_deadlines_pct"] > _TOLERABLE_MISSED_PCT
            else DiagnosticStatus.OK
        )
        report = [diagnostic(self.get_name(), level, _describe_timing(summary), timing)]
        for wheel in summary["wheels"]:
            level = _LEVELS.get(wheel["state"], DiagnosticStatus.WARN)
            name = f"wheel {wheel['wheel']} board"
            report.append(diagnostic(name, level, wheel["reason"] or wheel["state"], _flat(wheel)))
            report[-1].hardware_id = wheel["port"]
        return report

    def stop(self) -> None:
        super().stop()
        self._bench.close()
        self._jobs.put(None)
        self._worker.join(timeout=0.5)

    def summary(self) -> dict[str, Any]:
        section = {"emulated": self.settings["emulated"], **self._bridge.summary()}
        warnings = self._bench.cautions() + [
            f"At {event['time_s']:g} s, wheel {event['wheel']}: {event['kind']}: {event['detail']}"
            for event in section["events"]
            if event["kind"] != "armed"
        ]
        if not any(event["kind"] == "armed" for event in section["events"]):
            warnings.append("The real wheels were never armed, so they gave no torque.")
        if section["missed_deadlines_pct"] > _TOLERABLE_MISSED_PCT:
            warnings.append(
                f"{section['missed_deadlines_pct']:.1f} % of the steps missed their deadline. Shorten the "
                "adapters' latency timer, put fewer wheels on a port, free the CPU, add --composed, or lower "
                "control_rate_hz."
            )
        return {"hardware": section, "warnings": warnings, **(self._faults.summary() if self._faults else {})}


def _describe_timing(summary: dict[str, Any]) -> str:
    if not summary["loop_latency_ms"]:
        return "waiting for the first step"
    return f"latency p99 {summary['loop_latency_ms']['p99']:.0f} ms, {summary['missed_deadlines']} missed"


def _flat(values: dict[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in values.items():
        flat |= (
            {f"{key}.{inner}": each for inner, each in value.items()}
            if isinstance(value, dict)
            else {key: value}
        )
    return flat

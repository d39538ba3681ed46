"""The controller's node. The law's settings are its parameters, and the gains can change in flight."""

import json
from collections import deque
from typing import Any, ClassVar

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor
from rclpy.parameter import Parameter
from std_msgs.msg import String

from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.gain_changes import change_text, parse_change
from satellite_ftc.recording.topics import GAIN_CHANGES
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.flight_node import HISTORY_QOS
from satellite_ftc.ros.nodes.parameters import NULL, Setting, scenario_value
from satellite_ftc.ros.nodes.stage_node import StageNode
from satellite_ftc.sim.gains import GainChange, LawSetting, Tuner, law_settings, with_gains

_BOUND_WORDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def _parameter_value(value: Any) -> Any:
    """A parameter cannot be null, an empty list or a list of mappings."""
    if value is None:
        return NULL
    is_flat = not isinstance(value, list | dict) or ({type(item) for item in value} in ({float}, {int}))
    return value if is_flat else json.dumps(value)


def _descriptor(setting: LawSetting) -> ParameterDescriptor:
    bounds = setting.bounds
    descriptor = ParameterDescriptor(
        description=setting.description,
        additional_constraints=", ".join(f"{_BOUND_WORDS[kind]} {bound:g}" for kind, bound in bounds.items()),
        read_only=not setting.is_gain,
        dynamic_typing=True,
    )
    low, high = bounds.get("ge", bounds.get("gt")), bounds.get("le", bounds.get("lt"))
    if low is not None and high is not None and isinstance(setting.value, float):
        descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
    return descriptor


class ControllerNode(StageNode):
    """A change takes effect with the next step, and is then published with that step's time."""

    SETTINGS: ClassVar[dict[str, Setting]] = StageNode.SETTINGS | {
        "gain_schedule": Setting((), "Changes to repeat, each as a message of gain_changes."),
    }

    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        self._schedule = deque(map(parse_change, self.settings["gain_schedule"]))
        # The gains that the next step gets, and the scenario with them.
        self._pending: dict[str, Any] = {}
        self._wanted = self._shown = self.scenario
        self._changes = self.create_publisher(String, GAIN_CHANGES, HISTORY_QOS)
        with self.own_parameter_changes():
            for key, setting in law_settings(self.scenario).items():
                value = _parameter_value(setting.value)
                self.declare_parameter(key, value, _descriptor(setting), ignore_override=True)

    def _build_stages(self) -> None:
        super()._build_stages()
        self._tuner = Tuner(self.stages["controller"], self.scenario)

    def change_parameters(self, values: dict[str, Any]) -> str:
        gains = {key: scenario_value(value) for key, value in values.items() if key.startswith("scheme.")}
        if not gains:
            return super().change_parameters(values)
        before = self._wanted.warnings
        self._want(gains)
        cautions = "; ".join(warning for warning in self._wanted.warnings if warning not in before)
        if cautions:
            self.announce(cautions, "warn")
        return cautions

    def _want(self, gains: dict[str, Any]) -> None:
        wanted = with_gains(self._wanted, gains)
        self._tuner.check(wanted)
        self._wanted, self._pending = wanted, self._pending | gains

    def step(self, time_ns: int, inputs: dict[str, bytes]) -> None:
        while self._schedule and self._schedule[0].time_ns <= time_ns:
            self._want(dict(self._schedule.popleft().gains))
        if self._pending:
            self._retune(time_ns)
        super().step(time_ns, inputs)

    def _retune(self, time_ns: int) -> None:
        gains, self._pending = self._pending, {}
        self._tuner.apply(gains)
        self.scenario = self._tuner.scenario
        self._changes.publish(String(data=change_text(GainChange(time_ns, gains))))
        values = ", ".join(f"{key} = {json.dumps(value)}" for key, value in gains.items())
        self.announce(f"t = {time_ns / NS_PER_S:g} s  {values}")

    def tick(self) -> None:
        super().tick()
        if self._shown is not self._wanted:
            self._shown = self._wanted
            self._show_gains()

    def _show_gains(self) -> None:
        """A gain that is null follows from the others, so its parameter moves with them."""
        with self.own_parameter_changes():
            for key, setting in law_settings(self._shown).items():
                value, shown = _parameter_value(setting.value), self.get_parameter(key).value
                if setting.is_gain and (value != shown or type(value) is not type(shown)):
                    self.set_parameters([Parameter(key, value=value)])

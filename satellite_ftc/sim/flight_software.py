"""The flight software for a simulator of one's own: the estimators and the controller, a step at a time."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from satellite_ftc.core.errors import InputError
from satellite_ftc.core.signals import WheelFeedback
from satellite_ftc.kernels.records import bytes_of
from satellite_ftc.plant.simulated_bridge import build_simulated_bridge
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.flight_inputs import MeasurementWriter, elapsed_ns, seconds
from satellite_ftc.sim.flight_output import FlightOutput
from satellite_ftc.sim.flight_stages import OUTPUTS, FlightStages, run_calls
from satellite_ftc.sim.step_events import StepEvents

__all__ = ["OUTPUTS", "FlightSoftware"]
_SENSORS = ("attitude_wxyz", "gyro_rad_s", "field_t", "sun", "nadir_1", "nadir_2")


class FlightSoftware(FlightStages):
    """A scenario's estimators and controller. Its faults, disturbance, seed and duration play no part.

    >>> software = FlightSoftware(load_scenario("fault_aware"))
    >>> out = software.step(0.0, attitude_wxyz=[1, 0, 0, 0], wheel_speed_rad_s=[0, 0, 0, 0])
    >>> out.wheel_torque_nm, out.health, out.alarms

    `time_origin_s` is what the caller's clock reads at the scenario's t = 0, from which the reference, the
    mission and the orbit count. By default that is the first step. `usual_step_ns` is for steps that are
    usually longer than the scenario's, which would count as gaps.
    """

    def __init__(
        self, scenario: Scenario, usual_step_ns: float = 0.0, *, time_origin_s: float | None = None
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("FlightSoftware needs a Scenario, such as load_scenario('fault_aware')")
        super().__init__(scenario, usual_step_ns)
        self.time_origin_s = None if time_origin_s is None else seconds("time_origin_s", time_origin_s)
        self._last_s, self._count = 0.0, len(scenario.wheels)
        self._writer = MeasurementWriter(scenario.onboard)
        self._bridge = build_simulated_bridge(scenario)
        self._send = self._bridge.bind([self._stages["controller"].output])
        # Views of what the bridge sent last.
        sent = bytes_of(self._bridge.output).view(WheelFeedback.dtype)
        self._sent_nm, self._auxiliary_nm = sent["applied_nm"][0, : self._count], sent["auxiliary_nm"][0]
        self._auxiliary_sigma_nm = sent["auxiliary_sigma_nm"]
        self._events = StepEvents(scenario)

    def step(
        self,
        time_s: float,
        *,
        attitude_wxyz: ArrayLike | None = None,
        wheel_speed_rad_s: ArrayLike | Sequence[float | None] | None = None,
        gyro_rad_s: ArrayLike | None = None,
        field_t: ArrayLike | None = None,
        sun: ArrayLike | None = None,
        nadir_1: ArrayLike | None = None,
        nadir_2: ArrayLike | None = None,
        applied_nm: ArrayLike | None = None,
        applied_sigma_nm: ArrayLike | None = None,
        wheel_available: ArrayLike | None = None,
        auxiliary_nm: ArrayLike | None = None,
        mode: str | None = None,
        target_wxyz: ArrayLike | None = None,
        target: Mapping[str, Any] | str | None = None,
    ) -> FlightOutput:
        """Advance to `time_s`. Leave out a sensor with no new sample; one wheel's speed may be None.

        The `applied`, `available` and `auxiliary` arguments tell how the step that ends now went. Without
        them the last command was carried out. `mode` and a target stand until the next order; `target`
        has the keys of one in a scenario.

        Raises InputError for bad input, which changes nothing, and RunError if the controller fails.
        """
        time_s = seconds("time_s", time_s)
        origin_s = time_s if self.time_origin_s is None else self.time_origin_s
        time_ns = elapsed_ns(origin_s, time_s)
        if self._last_ns is not None and time_ns <= self._last_ns:
            raise InputError(f"time_s must increase, but {time_s!r} follows {self._last_s!r}")
        if time_ns < 0:
            raise InputError(f"time_s {time_s!r} is before time_origin_s {origin_s!r}")

        writer = self._writer
        writer.begin(time_ns)
        for name, sample in zip(_SENSORS, (attitude_wxyz, gyro_rad_s, field_t, sun, nadir_1, nadir_2)):
            if sample is not None:
                writer.sample(name, sample)
        if wheel_speed_rad_s is not None:
            writer.wheel_speeds(wheel_speed_rad_s)
        writer.wheel_commands(self._sent_nm.tolist(), applied_nm, applied_sigma_nm, wheel_available)
        sigma_nm = self._auxiliary_sigma_nm.item()
        writer.auxiliary_torque(self._auxiliary_nm.tolist(), sigma_nm, auxiliary_nm)
        if mode is not None or target_wxyz is not None or target is not None:
            writer.orders(mode, target_wxyz, target)
        writer.accept()

        self.time_origin_s, self._last_s = origin_s, time_s
        signals = self._advance(time_ns, writer.draft)
        run_calls(self._send, time_ns)
        return FlightOutput(time_s, signals.copy(), self._count, *self._events.of(signals, time_s))

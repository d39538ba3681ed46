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
    """A scenario's estimators and controller, which the caller steps with its own sensor samples.

    >>> software = FlightSoftware(load_scenario("fault_aware"))
    >>> out = software.step(0.0, attitude_wxyz=[1, 0, 0, 0], wheel_speed_rad_s=[0, 0, 0, 0])
    >>> out.wheel_torque_nm.shape, out.alarms
    ((4,), [])

    Args:
        scenario: The satellite, its sensors and its targets. Its faults, disturbance, seed and duration
            play no part.
        usual_step_ns: The caller's usual step. Give it if that is longer than the scenario's control
            step, or each step would count as a gap in the samples.
        time_origin_s: What the caller's clock reads at the scenario's t = 0, from which the reference,
            the mission and the orbit count. By default it is the time of the first step.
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
        """Advance to `time_s`, and return the commands and estimates as a `FlightOutput`.

        Vectors are lists, tuples or arrays in body axes. The attitude and the directions need not have
        unit length. Leave out a sensor that has no new sample. An order stands until the next one.

        Args:
            time_s: The time on the caller's clock, which must increase.
            attitude_wxyz: The star tracker's attitude.
            wheel_speed_rad_s: Each wheel's speed relative to the body, or None for a wheel with no
                sample. It is ignored for a wheel that has no tachometer in the scenario.
            gyro_rad_s: The body rate relative to inertial space.
            field_t: The magnetic field.
            sun: The direction of the Sun.
            nadir_1: The direction of the Earth's centre, from the first horizon sensor.
            nadir_2: The same from the second horizon sensor.
            applied_nm: Each wheel's mean command over the step that ends now, before any fault. By
                default it is the last command, clipped to the limit, or 0 for an unavailable wheel.
            applied_sigma_nm: The standard deviation of that mean, as after a lost frame. By default 0.
            wheel_available: False for each wheel that could not be commanded in that step. By default
                all could.
            auxiliary_nm: The torque of the rods and thrusters over that step. By default it is what
                the last command expected.
            mode: An order to hold a mission mode, or "auto" to drop all orders.
            target_wxyz: An order to turn to this attitude and hold it.
            target: Such an order with the keys of a scenario's target, as a mapping or as YAML text.

        Raises:
            InputError: An argument has the wrong shape or is not finite, a quaternion or direction is
                zero, the scenario lacks the sensor, the order is impossible, or the time has not
                increased. Nothing has changed, so the step can be repeated without the bad argument.
            RunError: The controller diverged or raised an exception.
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

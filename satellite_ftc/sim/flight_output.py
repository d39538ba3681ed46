"""What one step of `FlightSoftware` gives."""

from typing import Any

import numpy as np

from satellite_ftc.core.signals import Mode
from satellite_ftc.kernels.types import Floats, Integers
from satellite_ftc.sim.alarms import Event
from satellite_ftc.sim.flight_stages import STEP_DTYPE


class FlightOutput:
    """What `FlightSoftware.step` returns. Later steps do not change it, so it may be kept."""

    __slots__ = ("_count", "_signals", "alarms", "events", "time_s")

    def __init__(
        self, time_s: float, step: bytearray, wheel_count: int, alarms: list[Event], events: list[Event]
    ) -> None:
        #: The time of this step on the caller's clock.
        self.time_s = time_s
        #: The alarms of this step, as dictionaries like those of summary.json but on the caller's clock.
        self.alarms = alarms
        #: The other events of this step, in the same form.
        self.events = events
        self._signals, self._count = np.frombuffer(step, STEP_DTYPE), wheel_count

    def __repr__(self) -> str:
        shown = f"wheel_torque_nm={self.wheel_torque_nm}, health={self.health}, alarms={self.alarms}"
        return f"FlightOutput(time_s={self.time_s}, {shown})"

    def signal(self, name: str) -> Any:
        """Every field of one signal, as a NumPy record.

        Args:
            name: "measurement", "attitude_estimate", "rate_estimate", "fault_estimate" or "command".
        """
        return self._signals[name][0]

    def _field(self, signal: str, field: str) -> Any:
        return self._signals[signal][field][0]

    def _per_wheel(self, signal: str, field: str) -> Any:
        return self._signals[signal][field][0, : self._count]

    def _best(self, field: str) -> Any:
        for signal in ("fault_estimate", "attitude_estimate"):
            if self._field(signal, "valid"):
                return self._field(signal, field)
        return None

    @property
    def wheel_torque_nm(self) -> Floats:
        """The torque on the body to ask of each wheel until the next step. Some laws exceed the limit."""
        return self._per_wheel("command", "wheel_torque_nm")

    @property
    def dipole_am2(self) -> Floats:
        """The magnetic dipole to ask of the rods, in body axes."""
        return self._field("command", "dipole_am2")

    @property
    def thruster_nm(self) -> Floats:
        """The thrusters' mean torque over one control step, in body axes."""
        return self._field("command", "thruster_nm")

    @property
    def mode(self) -> str:
        """The mission's mode, such as "rate_damping", a reduced mode such as "two_wheels", or "none"."""
        return Mode(self._field("command", "mode")).name.lower()

    @property
    def attitude_wxyz(self) -> Floats | None:
        """The attitude as the diagnosis or else the attitude filter has it. None until either has a fix."""
        return self._best("attitude")

    @property
    def rate_rad_s(self) -> Floats | None:
        """The body rate relative to the reference frame, from the same source as the attitude."""
        return self._best("rate_rad_s")

    @property
    def diagnosed(self) -> bool:
        """Whether the diagnosis is running. Until it is, `health` and the estimates below mean nothing."""
        return bool(self._field("fault_estimate", "valid"))

    @property
    def health(self) -> Integers:
        """Each wheel's health bits, as in trace.csv. They are 0 for a wheel with no known fault."""
        return self._per_wheel("fault_estimate", "health")

    @property
    def effectiveness(self) -> Floats:
        """The estimated share of its commanded torque that each wheel delivers."""
        return self._per_wheel("fault_estimate", "effectiveness")

    @property
    def bias_nm(self) -> Floats:
        """The estimated torque that each wheel adds, whatever its command."""
        return self._per_wheel("fault_estimate", "bias_nm")

    @property
    def disturbance_nm(self) -> Floats:
        """The estimated external torque, in body axes."""
        return self._field("fault_estimate", "disturbance_nm")

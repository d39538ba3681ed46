"""Telemetry as steps of the flight software, and whether the onboard filter can be trusted with it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.core.errors import RunError
from satellite_ftc.core.signals import Misfit
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.irregularities import GAP_RATIO
from satellite_ftc.recording.recorded import Tracer
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import ARCSEC
from satellite_ftc.sim.flight_software import FlightSoftware
from satellite_ftc.sim.trace import Chunk
from satellite_ftc.telemetry.cleaning import Series
from satellite_ftc.telemetry.flight_log import FlightLog
from satellite_ftc.telemetry.identification.motion import Motion, motion_from
from satellite_ftc.telemetry.measurements import Aligned
from satellite_ftc.telemetry.plausibility import doubts_about_attitudes, doubts_about_wheels

# The signals of a step take 8 kB, so the flight software gets fewer at once.
_FLIGHT_STEPS = 2048
_TRIAL_STEPS = 8192
# The filter takes the commands in a gap as unknown, and learns little if gaps are more common than this.
_MOST_MISSING = 0.15
_BODY_MISFITS = int(Misfit.INERTIA | Misfit.ROTOR_INERTIA | Misfit.MOTION)


def lacks_of(log: FlightLog) -> str:
    """What the flight software needs and the log does not have; empty if nothing."""
    if not log.is_whole("attitude"):
        return "the attitude about all three axes is not logged"
    if log.wheel_count < len(log.scenario.wheels):
        return "the wheels do not span three axes"
    if not log.is_whole("wheel_commands") or (log.wheel_speeds and not log.is_whole("wheel_speeds")):
        return "not every wheel's commands and speeds are logged"
    return ""


def _finite_steps(estimates: NDArray[Any]) -> int:
    """How many come before the first with a value that is not finite."""
    # Small integers are finite floats too, so all words can be read as floats.
    is_finite = np.isfinite(estimates.view(np.float64).reshape(len(estimates), -1)).all(axis=1)
    return len(estimates) if is_finite.all() else int(is_finite.argmin())


class FlightReplay:
    """For a log that lacks nothing."""

    def __init__(self, log: FlightLog) -> None:
        assert log.attitude
        self._log = log
        self.notes: list[str] = []
        self._attitude = self._without_stale(log.attitude)
        commands, speeds = list(log.wheel_commands.values()), list(log.wheel_speeds.values())
        # Between slow samples, the motion would pass for scatter.
        if self._attitude.usual_ns < GAP_RATIO * log.scenario.step_ns:
            self.notes += doubts_about_attitudes(self._attitude, log.scenario)
        wheels = log.scenario.onboard.wheels
        self.steps = Aligned(self._attitude, commands, speeds, wheels, log.held_ns("wheel_commands"))
        if log.body_rates and log.is_whole("body_rates"):
            self.steps.add_gyro(log.body_rates)
        for key in ("rod_torques", "thruster_torques"):
            if torque := getattr(log, key):
                self.steps.add_torque(torque, log.held_ns(key))
        self.notes += doubts_about_wheels(self.steps)

    def _without_stale(self, attitude: Series) -> Series:
        """A logger that is faster than the sensor repeats its last reading, which noise would never do."""
        fresh = np.r_[True, np.diff(attitude.values, axis=0).any(axis=1)]
        tracker = self._log.scenario.sensors.star_tracker
        if fresh.all() or fresh.sum() < 2 or not (tracker and tracker.noise_arcsec):
            return attitude
        self.notes.append(f"attitude: {(~fresh).sum():,} samples repeat the one before, and were left out.")
        return Series(attitude.times_ns[fresh], attitude.values[fresh])

    def obstacle(self, scenario: Scenario, motion: Motion | None) -> str:
        """How this log differs from what the flight software saw; empty if it does not."""
        log, sensors = self._log, scenario.sensors
        commands, held_ns = log.wheel_commands[1], log.held_ns("wheel_commands")
        if held_ns and commands.usual_ns >= GAP_RATIO * held_ns:
            logged_hz, control_hz = NS_PER_S / commands.usual_ns, scenario.control_rate_hz
            return f"commands are logged at {logged_hz:.3g} Hz, but control_rate_hz is {control_hz:g}"
        if held_ns and (np.diff(commands.times_ns) >= GAP_RATIO * commands.usual_ns).mean() > _MOST_MISSING:
            return "many commands are missing"
        assert log.attitude and sensors.star_tracker
        if np.median(log.attitude.rounding) > 2.0 * max(sensors.star_tracker.noise_arcsec, 1.0) * ARCSEC:
            return "the attitude is rounded by more than its noise"
        noise = sensors.tachometer.sigma_rad_s if sensors.tachometer else 0.0
        if noise and any(np.max(one.rounding) > 4.0 * noise for one in log.wheel_speeds.values()):
            return "the speeds are rounded by more than their noise"
        if log.body_rates:  # The motion is then the gyro's.
            motion = motion_from(scenario, self._attitude, None)
        if motion is None or not motion.is_sound.all():
            return "the attitude jumps"
        return "" if self._fits(scenario) else "the body does not move as the scenario describes it"

    def _fits(self, scenario: Scenario) -> bool:
        for *_, outputs in self._fly(FlightSoftware(scenario, self.steps.usual_ns), _TRIAL_STEPS):
            last = outputs["fault_estimate"][-1]
        return not (last["misfit"] & _BODY_MISFITS or last["resets"])

    def _fly(
        self, software: FlightSoftware, count: int
    ) -> Iterator[tuple[NDArray[Any], slice, dict[str, NDArray[Any]]]]:
        for first in range(0, min(count, len(self.steps.times_ns)), _FLIGHT_STEPS):
            batch = slice(first, first + _FLIGHT_STEPS)
            measurements = self.steps.measurements(batch)
            for outputs in software.run(measurements):
                yield measurements, batch, outputs

    def chunks(self, scenario: Scenario, with_diagnosis: bool) -> Iterator[Chunk]:
        """If the estimates stop being finite: the steps before, and then RunError."""
        if not with_diagnosis:
            scenario = with_overrides(scenario, {"estimation.diagnosis": None})
        software, trace = FlightSoftware(scenario, self.steps.usual_ns), Tracer(scenario)
        for measurements, batch, outputs in self._fly(software, len(self.steps.times_ns)):
            torques, commands = outputs["command"]["wheel_torque_nm"], self.steps.commands(batch)
            torques[:, : commands.shape[1]] = commands[: len(torques)]
            count = _finite_steps(outputs["fault_estimate"])
            yield trace.chunk(outputs | {"measurement": measurements[:count]})
            if count < len(torques):
                raise not_finite(measurements["time_ns"][count] / NS_PER_S)
        self.notes += software.notes if with_diagnosis else []


def not_finite(time_s: float) -> RunError:
    return RunError(
        f"at t = {time_s:g} s, the estimates stopped being finite, so no wheel can be judged. "
        "Check the mapping's units, signs and attitude, and the satellite's inertias."
    )

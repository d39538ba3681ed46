"""Measurements of a floating table, from an outside attitude source and the wheels' feedback."""

import math
import time
from collections.abc import Sequence

import numpy as np

from satellite_ftc.core.errors import RunError
from satellite_ftc.core.signals import Measurement, WheelFeedback
from satellite_ftc.core.stage import Stage
from satellite_ftc.hardware.config import AirBearing
from satellite_ftc.plant.rate_sensor_faults import rate_sensor_fault_parts
from satellite_ftc.plant.truth import Truth
from satellite_ftc.scenario.schema import Scenario

NORM_TOLERANCE = 0.05


class TableSensors:
    def __init__(self, scenario: Scenario, source: AirBearing) -> None:
        self.has_news = False
        self.counts = {"refused_attitudes": 0, "steps_without_attitude": 0}
        self._source = source
        self._has_tachometers = scenario.sensors.tachometer is not None
        self.measurement = Measurement.new(wheel_available=[1] * len(scenario.wheels))
        parts = rate_sensor_fault_parts(scenario)
        self._faults = Stage(self.measurement, parts) if parts else None
        if self._faults:
            self._faults.compile()
        # A table has no truth, and the faults read none.
        self._no_truth = Truth.new()
        self._stamp_ns = 0
        self._heard_at = -math.inf

    def hear(self, stamp_ns: int, quaternion_wxyz: Sequence[float]) -> None:
        """Refuses what trackers send when they have lost the table: NaN, zeros, or the last pose again."""
        norm = math.hypot(*quaternion_wxyz)
        if not abs(norm - 1.0) < NORM_TOLERANCE or 0 != stamp_ns == self._stamp_ns:
            self.counts["refused_attitudes"] += 1
            return
        self.measurement.attitude = np.array(quaternion_wxyz) / norm
        self._stamp_ns, self._heard_at, self.has_news = stamp_ns, time.monotonic(), True

    def measure(self, time_ns: int, feedback: WheelFeedback | None) -> Measurement:
        """Each attitude counts once. The first step has no feedback."""
        if time.monotonic() - self._heard_at > self._source.timeout_s:
            raise RunError(
                f"no usable attitude has come on {self._source.topic} for {self._source.timeout_s:g} s"
            )
        measurement = self.measurement
        measurement.time_ns = time_ns
        measurement.attitude_valid, self.has_news = self.has_news, False
        self.counts["steps_without_attitude"] += not measurement.attitude_valid
        if feedback is not None:
            measurement.applied_nm = feedback.applied_nm
            measurement.applied_sigma_nm = feedback.applied_sigma_nm
            measurement.wheel_available = feedback.available
            if self._has_tachometers:
                measurement.wheel_speed_rad_s = feedback.speed_rad_s
                measurement.wheel_speed_valid = feedback.speed_valid
        if self._faults:
            self._faults.step(self._no_truth)
        return measurement

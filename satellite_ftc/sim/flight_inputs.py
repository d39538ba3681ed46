"""Checks what a caller gives for one step, and writes it into a `Measurement`.

Every step pays for this, so it works on lists and bytes: a numpy call costs as much as a small kernel.
"""

import functools
import math
import reprlib
import struct
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from satellite_ftc.control.mission.orders import request_mode, request_target, request_written_target
from satellite_ftc.core.errors import InputError
from satellite_ftc.core.signals import Measurement
from satellite_ftc.kernels.records import bytes_of, shape_of
from satellite_ftc.kernels.types import NS_PER_S, PER_WHEEL
from satellite_ftc.scenario.onboard import Onboard

_LAYOUT: Any = Measurement.dtype.fields
_SPANS = {name: slice(offset, offset + dtype.itemsize) for name, (dtype, offset) in _LAYOUT.items()}
_LISTS = (list, tuple)
# Beyond this a value is a mistake in any unit, and its powers would overflow inside the filters.
_LARGEST = 1e12
# Times, and their differences, must fit 64 bits of nanoseconds. This is the year 2112 in Unix time.
_LARGEST_TIME_S = 4.5e9
# From here on a float does not hold nanoseconds.
_COARSE_TIME_S = 2.0**22


def seconds(name: str, value: Any) -> float:
    try:
        if -_LARGEST_TIME_S < math.fsum([value]) < _LARGEST_TIME_S:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a number of seconds within ±{_LARGEST_TIME_S:g}, not {_shown(value)}")


def elapsed_ns(origin_s: float, time_s: float) -> int:
    """Unix times are rounded to microseconds, so that even steps stay even."""
    is_coarse = max(abs(origin_s), abs(time_s)) > _COARSE_TIME_S
    return round((time_s - origin_s) * 1e6) * 1000 if is_coarse else round((time_s - origin_s) * NS_PER_S)


def _shown(value: Any) -> str:
    return reprlib.repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value)


def _listed(value: Any) -> Any:
    return value if isinstance(value, _LISTS) else np.asanyarray(value).tolist()


def numbers(name: str, value: Any, count: int) -> Sequence[float]:
    try:
        values = _listed(value)
        if isinstance(values, _LISTS) and len(values) == count:
            if math.hypot(*values) < _LARGEST:
                return values
            raise InputError(f"{name} must be finite and below {_LARGEST:g}, not {_shown(value)}")
    except (TypeError, OverflowError):
        pass
    raise InputError(f"{name} must be a flat list of {count} numbers, not {_shown(value)}")


def _unit(name: str, values: Sequence[float]) -> Sequence[float]:
    size = math.hypot(*values)
    if size < 1e-9:
        raise InputError(f"{name} must not be all zeros. Leave it out when there is no sample")
    # Dividing by a size that only rounding keeps from 1 would change the last bit of a recorded sample.
    return values if abs(size - 1.0) < 1e-12 else [float(each) / size for each in values]


class MeasurementWriter:
    """Works on a draft, so that a refused step changes nothing. A field keeps its last sample."""

    def __init__(self, onboard: Onboard) -> None:
        sensors, horizons = onboard.sensors, onboard.sensors.horizon_sensors
        self._onboard, self._count = onboard, len(onboard.wheels)
        self._has_tachometer = [bool(sensors.tachometer) and not wheel.ideal for wheel in onboard.wheels]
        # By argument: its field, its flag, whether it has length 1, and what the scenario lacks for it.
        self._sensors = {
            "attitude_wxyz": (
                "attitude",
                "attitude_valid",
                True,
                not sensors.star_tracker and "star_tracker",
            ),
            "gyro_rad_s": ("gyro_rad_s", "gyro_valid", False, not sensors.gyro and "gyro"),
            "field_t": ("field_t", "field_valid", False, not sensors.magnetometer and "magnetometer"),
            "sun": ("sun", "sun_valid", True, not sensors.sun_sensor and "sun_sensor"),
            "nadir_1": ("nadir_1", "nadir_1_valid", True, not horizons and "horizon_sensors"),
            "nadir_2": ("nadir_2", "nadir_2_valid", True, not horizons[1:] and "second of horizon_sensors"),
        }
        self._record = Measurement.new(attitude=(1.0, 0.0, 0.0, 0.0), wheel_available=[1] * self._count)
        self.draft = bytes_of(self._record).data
        # How each step begins: the last samples, none of them fresh, and wheels without trouble.
        self._start = bytearray(self.draft)
        self._write = {name: self._writer(name) for name in Measurement.fields}
        self._changed: list[slice] = []

    def _writer(self, field: str) -> Callable[..., None]:
        dtype, offset = _LAYOUT[field]
        count = self._count if shape_of(Measurement.fields[field]) == PER_WHEEL else math.prod(dtype.shape)
        return functools.partial(struct.Struct(f"{count}{dtype.base.char}").pack_into, self.draft, offset)

    def begin(self, time_ns: int) -> None:
        self.draft[:], self._changed = self._start, []
        self._write["time_ns"](time_ns)

    def accept(self) -> None:
        for span in self._changed:
            self._start[span] = self.draft[span]

    def sample(self, name: str, sample: Any) -> None:
        field, flag, is_unit, missing = self._sensors[name]
        if missing:
            raise InputError(f"{name} cannot be used: the scenario's sensors have no {missing}")
        values = numbers(name, sample, 4 if field == "attitude" else 3)
        self._write[field](*(_unit(name, values) if is_unit else values))
        self._write[flag](True)
        self._changed.append(_SPANS[field])

    def wheel_speeds(self, speeds: Any) -> None:
        speeds, valid = _listed(speeds), self._has_tachometer
        if isinstance(speeds, _LISTS) and len(speeds) == self._count:
            valid = [fitted and speed is not None for fitted, speed in zip(valid, speeds)]
            if not all(valid):
                last = self._record.wheel_speed_rad_s.tolist()
                speeds = [new if fresh else old for fresh, new, old in zip(valid, speeds, last)]
        self._write["wheel_speed_rad_s"](*numbers("wheel_speed_rad_s", speeds, self._count))
        self._write["wheel_speed_valid"](*valid)
        self._changed.append(_SPANS["wheel_speed_rad_s"])

    def wheel_commands(self, sent: Sequence[float], applied: Any, sigma: Any, available: Any) -> None:
        if available is not None:
            flags = numbers("wheel_available", available, self._count)
            if not all(flag in (0, 1) for flag in flags):
                raise InputError(f"wheel_available must be true or false for each wheel, not {_shown(flags)}")
            self._write["wheel_available"](*map(int, flags))
            sent = [torque if flag else 0.0 for torque, flag in zip(sent, flags)]
        self._write["applied_nm"](*(sent if applied is None else numbers("applied_nm", applied, self._count)))
        if sigma is not None:
            sigmas = numbers("applied_sigma_nm", sigma, self._count)
            if min(sigmas) < 0.0:
                raise InputError(f"applied_sigma_nm must not be negative, not {_shown(sigma)}")
            self._write["applied_sigma_nm"](*sigmas)

    def auxiliary_torque(self, expected: Sequence[float], sigma: float, applied: Any) -> None:
        self._write["auxiliary_nm"](*(expected if applied is None else numbers("auxiliary_nm", applied, 3)))
        self._write["auxiliary_sigma_nm"](sigma)

    def orders(self, mode: Any, target: Any, written_target: Any = None) -> None:
        self._changed += [span for name, span in _SPANS.items() if name.startswith(("requested_", "target_"))]
        if written_target is not None:
            if target is not None:
                raise InputError("give either target or target_wxyz")
            request_written_target(self._record, self._onboard, written_target)
        # The target comes first, since imaging needs one.
        if target is not None:
            request_target(self._record, self._onboard, list(map(float, numbers("target_wxyz", target, 4))))
        if mode is not None:
            if not isinstance(mode, str):
                raise InputError(f'mode must be a name such as "safe" or "auto", not {_shown(mode)}')
            request_mode(self._record, self._onboard, mode)

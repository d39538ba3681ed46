"""An ODrive with firmware 0.5 or 0.6, calibrated, with its watchdog off as it is delivered."""

import math
from collections.abc import Sequence

from satellite_ftc.hardware.emulators.board import Board
from satellite_ftc.hardware.emulators.motor import Motor, SpeedLoop

LINE_CAPACITY = 256
# Factory settings. The gains are in N m per turn/s, and per turn.
BANDWIDTH_RAD_S, VEL_GAIN, VEL_INTEGRATOR_GAIN = 1000.0, 1 / 6, 1 / 3


def _xor(text: str) -> int:
    result = 0
    for character in text:
        result ^= ord(character)
    return result


def _numbers(words: Sequence[str]) -> list[float]:
    """The leading words that are numbers."""
    numbers = []
    for word in words:
        try:
            number = float(word)
        except ValueError:
            break
        if not math.isfinite(number):
            break
        numbers.append(number)
    return numbers


class _Axis:
    def __init__(self, motor: Motor, modern: bool) -> None:
        self.motor = motor
        self.modern = modern
        motor.set_factory_values(2 * BANDWIDTH_RAD_S, BANDWIDTH_RAD_S**2)
        motor.speed_loop = SpeedLoop(VEL_GAIN / math.tau, VEL_INTEGRATOR_GAIN / math.tau)
        motor.watchdog_s = None
        self.closed_loop = False
        self.error = 0
        bandwidth = 2 * motor.pll[1] / motor.pll[0]
        self.settings: dict[str, float] = {
            "config.enable_watchdog": 0,
            "config.watchdog_timeout": 0.0,
            "controller.config.input_mode": 1,
            "controller.config.vel_limit": 1.2 * motor.wheel.max_speed_rpm / 60
            + motor.wheel.max_torque_nm / motor.wheel.torque_scale / VEL_GAIN,
            "controller.config.vel_gain": VEL_GAIN,
            "controller.config.enable_torque_mode_vel_limit": 1,
            "config.motor.motor_type" if modern else "motor.config.motor_type": 0,
            "config.encoder_bandwidth" if modern else "encoder.config.bandwidth": bandwidth,
            **({"config.load_encoder": 1} if modern else {"config.enable_sensorless_mode": 0}),
        }

    def allowed_nm(self, torque_nm: float) -> float:
        limit, gain = (self.settings[f"controller.config.{key}"] for key in ("vel_limit", "vel_gain"))
        if not self.settings["controller.config.enable_torque_mode_vel_limit"]:
            return torque_nm
        speed = self.motor.sensor_sign * self.motor.speed_rad_s / math.tau
        return min(max(torque_nm, (-limit - speed) * gain), (limit - speed) * gain)

    def latch_errors(self) -> None:
        if self.motor.timed_out:
            self.error |= 0x1000000 if self.modern else 0x800
        if self.motor.tripped_at is not None:
            self.error |= 0x100 if self.modern else 0x40
            self.motor.tripped_at = None
        self.closed_loop &= not self.error

    def read(self, path: str) -> float | None:
        errors = ("active_errors", "disarm_reason") if self.modern else ("error",)
        live = {
            "current_state": 8 if self.closed_loop else 1,
            "motor.fet_thermistor.temperature": self.motor.temperature_c,
            **dict.fromkeys(errors, self.error),
        }
        return (self.settings | live).get(path)

    def write(self, path: str, value: float) -> bool:
        if path == "requested_state":
            self.closed_loop = value == 8 and not self.error
            if not self.closed_loop:
                self.motor.release("idle")
            return True
        if path not in self.settings:
            return False
        self.settings[path] = type(self.settings[path])(value)
        enabled, timeout_s = self.settings["config.enable_watchdog"], self.settings["config.watchdog_timeout"]
        self.motor.watchdog_s = max(timeout_s, 1e-6) if enabled else None
        return True


class OdriveBoard(Board):
    """Only what a wheel needs of the ASCII protocol."""

    newest_firmware = "0.5.6"

    def __init__(self, motors: Sequence[Motor], firmware: str | None = None) -> None:
        super().__init__(motors, firmware)
        modern = self.firmware >= (0, 6)
        self.axes = {motor.wheel.options.get("axis", 0): _Axis(motor, modern) for motor in motors}
        self._line = ""

    def reboot(self, motor: Motor, duration_s: float) -> None:
        for number, axis in self.axes.items():
            axis.motor.reboot(duration_s)
            self.axes[number] = _Axis(axis.motor, axis.modern)

    def receive(self, byte: int) -> list[bytes]:
        if self.motors[0].uptime_s < 0:
            return []
        if byte not in b"\r\n!":
            self._line = (self._line + chr(byte))[: LINE_CAPACITY + 1]
            return []
        line, self._line = self._line, ""
        text, star, checksum = line.partition(";")[0].partition("*")
        if len(line) > LINE_CAPACITY or (star and checksum.strip() != str(_xor(text))):
            return []
        for axis in self.axes.values():
            axis.latch_errors()
        reply = self._obey(text[:1], text[1:].split())
        if reply is None:
            return []
        return [(f"{reply}*{_xor(reply)}\r\n" if star else f"{reply}\r\n").encode()]

    def _obey(self, letter: str, words: list[str]) -> str | None:
        if letter in ("r", "w"):
            return self._access(letter, words) if words else "invalid command format"
        if letter == "s":
            for each in self.axes.values() if words[:1] == ["c"] else ():
                each.error = 0
            return None
        if letter not in ("c", "v", "f", "u"):
            return "unknown command"
        numbers = _numbers(words)
        if len(numbers) < (2 if letter in "cv" else 1):
            return "invalid command format"
        axis = self.axes.get(int(numbers[0]))
        if axis is None:
            return f"invalid motor {int(numbers[0])}"
        motor = axis.motor
        if letter == "f":
            return f"{motor.read_angle() / math.tau:f} {motor.read_speed() / math.tau:f}"
        motor.feed()
        if letter == "c" and axis.closed_loop:
            motor.set_torque(axis.allowed_nm(numbers[1]))
        elif letter == "v" and axis.closed_loop:
            motor.set_speed(numbers[1] * math.tau)
        return None

    def _access(self, letter: str, words: list[str]) -> str | None:
        root, _, path = words[0].partition(".")
        axis = {f"axis{number}": axis for number, axis in self.axes.items()}.get(root)
        if letter == "w":
            values = _numbers(words[1:])
            return None if axis and values and axis.write(path, values[0]) else "invalid property"
        names = ("fw_version_major", "fw_version_minor", "fw_version_revision")
        board: dict[str, float] = {"vbus_voltage": 24.0, **dict(zip(names, (*self.firmware, 0, 0, 0)))}
        board["system_stats.uptime"] = int(1e3 * self.motors[0].uptime_s)
        value = axis.read(path) if axis else board.get(words[0])
        if value is None:
            return "invalid property"
        return (f"{value:f}" if isinstance(value, float) else str(value))[:9]

"""A VESC, with others behind it on CAN."""

import math
import struct
from collections.abc import Sequence
from typing import Any

from satellite_ftc.hardware.emulators.board import Board
from satellite_ftc.hardware.emulators.motor import Motor, SpeedLoop

TIMEOUT_MS = 1000
FAULT_HOLD_S = 0.5
OVER_VOLTAGE = 1
# Factory settings.
PLL_KP, PLL_KI, LEAST_CURRENT_A = 2000.0, 30000.0, 0.05
LEAST_ERPM, SPEED_GAIN_A_PER_ERPM = 900, 0.004 / 20 * 60.0


def _crc(payload: bytes) -> bytes:
    """The remainder of the payload, shifted by 16 bits, modulo x^16 + x^12 + x^5 + 1."""
    rest = int.from_bytes(payload, "big") << 16
    while rest.bit_length() > 16:
        rest ^= 0x11021 << rest.bit_length() - 17
    return rest.to_bytes(2, "big")


class VescBoard(Board):
    """Like the firmware, it waits for as many bytes as a false start byte announces."""

    newest_firmware = "6.05"

    def __init__(self, motors: Sequence[Motor], firmware: str | None = None) -> None:
        super().__init__(motors, firmware)
        self._pending = bytearray()
        self._by_can_id = {motor.wheel.options.get("can_id"): motor for motor in motors}
        self.timeout_ms = TIMEOUT_MS
        self.brake_current_a = 0.0
        self.sensor_mode = 1  # An encoder, which the owner must have set up.
        for motor in motors:
            nm_per_a = motor.wheel.options["torque_constant_nm_per_a"]
            gain = SPEED_GAIN_A_PER_ERPM * nm_per_a * _pole_pairs(motor) * 30 / math.pi
            motor.watchdog_s, motor.speed_loop = TIMEOUT_MS / 1e3, SpeedLoop(gain, gain)
            motor.set_factory_values(PLL_KP, PLL_KI, LEAST_CURRENT_A * nm_per_a)

    def receive(self, byte: int) -> list[bytes]:
        pending, replies = self._pending, []
        pending.append(byte)
        while pending:
            header = pending[0]
            if header not in (2, 3):
                del pending[0]
                continue
            if len(pending) < header:
                break
            size = int.from_bytes(pending[1:header], "big")
            if not (1 if header == 2 else 255) <= size <= 512:
                del pending[0]
                continue
            if len(pending) < header + size + 3:
                break
            payload = bytes(pending[header : header + size])
            if pending[header + size : header + size + 3] != _crc(payload) + b"\x03":
                del pending[0]
                continue
            del pending[: header + size + 3]
            if reply := self._obey(self._by_can_id.get(None), payload):
                start = (
                    struct.pack(">BB", 2, len(reply))
                    if len(reply) < 256
                    else struct.pack(">BH", 3, len(reply))
                )
                replies.append(start + reply + _crc(reply) + b"\x03")
        return replies

    def _obey(self, motor: Motor | None, payload: bytes) -> bytes | None:
        command, data = payload[0], payload[1:]
        if command == 34 and len(data) > 1:
            return self._obey(self._by_can_id.get(data[0]), data[1:])
        if motor is None or motor.uptime_s < 0:
            return None
        if command == 0:
            return bytes([0, *(*self.firmware, 0, 0)[:2]]) + b"EMULATED\0" + bytes(20)
        if command == 17:
            settings = struct.pack(">BIBIf", 17, 0, motor.wheel.wheel, self.timeout_ms, self.brake_current_a)
            return settings.ljust(300, b"\0")
        if command == 14:
            return b"\x0e" + self._motor_settings(motor)
        if command == 4:
            return b"\x04" + b"".join(self._values(motor))
        number = int.from_bytes(data[:4], "big", signed=True)
        if command == 50 and len(data) >= 4:
            return payload[:5] + b"".join(v for bit, v in enumerate(self._values(motor)) if number >> bit & 1)
        if command == 51 and len(data) >= 4:  # Of its fields, only the uptime is emulated.
            has_uptime = number >> 21 & 1 and self.firmware >= (5, 3)
            return payload[:5] + (struct.pack(">I", int(1e3 * motor.uptime_s)) if has_uptime else b"")
        if command in (6, 7, 8, 30):
            motor.feed()
        if command in (6, 8) and not _fault(motor):
            self._drive(motor, command, number)
        return None

    def _motor_settings(self, motor: Motor) -> bytes:
        """In the layout of 6.05. Other versions get a signature that no driver knows."""
        settings = bytearray(477)
        struct.pack_into(">I2xB", settings, 0, 1065524471 if self.firmware == (6, 5) else 1, 2)
        struct.pack_into(">Bff", settings, 148, self.sensor_mode, *motor.pll)
        least_a = motor.dead_band_nm / motor.wheel.options["torque_constant_nm_per_a"]
        struct.pack_into(">f", settings, 373, least_a)
        return bytes(settings)

    def _drive(self, motor: Motor, command: int, number: int) -> None:
        options = motor.wheel.options
        rpm = number / _pole_pairs(motor)
        if command == 6:
            motor.set_torque(number / 1000 * options["torque_constant_nm_per_a"])
        elif abs(rpm) < (motor.wheel.min_speed_rpm or LEAST_ERPM / _pole_pairs(motor)) - 1:
            motor.release()
        else:
            motor.set_speed(rpm * math.pi / 30)

    def _values(self, motor: Motor) -> list[bytes]:
        """The fields of the values reply, in the order of their mask bits."""
        pole_pairs = _pole_pairs(motor)
        current = round(100 * motor.torque_nm / motor.wheel.options["torque_constant_nm_per_a"])
        tenths = round(10 * motor.temperature_c)
        steps = math.floor(motor.read_angle() / math.tau * pole_pairs * 6)
        fields: list[tuple[Any, ...]] = [
            ("h", tenths),
            ("h", tenths),
            ("i", current if motor.speed_rad_s >= 0 else -current),
            ("i", 0),
            ("i", 0),
            ("i", current),
            ("h", 0),
            ("i", round(motor.read_speed() * 30 / math.pi * pole_pairs)),
            ("h", 240),
            *[("i", 0)] * 4,
            ("I", steps % 2**32),
            ("I", round(motor.travel_rad / math.tau * pole_pairs * 6) % 2**32),
            ("B", _fault(motor)),
            ("i", 0),
            ("B", motor.wheel.options.get("can_id") or 0),
            ("3h", tenths, tenths, tenths),
            ("i", 0),
            ("i", 0),
        ]
        if self.firmware >= (5, 3):
            fields.append(("B", motor.timed_out))
        return [struct.pack(">" + layout, *values) for layout, *values in fields]


def _pole_pairs(motor: Motor) -> int:
    return int(motor.built.pole_pairs or motor.wheel.options["pole_pairs"])


def _fault(motor: Motor) -> int:
    """Faults clear themselves, and the next setpoint drives the motor again."""
    recent = motor.tripped_at is not None and motor.time - motor.tripped_at < FAULT_HOLD_S
    return OVER_VOLTAGE if recent else 0

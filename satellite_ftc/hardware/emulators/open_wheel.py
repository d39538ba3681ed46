"""A microcontroller that speaks the open wheel protocol, with one or more wheels."""

import binascii
import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass

from satellite_ftc.hardware.emulators.board import Board
from satellite_ftc.hardware.emulators.motor import CURRENT_LIMIT, Motor

FRAME_CAPACITY = 64
IDLE, ARMED, TIMED_OUT, FAULT = range(4)
#: Its clock runs fast, as a ceramic resonator may.
CLOCK_RATE = 1.003


def _with_crc(packet: bytes) -> bytes:
    return packet + binascii.crc_hqx(packet, 0xFFFF).to_bytes(2, "little")


def _stuffed(data: bytes) -> bytes:
    """Each zero, and one put in front, becomes the distance to the next."""
    frame, next_zero = bytearray(b"\0" + data), len(data) + 1
    for index in reversed(range(len(frame))):
        if frame[index] == 0:
            frame[index], next_zero = next_zero - index, index
    return b"\0" + frame + b"\0"


def _unstuffed(frame: bytearray) -> bytes:
    index = 0
    while index < len(frame):
        step, frame[index] = frame[index], 0
        index += step
    return bytes(frame[1:]) if index == len(frame) else b""


@dataclass
class _Wheel:
    motor: Motor
    mode: int = IDLE
    greeted: bool = False
    torque_sequence: int = 0


class OpenBoard(Board):
    def __init__(self, motors: Sequence[Motor], firmware: str | None = None) -> None:
        super().__init__(motors, firmware)
        self._wheels = {motor.wheel.options.get("address", 0): _Wheel(motor) for motor in motors}
        self._frame = bytearray()

    def reboot(self, motor: Motor, duration_s: float) -> None:
        for address, wheel in self._wheels.items():
            wheel.motor.reboot(duration_s)
            self._wheels[address] = _Wheel(wheel.motor)

    def receive(self, byte: int) -> list[bytes]:
        if byte:
            if len(self._frame) <= FRAME_CAPACITY:
                self._frame.append(byte)
            return []
        packet, self._frame = _unstuffed(self._frame), bytearray()
        if len(packet) < 5 or packet != _with_crc(packet[:-2]) or packet[2] not in self._wheels:
            return []
        wheel = self._wheels[packet[2]]
        answer = self._obey(wheel, packet[0], packet[1], packet[3:-2]) if wheel.motor.uptime_s >= 0 else None
        return [_stuffed(_with_crc(bytes([packet[0] | 0x80, *packet[1:3]]) + answer))] if answer else []

    def _obey(self, wheel: _Wheel, message: int, sequence: int, data: bytes) -> bytes | None:
        motor = wheel.motor
        if motor.tripped_at is not None:
            wheel.mode = FAULT
        elif motor.timed_out and wheel.mode == ARMED:
            wheel.mode = TIMED_OUT
        if (message, len(data)) == (1, 0):
            wheel.greeted = True
            limit_nm = CURRENT_LIMIT * motor.wheel.max_torque_nm / min(motor.wheel.torque_scale, 1)
            return (
                struct.pack("<Bff", (*self.firmware, 1)[0], limit_nm, motor.pll[0] / motor.pll[1])
                + b"emulated"
            )
        if (message, len(data)) == (2, 2):
            if any(data) and wheel.greeted and motor.tripped_at is None:
                wheel.mode, motor.watchdog_s = ARMED, int.from_bytes(data, "little") / 1e3
                motor.release()
                motor.feed()
            return self._state(wheel)
        if (message, len(data)) == (3, 4):
            (torque_nm,) = struct.unpack("<f", data)
            if wheel.mode == ARMED and math.isfinite(torque_nm):
                wheel.torque_sequence = sequence
                motor.feed()
                motor.set_torque(torque_nm)
        elif (message, len(data)) == (4, 0) and wheel.mode == ARMED:
            wheel.mode = IDLE
            motor.release()
        return self._state(wheel) if (message, len(data)) == (5, 0) else None

    def _state(self, wheel: _Wheel) -> bytes:
        motor = wheel.motor
        return struct.pack(
            "<IHfHbBBBBH",
            round(1e6 * CLOCK_RATE * motor.uptime_s) % 2**32,
            0,
            motor.read_speed(),
            round(motor.read_angle() / math.tau * 2**16) % 2**16,
            min(round(motor.temperature_c), 127),
            wheel.mode,
            wheel.greeted | 0b10,
            motor.tripped_at is not None,
            wheel.torque_sequence,
            round(1e3 * (motor.watchdog_s or 0.0)),
        )

"""NSP wheels on one bus. They start in their bootloaders, and have no watchdog."""

import binascii
import math
import struct
from collections.abc import Sequence

from satellite_ftc.hardware.emulators.board import Board
from satellite_ftc.hardware.emulators.motor import Motor

FRAME_CAPACITY = 600
MODELS = {
    "rw4-12": {"start": 0x20050000, "torque": 0x12, "speed": 0x03, "speed_file": 0x15, "heat_file": 0x10},
    "sinclair-legacy": {
        "start": 0x1000,
        "torque": 0x16,
        "speed": 0x05,
        "speed_file": 0x05,
        "heat_file": 0x03,
    },
}
_MIRROR = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def _crc(packet: bytes) -> bytes:
    """A reflected CRC is the plain one of the mirrored bytes, mirrored."""
    return binascii.crc_hqx(packet.translate(_MIRROR), 0xFFFF).to_bytes(2, "big").translate(_MIRROR)


class NspBoard(Board):
    """No fault codes are known for these wheels, so a tripped one refuses its files."""

    def __init__(self, motors: Sequence[Motor], firmware: str | None = None) -> None:
        super().__init__(motors, firmware)
        self._by_address = {motor.wheel.options.get("address", 0x20): motor for motor in motors}
        self._started: set[Motor] = set()
        self._packet = bytearray()
        self._escaped = False

    def reboot(self, motor: Motor, duration_s: float) -> None:
        super().reboot(motor, duration_s)
        self._started.discard(motor)

    def receive(self, byte: int) -> list[bytes]:
        escaped, self._escaped = self._escaped, byte == 0xDB
        if byte != 0xC0:
            if byte != 0xDB and len(self._packet) < FRAME_CAPACITY:
                self._packet.append({0xDC: 0xC0, 0xDD: 0xDB}.get(byte, byte) if escaped else byte)
            return []
        packet = bytes(self._packet)
        self._packet.clear()
        if len(packet) < 5 or packet[-2:] != _crc(packet[:-2]) or packet[0] not in self._by_address:
            return []
        destination, source, control, data = packet[0], packet[1], packet[2], packet[3:-2]
        if self._by_address[destination].uptime_s < 0:
            return []
        answer = self._obey(self._by_address[destination], control & 0x1F, data)
        if not control & 0x80:
            return []
        reply = bytes([source, destination, control & 0xDF | (answer is not None) << 5]) + (answer or b"")
        escapes = {0xC0: b"\xdb\xdc", 0xDB: b"\xdb\xdd"}
        return [
            b"\xc0" + b"".join(escapes.get(each, bytes([each])) for each in reply + _crc(reply)) + b"\xc0"
        ]

    def _obey(self, motor: Motor, command: int, data: bytes) -> bytes | None:
        """The data of the reply, or None to refuse."""
        model = MODELS[motor.wheel.options["model"]]
        if command == 0:
            return b"emulated " + (b"application" if motor in self._started else b"bootloader")
        if command == 1 and data == struct.pack("<I", model["start"]):
            self._started.add(motor)
            return data
        if motor not in self._started or motor.tripped_at is not None:
            return None
        if command == 7 and data == bytes([model["speed_file"]]):
            return data + struct.pack("<f", motor.read_speed())
        if command == 7 and data == bytes([model["heat_file"]]):
            return data + struct.pack("<f", motor.temperature_c)
        if command != 8 or len(data) != 6 or data[0] != 0:
            return None
        mode, value = struct.unpack("<xBf", data)
        if mode == 0:
            motor.release("idle")
        elif mode == model["torque"] and math.isfinite(value):
            motor.set_torque(value)
        elif mode == model["speed"] and math.isfinite(value):
            motor.set_speed(value)
        else:
            return None
        return data

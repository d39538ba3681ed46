"""Sinclair and Rocket Lab wheels, over the Nanosatellite Protocol.

Experimental: these facts come from third-party drivers, not from the vendor's interface document.
"""

import binascii
import math
import struct
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

from pydantic import Field

from satellite_ftc.hardware.driver import (
    SETPOINT_COPIES,
    BoardError,
    Driver,
    DriverOptions,
    Health,
    RebootError,
)
from satellite_ftc.hardware.link import LinkError, retrying

END, ESCAPE = b"\xc0", b"\xdb"
ESCAPED_END, ESCAPED_ESCAPE = b"\xdb\xdc", b"\xdb\xdd"
MAX_FRAME = 600
POLL, ACK, COMMAND_BITS = 0x80, 0x20, 0x1F
MODE_FILE, IDLE_MODE = 0, 0
START_TIME_S = 3.0
#: A stop waits only this long for its answer, so that a silent wheel does not hold up its bus.
TURNAROUND_S = 0.01
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Command(IntEnum):
    """The low bits of the control byte."""

    PING = 0
    INIT = 1
    READ_FILE = 7
    WRITE_FILE = 8


@dataclass(frozen=True)
class Profile:
    """The numbers that differ between models. One model's speed mode is another's power mode."""

    start_address: int
    torque_mode: int
    speed_mode: int
    speed_file: int
    temperature_file: int


PROFILES = {
    "rw4-12": Profile(0x20050000, torque_mode=0x12, speed_mode=0x03, speed_file=0x15, temperature_file=0x10),
    "sinclair-legacy": Profile(
        0x1000, torque_mode=0x16, speed_mode=0x05, speed_file=0x05, temperature_file=3
    ),
}


def crc(data: bytes) -> int:
    """CRC-16/MCRF4XX, which is the CCITT one with the bits of its input and its result reversed."""
    plain = binascii.crc_hqx(data.translate(_REVERSED_BITS), 0xFFFF)
    return _REVERSED_BITS[plain & 0xFF] << 8 | _REVERSED_BITS[plain >> 8]


def encode(packet: bytes) -> bytes:
    """The SLIP frame that carries `packet`: destination, source, control and data."""
    body = packet + struct.pack("<H", crc(packet))
    return END + body.replace(ESCAPE, ESCAPED_ESCAPE).replace(END, ESCAPED_END) + END


class NspFramer:
    """Passes the SLIP frames whose CRC is right."""

    def __init__(self) -> None:
        self.rejected = 0
        self._buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The packets that `data` completes, without their CRCs."""
        *frames, rest = (self._buffer + data).split(END)
        self._buffer = rest[: MAX_FRAME + 1]
        packets = []
        for frame in filter(None, frames):
            packet = frame.replace(ESCAPED_END, END).replace(ESCAPED_ESCAPE, ESCAPE)[:-2]
            if len(packet) >= 3 and len(frame) <= MAX_FRAME and encode(packet) == END + frame + END:
                packets.append(packet)
            else:
                self.rejected += 1
        return packets


class NspOptions(DriverOptions):
    """The model has no default, because the wrong one drives the wheel in the wrong mode."""

    model: Literal["rw4-12", "sinclair-legacy"] = Field(description="Selects the mode and file numbers.")
    address: int = Field(0x20, ge=1, le=255, description="The wheel's address on the bus.")
    host_address: int = Field(0x11, ge=1, le=255, description="This computer's address on the bus.")


class NspDriver(Driver):
    """No command timeout is known for these wheels: assume that they keep their last command."""

    Options = NspOptions
    framer = NspFramer
    search_options = tuple({"model": "rw4-12", "address": address} for address in (0x20, 0x3E))
    identifies_model = False
    experimental = True
    options: NspOptions
    _application = ""
    """What the wheel calls itself once it has left its bootloader."""

    @classmethod
    def address(cls, options: NspOptions) -> object:
        return options.address

    @property
    def _profile(self) -> Profile:
        return PROFILES[self.options.model]

    def identify(self) -> str:
        name = self._ask(Command.PING).decode("ascii", "replace").strip("\0 ")
        return f"NSP wheel {self.options.address:#04x}: {name}"

    def connect(self) -> None:
        self._application = ""
        try:
            self.read_speed()
        except BoardError:  # After power-up the bootloader runs, and it has no files.
            address = struct.pack("<I", self._profile.start_address)
            try:
                self._ask(Command.INIT, address, extra_time_s=START_TIME_S)
                self.read_speed()
            except BoardError:
                raise BoardError(
                    f"it does not start as a {self.options.model}. Check options.model."
                ) from None
        self._application = self.identify()

    def check_reboot(self, heard_at: float) -> None:
        if self._application and self.identify() != self._application:
            raise RebootError("it is back in its bootloader. Check its supply for dips.")

    def arm(self, watchdog_s: float, max_speed_rad_s: float) -> None:
        retrying(lambda: self._ask(Command.WRITE_FILE, _mode(self._profile.torque_mode, 0.0)))

    def set_torque(self, torque_nm: float) -> None:
        self._set(_mode(self._profile.torque_mode, torque_nm))

    def set_speed(self, speed_rad_s: float) -> None:
        self._set(_mode(self._profile.speed_mode, speed_rad_s))

    def stop(self) -> None:
        hurry_s = min(TURNAROUND_S - self.link.timeout_s, 0.0) if self.link.last_topic is None else 0.0
        with suppress(BoardError):  # A wheel that refuses is not driving.
            retrying(lambda: self._ask(Command.WRITE_FILE, _mode(IDLE_MODE, 0.0), hurry_s), SETPOINT_COPIES)

    def read_speed(self) -> float:
        return self._read(self._profile.speed_file)

    def read_health(self) -> Health:
        return Health(self._read(self._profile.temperature_file))

    def _read(self, file: int) -> float:
        if self.link.last_topic is None:
            self._ask(Command.PING)  # Replies come in order, so a late one has passed after this.
        reply = self._ask(Command.READ_FILE, bytes([file]))
        value: float = struct.unpack("<f", reply[1:])[0] if len(reply) == 5 else math.nan
        if not math.isfinite(value):
            raise LinkError(f"file {file:#04x} holds no number")
        return value

    def _set(self, data: bytes) -> None:
        # The known drivers always set the poll bit, and a half-duplex bus must then be left to the answer.
        self._ask(Command.WRITE_FILE, data)

    def _ask(self, command: Command, data: bytes = b"", extra_time_s: float = 0.0) -> bytes:
        addresses = bytes([self.options.host_address, self.options.address])

        def parse(packet: bytes) -> bytes | None:
            if packet[:2] != addresses or packet[2] & COMMAND_BITS != command:
                return None
            if not packet[2] & ACK:
                raise BoardError(f"it refused {command.name}")
            return None if command == Command.READ_FILE and packet[3:4] != data else packet[3:]

        return self.link.ask(self._frame(command | POLL, data), parse, extra_time_s=extra_time_s)

    def _frame(self, control: int, data: bytes) -> bytes:
        return encode(bytes([self.options.address, self.options.host_address, control]) + data)


def _mode(mode: int, value: float) -> bytes:
    return struct.pack("<BBf", MODE_FILE, mode, value)

"""A lab's own microcontroller, over the open wheel protocol (docs/open-protocol.md)."""

import binascii
import itertools
import math
import struct
import time
from enum import IntEnum
from typing import NamedTuple

from pydantic import Field

from satellite_ftc.hardware.driver import (
    SETPOINT_COPIES,
    BoardError,
    Driver,
    DriverOptions,
    Health,
    RebootError,
)
from satellite_ftc.hardware.link import Link, LinkError, retrying

VERSION = 1
MAX_FRAME = 64
REPLY = 0x80
GREETED, HAS_ANGLE = 0b01, 0b10
NO_TEMPERATURE = -128
#: A ceramic resonator keeps time to 0.5 %.
CLOCK_TOLERANCE = 0.01

# Shared by all drivers, so that a reply to one that has closed the port cannot pass for the next one's.
_sequence = itertools.count(1)


class Message(IntEnum):
    HELLO = 1
    ARM = 2
    TORQUE = 3
    STOP = 4
    READ = 5


class Mode(IntEnum):
    IDLE = 0
    ARMED = 1
    TIMED_OUT = 2
    FAULT = 3


class WheelState(NamedTuple):
    """The reply to `ARM` and `READ`."""

    time_us: int
    age_us: int
    speed_rad_s: float
    angle: int
    temperature_c: int
    mode: int
    flags: int
    fault: int
    torque_sequence: int
    watchdog_ms: int


STATE_LAYOUT, HELLO_LAYOUT = struct.Struct("<IHfHbBBBBH"), struct.Struct("<Bff")


def encode(packet: bytes) -> bytes:
    """The frame that carries `packet`: its type, sequence number, address and data."""
    blocks = (packet + struct.pack("<H", binascii.crc_hqx(packet, 0xFFFF))).split(b"\0")
    return b"\0" + b"".join(bytes([len(block) + 1]) + block for block in blocks) + b"\0"


class OpenFramer:
    """Passes the COBS frames whose CRC is right."""

    def __init__(self) -> None:
        self.rejected = 0
        self._buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The packets that `data` completes, without their CRCs."""
        *frames, rest = (self._buffer + data).split(b"\0")
        self._buffer = rest[: MAX_FRAME + 1]
        packets = []
        for frame in filter(None, frames):
            packet = _unstuffed(frame)[:-2] if len(frame) <= MAX_FRAME else b""
            if len(packet) >= 3 and encode(packet)[1:-1] == frame:
                packets.append(packet)
            else:
                self.rejected += 1
        return packets


def _unstuffed(frame: bytes) -> bytes:
    blocks, at = [], 0
    while at < len(frame):
        blocks.append(frame[at + 1 : at + frame[at]])
        at += frame[at]
    return b"\0".join(blocks)


class BoardClock:
    """Places a board's timestamps on the monotonic clock.

    The board answered between a request's end and the reply's arrival. The requests that reached it soonest
    show best how the clocks stand, so a later one is known to have been held up.
    """

    def __init__(self) -> None:
        self._last: tuple[int, float] | None = None

    def place(self, time_us: int, sent_at: float, received_at: float) -> float:
        moment = sent_at
        if self._last is not None:
            elapsed_s = (time_us - self._last[0]) % 2**32 / 1e6
            moment = max(sent_at, self._last[1] + (1 - CLOCK_TOLERANCE) * elapsed_s)
        self._last = time_us, min(moment, received_at)
        return self._last[1]


class OpenOptions(DriverOptions):
    """The board works in N m and rad/s."""

    address: int = Field(0, ge=0, le=255, description="The wheel's address on its port.")


class OpenDriver(Driver):
    """Version 1 of the protocol."""

    Options = OpenOptions
    framer = OpenFramer
    has_watchdog = True
    full_duplex = True
    speed_loops = ("bridge",)
    boot_time_s = 2.5  # An Arduino's bootloader.
    shows_reboots = True
    options: OpenOptions

    def __init__(self, link: Link, options: OpenOptions) -> None:
        super().__init__(link, options)
        self._clock = BoardClock()
        self._version, self._max_torque_nm = 0, 0.0
        self._armed = False
        self._torque_sequence: int | None = None

    @classmethod
    def address(cls, options: OpenOptions) -> object:
        return options.address

    def identify(self) -> str:
        data = self._ask(Message.HELLO, HELLO_LAYOUT.size)
        self._version, self._max_torque_nm, lag_s = HELLO_LAYOUT.unpack_from(data)
        self.reading_lag_s = lag_s if 0.0 <= lag_s <= 1.0 else 0.0
        name = data[HELLO_LAYOUT.size :].decode("ascii", "replace")
        return f"open wheel {self.options.address}: {name}, protocol {self._version}"

    def connect(self) -> None:
        self._armed, self._clock = False, BoardClock()
        if self._version != VERSION:
            raise BoardError(f"only version {VERSION} of the protocol is known here. Update satellite_ftc.")

    def read_watchdog(self) -> float | None:
        return self._read_state(Message.READ).watchdog_ms / 1e3 or None

    def check_settings(self, max_torque_nm: float, max_speed_rad_s: float) -> None:
        if not self._max_torque_nm >= 0.999 * max_torque_nm:
            raise BoardError(
                f"its firmware allows {self._max_torque_nm:.3g} N m, and it may be sent {max_torque_nm:.3g}. "
                "Lower max_torque_nm, or raise the limit in the firmware."
            )

    def arm(self, watchdog_s: float, max_speed_rad_s: float) -> None:
        watchdog_ms = round(1e3 * watchdog_s)
        state = retrying(lambda: self._read_state(Message.ARM, struct.pack("<H", watchdog_ms)))
        if state.mode != Mode.ARMED:
            raise BoardError(f"it refuses to arm, with fault {state.fault} of its firmware.")
        if not 0 < state.watchdog_ms <= watchdog_ms:
            raise BoardError(f"it did not take a watchdog of {watchdog_s:g} s.")
        self._armed, self._torque_sequence = True, None

    def set_torque(self, torque_nm: float) -> None:
        self._torque_sequence = self._tell(Message.TORQUE, struct.pack("<f", torque_nm))

    def set_speed(self, speed_rad_s: float) -> None:
        raise BoardError("the open protocol has no speed loop")

    def stop(self) -> None:
        self._armed = False
        self._tell(Message.STOP)

    def read_speed(self) -> float:
        state = self._read_state(Message.READ)
        answered_at = self._clock.place(state.time_us, self.link.asked_at, time.monotonic())
        self.measured_at = answered_at - state.age_us / 1e6
        self.angle_rad = math.tau * state.angle / 2**16 if state.flags & HAS_ANGLE else None
        return state.speed_rad_s

    def read_health(self) -> Health:
        state = self._read_state(Message.READ)
        fault = f"fault {state.fault} of its firmware" if state.fault else None
        if self._armed and state.mode != Mode.ARMED and not fault:
            causes = {Mode.TIMED_OUT: "its watchdog expired", Mode.FAULT: "its firmware had a passing fault"}
            fault = causes.get(Mode(min(state.mode, Mode.FAULT)), "it has disarmed itself")
        return Health(None if state.temperature_c == NO_TEMPERATURE else state.temperature_c, fault)

    def _read_state(self, message: Message, data: bytes = b"") -> WheelState:
        sent = self._torque_sequence
        state = WheelState(*STATE_LAYOUT.unpack_from(self._ask(message, STATE_LAYOUT.size, data)))
        if not state.flags & GREETED:
            raise RebootError("it has restarted. Check its supply for dips, and its main loop for hangs.")
        if sent != self._torque_sequence:  # Another went out while the reply was on its way.
            return state
        self._torque_sequence = None
        if self._armed and state.mode == Mode.ARMED and sent not in (None, state.torque_sequence):
            self.link.errors["lost_setpoint"] += 1
            raise LinkError("the last setpoint did not arrive")
        return state

    def _tell(self, message: Message, data: bytes = b"") -> int:
        sequence = next(_sequence) % 256
        self.link.send(encode(bytes([message, sequence, self.options.address]) + data) * SETPOINT_COPIES)
        return sequence

    def _ask(self, message: Message, size: int, data: bytes = b"") -> bytes:
        tag = bytes([next(_sequence) % 256, self.options.address])
        header = bytes([message | REPLY]) + tag
        return self.link.ask(
            encode(bytes([message]) + tag + data),
            lambda packet: packet[3:] if packet[:3] == header and len(packet) >= 3 + size else None,
        )

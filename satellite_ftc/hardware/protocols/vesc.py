"""VESC motor controllers, over their binary UART protocol (vedderb/bldc, comm/packet.c and commands.c)."""

import binascii
import itertools
import math
import struct
import time
from collections.abc import Callable
from enum import IntEnum

from pydantic import Field

from satellite_ftc.hardware.driver import (
    SETPOINT_COPIES,
    BoardError,
    Driver,
    DriverOptions,
    Health,
    RebootError,
)
from satellite_ftc.hardware.link import BITS_PER_BYTE, Link, LinkError, PortLostError, Reply, retrying

SHORT_START, LONG_START, END = 2, 3, 3
MAX_PAYLOAD = 512
MAX_FRAME = MAX_PAYLOAD + 6
OLDEST_FIRMWARE = (3, 54)  # The layout of the settings that hold the timeout has been stable since.
SHORTEST_WATCHDOG_S = 0.25

# A stray start byte makes the board wait for up to 258 more, holding back every command meanwhile.
FILLER = bytes(260)


class Command(IntEnum):
    """The first byte of a payload."""

    FIRMWARE = 0
    SET_CURRENT = 6
    SET_ERPM = 8
    MOTOR_SETTINGS = 14
    APP_SETTINGS = 17
    FORWARD_CAN = 34
    SELECTED_VALUES = 50
    SELECTED_SETUP_VALUES = 51


ERPM_FIELD, TACHOMETER_FIELD = 1 << 7, 1 << 13
UPTIME_FIELD, UPTIME_FIRMWARE = 1 << 21, (5, 3)  # Among the setup values.
HEALTH_FIELDS = 1 << 0 | 1 << 1 | 1 << 15 | 1 << 21  # FET and motor temperature, fault, status
KILL_SWITCH = 0b10

# The speed that a board reports is the integrator of its PLL, which lags by kp / ki.
FACTORY_PLL_LAG_S, FACTORY_LEAST_CURRENT_A = 2000 / 30000, 0.05
FOC, SENSORLESS = 2, 0
#: By the signature that begins the motor settings: where the sensor mode and the least current are.
#: The PLL's kp and ki follow the sensor mode.
MOTOR_LAYOUTS = {
    1753222668: (174, 319),  # 3.54
    503309878: (194, 339),  # 3.55 to 3.62
    3632471335: (194, 364),  # 4.01, 4.02
    3698540221: (198, 368),  # 5.00, 5.01
    2211848314: (198, 378),  # 5.02
    2525666056: (172, 400),  # 5.03
    776184161: (152, 383),  # 6.00, 6.02
    1065524471: (148, 373),  # 6.05
    788332866: (148, 379),  # 6.06
    1470992211: (149, 384),  # 7.00
    2466726157: (149, 384),  # 7.01
}

FAULTS = {
    1: "overvoltage",
    2: "undervoltage",
    3: "gate driver",
    4: "overcurrent",
    5: "FETs too hot",
    6: "motor too hot",
    10: "rebooted by its watchdog",
    11: "encoder SPI",
    28: "encoder",
    31: "overspeed",
}

# Shared by all drivers, so that two boards behind one port never use the same tag at once.
_tags = itertools.count()


def encode(payload: bytes) -> bytes:
    """The frame that carries `payload`."""
    size = len(payload)
    header = bytes([SHORT_START, size]) if size < 256 else struct.pack(">BH", LONG_START, size)
    return header + payload + struct.pack(">HB", binascii.crc_hqx(payload, 0), END)


class VescFramer:
    """Tries every start byte, so a false one never holds back the frames behind it."""

    def __init__(self) -> None:
        self.rejected = 0
        self._buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The payloads that `data` completes."""
        buffer = self._buffer + data
        payloads = []
        used = start = 0
        while start < len(buffer):
            found = _frame_at(buffer, start)
            if found is None:
                start += 1
                continue
            self.rejected += start > used
            payloads.append(found[0])
            used = start = found[1]
        self._buffer = buffer[used:][-MAX_FRAME:]
        return payloads


def _frame_at(buffer: bytes, start: int) -> tuple[bytes, int] | None:
    if buffer[start] not in (SHORT_START, LONG_START):
        return None
    first = start + buffer[start]  # The start byte is also the length of the header.
    size = int.from_bytes(buffer[start + 1 : first], "big")
    end = first + size + 3
    if not 0 < size <= MAX_PAYLOAD or end > len(buffer) or buffer[end - 1] != END:
        return None
    payload = buffer[first : first + size]
    return (payload, end) if encode(payload) == buffer[start:end] else None


def _if_answered(ask: Callable[[], Reply]) -> Reply | None:
    try:
        return retrying(ask, attempts=2)
    except PortLostError:
        raise
    except LinkError:
        return None


class VescOptions(DriverOptions):
    """The board works in amperes and electrical rpm, so the motor must be described."""

    pole_pairs: int = Field(ge=1, le=100, description="Half the number of magnets.")
    torque_constant_nm_per_a: float = Field(ge=1e-6, le=100, description="Torque per ampere of q current.")
    can_id: int | None = Field(
        None, ge=0, le=254, description="For a board on the CAN bus of the one that is on the port."
    )


class VescDriver(Driver):
    """Firmware 3.54 and later."""

    Options = VescOptions
    framer = VescFramer
    search_options = ({"pole_pairs": 1, "torque_constant_nm_per_a": 1.0},)
    has_watchdog = True
    full_duplex = True
    speed_loops = ("bridge", "board")
    options: VescOptions

    def __init__(self, link: Link, options: VescOptions) -> None:
        super().__init__(link, options)
        self._firmware = (0, 0)
        self._erpm_per_rad_s = options.pole_pairs * 60.0 / math.tau

    @classmethod
    def address(cls, options: VescOptions) -> object:
        return options.can_id

    def identify(self) -> str:
        reply = self._ask(bytes([Command.FIRMWARE]), lambda data: data if len(data) >= 2 else None)
        self._firmware = (reply[0], reply[1])
        name = reply[2:].partition(b"\0")[0].decode("ascii", "replace")
        return f"VESC {name}".strip() + f", firmware {reply[0]}.{reply[1]:02d}"

    def connect(self) -> None:
        if self._firmware < OLDEST_FIRMWARE:
            raise BoardError("its firmware is older than 3.54. Update it with VESC Tool.")
        self._read_motor_settings()
        if self._firmware >= UPTIME_FIRMWARE:
            self.shows_reboots = bool(_if_answered(lambda: self._read_uptime_s(optional=True)))

    def read_watchdog(self) -> float | None:
        return self._read_timeout()[0] / 1e3 or None

    def check_settings(self, max_torque_nm: float, max_speed_rad_s: float) -> None:
        if brake_a := self._read_timeout()[1]:
            raise BoardError(
                f"it would brake with {brake_a:g} A after every stop, in place of coasting. In VESC Tool, "
                "set App Settings > General > Timeout Brake Current to 0."
            )

    def check_reboot(self, heard_at: float) -> None:
        if self.shows_reboots and (uptime_s := self._read_uptime_s()) < time.monotonic() - heard_at:
            raise RebootError(f"it restarted {uptime_s:.1f} s ago. Check its supply for dips.")

    def arm(self, watchdog_s: float, max_speed_rad_s: float) -> None:
        timeout_s = retrying(self.read_watchdog)
        if timeout_s is None or not SHORTEST_WATCHDOG_S <= timeout_s <= watchdog_s:
            found = "off" if timeout_s is None else f"{timeout_s:g} s"
            raise BoardError(
                f"its watchdog is {found}. In VESC Tool, set App Settings > General > Timeout "
                f"between {1e3 * SHORTEST_WATCHDOG_S:.0f} and {1e3 * watchdog_s:.0f} ms."
            )
        self.set_torque(0.0)

    def set_torque(self, torque_nm: float) -> None:
        self._set(Command.SET_CURRENT, 1e3 * torque_nm / self.options.torque_constant_nm_per_a)

    def set_speed(self, speed_rad_s: float) -> None:
        self._set(Command.SET_ERPM, speed_rad_s * self._erpm_per_rad_s)

    def stop(self) -> None:
        self.set_torque(0.0)

    def read_speed(self) -> float:
        erpm, steps = struct.unpack_from(">ii", self._read_fields(ERPM_FIELD | TACHOMETER_FIELD, 8))
        self.angle_rad = math.tau * steps / (6 * self.options.pole_pairs)
        return erpm / self._erpm_per_rad_s

    def read_health(self) -> Health:
        data = self._read_fields(HEALTH_FIELDS, 5)
        fet, motor, code = struct.unpack_from(">hhB", data)
        fault = f"fault {code} ({FAULTS.get(code, 'see VESC Tool')})" if code else None
        if len(data) > 5 and data[5] & KILL_SWITCH:  # Older firmware sends no status.
            fault = "kill switch active"
        return Health(max(fet, motor) / 10.0, fault)

    def _read_timeout(self) -> tuple[int, float]:
        """In milliseconds, and the brake current after it. They follow a signature and the controller id."""
        return self._ask(
            bytes([Command.APP_SETTINGS]),
            lambda data: struct.unpack_from(">If", data, 5) if len(data) >= 13 else None,
            long_reply=True,
        )

    def _read_motor_settings(self) -> None:
        """Their layout changes with most releases. Where it is unknown, the factory's values are assumed."""
        request = bytes([Command.MOTOR_SETTINGS])
        data = _if_answered(lambda: self._ask(request, bytes, long_reply=True, optional=True)) or b""
        mode_at, current_at = MOTOR_LAYOUTS.get(int.from_bytes(data[:4], "big"), (0, len(data)))
        self.reading_lag_s, least_a = FACTORY_PLL_LAG_S, FACTORY_LEAST_CURRENT_A
        if current_at + 4 <= len(data):
            mode, kp, ki = struct.unpack_from(">Bff", data, mode_at)
            (current_a,) = struct.unpack_from(">f", data, current_at)
            if 0 < kp <= ki and current_a >= 0:
                self.reading_lag_s, least_a = kp / ki, current_a
            if data[6] != FOC or mode == SENSORLESS:
                self.cautions = (
                    "its board is not set to FOC with a sensor, so it has no steady torque near zero speed. "
                    "Set up an encoder or Hall sensors in VESC Tool, or keep the wheel spinning.",
                )
        self.dead_band_nm = least_a * self.options.torque_constant_nm_per_a

    def _read_uptime_s(self, optional: bool = False) -> float:
        data = self._read_fields(UPTIME_FIELD, 4, Command.SELECTED_SETUP_VALUES, optional)
        return int.from_bytes(data[:4], "big") / 1e3

    def _read_fields(
        self, mask: int, size: int, command: Command = Command.SELECTED_VALUES, optional: bool = False
    ) -> bytes:
        # The board echoes the mask, whose top byte selects nothing: it ties the reply to this request.
        tagged = struct.pack(">I", mask | next(_tags) % 256 << 24)
        return self._ask(
            bytes([command]) + tagged,
            lambda data: data[4:] if data[:4] == tagged and data[3 + size :] else None,
            optional=optional,
        )

    def _set(self, command: Command, value: float) -> None:
        self.link.send(self._frame(struct.pack(">Bi", command, round(value))) * SETPOINT_COPIES)

    def _ask(
        self,
        payload: bytes,
        parse: Callable[[bytes], Reply | None],
        long_reply: bool = False,
        optional: bool = False,
    ) -> Reply:
        if self.link.last_topic is None:
            self.link.send(FILLER)
        return self.link.ask(
            self._frame(payload),
            lambda reply: parse(reply[1:]) if reply[0] == payload[0] else None,
            extra_time_s=MAX_FRAME * BITS_PER_BYTE / self.link.baud if long_reply else 0.0,
            optional=optional,
        )

    def _frame(self, payload: bytes) -> bytes:
        can_id = self.options.can_id
        return encode(payload if can_id is None else bytes([Command.FORWARD_CAN, can_id]) + payload)

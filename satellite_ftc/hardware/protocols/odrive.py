"""ODrive motor controllers, over their ASCII protocol (odriverobotics/ODrive, ascii_protocol.cpp)."""

import functools
import itertools
import math
import operator
import re
import time

from pydantic import Field

from satellite_ftc.hardware.driver import (
    SETPOINT_COPIES,
    BoardError,
    Driver,
    DriverOptions,
    Health,
    RebootError,
)
from satellite_ftc.hardware.link import Link, retrying

MAX_LINE = 128
IDLE, CLOSED_LOOP = 1, 8
PASSTHROUGH = 1
ARM_TIMEOUT_S = 0.5
GIMBAL = 2
FACTORY_BANDWIDTH_RAD_S = 1000.0
#: The full torque must be allowed up to this share of the speed limit.
FULL_TORQUE_SPEED = 0.9
# Ends what noise may have left on the line. No checksum is 256, so the board drops it all without a word.
DISCARD = b"*256\n"

# Replies do not name their request, so their form is all that tells them apart.
INTEGER = r"(-?\d+)d?"  # Firmware before 0.5.4 appends a "d".
DECIMAL = r"(-?\d+\.\d*|-?inf|-?nan)"
FEEDBACK = r"(-?\d+\.\d+) (-?\d+\.\d+)"
UNKNOWN_PROPERTY = "invalid property"

ERRORS_0_5 = {
    0x1: "state refused: calibrate the motor and encoder",
    0x40: "motor",
    0x100: "encoder",
    0x200: "controller",
    0x800: "watchdog",
    0x4000: "emergency stop",
    0x40000: "too hot",
}
ERRORS_0_6 = {
    0x8: "no speed estimate",
    0x10: "bad configuration",
    0x20: "gate driver",
    0x100: "overvoltage",
    0x200: "undervoltage",
    0x400: "bus overcurrent",
    0x800: "regeneration current",
    0x1000: "current limit",
    0x2000: "motor too hot",
    0x4000: "inverter too hot",
    0x8000: "overspeed",
    0x1000000: "watchdog",
    0x2000000: "emergency stop",
    0x40000000: "calibration",
}

_tags = itertools.cycle(range(100, 1000))


def _checksum(text: bytes) -> bytes:
    return b"%d" % functools.reduce(operator.xor, text, 0)


def encode(command: str) -> bytes:
    """The line that carries `command`. The board checksums only the replies to checksummed requests."""
    text = command.encode("ascii")
    return text + b"*" + _checksum(text) + b"\n"


class OdriveFramer:
    """Passes the lines whose checksum is right."""

    def __init__(self) -> None:
        self.rejected = 0
        self._buffer = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The lines that `data` completes, without their checksums."""
        *lines, rest = re.split(rb"[\r\n]", self._buffer + data)
        self._buffer = rest[: MAX_LINE + 1]
        texts = []
        for line in filter(None, lines):
            text, _, checksum = line.rpartition(b"*")
            # A zero byte, which a glitch on an idle line makes, would slip through the checksum.
            if text and len(line) <= MAX_LINE and b"\0" not in text and checksum == _checksum(text):
                texts.append(text)
            else:
                self.rejected += 1
        return texts


class OdriveOptions(DriverOptions):
    """The board works in N m and turns, from the motor settings that it stores."""

    axis: int = Field(0, ge=0, le=1, description="Which of a v3 board's two motors.")


class OdriveDriver(Driver):
    """Firmware 0.5.4 and later (v3 boards) and 0.6 (Pro, S1, Micro)."""

    Options = OdriveOptions
    framer = OdriveFramer
    has_watchdog = True
    speed_loops = ("bridge", "board")
    options: OdriveOptions

    def __init__(self, link: Link, options: OdriveOptions) -> None:
        super().__init__(link, options)
        self._axis = f"axis{options.axis}"
        self._firmware = (0, 0, 0)
        self._armed = False
        self._temperature_is_next = True

    @classmethod
    def address(cls, options: OdriveOptions) -> object:
        return options.axis

    def identify(self) -> str:
        major, minor, revision = (
            int(retrying(functools.partial(self._read, f"fw_version_{part}", INTEGER), attempts=2))
            for part in ("major", "minor", "revision")
        )
        self._firmware = (major, minor, revision)
        return f"ODrive axis {self.options.axis}, firmware {major}.{minor}.{revision}"

    def connect(self) -> None:
        if not (0, 5, 4) <= self._firmware < (0, 7, 0):
            raise BoardError(
                "only firmware 0.5.4 to 0.6.x is supported (earlier versions use other units or garble "
                "their replies). Update it with `odrivetool dfu`."
            )
        self._read(f"{self._axis}.current_state", INTEGER)
        self._armed = False
        path = "config.encoder_bandwidth" if self._is_0_6 else "encoder.config.bandwidth"
        # Its speed comes from a critically damped PLL.
        bandwidth = self._setting(path, DECIMAL) or FACTORY_BANDWIDTH_RAD_S
        self.reading_lag_s = 2.0 / bandwidth if bandwidth > 2.0 else 1.0
        self.shows_reboots = bool(self._read_if_known("system_stats.uptime", INTEGER))

    def check_reboot(self, heard_at: float) -> None:
        if self.shows_reboots:
            uptime_s = self._read("system_stats.uptime", INTEGER) / 1e3
            if uptime_s < time.monotonic() - heard_at:
                raise RebootError(f"it restarted {uptime_s:.1f} s ago. Check its supply for dips.")

    def check_settings(self, max_torque_nm: float, max_speed_rad_s: float) -> None:
        motor_type = "config.motor.motor_type" if self._is_0_6 else "motor.config.motor_type"
        if self._setting(motor_type, INTEGER) == GIMBAL:
            raise BoardError(
                f"{self._axis}.{motor_type} is GIMBAL, which takes a torque as a voltage, so the true torque "
                "would fall with speed. Use current control."
            )
        path, value = ("config.load_encoder", 4) if self._is_0_6 else ("config.enable_sensorless_mode", 1)
        if self._setting(path, INTEGER) == value:
            raise BoardError(
                f"it is in sensorless mode ({self._axis}.{path}), which spins the rotor up as it is armed. "
                "Set up an encoder or Hall sensors."
            )
        self._check_speed_limit(max_torque_nm, max_speed_rad_s / math.tau)

    def _check_speed_limit(self, max_torque_nm: float, max_turns_s: float) -> None:
        """In torque mode the board allows no more than vel_gain x (vel_limit - speed)."""
        limit = retrying(lambda: self._read(f"{self._axis}.controller.config.vel_limit", DECIMAL))
        gain = self._setting("controller.config.vel_gain", DECIMAL)
        if gain is None or self._setting("controller.config.enable_torque_mode_vel_limit", INTEGER) == 0:
            gain = math.inf
        if not gain > 0:
            raise BoardError(
                f"it would give no torque. Raise {self._axis}.controller.config.vel_gain from 0."
            )
        needed = max(max_turns_s, FULL_TORQUE_SPEED * max_turns_s + max_torque_nm / gain)
        if limit < needed - 1e-3:
            raise BoardError(
                f"its speed limit of {limit:g} turns/s also binds in torque mode, and sooner with a small "
                f"vel_gain. Raise {self._axis}.controller.config.vel_limit to {math.ceil(needed - 1e-3)}, "
                "or lower max_speed_rpm."
            )

    def read_watchdog(self) -> float | None:
        if not self._read(f"{self._axis}.config.enable_watchdog", INTEGER):
            return None
        return self._read(f"{self._axis}.config.watchdog_timeout", DECIMAL) or None

    def arm(self, watchdog_s: float, max_speed_rad_s: float) -> None:
        self._armed = False
        self._write(f"w {self._axis}.config.watchdog_timeout {watchdog_s:.3f}")
        self._write(f"w {self._axis}.config.enable_watchdog 1")
        self._write(f"w {self._axis}.controller.config.input_mode {PASSTHROUGH}")
        timeout_s = retrying(self.read_watchdog)
        if timeout_s is None or abs(timeout_s - watchdog_s) > 1e-3:
            raise BoardError(f"its watchdog cannot be set. Check {self._axis}.config.enable_watchdog.")
        # The watchdog runs while the axis is idle too: feed it, then clear what it has latched.
        self.set_torque(0.0)
        self._write("sc")
        self._write(f"w {self._axis}.requested_state {CLOSED_LOOP}")
        deadline = time.monotonic() + ARM_TIMEOUT_S
        while not retrying(self._in_closed_loop):
            if time.monotonic() > deadline:
                raise BoardError(f"it stays out of closed-loop control: {retrying(self._read_errors)}.")
            self.set_torque(0.0)
        self._armed = True

    def set_torque(self, torque_nm: float) -> None:
        # Without an exponent, a line that noise cuts short can only ask for less.
        self._write(f"c {self.options.axis} {torque_nm:.8f} ")

    def set_speed(self, speed_rad_s: float) -> None:
        self._write(f"v {self.options.axis} {speed_rad_s / math.tau:.5f} 0 ")

    def stop(self) -> None:
        self._armed = False
        self.set_torque(0.0)
        self._write(f"w {self._axis}.requested_state {IDLE}")

    def read_speed(self) -> float:
        turns, turns_s = self._ask(f"f {self.options.axis}", FEEDBACK)
        self.angle_rad = turns * math.tau
        return turns_s * math.tau

    def read_health(self) -> Health:
        if self._temperature_is_next or not self._armed:
            health = Health(self._read(f"{self._axis}.motor.fet_thermistor.temperature", DECIMAL))
        else:
            health = Health(fault=None if self._in_closed_loop() else self._read_errors())
        self._temperature_is_next = health.temperature_c is None
        return health

    @property
    def _is_0_6(self) -> bool:
        return self._firmware >= (0, 6, 0)

    def _in_closed_loop(self) -> bool:
        return self._read(f"{self._axis}.current_state", INTEGER) == CLOSED_LOOP

    def _read_errors(self) -> str:
        if not self._is_0_6:
            code, names = int(self._read(f"{self._axis}.error", INTEGER)), ERRORS_0_5
        else:
            code, names = int(self._read(f"{self._axis}.disarm_reason", INTEGER)), ERRORS_0_6
        if self._armed and not code:
            raise RebootError("it is idle with no error, as after a restart. Check its supply for dips.")
        causes = ", ".join(name for bit, name in names.items() if code & bit)
        return f"axis error {code:#x} ({causes or 'run dump_errors in odrivetool'})"

    def _write(self, command: str) -> None:
        self.link.send(encode(command) * SETPOINT_COPIES)

    def _read(self, path: str, form: str) -> float:
        return self._ask(f"r {path}", form)[0]

    def _read_if_known(self, path: str, form: str) -> float | None:
        try:
            return retrying(lambda: self._read(path, form))
        except BoardError:
            return None

    def _setting(self, path: str, form: str) -> float | None:
        """Of this axis. None if the firmware has no such property."""
        return self._read_if_known(f"{self._axis}.{path}", form)

    def _ask(self, command: str, form: str) -> list[float]:
        # A late reply, or a repeat of the answer to another question, must not pass for this one's.
        last, topic = self.link.last_topic, f"{form}:{command}"
        if last is None or (last.startswith(f"{form}:") and last != topic):
            self._drain()

        def parse(line: bytes) -> list[float] | None:
            text = line.decode("ascii", "replace")
            if text == UNKNOWN_PROPERTY and command.startswith("r "):
                raise BoardError(f"it has no property {command[2:]}. Check options.axis and the firmware.")
            match = re.fullmatch(form, text)
            return [*map(float, match.groups())] if match else None

        return self.link.ask(encode(command), parse, topic=topic)

    def _drain(self) -> None:
        """Wait for a reply like no other. Replies come in order, so all earlier ones have then passed."""
        if (0, 5, 4) <= self._firmware < (0, 6, 0):
            tag = next(_tags)
            command, form = f"f {tag}", rb"invalid motor %d" % tag
        else:
            command, form = "?", rb"(?i)unknown command.*"
        self.link.ask(DISCARD + encode(command), lambda line: re.fullmatch(form, line), topic="drain")

"""Serves an emulated board on a pseudo-terminal for each port of a hardware file."""

import bisect
import json
import math
import select
import tempfile
import time
from pathlib import Path
from typing import TextIO

from satellite_ftc.core.errors import InputError
from satellite_ftc.hardware.config import EmulatedEvent, HardwareConfig
from satellite_ftc.hardware.emulators.board import Board
from satellite_ftc.hardware.emulators.line import Line
from satellite_ftc.hardware.emulators.motor import Motor
from satellite_ftc.hardware.emulators.nsp import NspBoard
from satellite_ftc.hardware.emulators.odrive import OdriveBoard
from satellite_ftc.hardware.emulators.open_wheel import OpenBoard
from satellite_ftc.hardware.emulators.vesc import VescBoard
from satellite_ftc.scenario.section import RPM

BOARDS: dict[str, type[Board]] = {
    "vesc": VescBoard,
    "odrive": OdriveBoard,
    "nsp": NspBoard,
    "open": OpenBoard,
}
IDLE_S = 0.02
HELD_UP_S = 0.2
BOOT_S = 0.3


def check_emulable(config: HardwareConfig) -> None:
    for wheel in config.wheels:
        if wheel.protocol not in BOARDS:
            raise InputError(f"wheel {wheel.wheel}: there is no emulator for the protocol {wheel.protocol}")


def with_truth_pinned(config: HardwareConfig) -> HardwareConfig:
    """A copy whose emulated wheels stay as they are, whatever is then changed in `wheels`."""
    check_emulable(config)
    pinned = []
    for wheel in config.wheels:
        motor = Motor(wheel, config.emulation, 0.0, lambda *_: None)
        BOARDS[wheel.protocol]([motor])
        factory = {"dead_band_nm": motor.dead_band_nm, "reading_lag_s": motor.pll[0] / motor.pll[1]}
        pinned.append(motor.built.model_copy(update=factory))
    return config.model_copy(update={"emulation": config.emulation.model_copy(update={"as_built": pinned})})


class Rack:
    """`log` gets a line of JSON whenever a motor starts or ceases to drive."""

    def __init__(self, config: HardwareConfig, log: TextIO | None = None) -> None:
        check_emulable(config)
        emulation, now = config.emulation, time.monotonic()
        self.motors = {wheel.wheel: Motor(wheel, emulation, now, self._note) for wheel in config.wheels}
        self.lines: dict[int, Line] = {}
        self._folder = tempfile.TemporaryDirectory(prefix="satellite_ftc_")
        for wheels in config.by_port().values():
            protocol, numbers = wheels[0].protocol, [wheel.wheel for wheel in wheels]
            board = BOARDS[protocol](
                [self.motors[each] for each in numbers], emulation.firmware.get(protocol)
            )
            port = Path(self._folder.name, f"{protocol}-{numbers[0]}")
            self.lines |= dict.fromkeys(numbers, Line(board, wheels[0].baud, emulation, port))
        self._log = log
        self._events: list[EmulatedEvent] = []
        for event in emulation.events:
            self.schedule(event)
        self._first_driven_at = math.inf

    @property
    def ports(self) -> dict[int, str]:
        """By wheel number."""
        return {number: str(line.port) for number, line in self.lines.items()}

    def serve(self, until_readable: int | None = None) -> None:
        """Run until interrupted, or until there is something to read on a file descriptor."""
        extra = [] if until_readable is None else [until_readable]
        awake_at = time.monotonic()
        while True:
            lines = {line.descriptor: line for line in self.lines.values() if line.plugged}
            now = time.monotonic()
            wait_s = min([IDLE_S, *(line.next_due - now for line in lines.values())])
            readable = select.select([*lines, *extra], [], [], max(wait_s, 0.0))[0]
            earlier, now = awake_at, time.monotonic()
            awake_at = now
            if now - earlier > HELD_UP_S:  # A real board is never held up, and would have heard its host.
                for motor in self.motors.values():
                    motor.excuse(now - earlier)
            for descriptor, line in lines.items():
                if descriptor in readable:
                    line.listen(now)
                line.speak(time.monotonic())
            for motor in self.motors.values():
                if now - motor.time > IDLE_S:
                    motor.advance(now)
            while self._events and now >= self._first_driven_at + self._events[0].at_s:
                self._cause(self._events.pop(0))
            if until_readable in readable:
                return

    def schedule(self, event: EmulatedEvent) -> None:
        bisect.insort(self._events, event, key=lambda each: each.at_s)

    def _cause(self, event: EmulatedEvent) -> None:
        motor, line = self.motors[event.wheel], self.lines[event.wheel]
        if event.kind == "unplug":
            line.unplug()
        elif event.kind == "silence":
            line.silent_until = time.monotonic() + (event.duration_s or math.inf)
        elif event.kind == "fault":
            motor.trip()
        elif event.kind == "reboot":
            line.board.reboot(motor, event.duration_s or BOOT_S)
        motor.overheated |= event.kind == "overheat"
        motor.seized |= event.kind == "seize"

    def close(self) -> None:
        for line in self.lines.values():
            line.unplug()
        self._folder.cleanup()

    def _note(self, motor: Motor, event: str) -> None:
        self._first_driven_at = min(self._first_driven_at, motor.time)
        if self._log is not None:
            entry = {
                "format": 1,
                "monotonic_s": round(motor.time, 4),
                "wheel": motor.wheel.wheel,
                "event": event,
                "speed_rpm": round(motor.speed_rad_s / RPM, 2),
            }
            print(json.dumps(entry), file=self._log, flush=True)

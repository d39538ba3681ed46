"""What an emulated board must provide."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

from satellite_ftc.hardware.emulators.motor import Motor


class Board(ABC):
    """The boards on one port, with a motor for each wheel there."""

    newest_firmware: ClassVar[str] = ""

    def __init__(self, motors: Sequence[Motor], firmware: str | None = None) -> None:
        self.motors = motors
        version = firmware or self.newest_firmware
        self.firmware = tuple(int(part) for part in version.split(".") if part.isdecimal())

    def reboot(self, motor: Motor, duration_s: float) -> None:
        """Restart the board that drives this motor."""
        motor.reboot(duration_s)

    @abstractmethod
    def receive(self, byte: int) -> list[bytes]:
        """Take one byte from the wire, and return the replies that it causes."""

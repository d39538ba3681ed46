"""What a wheel protocol must provide. Subclass `Driver` to add one."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict

from satellite_ftc.hardware.link import Framer, Link

SETPOINT_COPIES = 2
"""A setpoint that the board does not acknowledge is sent this many times."""


class BoardError(Exception):
    """The board answers, but cannot be driven. The message says what to do."""


class RebootError(BoardError):
    """The board has started afresh, as after a dip of its supply."""


class DriverOptions(BaseModel):
    """A wheel's `options` in the hardware file."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


@dataclass(frozen=True)
class Health:
    """What a board says of itself. None stands for no fault, and for a temperature not read."""

    temperature_c: float | None = None
    fault: str | None = None


class Driver(ABC):
    """One motor behind a `Link`, in the motor's own sense of rotation and SI units.

    Methods raise `LinkError` when no usable reply comes, and are then simply called again.
    Limits, retries, latching and timing are the caller's job.
    """

    Options: ClassVar[type[DriverOptions]] = DriverOptions
    """The subclass of `DriverOptions` that checks a wheel's `options` in the hardware file."""
    framer: ClassVar[Callable[[], Framer]]
    """Makes the `Framer` that cuts this protocol's byte stream into messages."""
    search_options: ClassVar[tuple[dict[str, Any], ...]] = ({},)
    """Options to try on a board that no hardware file describes."""
    identifies_model: ClassVar[bool] = True
    """False if those options are guesses, good for `identify` and for nothing else."""
    has_watchdog: ClassVar[bool] = False
    """Whether `arm` makes sure that the board stops by itself when setpoints cease."""
    full_duplex: ClassVar[bool] = False
    """Whether setpoints and stops await no reply, and may be sent while a reading is on its way."""
    experimental: ClassVar[bool] = False
    speed_loops: ClassVar[tuple[str, ...]] = ("board", "bridge")
    """Who may close the loop in speed mode, the default first. A factory's gains seldom suit a flywheel."""
    boot_time_s: ClassVar[float] = 0.0
    """How long the board may be deaf after its port is opened."""

    # What `connect` may learn of the board.
    reading_lag_s = 0.0
    """The time constant of the board's speed filter."""
    dead_band_nm = 0.0
    """The least torque that the board obeys. `connect` may set it, the lag and the next two."""
    shows_reboots = False
    """Whether `check_reboot` can tell that the board has restarted."""
    cautions: tuple[str, ...] = ()
    """Settings that do not suit a reaction wheel, but are no reason to refuse it."""

    # What `read_speed` may add to its result.
    angle_rad: float | None = None
    """The rotor's angle from any origin, if `read_speed` sets it. The bridge learns the ripple from it."""
    measured_at: float | None = None
    """The time of the last reading on the monotonic clock, if `read_speed` can tell and sets it."""

    def __init__(self, link: Link, options: Any) -> None:
        self.link = link
        self.options = options

    @classmethod
    def address(cls, options: Any) -> object:
        """What tells this motor from the others on its port."""
        return None

    @abstractmethod
    def identify(self) -> str:
        """Name the board and its firmware, changing nothing on it."""

    def connect(self) -> None:  # noqa: B027
        """After `identify`: get ready to read telemetry, or raise `BoardError` for unusable firmware."""

    def read_watchdog(self) -> float | None:
        """The board's command timeout in seconds, or None if it is off or unknown."""
        return None

    def check_settings(self, max_torque_nm: float, max_speed_rad_s: float) -> None:  # noqa: B027
        """Before `arm`: raise `BoardError` if the board would not give the torques that it is sent."""

    def check_reboot(self, heard_at: float) -> None:  # noqa: B027
        """After a silence: raise `RebootError` if the board has started since this monotonic time."""

    @abstractmethod
    def arm(self, watchdog_s: float, max_speed_rad_s: float) -> None:
        """Enable the motor at zero torque, with a watchdog of at most `watchdog_s`, or raise `BoardError`."""

    @abstractmethod
    def set_torque(self, torque_nm: float) -> None:
        """Command the motor's torque on the rotor. It waits for no reply, unless the bus needs that."""

    @abstractmethod
    def set_speed(self, speed_rad_s: float) -> None:
        """Command the board's speed loop, in the same way."""

    @abstractmethod
    def stop(self) -> None:
        """Let the rotor coast. It must work on a board that has not been identified."""

    @abstractmethod
    def read_speed(self) -> float:
        """The rotor's speed in rad/s. Never a late or repeated reply to an earlier request."""

    @abstractmethod
    def read_health(self) -> Health:
        """Return the board's `Health`. To keep each call to one exchange, it may read the parts in turn."""

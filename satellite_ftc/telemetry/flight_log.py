"""Telemetry once it is read: in order, in SI units, and in this package's conventions."""

from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import Path

from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.irregularities import Irregularities
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.telemetry.cleaning import Series
from satellite_ftc.telemetry.mapping import QUANTITY_KEYS, Held, TelemetryMapping


@dataclass(frozen=True)
class FlightLog:
    """What `read_telemetry` returns: a `Series` for each logged quantity, in SI units.

    Each series has times of its own, counted from `origin_ns`, with delays and latency already applied.
    A quantity that was not logged is None, or an empty dict. Nothing is interpolated, and no value is
    dropped for being unlikely: spikes, repeats and jumps are all still there.
    """

    #: For messages: what the user named.
    source: str
    #: The files that were read.
    files: tuple[Path, ...]
    mapping: TelemetryMapping
    scenario: Scenario
    #: The real wheels come first in the scenario. Any others are ideal stand-ins for axes without a wheel.
    wheel_count: int
    #: The time on the log's own clock from which all series count.
    origin_ns: int
    #: Quaternions from body to reference, w first, without sign flips. Logged ones keep their lengths.
    attitude: Series | None
    #: The body rate in rad/s, relative to inertial space and in body axes.
    body_rates: Series | None
    #: The torque on the body in N m, not clipped, by wheel number from 1. Each holds until the next.
    wheel_commands: dict[int, Series]
    #: The setpoints in rad/s, if the commands were speeds. `wheel_commands` is then derived from these.
    wheel_setpoints: dict[int, Series]
    #: Each wheel's speed in rad/s, relative to the body.
    wheel_speeds: dict[int, Series]
    #: The rods' torque on the body in N m, in body axes. Each value holds until the next.
    rod_torques: Series | None
    #: The same for the thrusters.
    thruster_torques: Series | None
    #: For the attitude and each vector, the axes that were logged, such as "z". The others read 0.
    axes: dict[str, str]
    #: The counts of gaps, duplicates and other irregular samples in each stream.
    streams: list[Irregularities]
    #: The warnings about the log, as sentences.
    notes: list[str]

    @property
    def origin_utc(self) -> datetime | None:
        """The date of `origin_ns`, or None if the times are not dates."""
        is_date = self.origin_ns >= 10**8 * NS_PER_S
        return datetime.fromtimestamp(self.origin_ns / NS_PER_S, timezone.utc) if is_date else None

    def is_whole(self, key: str) -> bool:
        """Whether this quantity is logged about all three axes, or for every wheel."""
        logged = getattr(self, key)
        return (
            len(logged) == self.wheel_count if isinstance(logged, dict) else len(self.axes.get(key, "")) == 3
        )

    def held_ns(self, key: str) -> int | None:
        """How long the controller held each command or torque; None if every change was logged."""
        quantity = self.mapping.quantities[key]
        return None if isinstance(quantity, Held) and quantity.on_change else self.scenario.step_ns

    def contents(self) -> list[list[str]]:
        """A table of what was found, with a header."""
        rows = [["Quantity", "Of", "Samples", "From (s)", "To (s)", "Every (s)", "Written with"]]
        for key in QUANTITY_KEYS:
            logged = self.wheel_setpoints if key == "wheel_commands" and self.wheel_setpoints else None
            logged = logged or getattr(self, key) or {}
            for wheel, one in logged.items() if isinstance(logged, dict) else [(0, logged)]:
                seconds = (f"{ns / NS_PER_S:.9g}" for ns in (one.times_ns[0], one.times_ns[-1], one.usual_ns))
                part = f"wheel {wheel}" if wheel else ", ".join(self.axes[key])
                rows.append([key, part, f"{len(one.times_ns):,}", *seconds, str(one.resolution)])
        return rows

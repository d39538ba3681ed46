"""Options that `hil`, `emulate`, `probe` and `calibrate` share."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from satellite_ftc.cli.options import overrides_from
from satellite_ftc.core.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Mapping

    from satellite_ftc.hardware.config import HardwareConfig, WheelConfig

HardwareOption = Annotated[
    str | None, typer.Option("--hardware", metavar="FILE", help="A hardware file: physical wheels.")
]
EmulateOption = Annotated[
    str | None,
    typer.Option(
        "--emulate",
        metavar="PROTOCOL",
        help="Emulated boards: vesc, odrive, odrive-0.6, nsp, open, or a hardware file to rehearse.",
    ),
]
SetHardwareOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set-hardware",
        metavar="KEY=VALUE",
        help="Override a hardware key, such as wheels.*.mode=speed or emulation.latency_ms=16. Repeatable.",
    ),
]
WheelsOption = Annotated[
    list[int] | None, typer.Option("--wheel", metavar="N", help="Only this wheel. Repeatable.")
]
AcceptNoWatchdogOption = Annotated[
    bool,
    typer.Option(
        "--accept-no-watchdog", help="Arm wheels that keep driving if this computer or a link fails."
    ),
]


def hardware_overrides(
    assignments: list[str] | None, accept_no_watchdog: bool = False
) -> "Mapping[str, Any]":
    """The overrides that `--set-hardware` and `--accept-no-watchdog` ask for."""
    accepted = {"wheels.*.accept_no_watchdog": True} if accept_no_watchdog else {}
    return accepted | overrides_from(assignments)


def chosen_wheels(config: "HardwareConfig", numbers: list[int] | None) -> "list[WheelConfig]":
    """Those that `--wheel` names, or else all."""
    if absent := set(numbers or ()) - {wheel.wheel for wheel in config.wheels}:
        raise InputError(f"--wheel {min(absent)}: the hardware file has no such wheel")
    return [wheel for wheel in config.wheels if not numbers or wheel.wheel in numbers]

"""Options that `hil`, `emulate` and `probe` share."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from satellite_ftc.cli.options import overrides_from

if TYPE_CHECKING:
    from collections.abc import Mapping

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

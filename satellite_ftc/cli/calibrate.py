"""`satellite-ftc calibrate`."""

import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated

import typer

from satellite_ftc.cli.hardware_options import (
    AcceptNoWatchdogOption,
    EmulateOption,
    HardwareOption,
    SetHardwareOption,
    WheelsOption,
    chosen_wheels,
    hardware_overrides,
)
from satellite_ftc.cli.options import OutOption, OverwriteOption, scenario_from
from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.files.text import printable


def command(
    hardware: HardwareOption = None,
    emulate: EmulateOption = None,
    arm: Annotated[bool, typer.Option("--arm", help="Let the wheels turn, at up to their limits.")] = False,
    wheels: WheelsOption = None,
    accept_no_watchdog: AcceptNoWatchdogOption = False,
    hardware_assignments: SetHardwareOption = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Measure each wheel's torque scale, friction, dead band, delays and noise.

    All the wheels run at once, for under three minutes, and end at rest. Writes a completed copy of the
    hardware file, and a report. Nothing moves without --arm, and Ctrl-C lets the wheels coast.
    """
    from satellite_ftc.hardware.calibration.session import calibrate
    from satellite_ftc.hardware.config import load_hardware
    from satellite_ftc.hardware.emulators.process import emulated
    from satellite_ftc.hardware.emulators.rack import with_truth_pinned
    from satellite_ftc.hardware.fitting import hardware_to_emulate
    from satellite_ftc.report.calibration import CalibrationFolder, terminal_lines

    overrides = hardware_overrides(hardware_assignments)
    if emulate and not hardware:
        stated = with_truth_pinned(hardware_to_emulate(emulate, scenario_from("xiao2015", None), overrides))
    elif hardware and not emulate:
        stated = load_hardware(hardware, overrides)
    else:
        raise InputError(
            "give either a hardware file (--hardware FILE) or boards to emulate (--emulate vesc)"
        )
    chosen = chosen_wheels(stated, wheels)
    folder = CalibrationFolder(out, overwrite, Path(hardware or emulate or ""))
    if not arm:
        limits = "".join(
            f"\n  wheel {w.wheel}: {w.max_torque_nm:g} N m, {w.max_speed_rpm:g} rpm" for w in chosen
        )
        raise InputError(
            f"nothing moves without --arm. It drives these wheels at once, up to their limits:{limits}\n"
            "Bolt them down, or hold their table, and keep the power switch in reach."
        )
    folder.create()
    config = stated
    if accept_no_watchdog or emulate:  # For this run only: the completed file must not inherit it.
        config = stated.with_wheels({wheel.wheel: {"accept_no_watchdog": True} for wheel in chosen})
    with ExitStack() as stack:
        calibration = calibrate(
            stack.enter_context(emulated(config)) if emulate else config, wheels or (), _tell
        )
    written = folder.write(calibration, stated)
    for line in (*terminal_lines(calibration, stated), *(f"Wrote {path}" for path in written)):
        print(printable(line))
    for warning in calibration.warnings:
        print(f"warning: {printable(warning)}", file=sys.stderr)
    if calibration.failures:
        raise RunError(
            "\n".join(f"wheel {n} was not measured: {why}" for n, why in calibration.failures.items())
        )


def _tell(wheel: int, text: str) -> None:
    with suppress(OSError):  # Losing the terminal is no reason to leave a wheel spinning.
        print(f"wheel {wheel}: {printable(text)}", file=sys.stderr, flush=True)

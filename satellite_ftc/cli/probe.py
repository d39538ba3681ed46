"""`satellite-ftc probe`."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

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
from satellite_ftc.cli.options import scenario_from
from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.files.text import printable

if TYPE_CHECKING:
    from satellite_ftc.hardware.config import HardwareConfig, WheelConfig
    from satellite_ftc.hardware.survey import Survey


def command(
    ports: Annotated[
        list[str] | None, typer.Argument(metavar="[PORT]...", help="Ports to search for a board.")
    ] = None,
    hardware: HardwareOption = None,
    emulate: EmulateOption = None,
    arm: Annotated[bool, typer.Option("--arm", help="Also turn each wheel slowly, for about 10 s.")] = False,
    wheels: WheelsOption = None,
    accept_no_watchdog: AcceptNoWatchdogOption = False,
    hardware_assignments: SetHardwareOption = None,
) -> None:
    """List serial ports, identify boards, read their telemetry and time their links.

    Without arguments it only lists the ports. Nothing moves without --arm, which checks each wheel's
    direction and roughly measures its torque scale and friction. `calibrate` measures them well.
    """
    from satellite_ftc.hardware.config import load_hardware
    from satellite_ftc.hardware.emulators.process import emulated
    from satellite_ftc.hardware.fitting import hardware_to_emulate

    if sum(map(bool, (ports, hardware, emulate))) > 1:
        raise InputError("give only one of PORT, --hardware and --emulate")
    overrides = hardware_overrides(hardware_assignments, accept_no_watchdog or bool(emulate))
    with ExitStack() as stack:
        if emulate:
            config = hardware_to_emulate(emulate, scenario_from("xiao2015", None), overrides)
            _probe_wheels(stack.enter_context(emulated(config)), wheels, arm)
        elif hardware:
            _probe_wheels(load_hardware(hardware, overrides), wheels, arm)
        elif arm or wheels or overrides:
            raise InputError("these options need the wheels and their limits: give --hardware FILE")
        elif ports:
            _search(ports)
        else:
            _list_ports()


def _say(text: str) -> None:
    print(printable(text), flush=True)


def _list_ports() -> None:
    from satellite_ftc.hardware.link import serial_ports

    ports = serial_ports()
    for port, description in ports.items():
        _say(f"{port}  {description}")
    if ports:
        _say("None was opened. `satellite-ftc probe PORT` identifies the board on one.")
    else:
        _say("No serial port was found. Plug an adapter in, or try `satellite-ftc probe --emulate vesc`.")


def _search(ports: list[str]) -> None:
    from satellite_ftc.hardware.survey import survey_port

    problems = []
    for port in ports:
        try:
            found, survey = survey_port(port)
        except InputError as error:
            problems.append(str(error))
            continue
        _say(f"{port}: protocol {found.protocol}, baud {found.baud}")
        if survey is None:
            _say(f"  {found.board}. For its telemetry, name its model in a hardware file.")
        else:
            _show(survey, "electrical rpm" if found.protocol == "vesc" else "rpm")
    if problems:
        raise InputError("\n".join(problems))


def _probe_wheels(config: "HardwareConfig", numbers: list[int] | None, arm: bool) -> None:
    from satellite_ftc.hardware.survey import survey_wheel

    chosen = chosen_wheels(config, numbers)
    problems = []
    for wheel in chosen:
        try:
            survey = survey_wheel(config, wheel)
        except InputError as error:
            problems.append(f"wheel {wheel.wheel} on {wheel.port}: {error}")
            continue
        note = " (experimental driver)" if wheel.driver.experimental else ""
        _say(f"wheel {wheel.wheel} on {wheel.port}{note}")
        _show(survey, "rpm")
    if problems:
        raise InputError("\n".join(problems))
    for wheel in chosen if arm else ():
        _spin(config, wheel)


def _show(survey: "Survey", speed_unit: str) -> None:
    from satellite_ftc.scenario.section import RPM

    temperature = "unknown" if survey.temperature_c is None else f"{survey.temperature_c:.1f} C"
    times = ", ".join(
        f"{name} {value:.1f}" for name, value in (survey.round_trips.summary_ms() or {}).items()
    )
    errors = ", ".join(f"{count} {kind}" for kind, count in survey.link_errors.items())
    rows = {
        "board": survey.board,
        "speed": f"{survey.speed_rad_s / RPM:.1f} {speed_unit}",
        "temperature": temperature,
        "fault": survey.fault or "none reported",
        "watchdog": "off or unknown" if survey.watchdog_s is None else f"{survey.watchdog_s:g} s",
        "round trip": f"{times} ms",
        "link errors": errors or "none",
    }
    for name, value in rows.items():
        _say(f"  {name:<12} {value}")
    for caution in survey.cautions:
        _say(f"  warning: {caution}")


def _spin(config: "HardwareConfig", wheel: "WheelConfig") -> None:
    from satellite_ftc.hardware.plausibility import doubts_about_scale
    from satellite_ftc.hardware.spin_test import spin_test

    _say(f"Watch wheel {wheel.wheel}. Seen from the tip of its axis it must first turn anticlockwise.")
    result = spin_test(config, wheel)
    if not result.moved:
        raise RunError(
            f"wheel {wheel.wheel} did not move. Check its power and calibration, and whether dead_band_nm or "
            "coulomb_friction_nm is far too low."
        )
    if result.torque_scale < 0:
        raise RunError(
            f"wheel {wheel.wheel}: positive torque lowers its speed reading. Calibrate its sensor again."
        )
    _say(f"  It reached {result.peak_rpm:.0f} rpm, and torque and speed agree in sign.")
    _say(f"  If it first turned clockwise, set reversed: {str(not wheel.reversed).lower()}")
    _say(f"  For inertia_kg_m2: {wheel.inertia_kg_m2:g}, with one standard error:")
    _say(f"    torque_scale: {result.torque_scale:.3f}  # +- {result.torque_scale_sigma:.2g}")
    _say(f"    coulomb_friction_nm: {max(result.friction_nm, 0):.2e}  # +- {result.friction_sigma_nm:.1e}")
    _say(f"    speed_noise_rpm: {result.speed_noise_rpm:.2f}  # rounding included")
    for doubt in doubts_about_scale(wheel, result.torque_scale):
        _say(f"  warning: {doubt}")

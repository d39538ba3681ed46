"""Fits a hardware file and a scenario to each other."""

import math
import re
from collections.abc import Mapping
from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.hardware.config import HardwareConfig, WheelConfig, build_hardware, load_hardware
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import RPM
from satellite_ftc.scenario.spacecraft import Wheel

#: What `--emulate` takes besides a hardware file: the protocol and firmware of each.
PRESETS = {
    "vesc": ("vesc", "6.05"),
    "odrive": ("odrive", "0.5.6"),
    "odrive-0.6": ("odrive", "0.6.11"),
    "nsp": ("nsp", ""),
    "open": ("open", ""),
}
# Friction is known to about this share, and its error changes about once in this time.
FRICTION_ERROR, FRICTION_ERROR_S = 0.1, 1.0


def hardware_to_emulate(
    preset_or_file: str, scenario: Scenario, overrides: Mapping[str, Any] | None = None
) -> HardwareConfig:
    """A hardware file, or else a board of the preset's kind for each of the scenario's wheels."""
    if preset_or_file.lower() not in PRESETS:
        try:
            return load_hardware(preset_or_file, overrides)
        except InputError as error:
            hint = f" Emulated protocols: {', '.join(PRESETS)}." if "no such hardware" in str(error) else ""
            raise InputError(f"{error}{hint}") from None
    protocol, firmware = PRESETS[preset_or_file.lower()]
    wheels = [_typical_wheel(protocol, number, wheel) for number, wheel in enumerate(scenario.wheels, 1)]
    # These wheels come from no file, so all that they have counts as a default.
    changes = {
        re.sub(r"^defaults(?=\.|$)", "wheels.*", key): value for key, value in (overrides or {}).items()
    }
    return build_hardware({"wheels": wheels, "emulation": {"firmware": {protocol: firmware}}}, changes)


def _typical_wheel(protocol: str, number: int, wheel: Wheel) -> dict[str, Any]:
    """What a data sheet says."""
    torque_nm = wheel.max_torque_nm
    options: dict[str, dict[str, Any]] = {
        "vesc": {"pole_pairs": 7, "torque_constant_nm_per_a": torque_nm / 5.0},  # Full torque takes 5 A.
        "nsp": {"model": "rw4-12"},
    }
    return {
        "wheel": number,
        "port": f"emulated-{number}",
        "protocol": protocol,
        "options": options.get(protocol, {}),
        "inertia_kg_m2": wheel.inertia_kg_m2,
        "max_torque_nm": 1.5 * torque_nm,  # Room for an imposed bias.
        "max_speed_rpm": wheel.max_speed_rpm,
        "coulomb_friction_nm": wheel.coulomb_friction_nm,
        "viscous_friction_nm_s": wheel.viscous_friction_nm_s,
        "speed_noise_rpm": 0.5,
        "speed_step_rpm": 1.0,
    }


def check_fit(scenario: Scenario, hardware: HardwareConfig) -> None:
    count, real = len(scenario.wheels), {wheel.wheel for wheel in hardware.wheels}
    if max(real) > count:
        raise InputError(f"the hardware file has a wheel {max(real)}, but the scenario has {count} wheels")
    if hardware.air_bearing and len(real) < count:
        absent = ", ".join(str(number) for number in range(1, count + 1) if number not in real)
        raise InputError(
            f"air_bearing: a simulated wheel cannot turn a real table. Add wheel {absent} to the hardware "
            "file, or take it out of the scenario."
        )
    if hardware.air_bearing and (
        scenario.magnetic_rods or scenario.thrusters or scenario.sensors.see_directions
    ):
        raise InputError(
            "air_bearing: the scenario's rods, thrusters and direction sensors exist only in simulation"
        )
    step_s, timeout_s = 1.0 / scenario.control_rate_hz, hardware.command_timeout_s
    if timeout_s is not None and timeout_s < 1.5 * step_s:
        raise InputError(f"command_timeout_s: must be at least 1.5 control steps, {1.5 * step_s:g} s")


def with_hardware(
    scenario: Scenario, hardware: HardwareConfig, speeds_rad_s: Mapping[int, float] | None = None
) -> Scenario:
    """The scenario with its real wheels as the hardware file describes them, starting at these speeds."""
    check_fit(scenario, hardware)
    changes: dict[str, Any] = {"orbit": None} if hardware.air_bearing else {}
    noises_rpm = []
    for real in hardware.wheels:
        index = real.wheel - 1
        keys = _as_scenario_keys(real, scenario.wheels[index])
        if speeds_rad_s is not None:
            limit_rpm = keys["max_speed_rpm"]
            keys["initial_speed_rpm"] = min(max(speeds_rad_s[real.wheel] / RPM, -limit_rpm), limit_rpm)
        changes[f"wheels.{index}"] = keys
        noise_rpm = math.hypot(real.speed_noise_rpm, real.speed_noise_share * keys["initial_speed_rpm"])
        noises_rpm.append(
            (math.hypot(noise_rpm, real.speed_step_rpm / math.sqrt(12)), noise_rpm, real.speed_step_rpm)
        )
        if scenario.nominal.wheels is not None:
            changes[f"nominal.wheels.{index}"] = keys
    sigma_rpm, noise_rpm, step_rpm = max(noises_rpm)
    tachometers = {"sensors.tachometer": scenario.sensors.tachometer}
    if scenario.nominal.sensors and scenario.nominal.sensors.tachometer:
        tachometers["nominal.sensors.tachometer"] = scenario.onboard.sensors.tachometer
    for key, tachometer in tachometers.items():
        if tachometer and sigma_rpm * RPM > tachometer.sigma_rad_s:
            changes[key] = {"noise_rpm": noise_rpm, "step_rpm": step_rpm}
    try:
        return with_overrides(scenario, changes)
    except InputError as error:
        raise InputError(f"the hardware file's wheels do not fit the scenario: {error}") from None


def _as_scenario_keys(real: WheelConfig, wheel: Wheel) -> dict[str, Any]:
    felt = real.mode == "torque"  # A speed loop hides friction.
    friction_noise = FRICTION_ERROR * real.coulomb_friction_nm * math.sqrt(FRICTION_ERROR_S)
    return {
        "inertia_kg_m2": real.inertia_kg_m2,
        "max_torque_nm": min(real.max_torque_nm, wheel.max_torque_nm),
        "max_speed_rpm": min(real.max_speed_rpm, wheel.max_speed_rpm),
        "initial_speed_rpm": wheel.initial_speed_rpm,
        "coulomb_friction_nm": real.coulomb_friction_nm if felt else 0.0,
        "viscous_friction_nm_s": real.viscous_friction_nm_s if felt else 0.0,
        "static_friction_nm": None,
        "ideal": False,
        "delay_s": 0.0,
        "lag_s": 0.0,
        "torque_scale": 1.0,
        "torque_noise_nm_sqrt_s": max(wheel.torque_noise_nm_sqrt_s, friction_noise),
    }

"""The hardware file: which wheels are real, how to reach them, and what they may do."""

import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.resources import config_dir
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.files.validation import validate
from satellite_ftc.files.yaml_files import KeyPath, dump_yaml, read_yaml
from satellite_ftc.hardware.driver import Driver, DriverOptions
from satellite_ftc.hardware.protocols import BUILT_IN, find_driver
from satellite_ftc.scenario.overrides import apply_overrides, merge, split_key
from satellite_ftc.scenario.section import RPM, refuse


class _Section(BaseModel):
    # Strict, so that `true` is no limit and "no" is no acknowledgement.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, strict=True)


class WheelConfig(_Section):
    """One physical wheel."""

    wheel: int = Field(ge=1, le=16, description="The scenario's wheel that this one replaces, from 1.")
    port: str = Field(pattern=r"^[^\x00-\x1f]+$", description="Serial port. Wheels on one bus share it.")
    baud: int = Field(115200, ge=1200, le=12_000_000, description="Baud rate (8N1).")
    protocol: str = Field(description="`vesc`, `odrive`, `nsp` or a plug-in's name.")
    options: dict[str, Any] = Field({}, validate_default=True, description="The protocol's own settings.")
    mode: Literal["torque", "speed"] = Field(
        "torque", description="`speed` integrates the torque into setpoints for the board's speed loop."
    )
    reversed: bool = Field(False, description="The motor's positive sense is against the wheel's axis.")
    inertia_kg_m2: float = Field(ge=1e-9, le=100, description="Rotor and flywheel, about the spin axis.")
    max_torque_nm: float = Field(ge=1e-7, le=100, description="No more is ever asked of the motor.")
    max_speed_rpm: float = Field(
        ge=1, le=100_000, description="No torque accelerates beyond it; 10 % beyond it is a fault."
    )
    max_temperature_c: float = Field(80.0, gt=0, le=200, description="Hotter is a fault.")
    torque_scale: float = Field(1.0, ge=0.1, le=10, description="Torque delivered per torque commanded.")
    dead_band_nm: float = Field(0.0, ge=0, description="The drive ignores less; less is sent as pulses.")
    min_speed_rpm: float = Field(0.0, ge=0, description="In speed mode, use torque commands below this.")
    coulomb_friction_nm: float = Field(0.0, ge=0, description="Friction that does not depend on speed.")
    viscous_friction_nm_s: float = Field(0.0, ge=0, le=1, description="Friction per rad/s.")
    speed_noise_rpm: float = Field(0.5, ge=0, le=1000, description="Standard deviation of a speed reading.")
    speed_step_rpm: float = Field(0.0, ge=0, le=1000, description="Resolution of a speed reading.")
    accept_no_watchdog: bool = Field(
        False, description="Arm although the wheel keeps driving if this computer or the link fails."
    )

    @property
    def driver(self) -> type[Driver]:
        return find_driver(self.protocol)

    @property
    def driver_options(self) -> DriverOptions:
        return self.driver.Options.model_validate(self.options)

    @property
    def max_speed_rad_s(self) -> float:
        return self.max_speed_rpm * RPM

    @property
    def speed_sigma_rad_s(self) -> float:
        """The error of a reading, from noise and rounding together."""
        return math.hypot(self.speed_noise_rpm, self.speed_step_rpm / math.sqrt(12)) * RPM

    def friction_nm(self, speed_rad_s: float) -> float:
        """The motor torque that holds this speed."""
        coulomb = math.copysign(self.coulomb_friction_nm, speed_rad_s) if speed_rad_s else 0.0
        return coulomb + self.viscous_friction_nm_s * speed_rad_s

    @field_validator("protocol")
    @classmethod
    def _known(cls, protocol: str) -> str:
        protocol = protocol.lower() if protocol.lower() in BUILT_IN else protocol
        find_driver(protocol)
        return protocol

    @field_validator("options")
    @classmethod
    def _suit_the_protocol(cls, options: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        if "protocol" in info.data:
            validate(find_driver(info.data["protocol"]).Options, options, lambda _: "")
        return options

    @model_validator(mode="after")
    def _can_move(self) -> "WheelConfig":
        for key in ("dead_band_nm", "coulomb_friction_nm"):
            if getattr(self, key) > self.max_torque_nm / 2:
                refuse("must be at most half of max_torque_nm", key)
        return self


class AirBearing(_Section):
    """The body is physical, and its attitude arrives on a topic."""

    topic: str = Field(pattern=r"^(/[A-Za-z_][A-Za-z0-9_]*)+$", description="An absolute topic name.")
    message: Literal["PoseStamped", "Imu"] = Field("PoseStamped", description="Only its orientation is used.")
    timeout_s: float = Field(0.5, gt=0, le=10, description="No attitude for this long stops the wheels.")


class EmulatedEvent(_Section):
    """Something that happens to an emulated wheel."""

    kind: Literal["unplug", "silence", "fault", "overheat", "seize"] = Field(
        description="The port vanishes; no byte passes; the board trips; it reads 120 C; the bearing locks."
    )
    wheel: int = Field(ge=1, description="The wheel, or for `unplug` and `silence` its port.")
    at_s: float = Field(ge=0, description="Counted from the first setpoint that drives any wheel.")
    duration_s: float | None = Field(None, gt=0, description="Of a `silence`. Default: for ever.")


class Emulation(_Section):
    """How the emulators behave. Ignored with physical boards."""

    seed: int = Field(0, ge=0, description="Of speed noise and link faults.")
    firmware: dict[str, str] = Field({}, description="Version by protocol, such as `{odrive: '0.6.11'}`.")
    friction_scale: float = Field(1.1, ge=0, le=100, description="True friction over the file's.")
    torque_scale: float = Field(0.99, ge=0.1, le=10, description="True torque scale over the file's.")
    latency_ms: float = Field(0.0, ge=0, le=1000, description="The adapter's delay of each reply.")
    corrupt: float = Field(0.0, ge=0, le=1, description="Chance that a byte is changed, either way.")
    drop: float = Field(0.0, ge=0, le=1, description="Chance that a byte is lost, either way.")
    duplicate: float = Field(0.0, ge=0, le=1, description="Chance that a reply, or a byte of it, repeats.")
    split: float = Field(0.0, ge=0, le=1, description="Chance that a reply comes in two parts, 3 ms apart.")
    late: float = Field(0.0, ge=0, le=1, description="Chance that a reply is held back for 80 ms.")
    events: list[EmulatedEvent] = Field([], description="See below.")


class HardwareConfig(_Section):
    """A hardware file. The scenario's other wheels stay simulated."""

    format: Literal[1] = Field(1, description="Version of this format.")
    wheels: list[WheelConfig] = Field(min_length=1, max_length=16, description="The physical wheels.")
    air_bearing: AirBearing | None = Field(None, description="Omit it on a fixed bench.")
    command_timeout_s: float | None = Field(
        None, ge=0.02, le=10, description="No command for this long lets the wheels coast."
    )
    watchdog_s: float = Field(1.0, ge=0.25, le=10, description="The longest board watchdog to arm with.")
    reply_timeout_s: float = Field(0.05, ge=0.002, le=2, description="How long to wait for one reply.")
    link_timeout_s: float = Field(0.5, ge=0.02, le=10, description="No reply for this long is a link fault.")
    spin_down: bool = Field(False, description="Brake to rest after a completed run, in place of coasting.")
    emulation: Emulation = Field(Emulation.model_validate({}), description="Used by `--emulate` alone.")

    def by_port(self) -> dict[str, list[WheelConfig]]:
        """The wheels on each port, whichever of its names they use."""
        ports: dict[str, list[WheelConfig]] = {}
        for wheel in self.wheels:
            ports.setdefault(os.path.realpath(wheel.port), []).append(wheel)
        return {wheels[0].port: wheels for wheels in ports.values()}

    def with_wheels(self, changes: Mapping[int, Mapping[str, Any]]) -> "HardwareConfig":
        """A copy with keys changed, by wheel number."""
        wheels = [wheel.model_copy(update=changes.get(wheel.wheel)) for wheel in self.wheels]
        return self.model_copy(update={"wheels": wheels})

    @model_validator(mode="after")
    def _consistent(self) -> "HardwareConfig":
        numbers = [wheel.wheel for wheel in self.wheels]
        for index, number in enumerate(numbers):
            if number in numbers[:index]:
                refuse(f"wheel {number} is listed twice", "wheels", index, "wheel")
        for index, event in enumerate(self.emulation.events):
            if event.wheel not in numbers:
                refuse(f"wheel {event.wheel} is not in this file", "emulation", "events", index, "wheel")
        for bus in self.by_port().values():
            addresses = [wheel.driver.address(wheel.driver_options) for wheel in bus]
            for place, wheel in enumerate(bus):
                shared, key = (
                    f"shared with wheel {bus[0].wheel}",
                    ("wheels", numbers.index(wheel.wheel), "port"),
                )
                if (wheel.protocol, wheel.baud) != (bus[0].protocol, bus[0].baud):
                    refuse(f"{shared}, so it needs the same protocol and baud rate", *key)
                if addresses[place] in addresses[:place]:
                    refuse(f"{shared}, so it needs its own can_id, axis or address in options", *key)
        return self


def shipped_hardware() -> dict[str, Path]:
    """The example files, by name."""
    return {path.stem: path for path in sorted((config_dir() / "hardware").glob("*.yaml"))}


def load_hardware(name_or_path: str | Path, overrides: Mapping[str, Any] | None = None) -> HardwareConfig:
    """Read a hardware file, or the example of that name."""
    shipped = shipped_hardware()
    path = shipped.get(str(name_or_path), Path(name_or_path))
    if not os.path.lexists(path):
        raise InputError(f"{path}: no such hardware file or example.{did_you_mean(path.name, shipped)}")
    document = read_yaml(path)
    data = dict(document.data)
    defaults = data.pop("defaults", None) or {}
    if not isinstance(defaults, dict):
        raise InputError(f"{document.locate(('defaults',))}: defaults: expected a mapping of wheel keys")
    own = data["wheels"] if isinstance(data.get("wheels"), list) else []
    if own:
        data["wheels"] = [merge(defaults, wheel) for wheel in own]

    def locate(key: KeyPath) -> str:
        if key[:1] == ("wheels",) and len(key) > 2 and isinstance(key[1], int):
            wheel = own[key[1]] if key[1] < len(own) else {}
            if key[2] in defaults and key[2] not in wheel:
                return document.locate(("defaults", *key[2:]))
        return document.locate(key)

    return build_hardware(data, overrides, locate)


def build_hardware(
    data: dict[str, Any],
    overrides: Mapping[str, Any] | None = None,
    locate: Callable[[KeyPath], str] = lambda _: "",
) -> HardwareConfig:
    """Validate plain data, after dotted overrides. `locate` says where a key came from."""
    overridden = {split_key(key)[-1] for key in overrides or {}}
    return validate(
        HardwareConfig,
        apply_overrides(data, overrides or {}),
        lambda key: "--set-hardware" if key and key[-1] in overridden else locate(key),
    )


def dump_hardware(config: HardwareConfig) -> str:
    """The file that loads as `config`, with every default spelled out."""
    return dump_yaml(config.model_dump(mode="json"))

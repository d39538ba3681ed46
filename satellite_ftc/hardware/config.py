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
from satellite_ftc.files.yaml_files import KeyPath, dotted, dump_yaml, read_yaml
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
    half_duplex: bool = Field(False, description="The line, such as RS-485, carries one way at a time.")
    protocol: str = Field(description="`vesc`, `odrive`, `nsp`, `open` or a plug-in's name.")
    options: dict[str, Any] = Field({}, validate_default=True, description="The protocol's own settings.")
    mode: Literal["torque", "speed"] = Field(
        "torque", description="`speed` integrates the torque into a speed, which a loop then holds."
    )
    speed_loop: Literal["bridge", "board"] | None = Field(
        None, description="Who closes that loop. Default: the protocol's choice."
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
    min_speed_rpm: float = Field(0.0, ge=0, description="The board's speed loop does not work below this.")
    coulomb_friction_nm: float = Field(0.0, ge=0, description="Friction that does not depend on speed.")
    viscous_friction_nm_s: float = Field(0.0, ge=0, le=1, description="Friction per rad/s.")
    cogging_nm: float | None = Field(
        None, ge=0, le=100, description="Peak cogging torque. Default: 1 % of `max_torque_nm`."
    )
    speed_noise_rpm: float = Field(0.5, ge=0, le=1000, description="Standard deviation of a speed reading.")
    speed_noise_share: float = Field(0.0, ge=0, le=0.5, description="Further noise, as a share of the speed.")
    speed_step_rpm: float = Field(0.0, ge=0, le=1000, description="Resolution of a speed reading.")
    command_delay_s: float = Field(
        0.0, ge=0, le=0.5, description="From a setpoint on the wire to its torque."
    )
    reading_lag_s: float | None = Field(
        None, ge=0, le=1, description="Time constant of the board's speed filter. Default: the driver's."
    )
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

    @property
    def board_holds_speed(self) -> bool:
        return (self.speed_loop or self.driver.speed_loops[0]) == "board"

    def noise_at(self, speed_rad_s: float) -> float:
        """The error of a reading at this speed."""
        return math.hypot(self.speed_sigma_rad_s, self.speed_noise_share * speed_rad_s)

    def completed_by(self, driver: Driver) -> "WheelConfig":
        """A copy that has what the driver knows of the board, where the file is silent."""
        dead_band_nm = min(driver.dead_band_nm * self.torque_scale, self.max_torque_nm / 2)
        known = {
            "dead_band_nm": self.dead_band_nm or dead_band_nm,
            "reading_lag_s": driver.reading_lag_s if self.reading_lag_s is None else self.reading_lag_s,
            "speed_loop": self.speed_loop or driver.speed_loops[0],
        }
        return self.model_copy(update=known)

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
        if self.speed_loop not in (None, *self.driver.speed_loops):
            refuse(f"{self.protocol} boards have no speed loop; leave this out", "speed_loop")
        return self


class AirBearing(_Section):
    """The body is physical, and its attitude arrives on a topic."""

    topic: str = Field(pattern=r"^(/[A-Za-z_][A-Za-z0-9_]*)+$", description="An absolute topic name.")
    message: Literal["PoseStamped", "Imu"] = Field("PoseStamped", description="Only its orientation is used.")
    timeout_s: float = Field(0.5, gt=0, le=10, description="No attitude for this long stops the wheels.")


class EmulatedEvent(_Section):
    """Something that happens to an emulated wheel."""

    kind: Literal["unplug", "silence", "fault", "overheat", "seize", "reboot"] = Field(
        description="The port vanishes; no byte passes; the board trips; it reads 120 C; the bearing locks; "
        "the board restarts."
    )
    wheel: int = Field(ge=1, description="The wheel, or for `unplug` and `silence` its port.")
    at_s: float = Field(ge=0, description="Counted from the first setpoint that drives any wheel.")
    duration_s: float | None = Field(None, gt=0, description="Of a `silence`, or of a `reboot`.")


class AsBuilt(_Section):
    """True values of one emulated wheel. Those left out follow from the file and from `Emulation`."""

    wheel: int = Field(ge=1, description="Which wheel.")
    inertia_kg_m2: float | None = Field(None, ge=1e-9, le=1000)
    torque_scale: float | None = Field(None, ge=0, le=100)
    coulomb_friction_nm: float | None = Field(None, ge=0, le=1e4)
    viscous_friction_nm_s: float | None = Field(None, ge=0, le=100)
    dead_band_nm: float | None = Field(None, ge=0, le=1e3, description="Of the torque commanded.")
    speed_noise_rpm: float | None = Field(None, ge=0, le=1000)
    speed_noise_share: float | None = Field(None, ge=0, le=0.5)
    command_delay_s: float | None = Field(None, ge=0, le=0.5)
    reading_lag_s: float | None = Field(None, ge=0, le=1, description="Default: the board's factory setting.")
    pole_pairs: int | None = Field(None, ge=1, le=100, description="Of a VESC's motor.")
    sensor: Literal["right", "backwards", "unplugged"] = Field("right", description="How it is wired.")


class Emulation(_Section):
    """How the emulators behave. Ignored with physical boards."""

    seed: int = Field(0, ge=0, description="Of speed noise and link faults.")
    firmware: dict[str, str] = Field({}, description="Version by protocol, such as `{odrive: '0.6.11'}`.")
    friction_scale: float = Field(1.1, ge=0, le=100, description="True friction over the file's.")
    torque_scale: float = Field(0.93, ge=0.1, le=10, description="True torque scale over the file's.")
    inertia_scale: float = Field(1.07, ge=0.1, le=10, description="True inertia over the file's.")
    cogging: float = Field(0.005, ge=0, le=0.5, description="Peak cogging torque over `max_torque_nm`.")
    eccentricity_deg: float = Field(0.2, ge=0, le=5, description="Peak angle error of the encoder.")
    as_built: list[AsBuilt] = Field([], description="True values of single wheels.")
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
        for section in ("events", "as_built"):
            for index, item in enumerate(getattr(self.emulation, section)):
                if item.wheel not in numbers:
                    refuse(f"wheel {item.wheel} is not in this file", "emulation", section, index, "wheel")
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
    defaults, own = document.data.get("defaults") or {}, document.data.get("wheels") or []
    if not isinstance(defaults, dict):
        raise InputError(f"{document.locate(('defaults',))}: defaults: expected a mapping of wheel keys")

    def locate(key: KeyPath) -> str:
        if key[:1] == ("wheels",) and len(key) > 2 and isinstance(key[1], int):
            wheel = own[key[1]] if isinstance(own, list) and key[1] < len(own) else {}
            if key[2] in defaults and key[2] not in wheel:
                return document.locate(("defaults", *key[2:]))
        return document.locate(key)

    return build_hardware(document.data, overrides, locate)


def build_hardware(
    data: dict[str, Any],
    overrides: Mapping[str, Any] | None = None,
    locate: Callable[[KeyPath], str] = lambda _: "",
) -> HardwareConfig:
    """Validate plain data, after dotted overrides. `locate` says where a key came from."""
    overrides = overrides or {}
    overridden = {split_key(key)[-1] for key in overrides}
    of_defaults = {key: value for key, value in overrides.items() if split_key(key)[0] == "defaults"}
    others = {key: value for key, value in overrides.items() if key not in of_defaults}
    return validate(
        HardwareConfig,
        apply_overrides(_with_defaults(data, of_defaults), others),
        lambda key: "--set-hardware" if key and key[-1] in overridden else locate(key),
    )


def _with_defaults(data: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    data = dict(apply_overrides(data, overrides))
    defaults, wheels = data.pop("defaults", None) or {}, data.get("wheels")
    if not isinstance(defaults, dict):
        raise InputError("--set-hardware: defaults: expected a mapping of wheel keys")
    if not isinstance(wheels, list):
        return data
    merged = [merge(defaults, wheel) for wheel in wheels]
    for key in overrides:
        path = split_key(key)[1:]
        if path and wheels and all(_states(wheel, path) for wheel in wheels):
            raise InputError(
                f"--set-hardware {key}: every wheel states its own, so no default would apply. "
                f"Use wheels.*.{dotted(path)}."
            )
    return data | {"wheels": merged}


def _states(section: Any, path: KeyPath) -> bool:
    if not path:
        return not isinstance(section, dict)  # Mappings merge.
    return isinstance(section, dict) and path[0] in section and _states(section[path[0]], path[1:])


def dump_hardware(config: HardwareConfig) -> str:
    """The file that loads as `config`, with every default spelled out."""
    return dump_yaml(config.model_dump(mode="json"))

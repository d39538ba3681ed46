"""The operator's orders. They stand in the measurement until changed, so a recording replays them."""

import math
from collections.abc import Sequence
from typing import Any

from satellite_ftc.control.pointing import Pointing, Sight, pointing_of
from satellite_ftc.core.errors import InputError
from satellite_ftc.core.signals import Measurement, Mode
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.files.validation import validate
from satellite_ftc.files.yaml_files import parse_yaml
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import unit
from satellite_ftc.scenario.targets import TARGET_FORMS, Target

# A slew follows from a change of target, and the modes after safe from what has failed.
MODE_REQUESTS = {"auto": Mode.NONE} | {
    mode.name.lower(): mode for mode in Mode if Mode.NONE < mode <= Mode.SAFE and mode != Mode.SLEW
}


def request_mode(measurement: Measurement, onboard: Onboard, name: str) -> None:
    """Hold a mode until the next order. "auto" goes back to the scenario's own plan, and drops any target."""
    if name not in MODE_REQUESTS:
        raise InputError(f"there is no mode {name[:60]!r} to ask for.{did_you_mean(name, MODE_REQUESTS)}")
    mode, mission = MODE_REQUESTS[name], onboard.mission
    if mode != Mode.NONE and mission is None:
        raise InputError("the scenario has no mission, so it has no modes")
    if mode == Mode.IMAGING and mission and not (mission.all_targets or measurement.target_valid):
        raise InputError("there is nothing to image: command a target, or list some in mission.targets")
    measurement.requested_mode = mode
    measurement.target_valid = measurement.target_valid and mode == Mode.IMAGING


def request_target(measurement: Measurement, onboard: Onboard, quaternion_wxyz: Sequence[float]) -> None:
    """Turn to an attitude and hold it: relative to the reference frame or, in a mission, to the Earth."""
    if len(quaternion_wxyz) != 4 or not 1e-9 < math.hypot(*quaternion_wxyz) < math.inf:
        raise InputError("a target is a quaternion: four finite numbers that are not all zero")
    _order(measurement, onboard, unit(tuple(quaternion_wxyz)), pointing_of(None, None))


def request_written_target(measurement: Measurement, onboard: Onboard, written: Any) -> None:
    """For the keys of a target as in a scenario, as a mapping or as YAML text."""
    keys = parse_yaml(written, "target").data if isinstance(written, str) else written
    target = validate(Target, keys, lambda _: "target")
    if not target.model_fields_set:
        raise InputError(f"target: needs one of {', '.join(TARGET_FORMS)}")
    if target.point and onboard.orbit is None:
        raise InputError("target: point needs an orbit, and the scenario has none")
    _order(measurement, onboard, unit(target.attitude_wxyz), pointing_of(target.point, onboard.orbit))


def _order(measurement: Measurement, onboard: Onboard, attitude: Sequence[float], pointing: Pointing) -> None:
    measurement.target_attitude[:] = attitude
    for prefix, sight in (("target", pointing.first), ("target_second", pointing.second)):
        for name in Sight.fields:
            setattr(measurement, f"{prefix}_{name}", getattr(sight, name))
    measurement.target_valid = True
    measurement.requested_mode = Mode.IMAGING if onboard.mission else Mode.NONE

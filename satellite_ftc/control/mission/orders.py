"""The operator's orders. They stand in the measurement until changed, so a recording replays them."""

import math
from collections.abc import Sequence

from satellite_ftc.core.errors import InputError
from satellite_ftc.core.signals import Measurement, Mode
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import unit

# A slew is not asked for: it follows from a change of target.
MODE_REQUESTS = {"auto": Mode.NONE} | {
    mode.name.lower(): mode for mode in Mode if mode not in (Mode.NONE, Mode.SLEW)
}


def request_mode(measurement: Measurement, onboard: Onboard, name: str) -> None:
    """Hold a mode until the next order. "auto" goes back to the scenario's own plan, and drops any target."""
    if name not in MODE_REQUESTS:
        raise InputError(f"there is no mode {name[:60]!r} to ask for.{did_you_mean(name, MODE_REQUESTS)}")
    mode, mission = MODE_REQUESTS[name], onboard.mission
    if mode != Mode.NONE and mission is None:
        raise InputError("the scenario has no mission, so it has no modes")
    if mode == Mode.IMAGING and mission and not (mission.targets_wxyz or measurement.target_valid):
        raise InputError("there is nothing to image: command a target, or list some in mission.targets_wxyz")
    measurement.requested_mode = mode
    measurement.target_valid = measurement.target_valid and mode == Mode.IMAGING


def request_target(measurement: Measurement, onboard: Onboard, quaternion_wxyz: Sequence[float]) -> None:
    """Turn to an attitude and hold it: relative to the reference frame or, in a mission, to the Earth."""
    if len(quaternion_wxyz) != 4 or not 1e-9 < math.hypot(*quaternion_wxyz) < math.inf:
        raise InputError("a target is a quaternion: four finite numbers that are not all zero")
    measurement.target_attitude[:] = unit(tuple(quaternion_wxyz))
    measurement.target_valid = True
    measurement.requested_mode = Mode.IMAGING if onboard.mission else Mode.NONE

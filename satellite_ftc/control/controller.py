"""The controller stage: the reference or the mission's modes, the rods, then the scheme's law."""

from satellite_ftc.attitude.quaternions import IDENTITY
from satellite_ftc.control.mission.manager import mission_parts
from satellite_ftc.control.mission.rods import rods_part
from satellite_ftc.control.reference import reference_part
from satellite_ftc.control.sun_avoidance import avoidance_parts
from satellite_ftc.core.signals import Command
from satellite_ftc.core.stage import Stage
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.schemes import Scheme


def build_controller(scheme: Scheme, onboard: Onboard) -> Stage[Command]:
    steers = scheme.steers_underactuated
    if onboard.mission:
        supervisor, idle_wheels = mission_parts(onboard.mission, onboard, steers)
        first, last = [supervisor], [idle_wheels]
    else:
        first, last = [reference_part(onboard), *avoidance_parts(onboard)], []
    rods = [rods_part(onboard.magnetic_rods, onboard, steers)] if onboard.magnetic_rods else []
    return Stage(Command.new(reference_attitude=IDENTITY), [*first, *rods, *scheme.build(onboard), *last])

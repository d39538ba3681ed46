"""What a mission can point at: the Earth, the targets of its plan, an ordered one, and the Sun."""

from typing import Annotated

from satellite_ftc.attitude.quaternions import from_rotation_vector, multiply, to_body
from satellite_ftc.control.mission.modes import EARTH, ORDERED_TARGET
from satellite_ftc.control.pointing import Pointing, follow, is_in_view, pointing_of, read_order
from satellite_ftc.core.signals import Command, Measurement
from satellite_ftc.environment.ephemeris import Ephemeris
from satellite_ftc.environment.orbit import nadir_pitch
from satellite_ftc.kernels.algebra import largest
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Slots
from satellite_ftc.kernels.values import vector
from satellite_ftc.scenario.mission import MAX_TARGETS, Mission
from satellite_ftc.scenario.orbit import Orbit
from satellite_ftc.scenario.section import unit
from satellite_ftc.scenario.targets import NO_TURN, Point


class Target(Record):
    # Relative to Earth pointing. It counts unless `pointing` is towards something.
    attitude: Quaternion
    pointing: Pointing


class Aims(Record):
    # Those from `first_place` on are on the ground.
    planned: Annotated[list[Target], Slots((MAX_TARGETS,))]
    first_place: int
    count: int
    ordered: Target
    earth: Target
    # Towards nothing unless the orbit's plane drifts, and unless safe mode has a face for the Sun.
    nadir: Pointing
    sun: Pointing


def aims_of(mission: Mission, orbit: Orbit) -> Aims:
    targets = sorted(mission.all_targets, key=lambda target: target.is_place)
    return Aims.new(
        planned=[
            Target.new(attitude=unit(target.attitude_wxyz), pointing=pointing_of(target.point, orbit))
            for target in targets
        ],
        first_place=sum(not target.is_place for target in targets),
        count=len(targets),
        earth=Target.new(attitude=NO_TURN),
        nadir=pointing_of(Point(axis=(0.0, 0.0, 1.0), at="nadir") if orbit.j2 else None, orbit),
        sun=pointing_of(Point(axis=mission.sun_axis, at="sun") if mission.sun_axis else None, orbit),
    )


@kernel
def take_order(aims: Aims, order: Measurement) -> bool:
    """Returns whether it has a target that differs from the last."""
    if not order.target_valid:
        return False
    first, second = aims.ordered.pointing.first, aims.ordered.pointing.second
    turn = order.target_attitude - aims.ordered.attitude
    change = float(turn @ turn) + abs(order.target_toward - first.toward)
    change += largest(order.target_axis - first.axis) + largest(order.target_direction - first.direction)
    change += abs(order.target_second_toward - second.toward) + largest(
        order.target_second_axis - second.axis
    )
    change += largest(order.target_second_direction - second.direction)
    aims.ordered.attitude = order.target_attitude
    read_order(aims.ordered.pointing, order)
    return change > 0.0


@kernel
def place_in_view(aims: Aims, ephemeris: Ephemeris, aim: int, time_s: float) -> int:
    """The present aim for as long as it is one, and otherwise the first. EARTH if there is none."""
    found = EARTH
    for index in range(aims.first_place, aims.count):
        if (found == EARTH or index == aim) and is_in_view(
            aims.planned[index].pointing.first, ephemeris, time_s
        ):
            found = index
    return found


@kernel
def point_at(aims: Aims, aim: int, ephemeris: Ephemeris, command: Command) -> None:
    """Write the reference."""
    target = aims.earth if aim == EARTH else aims.ordered if aim == ORDERED_TARGET else aims.planned[aim]
    if target.pointing.first.toward:
        follow(target.pointing, ephemeris, command)
        return
    if aims.nadir.first.toward:
        follow(aims.nadir, ephemeris, command)
        earth, rate = command.reference_attitude, command.reference_rate_rad_s
        acceleration = command.reference_acceleration_rad_s2
    else:
        pitch, pitch_rate, pitch_change = nadir_pitch(ephemeris.elements, command.time_ns / NS_PER_S)
        axis = vector(0.0, 1.0, 0.0)
        earth, rate, acceleration = from_rotation_vector(pitch * axis), pitch_rate * axis, pitch_change * axis
    command.reference_attitude = multiply(earth, target.attitude)
    command.reference_rate_rad_s = to_body(target.attitude, rate)
    command.reference_acceleration_rad_s2 = to_body(target.attitude, acceleration)

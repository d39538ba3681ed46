"""A scenario's satellite as a URDF, whose links are the frames on /tf."""

import math
import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from satellite_ftc.kernels.types import Floats
from satellite_ftc.recording.frames import Frames
from satellite_ftc.recording.shape import Shape, shape_of
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import RPM
from satellite_ftc.scenario.spacecraft import Wheel, inertia_matrix

_COLOURS = {"body": (0.82, 0.66, 0.3, 1), "rotor": (0.55, 0.6, 0.68, 1), "spoke": (0.9, 0.25, 0.2, 1)}


def urdf_of(scenario: Scenario, frames: Frames) -> str:
    """Each wheel is a continuous joint `wheel_N`, as `joint_states` names it."""
    shape = shape_of(scenario)
    robot = Element("robot", name=re.sub(r"\W", "_", scenario.name, flags=re.ASCII) or "satellite")
    for name, colour in _COLOURS.items():
        SubElement(SubElement(robot, "material", name=name), "color", rgba=_numbers(colour))
    body = SubElement(robot, "link", name=frames.body)
    _add_visual(body, "body", "box", size=_numbers(shape.box_m))
    # The scenario's inertia includes the locked wheels, whose own links have their spin inertia.
    rotors = [_rotor_inertia(wheel, axis) for wheel, axis in zip(scenario.wheels, shape.wheel_axes)]
    _add_inertial(body, shape.mass_kg, inertia_matrix(scenario.spacecraft.inertia_kg_m2) - sum(rotors))
    for index, wheel in enumerate(scenario.wheels):
        _add_wheel(robot, frames, shape, index, wheel)
    indent(robot)
    return '<?xml version="1.0"?>\n' + tostring(robot, encoding="unicode") + "\n"


def _rotor_inertia(wheel: Wheel, axis: Floats) -> Floats:
    return wheel.rotor_inertia_kg_m2 * np.outer(axis, axis)


def _add_wheel(robot: Element, frames: Frames, shape: Shape, index: int, wheel: Wheel) -> None:
    axis, name = shape.wheel_axes[index], frames.wheel(index + 1)
    radius, width = shape.wheel_radius_m, shape.wheel_width_m
    # A URDF cylinder lies along z. This pitch and yaw turn z onto the spin axis.
    rpy = (0.0, math.atan2(math.hypot(axis[0], axis[1]), axis[2]), math.atan2(axis[1], axis[0]))
    link = SubElement(robot, "link", name=name)
    _add_visual(link, "rotor", "cylinder", rpy, radius=repr(radius), length=repr(width))
    _add_visual(link, "spoke", "box", rpy, size=_numbers((1.9 * radius, 0.25 * radius, 1.2 * width)))
    _add_inertial(link, 0.0, _rotor_inertia(wheel, axis))
    joint = SubElement(robot, "joint", name=f"wheel_{index + 1}", type="continuous")
    SubElement(joint, "parent", link=frames.body)
    SubElement(joint, "child", link=name)
    SubElement(joint, "origin", xyz=_numbers(shape.wheel_centres_m[index]), rpy="0 0 0")
    SubElement(joint, "axis", xyz=_numbers(axis))
    SubElement(joint, "limit", effort=repr(wheel.max_torque_nm), velocity=repr(wheel.max_speed_rpm * RPM))


def _add_visual(
    link: Element, material: str, kind: str, rpy: Iterable[float] = (0, 0, 0), **size: str
) -> None:
    visual = SubElement(link, "visual")
    SubElement(visual, "origin", xyz="0 0 0", rpy=_numbers(rpy))
    SubElement(SubElement(visual, "geometry"), kind, size)
    SubElement(visual, "material", name=material)


def _add_inertial(link: Element, mass_kg: float, inertia: Floats) -> None:
    inertial = SubElement(link, "inertial")
    SubElement(inertial, "mass", value=repr(mass_kg))
    upper = zip(*np.triu_indices(3))
    SubElement(inertial, "inertia", {f"i{'xyz'[i]}{'xyz'[j]}": repr(float(inertia[i, j])) for i, j in upper})


def _numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)

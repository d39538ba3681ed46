"""What to point at: an attitude, or a body axis towards something in the sky or on the ground."""

import math
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag, model_validator
from transforms3d.euler import euler2quat

from satellite_ftc.scenario.section import Attitude, Direction, Number, Section, Triple, refuse, unit

NO_TURN = (1.0, 0.0, 0.0, 0.0)
#: Ways to give a target: one in an override replaces the one that was inherited.
TARGET_FORMS = ("quaternion_wxyz", "roll_pitch_yaw_deg", "point")


class Place(Section):
    """On the ground, by WGS 84."""

    latitude_deg: Number = Field(ge=-90, le=90, description="North of the equator.")
    longitude_deg: Number = Field(ge=-180, le=360, description="East of Greenwich.")
    altitude_m: Number = Field(default=0.0, ge=-1000, le=50_000, description="Above the ellipsoid.")


class Star(Section):
    """As catalogues give it: for the equator and equinox of J2000."""

    right_ascension_deg: Number = Field(ge=0, le=360, description="In degrees: 15 for each hour.")
    declination_deg: Number = Field(ge=-90, le=90, description="North of the equator.")


def _kind(written: Any) -> str:
    keys = dict(written) if isinstance(written, dict | Section) else None
    return "named" if keys is None else "star" if Star.model_fields.keys() & keys else "place"


Toward = Annotated[
    Annotated[Literal["sun", "nadir", "velocity", "orbit_normal"], Tag("named")]
    | Annotated[Place, Tag("place")]
    | Annotated[Star, Tag("star")],
    Discriminator(_kind),
]


class Point(Section):
    """One body axis exactly at a target, and a second as near as it can then be to another."""

    axis: Direction = Field(description="In body axes.")
    at: Toward = Field(description="A name, a place or a star.")
    second_axis: Direction | None = Field(
        default=None, description="null: -y, or x if `axis` is near y, stays near the orbit's normal."
    )
    second_at: Toward | None = Field(default=None, description="What `second_axis` stays near.")

    @model_validator(mode="after")
    def _fixes_an_attitude(self) -> "Point":
        if (self.second_axis is None) != (self.second_at is None):
            refuse("needs both second_axis and second_at, or neither")
        if self.second_axis:
            along = sum(a * b for a, b in zip(unit(self.axis), unit(self.second_axis)))
            if abs(along) > math.cos(math.radians(1.0)):
                refuse("is parallel to axis, so it cannot fix the turn about it", "second_axis")
            if self.second_at == self.at:
                refuse("is the same as at, so it cannot fix the turn about the axis", "second_at")
        return self


class Target(Section):
    """Give one of its keys."""

    quaternion_wxyz: Attitude = Field(default=NO_TURN, description="The target attitude.")
    roll_pitch_yaw_deg: Triple | None = Field(
        default=None, description="The same as angles: yaw about z first, then pitch about y, then roll."
    )
    point: Point | None = Field(default=None, description="A body axis at the Sun, nadir, a star or a place.")

    @model_validator(mode="after")
    def _has_one_form(self) -> "Target":
        given = [key for key in TARGET_FORMS if getattr(self, key) not in (None, NO_TURN)]
        if len(given) > 1:
            refuse(f"and {given[0]} both give the target: give only one", given[1])
        return self

    @property
    def is_place(self) -> bool:
        return bool(self.point and isinstance(self.point.at, Place))

    @property
    def attitude_wxyz(self) -> tuple[float, ...]:
        """As written, so not always of unit length. No turn for `point`."""
        if self.roll_pitch_yaw_deg is None:
            return self.quaternion_wxyz
        return tuple(euler2quat(*map(math.radians, self.roll_pitch_yaw_deg), "sxyz").tolist())

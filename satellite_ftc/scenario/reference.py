"""Where to point, and how well."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field, model_validator

from satellite_ftc.scenario.oscillation import MAX_HARMONICS, Oscillation
from satellite_ftc.scenario.section import Direction, NonNegative, Number, Positive, Section, Triple, refuse
from satellite_ftc.scenario.targets import Target


class QuaternionHarmonic(Oscillation):
    amplitude_wxyz: Annotated[tuple[Number, ...], Field(min_length=4, max_length=4)] = Field(
        description="Amplitude of each component."
    )


class ReferenceSegment(Target):
    """Holds until the next segment starts. Before the first, the reference frame itself is the target."""

    start_s: NonNegative = Field(default=0.0, description="When this target takes over.")
    rate_deg_s: Triple = Field(
        default=(0.0, 0.0, 0.0), description="The target turns at this rate, in its own axes."
    )
    terms: tuple[QuaternionHarmonic, ...] = Field(
        default=(), max_length=MAX_HARMONICS, description="Sinusoids added to quaternion_wxyz as written."
    )
    normalise: Literal["scale", "scalar"] = Field(
        default="scale",
        description="How that sum gets unit length: by scaling it, or by solving for the scalar part.",
    )

    @model_validator(mode="after")
    def _always_an_attitude(self) -> "ReferenceSegment":
        if self.point and (any(self.rate_deg_s) or self.terms or self.normalise == "scalar"):
            refuse("sets the motion too, so it cannot have rate_deg_s, terms or normalise", "point")
        centre = np.abs(self.attitude_wxyz)
        swing = sum((np.abs(term.amplitude_wxyz) for term in self.terms), np.zeros(4))
        if self.normalise == "scalar":
            if np.linalg.norm((centre + swing)[1:]) >= 1.0:
                refuse("cannot be scalar: x, y and z together may reach a length of 1", "normalise")
        elif np.linalg.norm(swing) >= np.linalg.norm(centre):
            refuse("may cancel quaternion_wxyz; for a full turn, use rate_deg_s", "terms")
        return self


class Requirements(Section):
    """The specification that mission_success_pct counts time within."""

    angle_deg: Positive = Field(default=0.005, description="Limit on each Euler angle of the pointing error.")
    rate_deg_s: Positive = Field(default=0.0012, description="Limit on each component of the rate error.")
    hold_axis: Direction | None = Field(
        default=None,
        description="The body axis to keep pointed when only one can be; null: the first `point.axis`, or z.",
    )

"""The mode sequence of Xiao et al. 2015, section II-B."""

from typing import Literal

from pydantic import Field, model_validator

from satellite_ftc.scenario.section import Attitude, Direction, NonNegative, Positive, Section, refuse
from satellite_ftc.scenario.targets import Target

MAX_TARGETS = 256
_LEAST_TIME = "Least time in this mode; null: one orbit."


class Mission(Section):
    start_mode: Literal["rate_damping", "acquisition", "spin_up", "stabilisation"] = Field(
        default="rate_damping", description="The mode at t = 0."
    )
    rate_damping_s: NonNegative | None = Field(default=None, description=_LEAST_TIME)
    acquisition_s: NonNegative | None = Field(
        default=None, description="Planned time, from the planned end of rate damping; null: one orbit."
    )
    spin_up_s: NonNegative | None = Field(default=None, description=_LEAST_TIME)
    stabilisation_s: NonNegative | None = Field(
        default=None, description="Earth pointing before imaging begins; null: one orbit."
    )
    damped_rate_deg_s: Positive = Field(
        default=0.5, description="Rate damping and safe mode end only below this inertial rate."
    )
    targets: tuple[Target, ...] = Field(
        default=(),
        max_length=MAX_TARGETS,
        description="A place is tracked while it is in view. The others are taken in turn while in sunlight.",
    )
    targets_wxyz: tuple[Attitude, ...] = Field(
        default=(),
        max_length=MAX_TARGETS,
        description="In place of `targets`: only attitudes, which are relative to Earth pointing.",
    )
    imaging_s: Positive | None = Field(
        default=None, description="Time on each target; null: until the eclipse, or an orbit without one."
    )
    slew_rate_deg_s: Positive = Field(default=1.0, le=20, description="Top rate of a slew on thrusters.")
    handover_angle_deg: Positive = Field(default=0.3, description="A slew ends within this angle ...")
    handover_rate_deg_s: Positive = Field(default=0.05, description="... and this rate, as estimated.")
    lost_sigma_deg: Positive = Field(
        default=5.0, description="Attitude knowledge is lost when its uncertainty exceeds this."
    )
    timeout_s: Positive = Field(
        default=900.0, description="Control is lost when the pointing stays 10 degrees off for this long."
    )
    recovery_s: NonNegative = Field(
        default=60.0, description="Safe mode ends after attitude and control have been back for this long."
    )
    sun_axis: Direction | None = Field(
        default=None, description="The body axis that a lasting safe mode turns to the Sun; null: none."
    )

    @model_validator(mode="after")
    def _has_one_list(self) -> "Mission":
        if self.targets and self.targets_wxyz:
            refuse("and targets_wxyz both list targets: give only one", "targets")
        return self

    @property
    def all_targets(self) -> tuple[Target, ...]:
        return self.targets or tuple(Target(quaternion_wxyz=attitude) for attitude in self.targets_wxyz)

"""Settings of the estimators. Where null is the default, the value is derived from the nominal model."""

import math

from pydantic import Field

from satellite_ftc.scenario.section import NonNegative, Positive, Section


class AttitudeFilter(Section):
    """The gyroless multiplicative EKF."""

    torque_walk_nm_per_sqrt_s: Positive | None = Field(
        default=None,
        description="Random walk of the unexplained torque; larger follows faster and smooths less.",
    )
    torque_jump_nm: NonNegative | None = Field(
        default=None, description="Added to that torque's sigma when the filter falls behind; 0: never."
    )


class RateObserver(Section):
    """The sliding-mode observer of Xiao et al. 2015, eqs. 16-17."""

    lambda1_rad_s: Positive = Field(
        default=0.75, description="Attitude injection gain; above the largest rate error."
    )
    lambda2_rad_s2: Positive | None = Field(
        default=None, description="Rate injection gain; above the largest unexplained acceleration."
    )
    use_filter_torque: bool = Field(
        default=False,
        description="Add the EKF's unexplained torque to the model, which removes half a step of lag.",
    )


class FaultReconstructor(Section):
    """The residual and sliding-mode reconstructor of Xiao et al. 2015, eqs. 19 and 24-25."""

    kr: Positive = Field(default=0.0575, description="Residual bandwidth, 1/s.")
    l1: NonNegative | None = Field(default=None, description="Switching gain of eq. 24.")
    l2: NonNegative = Field(default=0.728, description="Linear gain of eq. 24.")
    l3: NonNegative = Field(default=0.0114, description="Linear gain of eq. 25.")
    l4: NonNegative = Field(default=0.0544, description="Fractional-power gain of eq. 25.")
    l5: NonNegative | None = Field(default=None, description="Switching gain of eq. 25.")
    power: Positive = Field(default=19 / 21, le=1, description="The exponent m1 / n1.")
    start_s: NonNegative = Field(default=0.52, description="Wait this long for the rate observer.")


class Diagnosis(Section):
    """The per-wheel diagnosis."""

    threshold: Positive = Field(
        default=12.0, description="Log-likelihood ratio at which a change is accepted."
    )
    least_loss: Positive = Field(
        default=0.1, lt=1, description="Smaller losses of effectiveness raise no alarm."
    )
    least_bias: Positive = Field(
        default=0.005, description="Biases under this fraction of the wheel's torque limit raise no alarm."
    )
    inertia_tolerance: NonNegative = Field(
        default=0.12, le=0.5, description="Relative error of the nominal moments of inertia, 1 sigma."
    )
    alignment_tolerance_deg: NonNegative = Field(
        default=0.4, le=10, description="Error of each wheel's nominal axis, 1 sigma."
    )
    rotor_inertia_tolerance: NonNegative = Field(
        default=0.05, le=0.3, description="Relative error of each rotor's nominal inertia, 1 sigma."
    )
    torque_scale_tolerance: NonNegative = Field(
        default=0.05, le=0.3, description="Relative error of each motor's nominal torque, 1 sigma."
    )
    friction_tolerance: NonNegative = Field(
        default=0.02,
        le=1,
        description="Error of the nominal Coulomb friction as a share of the torque limit, 1 sigma; "
        "twice this for the viscous friction at top speed.",
    )
    delay_tolerance_s: NonNegative = Field(
        default=0.1, le=1, description="Error of each wheel's nominal delay, and of its lag, 1 sigma."
    )
    disturbance_nm: Positive | None = Field(default=None, description="Expected size of the external torque.")

    def effectiveness_tolerance(self, has_tachometer: bool) -> float:
        """A tachometer shows the torque over the rotor's inertia, so the errors of both count."""
        return math.hypot(self.torque_scale_tolerance, has_tachometer * self.rotor_inertia_tolerance)


class Estimation(Section):
    attitude_filter: AttitudeFilter | None = Field(
        default=AttitudeFilter(), description="null: pass the measured attitude through."
    )
    rate_observer: RateObserver | None = Field(default=RateObserver(), description="null: off.")
    fault_reconstructor: FaultReconstructor | None = Field(
        default=FaultReconstructor(), description="null: off."
    )
    diagnosis: Diagnosis | None = Field(default=Diagnosis(), description="null: off, and no alarms.")

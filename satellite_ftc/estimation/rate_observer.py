"""The sliding-mode rate observer of Xiao et al. 2015, eqs. 16-17.

Each sign function is taken at the end of the step (implicit Euler), where it becomes a clip: the observer
lands on its surface exactly and does not chatter. The paper's Euler angles are replaced by the rotation from
estimate to measurement, which agrees for small angles and has no singularity.
"""

from satellite_ftc.attitude.quaternions import rotation_between, turned
from satellite_ftc.core.signals import AttitudeEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part, Stage
from satellite_ftc.dynamics.body import Body, coast, commanded_torque, nominal_body, wheel_momentum
from satellite_ftc.dynamics.scales import DIVERGED_RATE_RAD_S, given_or, mean_inertia, mean_max_torque
from satellite_ftc.kernels.algebra import clip, largest, norm, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Vector
from satellite_ftc.scenario.onboard import Onboard


class RateObserver(Record):
    body: Body
    lambda1: float
    lambda2: float
    use_filter_torque: bool
    started: bool
    attitude: Quaternion
    stored: Vector


def build_rate_observer(onboard: Onboard) -> Stage[RateEstimate]:
    settings = onboard.estimation.rate_observer
    if settings is None:
        return Stage(RateEstimate.new(), [])
    memory = RateObserver.new(
        body=nominal_body(onboard),
        lambda1=settings.lambda1_rad_s,
        lambda2=given_or(settings.lambda2_rad_s2, 2.3 * mean_max_torque(onboard) / mean_inertia(onboard)),
        use_filter_torque=settings.use_filter_torque,
    )
    return Stage(RateEstimate.new(), [Part(step_rate_observer, memory)])


@kernel
def step_rate_observer(
    observer: RateObserver, measurement: Measurement, filtered: AttitudeEstimate, estimate: RateEstimate
) -> int:
    dt = (measurement.time_ns - estimate.time_ns) / NS_PER_S
    stored = wheel_momentum(observer.body, measurement.wheel_speed_rad_s)
    if not observer.started:
        observer.started, observer.attitude = filtered.valid, filtered.attitude
    elif dt > 0.0:
        torque = commanded_torque(observer.body, measurement)
        if observer.use_filter_torque:
            torque += filtered.torque_nm
        mean_stored = 0.5 * (observer.stored + stored)
        x1, x2 = coast(observer.body, observer.attitude, estimate.rate_rad_s, torque, mean_stored, dt)
        # On the surface this is the equivalent injection, which equals the rate error.
        needed = rotation_between(x1, filtered.attitude) / dt
        observer.attitude = turned(x1, dt * clip(needed, observer.lambda1))
        estimate.sliding = largest(needed) < observer.lambda1
        estimate.rate_rad_s = x2 + clip(needed, dt * observer.lambda2) if estimate.sliding else x2
        if not norm(estimate.rate_rad_s) < DIVERGED_RATE_RAD_S:
            observer.started, estimate.rate_rad_s, estimate.sliding = False, zero(), False
    estimate.time_ns, observer.stored = measurement.time_ns, stored
    return OK

"""The diagnosis's parameters, each with its unit and where its value comes from.

The tolerances that a user may tighten are keys of `estimation.diagnosis`. Torques are shares of a wheel's
limit, so that one value serves every size of satellite. "By trial" means on simulated satellites of 0.02 to
1000 kg m2 and on the paper's scenario. docs/diagnosis.md gives the equations.
"""

import math
from dataclasses import dataclass

from satellite_ftc.core import signals
from satellite_ftc.scenario.section import ARCSEC, RPM

# What hardware is like before any measurement; sigmas unless said otherwise.

#: A tumble after separation.
RATE_RAD_S = math.radians(10.0)
#: Gravity gradient, drag and residual dipole in low orbit, as an acceleration that varies once an orbit.
DISTURBANCE_RAD_S2 = 6.6e-6
DISTURBANCE_FREQUENCY_RAD_S = 1.3e-3
#: The speed of a wheel that has not been read, as a share of its limit: wheels idle well below half.
WHEEL_SPEED = 0.1
#: Bearings break away at up to this many times their Coulomb friction.
STATIC_FRICTION = 1.5
#: An uncalibrated MEMS gyro.
GYRO_BIAS_RAD_S = math.radians(0.5)
GYRO_SCALE = 0.01
#: Below these, the model's own rounding would look like a fault.
LEAST_ATTITUDE_NOISE_RAD = 1.0 * ARCSEC
LEAST_SPEED_NOISE_RAD_S = 0.02 * RPM
LEAST_GYRO_NOISE_RAD_S = 0.4 * ARCSEC

# Where the learning of each process noise starts, per root second; by trial.

#: White torque in a wheel, and the walk of its bias, as shares of its limit.
WHEEL_NOISE = 3e-5
BIAS_WALK = 1e-7
#: White torque on the body, and the walk of the disturbance's drift, in typical disturbances.
BODY_NOISE = 3e-3
DRIFT_WALK = 4e-5
#: Of effectiveness, of the inertia's logarithm, and of the delay in seconds.
PARAMETER_WALK = 3e-5
GYRO_WALK_RAD_S = 1e-8

# What the model leaves out.

#: Ripple and a motor constant that is not constant, as a share of the torque, per root second; by trial.
TORQUE_RIPPLE = 1e-3
#: An unmodelled torque keeps its sign for about this long, which is a few substeps.
CORRELATION_S = 0.4
#: The error of the static friction lasts while a wheel creeps through the speeds at which that fades.
CREEPING_S = 4.0
#: Near rest, only a command this far above 1.5 times the breakaway torque tells of a wheel; by trial.
TELLING_TORQUE = 0.014
#: A developing bias levels off in about this time.
FADE_S = 100.0
#: The midpoint rule is used on substeps of about this length, and on at most so many in a step.
SUBSTEP_S = 0.1
MOST_SUBSTEPS = 20
#: Beyond this a wheel is of no use for pointing.
LONGEST_DELAY_S = 1.0

# Learning noise.

#: A sensor's variance is a mean over this many samples, which leaves it 10 % uncertain.
NOISE_SAMPLES = 300.0
#: A data sheet's noise is right to within this factor.
NOISE_TOLERANCE = 4.0
#: The last step of a process noise's logarithm for each test; the noise then wanders by about a third.
LEARNING_GAIN = 0.15
#: A change multiplies its channel's variance by at most this, which is forgotten over about this long.
NOISE_GROWTH = 30.0
FORGETTING_S = 300.0

# Finding changes; all by trial.

#: The oldest onset that is tested.
LONGEST_TEST_S = 40.0
#: A larger bias, as a share of the limit, is unusual.
LARGE_BIAS = 0.3
#: A test fires on a peak of the noise, which flatters it, so likelihoods are taken to this power.
TEMPERING = 0.7
#: Log-likelihood ratios are scaled down so that the best is no more than this.
DECISIVE_FIT = 100.0
#: Its onset is rough, so the size of a change is this uncertain: after many steps, and after very few.
SIZE_TOLERANCE = 0.15
EARLY_SIZE_TOLERANCE = 0.5
#: A bias goes back to zero if it is within so many sigma of it once that sigma has shrunk so many times.
CLOSING_SIGMAS = 1.5
CLOSING_SHRINK = 2.5


@dataclass(frozen=True)
class Kind:
    """How one kind of change is looked for."""

    #: So many tests, whose lengths rise geometrically from so many steps to this share of the oldest onset.
    tests: int
    shortest: int
    longest: float
    log_prior: float
    #: Its state is usually exactly zero.
    is_sparse: bool = False


LOSS = Kind(6, 3, 0.5, 1.3)
BIAS = Kind(7, 2, 1.0, -1.0, is_sparse=True)
BIAS_DRIFT = Kind(2, 20, 0.5, -3.0, is_sparse=True)
DELAY = Kind(1, 1, 0.05, -8.0)
WHEEL_IMPULSE = Kind(3, 12, 0.5, -20.0)
OUTSIDE_IMPULSE = Kind(2, 3, 0.05, -2.0)
OUTSIDE_TORQUE = Kind(3, 6, 1.0, -1.0)
OUTSIDE_DRIFT = Kind(1, 1, 1.0, -2.0)
GYRO_BIAS = Kind(2, 6, 0.3, -1.0)

# Judging sensors, wheels and the model.

#: Noise passes this once in 150,000 samples.
GATE_SIGMAS = 4.5
#: A dithered reading seldom repeats more often, and further repeats say nothing new.
MOST_REPEATS = 3
#: The filter has settled this long after a change, and can do without a sensor for as long.
SETTLING_S = 20.0
#: An attitude error beyond this is too large for the linearisation.
LINEAR_RAD = 0.1
#: A fault must be this many sigma clear of half its threshold, and a misfit this many tolerances.
ALARM_SIGMAS = 4.0
#: A fault must last this long, since a late wheel and a growing bias both look weak at first.
CONFIRMING_S = 1.0
#: So must a bias of this share of the limit. A smaller one must last longer, and a larger one less; by trial.
PROMPT_BIAS = 0.06
#: Seen through the attitude alone, a loss must last for this long under commands that overcome friction.
TRIAL_S = 4.0
#: Effectiveness below which a wheel is dead, and above which it is back.
DEAD_BELOW = signals.DEAD_BELOW
ALIVE_ABOVE = 1.5 * DEAD_BELOW
#: Bias, friction or a command that fails to turn the rotor put a wheel out of service above this share.
RUNAWAY_TORQUE = 0.6
#: White torque on the body above this share of the limit, per root second, is motion that no wheel explains.
UNEXPLAINED_NOISE = 1e-3
#: The sliding-mode observer's rate is averaged over the first, and has the second to converge.
CROSS_CHECK_WINDOW_S = 5.0
OBSERVER_GRACE_S = 60.0

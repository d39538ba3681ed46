"""Steering with on-off thrusters: a braking curve with a dead zone, flown by pulses of the needed impulse."""

import math

import numpy as np

from satellite_ftc.attitude.directions import direction_of
from satellite_ftc.core.signals import Command
from satellite_ftc.dynamics.thrusters import Valves, fire, valves_of
from satellite_ftc.kernels.algebra import largest, norm, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Matrix, Vector
from satellite_ftc.kernels.values import vector
from satellite_ftc.scenario.mission import Mission
from satellite_ftc.scenario.onboard import Onboard

# The share of the torque that braking plans on, and of the hand-over angle that is left uncorrected.
BRAKING = 0.5
DEAD_ZONE = 0.3
# A pulse fires once this share of the smallest one is needed; at a half, it would only reverse the error.
TRIGGER = 0.75
# Even exact thrusters are not aligned exactly, and their pulses are not centred in the step.
LEAST_TOLERANCE = 0.01


class ThrusterLaw(Record):
    valves: Valves
    inertia: Matrix
    step_s: float
    tolerance: float
    top_rate: float
    dead_zone: float
    # Rate per angle close to the target.
    gain: float
    # The smallest impulse that is asked for, and the rate that the pulses cannot do better than.
    least_impulse: float
    finest_rate: float


def thruster_law_of(mission: Mission, onboard: Onboard, inertia: Matrix) -> ThrusterLaw:
    thrusters = onboard.thrusters
    if thrusters is None:
        return ThrusterLaw.new()
    angle, rate = math.radians(mission.handover_angle_deg), math.radians(mission.handover_rate_deg_s)
    least_inertia = np.linalg.eigvalsh(inertia)[0]
    # Smaller pulses than a tenth of the hand-over rate would spend propellant on the estimate's noise.
    least_impulse = max(thrusters.torque_nm * thrusters.min_pulse_s, 0.1 * rate * least_inertia)
    finest_rate = 2.0 * least_impulse / least_inertia
    return ThrusterLaw.new(
        valves=valves_of(thrusters),
        inertia=inertia,
        step_s=onboard.step_s,
        tolerance=max(thrusters.tolerance, LEAST_TOLERANCE),
        top_rate=math.radians(mission.slew_rate_deg_s),
        dead_zone=DEAD_ZONE * angle,
        gain=min(1.5 * max(rate, finest_rate) / angle, 0.5 / onboard.step_s),
        least_impulse=least_impulse,
        finest_rate=finest_rate,
    )


@kernel
def closing_rate(law: ThrusterLaw, to_go: Vector) -> Vector:
    """The rate at which to make a turn, given as axis times angle."""
    beyond = norm(to_go) - law.dead_zone
    if beyond <= 0.0:
        return zero()
    direction = direction_of(to_go)
    deceleration = BRAKING * law.valves.torque / largest(law.inertia @ direction)
    return min(law.top_rate, law.gain * beyond, math.sqrt(2.0 * deceleration * beyond)) * direction


@kernel
def _pulse(law: ThrusterLaw, needed: float, share: float) -> float:
    """The impulse for this step on one axis."""
    if abs(needed) < TRIGGER * law.least_impulse:
        return 0.0
    return math.copysign(
        max(share * abs(needed), min(law.least_impulse, law.valves.torque * law.step_s)), needed
    )


@kernel
def pulse_thrusters(law: ThrusterLaw, rate_change: Vector, command: Command) -> None:
    """Call it in every step, so that a pulse which outlasts its step is still expected in the next."""
    needed = law.inertia @ rate_change
    share = min(1.0, law.valves.torque * law.step_s / largest(needed))
    impulse = vector(
        _pulse(law, needed[0], share), _pulse(law, needed[1], share), _pulse(law, needed[2], share)
    )
    command.thruster_nm = impulse / law.step_s
    command.auxiliary_nm = fire(law.valves, command.thruster_nm, law.step_s)
    command.auxiliary_sigma_nm = law.tolerance * largest(command.auxiliary_nm)

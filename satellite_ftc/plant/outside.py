"""Torques that change the satellite's total momentum: the environment's, the rods' and the thrusters'."""

from satellite_ftc.attitude.quaternions import to_body
from satellite_ftc.core.signals import WheelFeedback
from satellite_ftc.dynamics.thrusters import Valves, fire, valves_of
from satellite_ftc.environment.ephemeris import Ephemeris, ephemeris_of, move_to
from satellite_ftc.environment.torques import Exposure, environment_torque, exposure_of
from satellite_ftc.kernels.algebra import clip, cross
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Matrix, Quaternion, Vector
from satellite_ftc.plant.tolerances import scale_factors
from satellite_ftc.plant.truth import Truth
from satellite_ftc.scenario.environment import OrbitalDisturbance
from satellite_ftc.scenario.schema import Scenario


class Outside(Record):
    ephemeris: Ephemeris
    is_exposed: bool
    exposure: Exposure
    max_dipole: float
    rod_scale: Vector
    valves: Valves
    thruster_scale: Vector
    # Held over the current step: the environment's torque, and that of rods and thrusters.
    disturbance: Vector
    actuation: Vector


def outside_of(scenario: Scenario, inertia: Matrix) -> Outside:
    if not scenario.has_environment:
        return Outside.new()
    rods, thrusters, disturbance = scenario.magnetic_rods, scenario.thrusters, scenario.disturbance
    exposure = exposure_of(disturbance, inertia) if isinstance(disturbance, OrbitalDisturbance) else None
    return Outside.new(
        ephemeris=ephemeris_of(scenario.orbit),
        is_exposed=exposure is not None,
        exposure=Exposure.new() if exposure is None else exposure,
        max_dipole=rods.max_dipole_am2 if rods else 0.0,
        rod_scale=scale_factors(scenario.seed, "magnetic_rods", rods.tolerance if rods else 0.0),
        valves=valves_of(thrusters),
        thruster_scale=scale_factors(scenario.seed, "thrusters", thrusters.tolerance if thrusters else 0.0),
    )


@kernel
def act_from_outside(
    outside: Outside, feedback: WheelFeedback, attitude: Quaternion, start_s: float, dt: float, truth: Truth
) -> None:
    """Set the torques of the step from `start_s`, halfway through which the body has this attitude."""
    now = outside.ephemeris.now
    move_to(outside.ephemeris, start_s + 0.5 * dt)
    truth.sunlight = now.sunlight
    if outside.is_exposed:
        outside.disturbance = environment_torque(outside.exposure, now, attitude)
    if dt > 0.0:
        truth.auxiliary_nm, truth.auxiliary_sigma_nm = feedback.auxiliary_nm, feedback.auxiliary_sigma_nm
        truth.dipole_am2 = outside.rod_scale * clip(feedback.dipole_am2, outside.max_dipole)
        if outside.valves.torque > 0.0:
            truth.thruster_nm = outside.thruster_scale * fire(outside.valves, feedback.thruster_nm, dt)
        outside.actuation = truth.thruster_nm + cross(truth.dipole_am2, to_body(attitude, now.field))

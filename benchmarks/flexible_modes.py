"""The plant's linear modes against Basilisk's hinged panels and spring-mass slosh, under the same torques.

    python benchmarks/flexible_modes.py [--save test/plant/basilisk_flexible.csv]

Import nothing more from Basilisk.utilities: several of its helpers go online as they load.
"""

import argparse
import itertools
import math

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import (
    hingedRigidBodyStateEffector,
    linearSpringMassDamper,
    reactionWheelStateEffector,
    spacecraft,
)
from Basilisk.utilities import SimulationBaseClass, simIncludeRW
from scipy.spatial.transform import Rotation

from satellite_ftc import load_scenario, simulate
from satellite_ftc.sim.trace import stack

HUB_KG, HUB_KG_M2 = 100.0, (20.0, 22.5, 25.2)
# Two panels of 1.2 m by 0.6 m along +x and -x, hinged about y.
PANEL_KG, HINGE_M, ARM_M, PANEL_HZ, PANEL_DAMPING = 5.0, 0.3, 0.6, 0.35, 0.005
PANEL_KG_M2 = PANEL_KG / 12 * np.array([0.6**2, 1.2**2, 0.6**2 + 1.2**2])
ABOUT_HINGE_KG_M2 = PANEL_KG_M2[1] + PANEL_KG * ARM_M**2
# Two masses on the z axis, which slosh along x and along y.
SLOSH_KG, TANK_M, SLOSH_HZ, SLOSH_DAMPING = 5.0, 0.3, 0.1, 0.01
# From each start in seconds, the torque on the body of the wheels along x, y and z.
TORQUES_NM = {0: (0.03, 0.05, -0.02), 7: (-0.03, -0.05, 0.02), 14: (0.0, 0.0, 0.0)}
# What a linear mode leaves out is of second order, so a tenth of the torque gives a hundredth of it.
SCALES = (1.0, 0.1)
DURATION_S, SAMPLE_S = 60, 0.5
CASES = {"rigid": (False, False), "panels": (True, False), "slosh": (False, True), "both": (True, True)}


def spring_and_damper(inertia, frequency_hz, damping_ratio):
    frequency = math.tau * frequency_hz
    return inertia * frequency**2, 2 * damping_ratio * frequency * inertia


def appendages(has_panels, has_slosh):
    for side in (1.0, -1.0) if has_panels else ():
        hinged = hingedRigidBodyStateEffector.HingedRigidBodyStateEffector()
        hinged.k, hinged.c = spring_and_damper(ABOUT_HINGE_KG_M2, PANEL_HZ, PANEL_DAMPING)
        hinged.mass, hinged.IPntS_S, hinged.d = PANEL_KG, np.diag(PANEL_KG_M2).tolist(), ARM_M
        hinged.r_HB_B = [side * HINGE_M, 0.0, 0.0]
        # Basilisk's panel reaches along -x of its hinge's frame.
        hinged.dcm_HB = Rotation.from_euler("z", 90 + 90 * side, degrees=True).as_matrix().tolist()
        yield hinged
    for direction in np.eye(3)[:2].tolist() if has_slosh else ():
        particle = linearSpringMassDamper.LinearSpringMassDamper()
        particle.k, particle.c = spring_and_damper(SLOSH_KG, SLOSH_HZ, SLOSH_DAMPING)
        particle.massInit, particle.pHat_B, particle.r_PB_B = SLOSH_KG, direction, [0.0, 0.0, TANK_M]
        yield particle


def in_basilisk(case, timetable):
    """A row per sample: the time, the attitude and the rate."""
    body, rotors = spacecraft.Spacecraft(), reactionWheelStateEffector.ReactionWheelStateEffector()
    body.hub.mHub, body.hub.IHubPntBc_B = HUB_KG, np.diag(HUB_KG_M2).tolist()
    catalogue, parts = simIncludeRW.rwFactory(), list(appendages(*case))
    for axis in np.eye(3).tolist():
        catalogue.create("custom", axis, Js=0.01, u_max=0.1, Omega_max=3820.0)
    catalogue.addToSpacecraft("rotors", rotors, body)
    for part in parts:
        body.addStateEffector(part)
    order = messaging.ArrayMotorTorqueMsg()
    rotors.rwMotorCmdInMsg.subscribeTo(order)
    log = body.scStateOutMsg.recorder(round(SAMPLE_S * 1e9))
    simulation = SimulationBaseClass.SimBaseClass()
    simulation.CreateNewProcess("all").addTask(simulation.CreateNewTask("motion", 10_000_000))
    # The wheels read their order after the body has moved, so it holds over the step that follows.
    for model in (body, rotors, log):
        simulation.AddModelToTask("motion", model)
    simulation.InitializeSimulation()
    ends_ns = [start_s * 10**9 - 1 for start_s in list(timetable)[1:]] + [DURATION_S * 10**9]
    for torques, end_ns in zip(timetable.values(), ends_ns):
        order.write(messaging.ArrayMotorTorqueMsgPayload(motorTorque=[-torque for torque in torques]))
        simulation.TotalSim.StepUntilStop(end_ns, -1)
    attitudes = Rotation.from_mrp(log.sigma_BN).as_quat(scalar_first=True)
    return np.column_stack([log.times() / 1e9, attitudes, log.omega_BN_B])


def as_modes(has_panels, has_slosh):
    """The `spacecraft` section, by the formulas of docs/flexible-modes.md."""
    panels_kg, fuel_kg = 2 * PANEL_KG * has_panels, 2 * SLOSH_KG * has_slosh
    total_kg = HUB_KG + panels_kg + fuel_kg
    centre_m = fuel_kg * TANK_M / total_kg
    inertia = HUB_KG_M2 + (fuel_kg * TANK_M**2 - total_kg * centre_m**2) * np.array([1, 1, 0])
    modes = []
    if has_panels:
        inertia += 2 * PANEL_KG_M2 + panels_kg * (HINGE_M + ARM_M) ** 2 * np.array([0, 1, 1])
        modal = 2 * (ABOUT_HINGE_KG_M2 + PANEL_KG * ARM_M * HINGE_M) ** 2 / ABOUT_HINGE_KG_M2
        modes.append(mode([0, 1, 0], modal, PANEL_HZ, PANEL_DAMPING))
    if has_slosh:
        recoil = 1 / (1 - SLOSH_KG / total_kg)
        modal = recoil * SLOSH_KG * (TANK_M - centre_m) ** 2
        modes += [
            mode(axis, modal, SLOSH_HZ * recoil**0.5, SLOSH_DAMPING * recoil**0.5) for axis in np.eye(3)[:2]
        ]
    return {"inertia_kg_m2": inertia, "flexible_modes": modes}


def mode(*values):
    return dict(zip(("axis", "inertia_kg_m2", "frequency_hz", "damping_ratio"), values))


def in_the_plant(body, timetable):
    overrides = {
        "spacecraft": body,
        "wheels": [{"axis": axis} for axis in np.eye(3)],
        "scheme": {
            "name": "open_loop",
            "steps": [{"start_s": t, "torque_nm": u} for t, u in timetable.items()],
        },
        "initial": {"quaternion_wxyz": [1, 0, 0, 0], "rate_deg_s": [0, 0, 0]},
        "estimation": dict.fromkeys(("attitude_filter", "rate_observer", "fault_reconstructor", "diagnosis")),
    }
    calm = {"duration_s": DURATION_S, "orbit": None, "disturbance": "none", "faults": []}
    return simulate(load_scenario("xiao2015", calm | overrides)).trace[:: round(10 * SAMPLE_S)]


def largest_differences(trace, rows):
    ours, theirs = (Rotation.from_quat(q, scalar_first=True) for q in (stack(trace, "q_{}"), rows[:, 1:5]))
    return (ours.inv() * theirs).magnitude().max(), np.abs(stack(trace, "rate_{}_rad_s") - rows[:, 5:]).max()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--save", metavar="FILE", help="write Basilisk's trajectory with both, at scale 0.1")
    path = parser.parse_args().save
    print("Largest difference from Basilisk, with the modes and with the appendages locked")
    print(f"{'':8}{'scale':>6}{'rad':>10}{'rad/s':>10}{'locked rad':>14}{'locked rad/s':>14}")
    for (name, case), scale in itertools.product(CASES.items(), SCALES):
        timetable = {start_s: np.multiply(scale, torques) for start_s, torques in TORQUES_NM.items()}
        rows, body = in_basilisk(case, timetable), as_modes(*case)
        angle, rate = largest_differences(in_the_plant(body, timetable), rows)
        locked = largest_differences(in_the_plant(body | {"flexible_modes": []}, timetable), rows)
        print(f"{name:8}{scale:6g}{angle:10.1e}{rate:10.1e}{locked[0]:14.1e}{locked[1]:14.1e}")
        if path and all(case) and scale == SCALES[-1]:
            header = "t_s,q_w,q_x,q_y,q_z,rate_x_rad_s,rate_y_rad_s,rate_z_rad_s"
            np.savetxt(path, rows[::2], "%.10g", ",", header=header, comments="")


if __name__ == "__main__":
    main()

"""Basilisk is the satellite, and `FlightSoftware` flies it through a slew and the death of a wheel.

pip install bsk
python examples/basilisk_plant.py
"""

import numpy as np
from Basilisk.architecture import messaging
from Basilisk.simulation import reactionWheelStateEffector, spacecraft
from Basilisk.utilities import SimulationBaseClass, simIncludeRW
from scipy.spatial.transform import Rotation

from satellite_ftc import FlightSoftware, Scenario, load_scenario

DURATION_S, SLEW_S, FAULT_S = 200.0, 40.0, 45.0
TARGET = Rotation.from_euler("y", 10.0, degrees=True)


class Satellite:
    """The scenario's body and wheels, in Basilisk."""

    def __init__(self, scenario: Scenario) -> None:
        self.body, wheels = spacecraft.Spacecraft(), simIncludeRW.rwFactory()
        self.body.hub.mHub = 45.0
        self.body.hub.IHubPntBc_B = np.diag(scenario.spacecraft.inertia_kg_m2).tolist()
        for wheel in scenario.wheels:
            axis = np.array(wheel.axis) / np.linalg.norm(wheel.axis)
            limits = {"u_max": wheel.max_torque_nm, "Omega_max": wheel.max_speed_rpm}
            wheels.create("custom", axis, Js=wheel.inertia_kg_m2, **limits)
        self.wheels, self.count = (
            reactionWheelStateEffector.ReactionWheelStateEffector(),
            len(scenario.wheels),
        )
        wheels.addToSpacecraft("wheels", self.wheels, self.body)
        self.motors = messaging.ArrayMotorTorqueMsg().write(messaging.ArrayMotorTorqueMsgPayload())
        self.wheels.rwMotorCmdInMsg.subscribeTo(self.motors)
        self.simulation = SimulationBaseClass.SimBaseClass()
        task = self.simulation.CreateNewTask("plant", scenario.step_ns)
        self.simulation.CreateNewProcess("process").addTask(task)
        # With the wheels first, a command acts at once and not a step later.
        self.simulation.AddModelToTask("plant", self.wheels)
        self.simulation.AddModelToTask("plant", self.body)
        self.simulation.InitializeSimulation()

    def advance(self, time_ns: int, torque_on_body_nm: np.ndarray) -> tuple[Rotation, np.ndarray]:
        """Hold the torques until this time. Returns the attitude and the wheel speeds."""
        # Basilisk's motor torque acts on the rotor, so its sign is the opposite.
        self.motors.write(messaging.ArrayMotorTorqueMsgPayload(motorTorque=list(-torque_on_body_nm)))
        self.simulation.TotalSim.StepUntilStop(time_ns, -1)
        speeds = self.wheels.rwSpeedOutMsg.read().wheelSpeeds[: self.count]
        return Rotation.from_mrp(self.body.scStateOutMsg.read().sigma_BN), np.array(speeds)


def wxyz(rotation: Rotation) -> np.ndarray:
    return np.roll(rotation.as_quat(), 1)


def main() -> None:
    # Without an orbit the reference frame is inertial, like Basilisk's.
    scenario = load_scenario("fault_aware", {"orbit": None})
    satellite, software = Satellite(scenario), FlightSoftware(scenario)
    noise, torque = np.random.default_rng(0), np.zeros(len(scenario.wheels))
    for time_ns in range(0, round(DURATION_S * 1e9), scenario.step_ns):
        time_s, (attitude, speeds) = time_ns / 1e9, satellite.advance(time_ns, torque)
        out = software.step(
            time_s,
            attitude_wxyz=wxyz(attitude * Rotation.from_rotvec(noise.normal(0, 35 / 3600, 3), degrees=True)),
            wheel_speed_rad_s=speeds + noise.normal(0, 0.05, len(speeds)),
            target_wxyz=wxyz(TARGET) if time_s >= SLEW_S else None,
        )
        for alarm in out.alarms:
            print(f"{alarm['time_s']:5.1f} s: wheel {alarm['wheel']} is {alarm['health']}")
        torque = out.wheel_torque_nm.copy()
        if time_s >= FAULT_S:
            torque[1] = 0.0
    print(f"Pointing error at the end: {np.degrees((TARGET.inv() * attitude).magnitude()):.4f} deg")


if __name__ == "__main__":
    main()

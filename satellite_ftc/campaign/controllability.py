"""Whether physics lets a satellite hold its attitude through its faults. No controller is consulted."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear
from transforms3d.axangles import axangle2mat
from transforms3d.quaternions import quat2mat

from satellite_ftc.campaign.fault_kinds import DEAD_BELOW
from satellite_ftc.core.signals import WheelFeedback
from satellite_ftc.kernels.types import NS_PER_S, Floats, Integers
from satellite_ftc.plant.faults import evaluate_faults, schedule_of
from satellite_ftc.plant.plant import build_plant
from satellite_ftc.scenario.faults import Fault
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import RPM, nanoseconds
from satellite_ftc.scenario.spacecraft import LEAST_SPAN, wheel_axes

#: Holding may take this share of each wheel's torque and speed. The rest is left to correct errors with.
USABLE_SHARE = 0.8
_INTERVALS = 64
# Momenta are in units of the largest wheel's capacity.
_TOLERANCE = 1e-7
# Among the ways to store a momentum, prefers slow wheels.
_PREFER_SLOW = 1e-6


@dataclass(frozen=True)
class Demand:
    """The momentum that the wheels must store, in body axes, for the body to stay on the reference frame."""

    times_ns: Integers
    stored_nms: Floats
    initial_wheel_nms: Floats


def momentum_demand(scenario: Scenario) -> Demand:
    """Integrates the plant's own disturbance with the body pinned, from the initial momentum."""
    rigid = scenario.spacecraft.model_copy(update={"flexible_modes": ()})
    stage = build_plant(scenario.model_copy(update={"faults": (), "spacecraft": rigid}))
    idle = WheelFeedback.new()
    plant = stage.memory
    frame_rate = np.array(plant.body.frame_rate)
    initial = np.array([plant.wheels[index].momentum for index in range(len(scenario.wheels))])
    totals = [quat2mat(plant.attitude) @ plant.momentum]
    times_ns = np.linspace(0, nanoseconds(scenario.duration_s), _INTERVALS + 1).astype(np.int64)
    if scenario.mission:
        # Its rods and thrusters take up the tumble and the disturbance.
        return Demand(times_ns, np.zeros((len(times_ns), 3)), initial)
    dt = scenario.duration_s / _INTERVALS
    angle = float(np.linalg.norm(frame_rate)) * dt / 2
    half_turn = axangle2mat(frame_rate, -angle) if angle else np.eye(3)
    stage.step(idle)
    for middle_ns in (times_ns[:-1] + times_ns[1:]) // 2:
        plant.time_ns, plant.attitude = middle_ns, (1.0, 0.0, 0.0, 0.0)
        plant.momentum = initial @ wheel_axes(scenario.wheels)
        totals.append(half_turn @ (half_turn @ totals[-1] + dt * stage.step(idle).disturbance_nm))
    return Demand(times_ns, np.array(totals) - plant.body.free_inertia @ frame_rate, initial)


def why_uncontrollable(scenario: Scenario, faults: tuple[Fault, ...], demand: Demand) -> str | None:
    """None if the wheels can hold every bias and the disturbance, in torque and in momentum, all run long.

    An ideal allocator, which knows the present faults but not the coming ones, walks through the run.
    """
    wheels, count = scenario.wheels, len(scenario.wheels)
    axes, schedule = wheel_axes(wheels), schedule_of(faults, count, scenario.seed, scenario.step_ns)
    torques = USABLE_SHARE * np.array([wheel.max_torque_nm for wheel in wheels])
    capacities = np.array([wheel.inertia_kg_m2 * wheel.max_speed_rpm * RPM for wheel in wheels])
    scale = capacities.max()
    usable = np.where([wheel.ideal for wheel in wheels], np.inf, USABLE_SHARE * capacities)
    system = np.vstack([axes.T, _PREFER_SLOW * np.diag(scale / capacities)])
    changes = [nanoseconds(time) for fault in faults for time in (fault.start_s, fault.end_s or 0.0)]
    times_ns = np.union1d(demand.times_ns, np.minimum([0, *changes], demand.times_ns[-1]))
    stored = np.array([np.interp(times_ns, demand.times_ns, axis) for axis in demand.stored_nms.T]).T
    momenta = demand.initial_wheel_nms
    for from_ns, to_ns, wanted in zip([0, *times_ns], times_ns, stored):
        evaluate_faults(schedule, int(from_ns), int(to_ns))
        effectiveness, bias = schedule.effectiveness[:count], schedule.bias[:count]
        alive, dt = effectiveness >= DEAD_BELOW, (to_ns - from_ns) / NS_PER_S
        when = f"at t = {to_ns / NS_PER_S:g} s"
        if np.linalg.matrix_rank(axes * alive[:, None], tol=LEAST_SPAN) < 3:
            return f"{when} the working wheels do not span three axes"
        # The initial tumble may take as long to absorb as it needs.
        reach = effectiveness * torques * dt if to_ns else np.where(alive, np.inf, 0.0)
        drifted, limit = momenta - bias * dt, np.maximum(usable, np.abs(momenta))
        low, high = np.maximum(drifted - reach, -limit), np.minimum(drifted + reach, limit)
        if (low > high).any():
            return f"{when} the bias of wheel {np.argmax(low > high) + 1} has driven it to its speed limit"
        bounds = (low / scale, high / scale + 1e-12)
        target = np.r_[wanted / scale, np.zeros(count)]
        momenta = scale * lsq_linear(system, target, bounds, method="bvls", tol=1e-16).x
        if np.abs(momenta @ axes - wanted).max() > _TOLERANCE * scale:
            return f"{when} the wheels lack the torque or the speed to store the momentum"
    return None

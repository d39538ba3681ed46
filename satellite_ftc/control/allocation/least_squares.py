"""Bounded least-squares allocation: the commands nearest to preferred ones that give a body torque."""

import math
from typing import Annotated

from satellite_ftc.kernels.algebra import clamp, cross, dot, norm, outer, scaled_identity, solve_positive
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import PER_WHEEL, Vector

# The weight of effort against torque error: small enough that a reachable torque is met.
EFFORT_WEIGHT = 1e-8


class Actuator(Record):
    # Body torque per unit of command.
    column: Vector
    low: float
    high: float
    preferred: float
    command: float
    # While solving: held at a bound, and the command it would take if it were not.
    at_bound: bool
    wanted: float


class Allocation(Record):
    count: int
    actuators: Annotated[list[Actuator], PER_WHEEL]
    # For `reach`: if the columns span only a plane, its normal; otherwise 0.
    plane: Vector


@kernel
def _solve_free(problem: Allocation, torque: Vector) -> None:
    """Set every `wanted`, for the best commands with the present set of bounds held."""
    gram, missing = scaled_identity(EFFORT_WEIGHT), torque
    for i in range(problem.count):
        actuator = problem.actuators[i]
        missing -= (actuator.command if actuator.at_bound else actuator.preferred) * actuator.column
        if not actuator.at_bound:
            gram += outer(actuator.column, actuator.column)
    multiplier = solve_positive(gram, missing)
    for i in range(problem.count):
        actuator = problem.actuators[i]
        actuator.wanted = actuator.preferred + dot(actuator.column, multiplier)


@kernel
def _advance(problem: Allocation) -> bool:
    """Move the free commands towards `wanted` until one meets a bound. Returns whether one did."""
    share, blocking = 1.0, -1
    for i in range(problem.count):
        actuator = problem.actuators[i]
        reachable = clamp(actuator.wanted, actuator.low, actuator.high)
        if not actuator.at_bound and reachable != actuator.wanted:
            fraction = (reachable - actuator.command) / (actuator.wanted - actuator.command)
            if fraction <= share:
                share, blocking = fraction, i
    for i in range(problem.count):
        actuator = problem.actuators[i]
        if not actuator.at_bound:
            moved = actuator.command + share * (actuator.wanted - actuator.command)
            actuator.command = clamp(actuator.wanted if i == blocking else moved, actuator.low, actuator.high)
            actuator.at_bound = i == blocking
    return blocking >= 0


@kernel
def _release(problem: Allocation) -> bool:
    """Free the command that most wants to leave its bound. Returns whether there was one."""
    strongest, chosen = 0.0, -1
    for i in range(problem.count):
        actuator = problem.actuators[i]
        if actuator.at_bound and actuator.low < actuator.high:
            inward = (actuator.wanted - actuator.command) * (
                1.0 if actuator.command == actuator.low else -1.0
            )
            if inward > max(strongest, 1e-7 * (actuator.high - actuator.low)):
                strongest, chosen = inward, i
    if chosen >= 0:
        problem.actuators[chosen].at_bound = False
    return chosen >= 0


@kernel
def allocate(problem: Allocation, torque: Vector) -> None:
    """Minimise |sum of column x command - torque|^2 + EFFORT_WEIGHT |command - preferred|^2 within bounds.

    An active-set method: every iterate is within the bounds and no worse than the one before.
    """
    for i in range(problem.count):
        actuator = problem.actuators[i]
        actuator.command = clamp(actuator.preferred, actuator.low, actuator.high)
        actuator.at_bound = actuator.low == actuator.high
    for _ in range(10 * problem.count):
        _solve_free(problem, torque)
        if not _advance(problem) and not _release(problem):
            return


@kernel
def _to_face(problem: Allocation, normal: Vector, direction: Vector, offset: Vector) -> float:
    along = dot(normal, direction)
    if not abs(along) > 1e-9 * norm(normal):
        return math.inf
    normal /= along
    support = dot(normal, offset)
    for k in range(problem.count):
        actuator = problem.actuators[k]
        gain = dot(normal, actuator.column)
        support += max(gain * actuator.low, gain * actuator.high)
    return support


@kernel
def reach(problem: Allocation, direction: Vector, offset: Vector) -> float:
    """The largest s for which s x direction = offset + some allowed torque; 0 if there is none.

    The allowed torques form a zonotope, and each pair of columns gives a pair of its faces. In a plane, each
    column gives a pair of edges.
    """
    least = math.inf
    for i in range(problem.count):
        column = problem.actuators[i].column
        if norm(problem.plane) > 0.0:
            least = min(least, _to_face(problem, cross(column, problem.plane), direction, offset))
            continue
        for j in range(i):
            least = min(
                least, _to_face(problem, cross(column, problem.actuators[j].column), direction, offset)
            )
    return max(least, 0.0) if least < math.inf else 0.0

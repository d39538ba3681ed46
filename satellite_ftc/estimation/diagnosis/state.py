"""The diagnosis filter's state vector and working memory.

One table holds the covariance and, beside it, a column per change hypothesis: the error that a unit change
of its kind would have left in each state. Prediction and correction are the same row operations on both.
"""

from typing import Annotated

from satellite_ftc.dynamics.body import Body
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.pointers import Table, cell
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.rows import RowSum, set_cell
from satellite_ftc.kernels.types import MAX_WHEELS, PER_WHEEL, Floats, Quaternion, Slots, Vector
from satellite_ftc.kernels.values import vector

# First states of the body's triples, after ATTITUDE and RATE. The rate is against inertial space.
DISTURBANCE = 6
DISTURBANCE_DRIFT = 9
# Errors of the nominal inertia: its diagonal, then its yz, zx and xy products.
MOMENTS = 12
PRODUCTS = 15
BODY_STATES = 18

# Offsets within a wheel's states. A drift dies away at FADE_RATE, as a developing fault's does.
MOMENTUM = 0
EFFECTIVENESS = 1
EFFECTIVENESS_DRIFT = 2
BIAS = 3
BIAS_DRIFT = 4
FADE_RATE = 5
# These two exist only for wheels with friction.
COULOMB = 6
VISCOUS = 7
MAX_STATES = BODY_STATES + (VISCOUS + 1) * MAX_WHEELS

# One for each state, and for each working row of a prediction.
MAX_TRANSITION_ROWS = MAX_STATES + MAX_WHEELS + 6


class WheelModel(Record):
    first_state: int
    has_friction: bool
    # Densities of random walks, squared.
    impulse_walk: float
    bias_walk: float
    friction_walk: float
    motor_torque: float
    # On the body, over the last step: friction and the speed limit, and all of it together.
    passive_torque: float
    torque: float
    impulse_variance: float
    rejected_speeds: int
    # Left to bear out a jump of the bias.
    steps_to_confirm: int
    bias_changed_ns: int
    near_rest: bool
    smoothed_speed: float
    still_s: float
    # The bias when a reversal last had the chance to show that it was friction.
    tested_bias: float


class Filter(Record):
    # The nominal body, with the estimated inertia.
    body: Body
    wheels: Annotated[list[WheelModel], PER_WHEEL]
    size: int
    # Rows from `size` on are working space. Columns from `first_hypothesis` on belong to the hypotheses.
    table: Table
    first_hypothesis: int
    attitude: Quaternion
    # Between steps, the attitude and inertia entries are zero: they have been folded in.
    state: Annotated[Floats, Slots((MAX_STATES,))]
    tachometer_variance: float
    disturbance_walk: float
    # Added to that while the disturbance keeps surprising the filter.
    extra_disturbance_walk: float
    # See `scales.turning_walk`.
    turning_walk: float
    # Doubt about the wheels' axes, as white noise: its density per wheel torque, squared.
    alignment_walk: float
    transition_rows: int
    transition: Annotated[list[RowSum], Slots((MAX_TRANSITION_ROWS,))]
    scratch: RowSum


@kernel
def variance_of(ekf: Filter, index: int) -> float:
    return cell(ekf.table, index, index)


@kernel
def variances_of(ekf: Filter, first: int) -> Vector:
    return vector(variance_of(ekf, first), variance_of(ekf, first + 1), variance_of(ekf, first + 2))


@kernel
def add_covariance(ekf: Filter, row: int, column: int, amount: float) -> None:
    set_cell(ekf.table, row, column, cell(ekf.table, row, column) + amount)


@kernel
def add_variance(ekf: Filter, index: int, amount: float) -> None:
    add_covariance(ekf, index, index, amount)


@kernel
def reset_state(ekf: Filter, index: int, value: float, variance: float) -> None:
    """Forget all that is known of one state."""
    for other in range(ekf.size):
        set_cell(ekf.table, index, other, 0.0)
        set_cell(ekf.table, other, index, 0.0)
    set_cell(ekf.table, index, index, variance)
    ekf.state[index] = value


@kernel
def set_triple(ekf: Filter, first: int, value: Vector) -> None:
    for axis in range(3):
        ekf.state[first + axis] = value[axis]

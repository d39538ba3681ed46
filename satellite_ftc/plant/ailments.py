"""The faults of one sensor, and what they do to a sample."""

from typing import Annotated

import numpy as np

from satellite_ftc.kernels.algebra import zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.random import Stream, normal_vector, stream, uniform
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Slots, Vector
from satellite_ftc.plant.faults import NEVER_NS
from satellite_ftc.plant.tolerances import draws
from satellite_ftc.scenario.faults import MAX_SENSOR_FAULTS, SensorFault
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import nanoseconds

# What becomes of a sample. Where faults overlap, the greatest holds.
LIVE, STUCK, ZERO, SILENT = range(4)
_STATES = {"stuck": STUCK, "zero": ZERO, "dropout": SILENT}


class Ailment(Record):
    start_ns: int
    end_ns: int
    state: int
    offset: Vector
    outlier_share: float
    outlier_sigma: float


class Ailments(Record):
    count: int
    outliers: Stream
    listed: Annotated[list[Ailment], Slots((MAX_SENSOR_FAULTS,))]


def _ailment_of(fault: SensorFault, number: int, seed: int) -> Ailment:
    name = "sensor" if fault.family == "attitude" else fault.family
    # A tachometer reads only the first component.
    axis = np.array([1.0, 0.0, 0.0]) if fault.wheel else draws(seed, f"{name} fault {number}")
    return Ailment.new(
        start_ns=nanoseconds(fault.start_s),
        end_ns=NEVER_NS if fault.end_s is None else nanoseconds(fault.end_s),
        state=_STATES.get(fault.kind, LIVE),
        offset=(fault.kind == "offset") * fault.size / np.linalg.norm(axis) * axis,
        outlier_share=(fault.kind == "outliers") * fault.share,
        outlier_sigma=fault.size,
    )


def ailments_of(sensor: str, scenario: Scenario) -> Ailments:
    """Faults are numbered within their family, so that adding one of another changes no draw."""
    faults = scenario.sensor_faults
    listed = [
        _ailment_of(fault, sum(other.family == fault.family for other in faults[:index]), scenario.seed)
        for index, fault in enumerate(faults)
        if fault.sensor == sensor
    ]
    return Ailments.new(
        count=len(listed), outliers=stream(scenario.seed, f"{sensor} outliers"), listed=listed
    )


@kernel
def afflict(ailments: Ailments, time_ns: int) -> tuple[int, Vector]:
    """The state of a sample that is taken now, and the error to give it if it is live."""
    state, error = LIVE, zero()
    for k in range(ailments.count):
        ailment = ailments.listed[k]
        if ailment.start_ns <= time_ns < ailment.end_ns:
            state = max(state, ailment.state)
            error += ailment.offset
            if uniform(ailments.outliers) < ailment.outlier_share:
                error += ailment.outlier_sigma * normal_vector(ailments.outliers)
    return state, error

"""Calibrates the wheels of a bench, all at once."""

import functools
import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass

from satellite_ftc.core.errors import RunError
from satellite_ftc.files.yaml_files import dump_yaml
from satellite_ftc.hardware.bench import Bench
from satellite_ftc.hardware.calibration.result import WheelResult, result_of
from satellite_ftc.hardware.calibration.routine import Motion, Routine
from satellite_ftc.hardware.config import HardwareConfig
from satellite_ftc.hardware.wheel import Demand, State

PERIOD_S = 0.02
#: While this program is held up for longer, as by a fit on a slow computer, the wheels coast.
EXPIRY_S = 0.5


@dataclass(frozen=True)
class Calibration:
    """By wheel number."""

    results: dict[int, WheelResult]
    failures: dict[int, str]
    duration_s: float

    @property
    def warnings(self) -> list[str]:
        return [f"Wheel {n}: {text}" for n, result in self.results.items() for text in result.warnings]

    def completed_file(self, stated: HardwareConfig) -> str:
        """The keys that `stated` gives, and the measured ones."""
        config = stated.with_wheels({number: result.keys for number, result in self.results.items()})
        data = config.model_dump(mode="json", exclude_unset=True)
        notes = [*(f"Wheel {n} was not measured: {why}" for n, why in self.failures.items()), *self.warnings]
        lines = [
            "Completed by `satellite-ftc calibrate`. Torques hold for the inertia_kg_m2 given here.",
            *notes,
        ]
        comments = "".join(f"# {line.encode('unicode_escape').decode()}\n" for line in lines)
        return comments + dump_yaml({"format": config.format} | data)


def calibrate(
    config: HardwareConfig, numbers: Collection[int] = (), tell: Callable[[int, str], None] = lambda *_: None
) -> Calibration:
    """Turn these wheels, or all, and leave them at rest. A wheel that fails coasts, and the others go on."""
    start = time.monotonic()
    # The delay is to be measured from the wire, and not from the one stated.
    chosen = [
        wheel.model_copy(update={"mode": "torque", "command_delay_s": 0.0})
        for wheel in config.wheels
        if not numbers or wheel.wheel in numbers
    ]
    with Bench(config.model_copy(update={"wheels": chosen}), PERIOD_S) as bench:
        bench.arm_all()
        routines = {n: Routine(wheel, functools.partial(tell, n)) for n, wheel in bench.wheels.items()}
        failures = _perform(bench, routines, tell)
    results = {}
    for number in routines.keys() - failures.keys():
        try:
            results[number] = result_of(routines[number])
        except RunError as error:
            failures[number] = str(error)
    return Calibration(
        dict(sorted(results.items())), dict(sorted(failures.items())), time.monotonic() - start
    )


def _perform(bench: Bench, routines: dict[int, Routine], tell: Callable[[int, str], None]) -> dict[int, str]:
    motions, failures = {number: routine.run() for number, routine in routines.items()}, {}
    while motions:
        for number, motion in list(motions.items()):
            try:
                if _advance(bench, routines[number], motion):
                    continue
            except RunError as error:
                failures[number] = str(error)
                tell(number, f"given up: {error}")
            del motions[number]
            bench.wheels[number].disarm()
        time.sleep(PERIOD_S)
    return failures


def _advance(bench: Bench, routine: Routine, motion: Motion) -> bool:
    """False once the motion is over."""
    wheel = routine.wheel
    with bench.changed:
        routine.record.catch_up(wheel.history)
    if wheel.state is not State.ARMED:
        raise RunError(wheel.reason)
    torque_nm = next(motion, None)
    if torque_nm is None:
        return False
    now, last = time.monotonic(), wheel.demand
    # The port repeats a demand by itself, so a new one is needed only before the last expires.
    if last.torque_nm is None or last.torque_nm(0.0) != torque_nm or last.expires - now < 0.7 * EXPIRY_S:
        demand = Demand(lambda _: torque_nm, expires=now + EXPIRY_S, latches=math.inf, pulsed=False)
        bench.request({wheel.config.wheel: demand})
    return True

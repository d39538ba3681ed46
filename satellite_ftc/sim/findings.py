"""What the diagnosis finds wrong with sensors, with the model and with itself, as events and as warnings."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from satellite_ftc.core.signals import Misfit, SensorHealth
from satellite_ftc.sim.trace import Chunk

#: The scenario key to look at, and what was seen.
MISFITS = {
    Misfit.INERTIA: ("nominal.inertia_kg_m2", "the body answers the wheels far more or less than stated"),
    Misfit.ROTOR_INERTIA: (
        "nominal.wheels.*.inertia_kg_m2",
        "the wheels speed up far more or less than stated, so only a wheel's death is judged",
    ),
    Misfit.DELAY: (
        "nominal.wheels.*.delay_s",
        "a wheel follows its commands far sooner or later than stated",
    ),
    Misfit.TRACKER_NOISE: (
        "nominal.sensors.star_tracker.noise_arcsec",
        "the tracker is far noisier than stated",
    ),
    Misfit.TACHOMETER_NOISE: (
        "nominal.sensors.tachometer.noise_rpm",
        "a tachometer is far noisier than stated",
    ),
    Misfit.MOTION: (
        "spacecraft.flexible_modes",
        "the body moves as no known torque explains, as with panels, slosh, a lively disturbance "
        "or a wrong latency_s",
    ),
}
_SENSOR_FAULTS = {
    SensorHealth.OUTLIERS: "gives outliers",
    SensorHealth.STUCK: "is stuck",
    SensorHealth.OFFSET: "has jumped",
    SensorHealth.SILENT: "is silent",
}


def describe_sensor(sensor: str, health: int) -> str:
    """Such as "tachometer_3 is stuck". The names are those of `sensor_faults`."""
    return f"{sensor} {_SENSOR_FAULTS.get(health, 'is at fault')}"  # type: ignore[call-overload]


def _sensor_of(column: str) -> str:
    return {"tracker_health": "star_tracker"}.get(column, column.replace("_health", ""))


def _events_of(column: str, old: int, new: int) -> Iterator[dict[str, Any]]:
    if column == "misfit":
        for misfit, (key, words) in MISFITS.items():
            if new & ~old & misfit:
                yield {"kind": "model_misfit", "key": key, "detail": f"{words}; see {key}"}
            elif old & ~new & misfit:
                yield {"kind": "model_fits_again", "key": key, "detail": key}
    elif column == "resets":
        if new > old:
            yield {"kind": "filter_reset", "detail": "the diagnosis had gone wrong, and started again"}
    elif new:
        sensor = _sensor_of(column)
        yield {"kind": "sensor_fault", "sensor": sensor, "detail": describe_sensor(sensor, new)}
    else:
        yield {"kind": "sensor_recovered", "sensor": _sensor_of(column), "detail": _sensor_of(column)}


class Findings:
    """Give it every chunk in order. A trace from before these columns existed has no findings."""

    def __init__(self) -> None:
        self._previous: dict[str, int] = {}

    def of(self, chunk: Chunk, most: int) -> list[dict[str, Any]]:
        events: list[dict[str, Any]] = []
        for column in chunk.dtype.names or ():
            if column in ("misfit", "resets") or "_health" in column:
                values = np.r_[self._previous.get(column, 0), chunk[column]]
                self._previous[column] = values[-1]
                for step in np.flatnonzero(np.diff(values))[: max(most, 0)]:
                    found = _events_of(column, int(values[step]), int(values[step + 1]))
                    events += [{"time_s": float(chunk["t_s"][step]), "wheel": None, **each} for each in found]
        return events[: max(most, 0)]


def warnings_of(events: Sequence[dict[str, Any]]) -> list[str]:
    """A sentence for each misfit and each faulty sensor, and one for the resets."""
    first: dict[str, dict[str, Any]] = {}
    ended_s: dict[str, float] = {}
    for event in sorted(events, key=lambda each: each["time_s"]):
        subject = event.get("key") or event.get("sensor") or event["kind"]
        if event["kind"] in ("model_misfit", "sensor_fault", "filter_reset"):
            first.setdefault(subject, event)
            ended_s.pop(subject, None)
        elif event["kind"] in ("model_fits_again", "sensor_recovered"):
            ended_s[subject] = event["time_s"]
    leads = {"model_misfit": "The model does not fit", "sensor_fault": "A sensor is at fault"}
    sentences = []
    for subject, event in first.items():
        span = f"t = {event['time_s']:g} s" + (f" to {ended_s[subject]:g} s" if subject in ended_s else "")
        lead = f"{leads[event['kind']]} from" if event["kind"] in leads else "A filter was first reset at"
        sentences.append(f"{lead} {span}: {event['detail']}.")
    return sentences

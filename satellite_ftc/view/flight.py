"""What the page shows of a flight. One thread adds to it and others read, with no lock to wait for."""

import base64
import bisect
import contextlib
import json
import os
import tempfile
from array import array
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.core.signals import Health
from satellite_ftc.recording.shape import shape_of
from satellite_ftc.report.chart import COLORS
from satellite_ftc.report.run.history import mode_name
from satellite_ftc.report.run.timeline import describe_event
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import RPM
from satellite_ftc.sim.alarms import MOST_EVENTS, Event, describe_health
from satellite_ftc.sim.metrics import pointing_errors, pointing_source
from satellite_ftc.sim.trace import Chunk, has_columns, stack

PLOT_POINTS = 400
_MOST_PLOTTED_STEPS = 12_000
_SHOWN_EVENTS = 40
# In place of a wheel's health, where no diagnosis has judged it.
_NOT_JUDGED = -1


def _tone(health: int) -> str:
    if health == _NOT_JUDGED or health == Health.UNAVAILABLE:
        return "unknown"
    return "dead" if health & Health.DEAD else "faulty" if health else "healthy"


def _typed_array(values: NDArray[Any]) -> dict[str, str]:
    """As plotly.js takes it."""
    return {"dtype": values.dtype.str[1:], "bdata": base64.b64encode(values.tobytes()).decode()}


def worst_of_each_stretch(errors: NDArray[Any], most: int) -> NDArray[np.intp]:
    """At most `most` rows, in order: of each stretch, the one with the largest error, so that peaks stay."""
    length = -(-len(errors) // most)
    sizes = np.full(-(-len(errors) // length) * length, -1.0)
    sizes[: len(errors)] = np.nan_to_num(np.abs(errors)).max(axis=1)
    return np.arange(0, len(sizes), length) + sizes.reshape(-1, length).argmax(axis=1)


class Flight:
    """The steps wait in a temporary file, so that a long flight takes little memory."""

    def __init__(self, scenario: Scenario) -> None:
        #: How the flight ended, and the loop's timing, in words.
        self.status = self.timing = ""
        self._scenario = scenario
        count = len(scenario.wheels)
        widths = {"attitude": 4, "target": 4, "error_deg": 3, "speed_rpm": count, "health": count, "mode": 1}
        self._dtype = np.dtype([(name, "<f4", (width,)) for name, width in widths.items()])
        self._rows = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._times_s = array("d")
        self._events: list[dict[str, Any]] = []

    def close(self) -> None:
        self._rows.close()

    def add(self, chunk: Chunk) -> None:
        with np.errstate(all="ignore"):
            data = self._rows_of(chunk).tobytes()
        # A full disk stops the page, and not the run.
        with contextlib.suppress(OSError):
            if os.pwrite(self._rows.fileno(), data, len(self._times_s) * self._dtype.itemsize) == len(data):
                self._times_s.extend(chunk["t_s"].tolist())

    def add_event(self, event: Event, is_alarm: bool) -> None:
        self.add_note(event["time_s"], describe_event(event), "alarm" if is_alarm else "event")

    def add_gain_changes(self, rows: Iterable[dict[str, Any]]) -> None:
        for row in rows:
            self.add_note(row["time_s"], f"{row['name']} = {json.dumps(row['value'])}")

    def add_note(self, time_s: float, text: str, kind: str = "order") -> None:
        if len(self._events) < MOST_EVENTS:
            entry = {"time_s": time_s, "text": text, "kind": kind}
            bisect.insort(self._events, entry, key=lambda each: each["time_s"])

    def description(self) -> dict[str, Any]:
        """What does not change."""
        scenario, shape = self._scenario, shape_of(self._scenario)
        wheels = [
            {
                "axis": axis,
                "centre": centre,
                "max_torque_nm": wheel.max_torque_nm,
                "max_rpm": wheel.max_speed_rpm,
            }
            for wheel, axis, centre in zip(scenario.wheels, shape.wheel_axes, shape.wheel_centres_m)
        ]
        return {
            "name": scenario.name,
            "scheme": scenario.scheme.name,
            "duration_s": scenario.duration_s,
            "step_s": scenario.onboard.step_s,
            "limit_deg": scenario.requirements.angle_deg,
            "box": shape.box_m,
            "wheel_radius": shape.wheel_radius_m,
            "wheel_width": shape.wheel_width_m,
            "wheels": wheels,
            "colours": COLORS,
            "alarm_times_s": [event["time_s"] for event in self._events if event["kind"] == "alarm"][:200],
        }

    def state(self, at_s: float | None, span_s: float) -> dict[str, Any]:
        """The last step until `at_s`, or the latest, with plots of the `span_s` before it."""
        times_s, count = self._times_s, len(self._times_s)
        state: dict[str, Any] = {"status": self.status, "timing": self.timing}
        if not count:
            return state
        end = count if at_s is None else max(bisect.bisect_right(times_s, at_s, hi=count), 1)
        first = max(bisect.bisect_left(times_s, times_s[end - 1] - span_s, hi=end), end - _MOST_PLOTTED_STEPS)
        size = self._dtype.itemsize
        rows = np.frombuffer(os.pread(self._rows.fileno(), (end - first) * size, first * size), self._dtype)
        now, time_s = rows[-1], times_s[end - 1]
        picked = worst_of_each_stretch(rows["error_deg"], PLOT_POINTS)
        plot = {name: [*map(_typed_array, rows[name][picked].T)] for name in ("error_deg", "speed_rpm")}
        events = self._events[:]
        events = events if at_s is None else [event for event in events if event["time_s"] <= time_s]
        return state | {
            "time_s": time_s,
            "first_s": times_s[0],
            "last_s": times_s[count - 1],
            **{name: now[name] for name in ("attitude", "target", "error_deg", "speed_rpm")},
            "mode": mode_name(now["mode"][0]) if now["mode"][0] > 0 else "",
            "health": [
                {"tone": _tone(health), "words": describe_health(max(health, 0), health == _NOT_JUDGED)}
                for health in now["health"].astype(int).tolist()
            ],
            "plot": plot | {"time_s": _typed_array(np.array(times_s[first:end])[picked])},
            "events": events[-_SHOWN_EVENTS:],
        }

    def _rows_of(self, chunk: Chunk) -> NDArray[Any]:
        """What a trace lacks, as telemetry may, is NaN."""
        names = chunk.dtype.names or ()
        rows = np.full((len(chunk), self._dtype.itemsize // 4), np.nan, "<f4").view(self._dtype)[:, 0]
        if has_columns(chunk, attitude := pointing_source(chunk) + "q_{}"):
            rows["attitude"] = stack(chunk, attitude)
            if has_columns(chunk, "reference_q_{}"):
                rows["target"] = stack(chunk, "reference_q_{}")
                rows["error_deg"] = np.degrees(pointing_errors(chunk)[0])
        if "mode" in names:
            rows["mode"][:, 0] = chunk["mode"]
        rows["health"] = _NOT_JUDGED
        for index in range(len(self._scenario.wheels)):
            speed, health, withheld = (
                pattern.format(index + 1) for pattern in ("speed_{}_rad_s", "health_{}", "withheld_{}")
            )
            for name in (f"measured_{speed}", speed):
                if name in names:
                    rows["speed_rpm"][:, index] = chunk[name] / RPM
            if health in names:
                is_open = (chunk[health] == 0) & (chunk[withheld] != 0 if withheld in names else False)
                rows["health"][:, index] = np.where(is_open, _NOT_JUDGED, np.nan_to_num(chunk[health]))
        return rows

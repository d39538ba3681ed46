"""The alarms and events of one step."""

import operator
from typing import Any

from satellite_ftc.kernels.records import WORD_BYTES
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.alarms import AlarmLog, Event
from satellite_ftc.sim.flight_stages import OUTPUTS, STEP_DTYPE, signals_in
from satellite_ftc.sim.mission_log import MissionLog
from satellite_ftc.sim.trace import TraceLayout


class StepEvents:
    """Finds a step's alarms and events with the summary's own logs, which are too slow for every step.

    They only report changes of the estimates' and the command's integer columns, so other steps are skipped.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._layout = TraceLayout(scenario, without=("truth",))
        self._alarms, self._mission = AlarmLog(), MissionLog(scenario.step_ns / 1e9, scenario.onboard)
        fields: Any = STEP_DTYPE.fields
        words = [
            fields[column.signal][1] // WORD_BYTES + column.word
            for column in self._layout.columns
            # Which sensors had a sample changes all the time, and is no event.
            if column.is_integer and column.signal in OUTPUTS and column.name != "sensors_used"
        ]
        self._flags_in = operator.itemgetter(*words) if words else lambda _: ()
        self._flags: object = None

    def of(self, step: bytearray, time_s: float) -> tuple[list[Event], list[Event]]:
        flags = self._flags_in(memoryview(step).cast("q"))
        if flags == self._flags:
            return [], []
        self._flags, chunk = flags, self._layout.chunk(signals_in(step))
        self._alarms.add(chunk)
        self._mission.note_changes(chunk)
        alarms, events = self._alarms.alarms, self._alarms.events + self._mission.events
        # Emptied, the logs never reach their limit.
        self._alarms.alarms, self._alarms.events, self._mission.events = [], [], []
        for event in alarms + events:
            event["time_s"] = time_s
        return alarms, events

"""Feeds a bag's measurements to the estimators and the controller, in this process."""

from collections.abc import Mapping
from typing import Any

from satellite_ftc.recording.comparison import Comparison
from satellite_ftc.recording.recorded import RecordedRun, Tracer
from satellite_ftc.report.run.folder import RunFolder
from satellite_ftc.sim.flight_software import FlightSoftware


class Replay(Comparison):
    def __init__(self, run: RecordedRun, overrides: Mapping[str, Any]) -> None:
        super().__init__(run, overrides)
        self._software = FlightSoftware(self.scenario)
        self._software.schedule_gains(self.gain_changes)

    def into(self, folder: RunFolder) -> None:
        """Call it inside the folder's block. However it ends, the folder gets the comparison so far."""
        trace = Tracer(self.scenario)
        try:
            for steps in self._run.steps:
                for outputs in self._software.run(steps.signals["measurement"]):
                    chunk = trace.chunk(steps.signals | outputs)
                    folder.add(chunk)
                    self.add(steps.part(slice(len(chunk))), outputs)
        finally:
            folder.sections["warnings"] = self._software.notes
            self.add_to(folder)

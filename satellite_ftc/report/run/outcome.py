"""Everything that a report says about one run, gathered from its trace in flat memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from satellite_ftc import __version__
from satellite_ftc.report.run.history import History
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.metrics import Scorecard
from satellite_ftc.sim.timeline import fault_timeline
from satellite_ftc.sim.trace import Chunk


@dataclass(frozen=True)
class Outcome:
    scenario: Scenario
    summary: dict[str, Any]
    history: History


class Tally:
    """Scores and outlines a trace. Give it every chunk in order.

    `sections` go into the summary. Lists under `warnings` and `events` add to the run's own, and faults
    under `injected_faults` join the scenario's in the timeline.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.sections: dict[str, Any] = {}
        self._scorecard = Scorecard(scenario)
        self._history = History()

    def add(self, chunk: Chunk) -> None:
        if len(chunk):
            # A diverging run overflows on its way out; its reason is reported by the stage that fails.
            with np.errstate(all="ignore"):
                self._scorecard.add(chunk)
                self._history.add(chunk)

    def outcome(self, host: str, status: str = "completed", reason: str | None = None) -> Outcome:
        figures = self._scorecard.summary()
        summary = {"format": figures["format"], "version": __version__, "host": host}
        summary |= {"status": status, "reason": reason} | figures | self.sections
        for key in self.sections.keys() & {"warnings", "events"}:
            summary[key] = [*figures[key], *self.sections[key]]
        if summary.get("telemetry", {}).get("has_target") is False:
            summary |= dict.fromkeys(("mission_success_pct", "settling_s"))
            summary |= {
                key: dict.fromkeys(summary[key]) for key in ("angle_error", "rate_error") if key in summary
            }
        faults = [fault.model_dump(mode="json") for fault in self.scenario.faults]
        summary["fault_timeline"] = fault_timeline(faults + summary.get("injected_faults", []), summary)
        return Outcome(self.scenario, summary, self._history)

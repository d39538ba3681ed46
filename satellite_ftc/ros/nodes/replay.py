"""The two nodes that replay.launch.py adds to the estimators and the controller."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from satellite_ftc.recording.comparison import Comparison
from satellite_ftc.recording.recorded import RecordedRun, open_run
from satellite_ftc.recording.signal_decoder import picked
from satellite_ftc.recording.steps import Steps
from satellite_ftc.ros.graph.replay import steps_within
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.flight_node import FlightNode
from satellite_ftc.ros.nodes.pacer import Pacer
from satellite_ftc.ros.nodes.parameters import Setting
from satellite_ftc.ros.nodes.recorder import Recorder
from satellite_ftc.sim.flight_software import OUTPUTS

_SOURCE = {
    "bag": Setting("", "The bag's folder or file."),
    "bag_scenario": Setting("", "A scenario in place of the bag's own."),
    "first_s": Setting(0.0, "Stamp of the first step to play."),
    "last_s": Setting(0.0, "Stamp of the last."),
}


def _open(node: FlightNode, resources: ExitStack) -> tuple[RecordedRun, Iterator[Steps]]:
    run = resources.enter_context(open_run(Path(node.settings["bag"]), node.settings["bag_scenario"]))
    return run, steps_within(run, node.settings["first_s"], node.settings["last_s"])


class PlayerNode(FlightNode):
    """Publishes the recorded inputs. Unlike a plain player it waits for the recorder, so no step is lost."""

    SETTINGS: ClassVar[dict[str, Setting]] = (
        FlightNode.SETTINGS
        | _SOURCE
        | {
            "signals": Setting(("measurement",), "The topics to play."),
            "realtime_factor": Setting(
                1.0, "Recorded seconds per second; 0 is flat out.", writable=True, for_users=True
            ),
        }
    )

    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        self._resources = ExitStack()
        _, batches = _open(self, self._resources)
        self._steps = ((steps, row) for steps in batches for row in range(len(steps.times_ns)))
        self._next = next(self._steps, None)
        for signal in self.settings["signals"]:
            self.advertise(signal)
        self._pacer = Pacer(self, self._advance)

    def tick(self) -> None:
        super().tick()
        self._advance()

    def _advance(self) -> None:
        while self._next:
            steps, row = self._next
            if not self._pacer.release(int(steps.times_ns[row])):
                return
            self.time_ns = int(steps.times_ns[row])
            for signal in self.settings["signals"]:
                # A row that stands in for a lost message has its neighbour's stamp.
                steps.signals[signal]["time_ns"][row] = self.time_ns
                self.send(signal, steps.signals[signal][row])
            self._next = next(self._steps, None)

    def close(self, error: BaseException | None) -> None:
        self._resources.close()


class ComparingRecorder(Recorder):
    """Also compares what the nodes publish with what the bag holds."""

    SETTINGS: ClassVar[dict[str, Setting]] = (
        Recorder.SETTINGS
        | _SOURCE
        | {"changes": Setting("{}", "The overrides of the bag's scenario, as JSON.")}
    )

    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        self._resources = ExitStack()
        run, self._batches = _open(self, self._resources)
        self._comparison = Comparison(run, json.loads(self.settings["changes"]))
        self._recorded = next(self._batches, None)
        self._outputs.callback(self._comparison.add_to, self.folder)

    def add_signals(self, signals: dict[str, NDArray[Any]]) -> None:
        super().add_signals(signals)
        times_ns = signals["measurement"]["time_ns"]
        while self._recorded:
            _, new, old = np.intersect1d(times_ns, self._recorded.times_ns, return_indices=True)
            if len(new):
                self._comparison.add(
                    self._recorded.part(old), {name: picked(signals[name], new) for name in OUTPUTS}
                )
            if self._recorded.times_ns[-1] > times_ns[-1]:
                return
            self._recorded = next(self._batches, None)

    def close(self, error: BaseException | None) -> None:
        with self._resources:
            super().close(error)
        print(self._comparison.conclusion(self.folder))

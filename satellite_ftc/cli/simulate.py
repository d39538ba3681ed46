"""`satellite-ftc simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING

from satellite_ftc.cli.options import (
    OutOption,
    OverwriteOption,
    RecordOption,
    ScenarioArgument,
    SetOption,
    scenario_from,
)

if TYPE_CHECKING:
    from satellite_ftc.scenario.schema import Scenario

# Few enough that a slow controller's steps soon reach the screen and the disk.
_CHUNK_STEPS = 1024


def command(
    scenario: ScenarioArgument,
    record: RecordOption = False,
    assignments: SetOption = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Fly a scenario in this process, without ROS.

    The same stages run as in `run`, and give the same trace.
    """
    fly(scenario_from(scenario, assignments), out, overwrite, record)


def fly(scenario: "Scenario", out: Path | None, overwrite: bool, record: bool = False) -> None:
    """Shows the run as it goes, writes its folder and prints its summary."""
    from satellite_ftc.core.interrupts import uninterrupted
    from satellite_ftc.report.run.folder import BAG_FOLDER, RunFolder
    from satellite_ftc.report.run.live import LiveView
    from satellite_ftc.report.run.terminal import print_summary
    from satellite_ftc.sim.engine import Engine

    folder = RunFolder(scenario, out, overwrite, host="simulate")
    engine = Engine(scenario)
    try:
        with folder, LiveView(scenario) as view:
            if record:
                from satellite_ftc.recording.writer import BagWriter

                with BagWriter(folder.path / BAG_FOLDER, scenario, folder.sections) as bag:
                    for signals in engine.signal_chunks(_CHUNK_STEPS):
                        chunk = engine.layout.chunk(signals)
                        with uninterrupted():  # The bag and the trace end at the same step.
                            bag.add_signals(signals)
                            folder.add(chunk)
                        view.add(chunk)
            else:
                for chunk in engine.chunks(_CHUNK_STEPS):
                    folder.add(chunk)
                    view.add(chunk)
    finally:
        print_summary(folder)

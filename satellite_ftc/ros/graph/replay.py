"""The graph of replay.launch.py: a player in place of the plant, the sensors and the wheels."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.types import NS_PER_S
from satellite_ftc.recording.comparison import changed_scenario
from satellite_ftc.recording.gain_changes import change_text, still_in_force
from satellite_ftc.recording.recorded import RecordedRun, open_run
from satellite_ftc.recording.steps import Steps
from satellite_ftc.recording.window import Window
from satellite_ftc.report.run.folder import RunFolder
from satellite_ftc.ros.graph.description import LOOP_NODES, RECORDER, Graph, NodeSpec, stage_node, stages_of
from satellite_ftc.scenario.loading import with_overrides
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.flight_software import OUTPUTS
from satellite_ftc.sim.loop import FLIGHT_STAGES

_NODES = "satellite_ftc.ros.nodes.replay"


def steps_within(run: RecordedRun, first_s: float, last_s: float) -> Iterator[Steps]:
    """Those stamped from `first_s` to `last_s`."""
    for steps in run.steps:
        times_s = steps.times_ns / NS_PER_S
        within = steps.part((first_s <= times_s) & (times_s <= last_s))
        if len(within.times_ns):
            yield within
        if times_s[-1] >= last_s:
            return


def replay_graph(
    recorder: NodeSpec, path: Path, scenario: str, overrides: Mapping[str, Any], window: Window
) -> tuple[Graph, Scenario]:
    """Reads the bag once, to learn which signals it has and at which step the run ends."""
    with open_run(path, scenario) as run:
        flown = changed_scenario(run, overrides)
        schedule = [*map(change_text, still_in_force(run.gain_changes, run.scenario, flown, overrides))]
        zero_ns, first_ns, last_ns = None, None, 0
        for steps in run.steps:
            zero_ns = int(steps.times_ns[0]) if zero_ns is None else zero_ns
            for time_ns in steps.times_ns.tolist():
                if not window.is_before(time_ns - zero_ns) and not window.is_after(time_ns - zero_ns):
                    first_ns, last_ns = time_ns if first_ns is None else first_ns, time_ns
    if first_ns is None or last_ns <= max(first_ns, 0):
        raise InputError(f"{path}: it has fewer than two steps from {window.start_s:g} to {window.end_s:g} s")
    # The recorder does not know that the folder which it may overwrite could hold the bag.
    out = recorder.parameters["out"]
    RunFolder(flown, Path(out) if out else None, recorder.parameters["overwrite"], reads=run.bag.path)
    played = [name for name in steps.signals if name not in OUTPUTS]
    source = {
        "bag": str(run.bag.path.resolve()),
        "bag_scenario": scenario,
        "first_s": first_ns / NS_PER_S,
        "last_s": last_ns / NS_PER_S,
    }
    player = {"signals": played, "realtime_factor": window.rate}
    signals = [*played, *OUTPUTS]
    comparing = {"signals": signals, "changes": json.dumps(overrides)}
    nodes = (
        NodeSpec("player", f"{_NODES}:PlayerNode", (), tuple(played), source | player),
        *(
            stage_node(name, FLIGHT_STAGES)
            for name in LOOP_NODES
            if set(stages_of(name)) & set(FLIGHT_STAGES)
        ),
        NodeSpec(
            RECORDER,
            f"{_NODES}:ComparingRecorder",
            tuple(signals),
            (),
            {**recorder.parameters, **source, **comparing},
        ),
    )
    graph = Graph(nodes).with_parameters("controller", gain_schedule=schedule)
    return graph, with_overrides(flown, {"duration_s": last_ns / NS_PER_S})

"""The page of a finished replay, which has a time slider and gives no orders."""

import contextlib
import time

from satellite_ftc.report.run.folder import TRACE_FILE, RunFolder
from satellite_ftc.report.run.trace_csv import read_trace
from satellite_ftc.view.flight import Flight
from satellite_ftc.view.server import PageServer


def serve_until_interrupted(folder: RunFolder) -> None:
    """Call it after the folder's block."""
    with contextlib.closing(Flight(folder.scenario)) as flight:
        for chunk in read_trace(folder.path / TRACE_FILE):
            flight.add(chunk)
        for key, is_alarm in (("alarms", True), ("events", False)):
            for event in folder.summary[key]:
                flight.add_event(event, is_alarm)
        flight.add_gain_changes(folder.summary.get("gain_changes", ()))
        # Ctrl-C is how this is meant to end.
        with PageServer(flight, {}, {"is_replay": True}) as server, contextlib.suppress(KeyboardInterrupt):
            print(f"\nLive page: {server.address}\nCtrl-C closes it.", flush=True)
            # A request's thread may take the signal, and Python acts on it only when this one wakes.
            while True:
                time.sleep(0.1)

"""Shows a run as it goes: a panel on a terminal, plain lines anywhere else. Both go to standard error."""

import math
import sys
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import TextIO

import numpy as np
from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from satellite_ftc.files.text import printable
from satellite_ftc.kernels.types import Floats
from satellite_ftc.report.run.history import mode_name, plotted_signals
from satellite_ftc.report.run.timeline import describe_event
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.sim.alarms import AlarmLog, Event, wheel_state
from satellite_ftc.sim.trace import Chunk, has_columns

_PANEL_PERIOD_S = 0.2
_LINE_PERIOD_S = 3.0
_EVENTS_IN_PANEL = 5
_MOST_EVENT_LINES = 200


class LiveView:
    """Within `with`, give it every chunk. A host may keep `timing` filled with its own loop figures.

    Each of `listeners` is told every event, and whether it is an alarm.
    """

    def __init__(self, scenario: Scenario, stream: TextIO | None = None) -> None:
        self.timing = ""
        self.listeners: list[Callable[[Event, bool], None]] = []
        self._scenario = scenario
        self._stream = stream or sys.stderr
        self._log = AlarmLog()
        self._recent: deque[Text] = deque(maxlen=_EVENTS_IN_PANEL)
        self._shown_at = -math.inf
        # Wall time and simulated time of recent updates, for the pace.
        self._pace: deque[tuple[float, float]] = deque(maxlen=10)
        console = Console(file=self._stream, markup=False, emoji=False, highlight=False)
        self._live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
        self._on_terminal = self._stream.isatty() and not console.is_dumb_terminal

    def __enter__(self) -> "LiveView":
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            self._live.stop()

    def add(self, chunk: Chunk) -> None:
        # Losing the terminal, or the reader of a pipe, is no reason to stop a run.
        with suppress(OSError), np.errstate(all="ignore"):
            if len(chunk):
                self._note_events(chunk)
                self._show(chunk[-1:])

    def _note_events(self, chunk: Chunk) -> None:
        alarms, events = len(self._log.alarms), len(self._log.events)
        self._log.add(chunk)
        fresh = [(alarm, "ALARM ", "bold red") for alarm in self._log.alarms[alarms:]]
        fresh += [(event, "", "yellow") for event in self._log.events[events:]]
        fresh.sort(key=lambda entry: entry[0]["time_s"])
        for count, (event, label, style) in enumerate(fresh, start=alarms + events):
            line = f"t = {event['time_s']:g} s  {label}{describe_event(event)}"
            self._recent.append(Text(line, style))
            for listener in self.listeners:
                listener(event, bool(label))
            if not self._on_terminal and count < _MOST_EVENT_LINES:
                print(line, file=self._stream, flush=True)

    def _show(self, row: Chunk) -> None:
        now = time.monotonic()
        if now - self._shown_at < (_PANEL_PERIOD_S if self._on_terminal else _LINE_PERIOD_S):
            return
        self._shown_at = now
        self._pace.append((now, float(row["t_s"][0])))
        signals = {name: values[0] for name, values in plotted_signals(row).items()}
        if self._on_terminal:
            self._live.update(self._panel(row, signals))
            self._live.start()
            self._live.refresh()
        else:
            print(self._line(row, signals), file=self._stream, flush=True)

    def _progress(self) -> str:
        time_s, duration_s = self._pace[-1][1], self._scenario.duration_s
        return f"t = {time_s:.1f} of {duration_s:g} s ({100 * time_s / duration_s:.0f} %)"

    def _loop_timing(self) -> str:
        wall_s, flown_s = np.subtract(self._pace[-1], self._pace[0])
        parts = [printable(self.timing)]
        if wall_s > 0 and flown_s > 0:
            speed = flown_s / wall_s
            step_ms = 1000 / (speed * self._scenario.control_rate_hz)
            left_s = max(0.0, self._scenario.duration_s - self._pace[-1][1]) / speed
            parts.insert(0, f"{speed:.1f}x real time, {step_ms:.3g} ms a step, {left_s:.0f} s to go")
        return ", ".join(filter(None, parts))

    def _line(self, row: Chunk, signals: dict[str, Floats]) -> str:
        parts = [self._progress(), f"error {signals['largest_angle_deg'][0]:.3g} deg"]
        if has_columns(row, "mode") and row["mode"][0]:
            parts.append(mode_name(row["mode"][0]))
        if "speed_rpm" in signals:
            parts.append(
                f"wheels {' '.join(f'{speed + 0.0:.0f}' for speed in signals['speed_rpm'].round())} rpm"
            )
        if has_columns(row, "health_{}"):
            states = [wheel_state(row[0], wheel + 1) for wheel in range(len(self._scenario.wheels))]
            parts += [f"{s['wheel']} {s['health']}" for s in states if s["health"] != "healthy"]
        return " | ".join(filter(None, [*parts, self._loop_timing()]))

    def _panel(self, row: Chunk, signals: dict[str, Floats]) -> RenderableType:
        wanted = self._scenario.requirements
        grid = Table.grid(padding=(0, 2))
        bar = ProgressBar(total=self._scenario.duration_s, completed=self._pace[-1][1], width=24)
        progress = Table.grid(padding=(0, 2))
        progress.add_row(bar, self._progress())
        grid.add_row("Progress", progress)
        if has_columns(row, "mode") and row["mode"][0]:
            grid.add_row("Mode", mode_name(row["mode"][0]))
        grid.add_row("Pointing", _errors(signals["angle_deg"], wanted.angle_deg, "deg"))
        grid.add_row("Rate", _errors(signals["rate_deg_s"], wanted.rate_deg_s, "deg/s"))
        grid.add_row("Loop", self._loop_timing() or "starting")
        title = Text(printable(f"{self._scenario.name} · {self._scenario.scheme.name}"))
        body = Group(
            grid, "", self._wheel_table(row, signals), *([""] if self._recent else []), *self._recent
        )
        return Panel(body, title=title, title_align="left", width=min(100, self._live.console.width))

    def _wheel_table(self, row: Chunk, signals: dict[str, Floats]) -> Table:
        table = Table(box=None, pad_edge=False)
        for header in ("Wheel", "rpm", "", "Command N m", "Effect.", "Bias N m"):
            table.add_column(header, justify="right" if header else "left", no_wrap=True)
        table.add_column("Health")
        for index, wheel in enumerate(self._scenario.wheels):
            speed = signals["speed_rpm"][index] if "speed_rpm" in signals else math.nan
            load = ProgressBar(wheel.max_speed_rpm, abs(np.nan_to_num(speed)), 10, complete_style="cyan")
            cells: list[RenderableType] = [str(index + 1), "-" if math.isnan(speed) else f"{speed:.0f}", load]
            cells.append(f"{signals['command_nm'][index]:+.2e}")
            if has_columns(row, "health_{}"):
                state = wheel_state(row[0], index + 1)
                health = Text(state["health"], "green" if state["health"] == "healthy" else "bold red")
                cells += [f"{state['effectiveness']:.2f}", f"{state['bias_nm']:+.1e}", health]
            table.add_row(*cells)
        return table


def _errors(values: Floats, limit: float, unit: str) -> Text:
    parts = [Text(f"{value:+10.5f}", "green" if abs(value) <= limit else "yellow") for value in values]
    return Text(" ").join([*parts, Text(f" {unit} (limit {limit:g})")])

import io
import re

import pytest

from satellite_ftc import load_scenario, simulate
from satellite_ftc.core.signals import Health
from satellite_ftc.report.run.live import LiveView


class Terminal(io.StringIO):
    def isatty(self):
        return True


class ClosedPipe(io.StringIO):
    attempts = 0

    def write(self, text):
        self.attempts += 1
        raise BrokenPipeError


@pytest.fixture
def show(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    result = simulate(
        load_scenario("xiao2015", {"duration_s": 3, "faults": [], "name": "[/b]\x1b[2J:smile:"})
    )
    trace = result.trace.copy()
    trace["health_3"][20:] = Health.WEAK | Health.DEAD
    trace["speed_2_rad_s"][-1] = 104.72
    trace["command_2_nm"][-1] = -0.025

    def shown(stream):
        with LiveView(result.scenario, stream) as view:
            view.timing = "0 missed deadlines"
            view.add(trace)
        return stream.getvalue()

    return shown


def test_a_terminal_gets_a_panel_with_each_wheel(show):
    raw = show(Terminal())
    text = re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", raw)
    assert re.search(r"2 +1000 .*-2.50e-02 .*healthy", text)
    assert re.search(r"3 +-?\d+ .*dead", text)
    for expected in ("t = 2 s  ALARM wheel 3", "Pointing", "0 missed deadlines", "[/b]\\x1b[2J:smile:"):
        assert expected in text
    assert raw.rindex("\x1b[?25h") > raw.rindex("\x1b[?25l"), "the cursor must be shown again"


def test_a_file_gets_plain_lines(show):
    text = show(io.StringIO())
    assert "\x1b" not in text
    assert "\r" not in text
    for expected in ("t = 2 s  ALARM wheel 3", "(100 %)", " 1000 ", "3 dead", "0 missed deadlines"):
        assert expected in text


def test_losing_the_reader_does_not_stop_the_run(show):
    pipe = ClosedPipe()
    show(pipe)
    assert pipe.attempts

"""The recorder of a run with serial wheels: it also shows their timing, and keeps the hardware file."""

import contextlib
import shutil
from typing import Any, ClassVar

from diagnostic_msgs.msg import DiagnosticArray

from satellite_ftc.recording.topics import DIAGNOSTICS
from satellite_ftc.ros.graph.hardware import BRIDGE
from satellite_ftc.ros.graph.roster import Roster
from satellite_ftc.ros.nodes.parameters import Setting
from satellite_ftc.ros.nodes.recorder import Recorder


class HardwareRecorder(Recorder):
    SETTINGS: ClassVar[dict[str, Setting]] = Recorder.SETTINGS | {
        "keep": Setting((), "Files to copy into the run's folder when it ends."),
    }

    def __init__(self, name: str, roster: Roster | None) -> None:
        super().__init__(name, roster)
        self.create_subscription(DiagnosticArray, DIAGNOSTICS, self._show_timing, 10)

    def _show_timing(self, report: Any) -> None:
        for status in report.status:
            if status.name.endswith(BRIDGE) and report.header.frame_id == self.frames.body:
                self.view.timing = status.message
                if self.page:
                    self.page.flight.timing = status.message

    def close(self, error: BaseException | None) -> None:
        for path in self.settings["keep"]:
            with contextlib.suppress(OSError):  # The run's own files then fail too, and say why.
                shutil.copy(path, self.folder.path)
        super().close(error)

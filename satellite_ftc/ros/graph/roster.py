"""How the processes of one run tell each other that they are ready, and why they end.

It is a private folder and not a topic, so that it also works before discovery and after a node is killed.
"""

import contextlib
import json
import os
import signal
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from satellite_ftc.core.errors import InputError, RunError

_ERRORS = {error.__name__: error for error in (InputError, RunError, KeyboardInterrupt)}


class Roster:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        plan = self._read("plan")
        self.names: list[str] = plan["names"]
        #: Those that a node of the user's publishes.
        self.foreign_signals: list[str] = plan["foreign_signals"]
        #: A node of the run starts each step, when the one before is over.
        self.in_lockstep: bool = plan["in_lockstep"]
        #: The processor that the loop's nodes keep to, if they do.
        self.processor: int | None = plan["processor"]
        self._launcher_pid: int = plan["launcher_pid"]

    @classmethod
    def create(
        cls,
        folder: Path,
        names: Iterable[str],
        foreign_signals: Iterable[str] = (),
        in_lockstep: bool = False,
        processor: int | None = None,
    ) -> "Roster":
        """For processes that this one is about to start."""
        plan = {"names": list(names), "foreign_signals": list(foreign_signals), "in_lockstep": in_lockstep}
        (folder / "plan").write_text(json.dumps(plan | {"processor": processor, "launcher_pid": os.getpid()}))
        return cls(folder)

    def launcher_is_gone(self) -> bool:
        if self._launcher_pid in (os.getpid(), os.getppid()):
            return False
        # Under a launch prefix, such as a debugger, the launcher is not the parent.
        try:
            state = Path(f"/proc/{self._launcher_pid}/stat").read_bytes().rpartition(b")")[2].split()[0]
        except OSError:
            return True
        return state == b"Z"

    def report_ready(self, name: str) -> None:
        self._write_once(f"{name}.ready", None)

    def not_ready(self) -> list[str]:
        return [name for name in self.names if not (self.folder / f"{name}.ready").exists()]

    def is_first_to(self, act: str) -> bool:
        """True for one caller alone, in whichever process."""
        return self._write_once(act, None)

    def call_stop(self, error: InputError | RunError | KeyboardInterrupt | None) -> None:
        """Ends the run. The first caller's reason is the one that counts."""
        self._write_once("stop", error and {"error": type(error).__name__, "reason": str(error)})

    def stop_was_called(self) -> bool:
        return (self.folder / "stop").exists()

    def failure(self) -> BaseException | None:
        stop = self._read("stop") if self.stop_was_called() else None
        return None if stop is None else _ERRORS[stop["error"]](stop["reason"])

    def report_stopped(self, name: str, summary: dict[str, Any]) -> None:
        self._write_once(f"{name}.stopped", summary)

    def summaries(self) -> dict[str, dict[str, Any]]:
        """Of the nodes that have stopped, what each adds to summary.json."""
        return {path.stem: self._read(path.name) for path in sorted(self.folder.glob("*.stopped"))}

    def report_exit(self, names: list[str], status: int) -> None:
        """A process has ended. If it was killed or crashed, it has not said so itself."""
        how = f"was killed by {_signal_name(-status)}" if status < 0 else f"exited with status {status}"
        self.call_stop(RunError(f"the node {', '.join(names)} {how}"))
        for name in names:
            self.report_stopped(name, {})

    def _read(self, name: str) -> Any:
        return json.loads((self.folder / name).read_text())

    def _write_once(self, name: str, content: Any) -> bool:
        draft, is_first = self.folder / f".{name}.{os.getpid()}", False
        # Nothing here may keep a node from stopping, not even a full disk.
        with contextlib.suppress(OSError):
            draft.write_text(json.dumps(content))
            os.link(draft, self.folder / name)
            is_first = True
        draft.unlink(missing_ok=True)
        return is_first


def _signal_name(number: int) -> str:
    return signal.Signals(number).name if number in set(signal.Signals) else f"signal {number}"

"""Worker processes on this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from typing import Any, Protocol, TypeVar

from satellite_ftc.kernels.parallel import usable_cores as usable_cores

Task = TypeVar("Task")
Answer = TypeVar("Answer")

# A task is given up when this many workers have died under it.
_MOST_ATTEMPTS = 3
_PARENT_CHECK_S = 0.5


@dataclass(frozen=True)
class Lost:
    """Stands for the answer to a task that kept killing its workers."""

    reason: str


class Pool(Protocol):
    def map(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Answer | Lost]]:
        """Each task once with its answer, as they finish. Only a few tasks are taken ahead."""

    def close(self) -> None:
        """Abandons the tasks under way."""


class _Worker:
    def __init__(self) -> None:
        # A fork starts with the kernels loaded, but is safe only while there is no other thread.
        forks = sys.platform == "linux" and threading.active_count() == 1
        context: Any = multiprocessing.get_context("fork" if forks else "spawn")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs, os.getpid()), daemon=True)
        self.process.start()
        theirs.close()

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.connection.close()


class LocalPool:
    """Replaces a dead worker and repeats only its task. The standard pools and loky's fail every task."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._idle: list[_Worker] = []
        self._busy: dict[Connection, tuple[_Worker, Any, int]] = {}

    def map(
        self, function: Callable[[Task], Answer], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Answer | Lost]]:
        pending = iter(tasks)

        def fill() -> None:
            for _, task in zip(range(self._size - len(self._busy)), pending):
                self._send(function, task, 1)

        fill()
        while self._busy:
            connection: Any = wait(list(self._busy))[0]
            worker, task, attempt = self._busy[connection]
            try:
                answer = connection.recv()
                self._idle.append(worker)
            except (EOFError, OSError):
                worker.stop()
                answer = Lost(
                    f"its worker process died {attempt} times, with status {worker.process.exitcode}"
                )
            del self._busy[connection]
            if isinstance(answer, Lost) and attempt < _MOST_ATTEMPTS:
                self._send(function, task, attempt + 1)
            else:
                fill()
                yield task, answer

    def close(self) -> None:
        for worker in {*self._idle, *(worker for worker, _, _ in self._busy.values())}:
            worker.stop()
        self._idle, self._busy = [], {}

    def _send(self, function: Callable[[Any], Any], task: Any, attempt: int) -> None:
        worker = self._idle.pop() if self._idle else _Worker()
        self._busy[worker.connection] = (worker, task, attempt)
        try:
            worker.connection.send((function, task))
        except OSError:
            pass  # It died while idle. Reading from it will tell.


def _serve(connection: Connection, parent: int) -> None:
    # A terminal signals the whole group, and it is for the parent to decide what stops.
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    while True:
        try:
            function, task = connection.recv()
        except (EOFError, OSError):
            return
        answer = function(task)
        try:
            connection.send(answer)
        except OSError:
            return


def _exit_with(parent: int) -> None:
    """Leaves no orphan behind a parent that was killed."""
    while os.getppid() == parent:
        threading.Event().wait(_PARENT_CHECK_S)
    os._exit(1)

"""Starts a graph without `ros2 launch`. The recorder runs in this process, so that it has the terminal."""

import contextlib
import importlib.util
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping

from satellite_ftc.core.errors import RunError
from satellite_ftc.core.interrupts import uninterrupted
from satellite_ftc.ros.graph.description import RECORDER, Graph
from satellite_ftc.ros.graph.preparation import Placement, prepared
from satellite_ftc.scenario.schema import Scenario

# A node that has not ended this long after the run is killed.
EXIT_TIMEOUT_S = 1.0


def require_ros() -> None:
    for module, missing in (("rclpy", "ROS 2"), ("satellite_ftc.msg", "the generated messages")):
        if importlib.util.find_spec(module) is None:
            raise RunError(
                f"this installation lacks {missing} (see docs/install.md). "
                "`satellite-ftc simulate` gives the same results without ROS."
            )


def fly(graph: Graph, scenario: Scenario, placement: Placement) -> None:
    """Runs the graph to its end and leaves no process behind. Raises the reason if it ends early."""
    require_ros()
    with prepared(graph, scenario, placement) as run, _environment(run.environment):
        ros_arguments = ["--ros-args", *run.ros_arguments]
        here = next(nodes for nodes in run.processes if RECORDER in (node.name for node in nodes))
        children: dict[subprocess.Popen[bytes], list[str]] = {}

        def supervise() -> None:
            for child, names in children.items():
                if child.returncode is None and (status := child.poll()) is not None:
                    run.roster.report_exit(names, status)

        try:
            for nodes in run.processes:
                if nodes is not here:
                    command = [sys.executable, *run.python_arguments(nodes), *ros_arguments]
                    with uninterrupted(), _ctrl_c_blocked():
                        child = subprocess.Popen(command, stdin=subprocess.DEVNULL)
                        children[child] = [node.name for node in nodes]
            from satellite_ftc.ros.host import Host

            Host({node.name: node.node_class for node in here}, run.roster, supervise).run(ros_arguments)
        finally:
            with uninterrupted():
                _end(list(children))


@contextlib.contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """Children inherit this. Until a node has its own handler, Ctrl-C would end it with a traceback.

    A `preexec_fn` could do the same, but may deadlock in a process that has threads, as NumPy's does.
    """
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def _end(children: list[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.terminate()
    deadline = time.monotonic() + EXIT_TIMEOUT_S
    for child in children:
        try:
            child.wait(max(0.0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            child.kill()
            child.wait()


@contextlib.contextmanager
def _environment(changes: Mapping[str, str]) -> Iterator[None]:
    earlier = {name: os.environ[name] for name in changes if name in os.environ}
    os.environ.update(changes)
    try:
        yield
    finally:
        for name in changes:
            del os.environ[name]
        os.environ.update(earlier)

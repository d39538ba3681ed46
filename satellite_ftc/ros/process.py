"""The executable of every node: `ros2 run satellite_ftc node NAME... [--ros-args ...]`."""

import argparse
import os
import shutil
import signal
import sys
from pathlib import Path

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.core.interrupts import interruption_reason, signals_interrupt
from satellite_ftc.files.text import printable
from satellite_ftc.ros.graph.network import loopback_settings
from satellite_ftc.ros.graph.roster import Roster


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="node", description="Runs nodes of satellite_ftc in one process.")
    parser.add_argument("nodes", nargs="+", metavar="NAME", help="such as controller, or rate_observer")
    parser.add_argument("--network", action="store_true", help="let DDS reach beyond this host")
    parser.add_argument("--roster", type=Path, help=argparse.SUPPRESS)
    return parser


def _host(nodes: list[str], roster: Roster | None, ros_arguments: list[str]) -> None:
    # These take a second or two, in which a signal must already end the process quietly.
    from satellite_ftc.ros.graph.description import node_class_of
    from satellite_ftc.ros.host import Host

    given = (node.partition("=") for node in nodes)
    Host({name: chosen or node_class_of(name) for name, _, chosen in given}, roster).run(ros_arguments)


def main() -> None:
    split = sys.argv.index("--ros-args") if "--ros-args" in sys.argv else len(sys.argv)
    options = _parser().parse_args(sys.argv[1:split])
    if not options.network:
        os.environ.update(loopback_settings(os.environ))
    roster = options.roster and Roster(options.roster)
    records = any(node.partition("=")[0] == "recorder" for node in options.nodes)
    reason: object = None
    # Before and after the run there is nothing to interrupt, and the exit status should stand.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})  # The launcher has blocked it until now.
    try:
        with signals_interrupt():
            _host(options.nodes, roster, sys.argv[split:])
    except KeyboardInterrupt as interrupt:
        # A stop that was asked for is no failure, and launch would report the process as having died.
        if records:
            print(f"The run was {interruption_reason(interrupt)}.", file=sys.stderr)
    except (InputError, RunError, OSError) as error:
        # The recorder gives the reason for the whole run, once.
        reason = error if records or roster is None else None
    if roster and records and roster.launcher_is_gone():
        shutil.rmtree(roster.folder, ignore_errors=True)
    if reason:
        print(f"error: {printable(reason)}", file=sys.stderr)
        sys.exit(2 if isinstance(reason, InputError) else 1)


if __name__ == "__main__":
    main()

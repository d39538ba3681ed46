"""Builds the `satellite-ftc` command and turns failures into messages and exit statuses."""

import importlib
import io
import sys
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Annotated, Any, NoReturn

import typer

from satellite_ftc import __version__
from satellite_ftc.cli.controller_option import with_controller_option
from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.core.interrupts import interruption_reason, signals_interrupt
from satellite_ftc.files.text import printable

#: Each is a module here with a function `command`, which imports what is heavy only when called.
COMMANDS = (
    "run",
    "simulate",
    "hil",
    "emulate",
    "probe",
    "calibrate",
    "replay",
    "identify",
    "report",
    "reproduce",
    "compare",
    "campaign",
    "tune",
    "scenarios",
    "compile",
)
RUN_FAILED = 1
BAD_INPUT = 2


def build_app() -> typer.Typer:
    # Plain help appears sooner than rich's, and takes nothing for markup.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_top_level)
    for name in COMMANDS:
        module = importlib.import_module(f"satellite_ftc.cli.{name}")
        app.command(name)(_with_exit_status(with_controller_option(module.command)))
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Runs the command line, and exits with 0 (done), 1 (the run failed) or 2 (bad input)."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    build_app()(arguments, prog_name="satellite-ftc")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"satellite-ftc {__version__}")
        raise typer.Exit


def _top_level(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Gyroless, fault-tolerant satellite attitude control, from simulation to real reaction wheels.

    Start with `satellite-ftc run fault_aware`. Exit status: 0 done, 1 the run failed, 2 bad input.
    """


def _with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(**options: Any) -> None:
        try:
            with signals_interrupt(), warnings.catch_warnings():
                warnings.showwarning = _show_warning
                command(**options)
        except InputError as error:
            _fail(error, BAD_INPUT)
        except BrokenPipeError:
            raise  # The reader of our output has gone, as with `| head`; typer ends quietly.
        except (RunError, OSError) as error:
            _fail(error, RUN_FAILED)
        except KeyboardInterrupt as interrupt:
            _fail(interruption_reason(interrupt), RUN_FAILED)

    return guarded


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {printable(message)}", file=sys.stderr)


def _fail(reason: object, status: int) -> NoReturn:
    print(f"error: {printable(reason)}", file=sys.stderr)
    raise typer.Exit(status)

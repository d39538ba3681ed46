"""What the runs of one launch share: their DDS domain, /clock, and the end of the launch."""

import atexit
import contextlib
from pathlib import Path
from typing import Any

from launch.actions import Shutdown

from satellite_ftc.core.errors import InputError, RunError
from satellite_ftc.ros.graph.network import own_domain, require_free_domain, usual_domain

_KEY = "satellite_ftc_fleet"
_SCOPING = "Give each include its own, inside a GroupAction, or it inherits the arguments of the one before."


class Fleet:
    def __init__(self) -> None:
        self._claims = contextlib.ExitStack()
        atexit.register(self._claims.close)
        # The domain that is held, by the one that was asked for.
        self._domains: dict[int, int] = {}
        # The runs that are flying, by domain and namespace. True for the one that publishes /clock.
        self._flying: dict[tuple[int, str], bool] = {}
        self._folders: set[Path] = set()
        self._failures: list[InputError | RunError] = []
        self._may_shut_down = True

    @classmethod
    def of(cls, context: Any) -> "Fleet":
        if _KEY not in context.get_locals_as_dict():
            context.extend_globals({_KEY: cls()})
        fleet: Fleet = context.get_locals_as_dict()[_KEY]
        return fleet

    def hold_domain(self, chosen: int | None, drives_wheels: bool) -> int:
        """With neither a choice nor wheels, a spare one will do if another launch has the usual domain."""
        wanted = usual_domain() if chosen is None else chosen
        is_exact = drives_wheels or chosen is not None
        if wanted in self._domains.values():
            return wanted
        if is_exact or wanted not in self._domains:
            if drives_wheels:
                require_free_domain(wanted)
            self._domains[wanted] = self._claims.enter_context(own_domain(wanted if is_exact else None))
        return self._domains[wanted]

    def join(self, domain: int, namespace: str, may_shut_down: bool) -> bool:
        """Returns whether this run has /clock. Two publishers would make the time jump."""
        if (domain, namespace) in self._flying:
            raise InputError(f"namespace: another run of this launch is in {namespace}. {_SCOPING}")
        has_clock = not any(has for (its_domain, _), has in self._flying.items() if its_domain == domain)
        self._flying[domain, namespace] = has_clock
        self._may_shut_down &= may_shut_down
        return has_clock

    def claim_folder(self, out: str) -> None:
        if out and Path(out).resolve() in self._folders:
            raise InputError(f"out: another run of this launch writes to {out}. {_SCOPING}")
        self._folders.add(Path(out).resolve())

    def leave(self, domain: int, namespace: str, failure: BaseException | None, context: Any) -> list[Any]:
        """The actions that follow the end of a run. Neither its end nor its failure stops another run."""
        del self._flying[domain, namespace]
        if isinstance(failure, InputError | RunError):
            self._failures.append(failure)
        if self._flying:
            return []
        self._claims.close()
        self._domains.clear()
        if context.is_shutdown or not self._may_shut_down:
            return []
        if self._failures:
            raise self._failures[0]  # The only way to make `ros2 launch` exit with a status other than 0.
        return [Shutdown(reason="the run is over")]

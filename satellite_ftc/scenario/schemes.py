"""Control schemes by name. A new law is one file with a `Scheme` subclass, and one line here."""

import difflib
import math
import pkgutil
from collections.abc import Sequence
from typing import Any, ClassVar

from pydantic import Field

from satellite_ftc.scenario.faults import Fault
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.plugins import user_scheme, user_scheme_names
from satellite_ftc.scenario.section import Section, refuse

# Imported when named, so that a run loads only its own law.
_SCHEMES: dict[str, "str | type[Scheme]"] = {
    "fault_aware": "satellite_ftc.control.laws.fault_aware:FaultAware",
    "bustan2014": "satellite_ftc.control.laws.bustan2014:Bustan2014",
    "bustan2014_pd": "satellite_ftc.control.laws.bustan2014:Bustan2014Pd",
    "jin2008": "satellite_ftc.control.laws.jin2008:Jin2008",
    "jin2008_inversion": "satellite_ftc.control.laws.jin2008:Jin2008Inversion",
    "jin2008_pd": "satellite_ftc.control.laws.jin2008:Jin2008Pd",
    "shen2018": "satellite_ftc.control.laws.shen2018:Shen2018",
    "shen2018_pd": "satellite_ftc.control.laws.shen2018:Shen2018Pd",
    "tayebi2008": "satellite_ftc.control.laws.tayebi2008:Tayebi2008",
    "zhang2019": "satellite_ftc.control.laws.zhang2019:Zhang2019",
    "open_loop": "satellite_ftc.control.laws.open_loop:OpenLoop",
    "xiao2015": "satellite_ftc.control.laws.xiao2015:Xiao2015",
}
BUILT_IN_SCHEMES = frozenset(_SCHEMES)


class Scheme(Section):
    """A control law's settings, and how to build it."""

    # The optional fields of `Command` that the law fills in; the trace gets columns for them.
    reports: ClassVar[tuple[str, ...]] = ()
    # Numeric settings that state a limit or a fact, which tuning leaves alone.
    not_gains: ClassVar[tuple[str, ...]] = ()
    # Settings that only start an adaptive state, so that changing them in flight would do nothing.
    initial_values: ClassVar[tuple[str, ...]] = ()
    # It goes on pointing when the wheels no longer span three axes, and leaves the rest to the rods.
    steers_underactuated: ClassVar[bool] = False

    name: str = Field(description="The control law.")

    def build(self, onboard: Onboard) -> Sequence[Any]:
        """The law, as parts of the controller stage.

        Each is called as `step(memory, measurement, attitude, rate, fault, command)`. It finds the time
        and the reference in `command`, and fills in the wheel torques.
        """
        raise NotImplementedError

    def check(self, onboard: Onboard) -> None:
        """Call `refuse`, with the key from the scenario's top, if the law cannot fly this satellite."""

    def warnings(self, onboard: Onboard) -> list[str]:
        """Reasons to expect poor results."""
        needed = self.least_rate_hz(onboard)
        if needed * onboard.step_s <= 1.0 + 1e-6:
            return []
        digit = 10.0 ** (math.floor(math.log10(needed)) - 1)
        return [
            f"control_rate_hz is {1.0 / onboard.step_s:.4g}, but the scheme {self.name} needs at least "
            f"{math.ceil(needed / digit) * digit:g} Hz with these settings: expect chatter or instability"
        ]

    def fault_warnings(self, onboard: Onboard, faults: Sequence[Fault]) -> list[str]:
        """Tells the user of faults that break the law's assumptions. The law itself never sees them."""
        return []

    def derived(self, onboard: Onboard) -> dict[str, float]:
        """The value in force of each setting that may be null, by the setting's name."""
        return {}

    def least_rate_hz(self, onboard: Onboard) -> float:
        """The lowest control rate at which the law works with these settings."""
        return 0.0


def require_estimators(scheme: Scheme, onboard: Onboard, *names: str) -> None:
    for name in names:
        if getattr(onboard.estimation, name) is None:
            refuse(f"cannot be null: the scheme {scheme.name} needs it", "estimation", name)


def register_scheme(name: str, scheme: str | type[Scheme]) -> None:
    """Add a scheme, given as a class or as "module:Class"."""
    _SCHEMES[name] = scheme


def scheme_names() -> list[str]:
    """The built-in schemes and the user's own."""
    return sorted({*_SCHEMES, *user_scheme_names()})


def scheme_class(name: str) -> type[Scheme]:
    """Raises KeyError for an unknown name."""
    entry = _SCHEMES.get(name) or user_scheme(name)
    if entry is None:
        raise KeyError(name)
    found: type[Scheme] = pkgutil.resolve_name(entry) if isinstance(entry, str) else entry
    return found


def validate_scheme(written: Any) -> Scheme:
    if isinstance(written, Scheme):
        return written
    name = written.get("name") if isinstance(written, dict) else None
    if not isinstance(name, str):
        refuse(f"is needed, as in scheme: {{name: ...}}. Schemes: {', '.join(scheme_names())}", "name")
    if name not in _SCHEMES and name not in (names := scheme_names()):
        close = difflib.get_close_matches(name, names, n=1)
        choices = f"choose from {', '.join(names)}, or give your own with --controller FILE.py"
        advice = f"did you mean {close[0]}?" if close else choices
        refuse(f"unknown scheme {name[:60]!r}; {advice}", "name")
    return scheme_class(name).model_validate(written)

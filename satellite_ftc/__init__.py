"""Gyroless, fault-tolerant satellite attitude control.

>>> from satellite_ftc import load_scenario, simulate
>>> result = simulate(load_scenario("xiao2015", overrides={"seed": 3}))
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

from satellite_ftc import aliases

if TYPE_CHECKING:
    from satellite_ftc.control.laws.user import Controller, State
    from satellite_ftc.core.errors import InputError, RunError
    from satellite_ftc.scenario.loading import load_scenario
    from satellite_ftc.scenario.schema import Scenario
    from satellite_ftc.sim.engine import Result, simulate
    from satellite_ftc.sim.flight_output import FlightOutput
    from satellite_ftc.sim.flight_software import FlightSoftware

# Lets a checkout find the generated messages of an installed copy.
__path__ = pkgutil.extend_path(__path__, __name__)
aliases.install()
__version__ = "0.2.0"
__all__ = [
    "Controller",
    "FlightOutput",
    "FlightSoftware",
    "InputError",
    "Result",
    "RunError",
    "Scenario",
    "State",
    "load_scenario",
    "simulate",
]

# Imported on first use, so that `satellite-ftc --help` does not wait for numba.
_HOMES = {
    "Controller": "control.laws.user",
    "State": "control.laws.user",
    "InputError": "core.errors",
    "RunError": "core.errors",
    "load_scenario": "scenario.loading",
    "Scenario": "scenario.schema",
    "Result": "sim.engine",
    "simulate": "sim.engine",
    "FlightOutput": "sim.flight_output",
    "FlightSoftware": "sim.flight_software",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)

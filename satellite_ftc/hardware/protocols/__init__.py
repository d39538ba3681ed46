"""The wheel protocols: those built in, and those that other packages register."""

from importlib.metadata import entry_points

from satellite_ftc.hardware.driver import Driver
from satellite_ftc.hardware.protocols.nsp import NspDriver
from satellite_ftc.hardware.protocols.odrive import OdriveDriver
from satellite_ftc.hardware.protocols.open_wheel import OpenDriver
from satellite_ftc.hardware.protocols.vesc import VescDriver

ENTRY_POINT_GROUP = "satellite_ftc.protocols"
BUILT_IN: dict[str, type[Driver]] = {
    "vesc": VescDriver,
    "odrive": OdriveDriver,
    "nsp": NspDriver,
    "open": OpenDriver,
}


def find_driver(protocol: str) -> type[Driver]:
    """The driver class of `protocol`. Raises ValueError if there is none."""
    if protocol in BUILT_IN:
        return BUILT_IN[protocol]
    plugins = entry_points(group=ENTRY_POINT_GROUP)
    if protocol not in plugins.names:
        known = ", ".join([*BUILT_IN, *sorted(plugins.names)])
        raise ValueError(f"unknown protocol {protocol!r}; choose from {known}")
    plugin = plugins[protocol]
    try:
        driver = plugin.load()
    except Exception as error:
        raise ValueError(f"the plug-in {plugin.value} failed to load: {error!r}") from error
    if not (isinstance(driver, type) and issubclass(driver, Driver)):
        raise ValueError(f"the plug-in {plugin.value} is not a subclass of {Driver.__module__}.Driver")
    return driver

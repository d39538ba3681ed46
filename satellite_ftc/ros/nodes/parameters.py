"""Node parameters with a description and a check, which take `50` for `50.0`."""

import math
from array import array
from dataclasses import dataclass
from typing import Any

from satellite_ftc.core.errors import InputError

# A ROS parameter cannot be null, so this text stands for it.
NULL = "null"
# Those that rclpy gives every node.
BUILT_IN_PARAMETERS = ("use_sim_time", "start_type_description_service")


def scenario_value(parameter_value: Any) -> Any:
    """What a parameter such as `scheme.kc1` means in a scenario."""
    if isinstance(parameter_value, array):
        return parameter_value.tolist()
    return None if parameter_value == NULL else parameter_value


@dataclass(frozen=True)
class Setting:
    """The default gives the type: text, a flag, a number that is not negative, or a tuple of texts."""

    default: str | bool | float | tuple[str, ...]
    description: str
    # May be changed while the node runs.
    writable: bool = False
    # A user's parameter file may set it. The others are the launcher's, and join the nodes into one run.
    for_users: bool = False

    def checked(self, name: str, value: Any) -> Any:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if isinstance(self.default, bool):
            if isinstance(value, bool):
                return value
            expected = "true or false"
        elif isinstance(self.default, float):
            if is_number and 0 <= value < math.inf:
                return float(value)
            expected = "a number, 0 or more"
        elif isinstance(self.default, str):
            if is_number or isinstance(value, str):
                return str(value)
            expected = "text"
        else:
            # ROS gives an empty list no type, and so no value.
            texts = [value] if isinstance(value, str) else [] if value is None else value
            if isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts):
                return tuple(texts)
            expected = "a list of texts"
        raise InputError(f"parameter {name}: expected {expected}, not {value!r}")

"""The mission's modes, and the rods and thrusters that they use."""

from satellite_ftc.aliases import former_names

__getattr__ = former_names(__name__)

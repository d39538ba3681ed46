"""Which nodes run, and where."""

from satellite_ftc.aliases import former_names

__getattr__ = former_names(__name__)

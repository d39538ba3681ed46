"""Shares a torque on the body among the wheels."""

from satellite_ftc.aliases import former_names

__getattr__ = former_names(__name__)

"""Errors that are drawn once for a run, such as a sensor's bias."""

import zlib

import numpy as np

from satellite_ftc.kernels.types import Vector


def draws(seed: int, name: str) -> Vector:
    """Three standard normal numbers. Those of different names are independent."""
    return np.random.default_rng([seed, zlib.crc32(name.encode())]).standard_normal(3)


def scale_factors(seed: int, name: str, tolerance: float) -> Vector:
    """Log-normal, so that nothing changes its sign."""
    return np.exp(tolerance * draws(seed, name))

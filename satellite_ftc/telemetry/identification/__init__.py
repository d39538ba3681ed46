"""Fits a satellite's wheels, noises and inertia to its telemetry, offline."""

"""Diagnoses wheels from other people's telemetry: a bag or text files, and a mapping of its names."""

"""Diagnoses wheels from other people's telemetry: a bag or a CSV file, and a mapping of its names."""

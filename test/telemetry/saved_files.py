"""Writes made-up telemetry into the working folder, and reads it."""

from pathlib import Path

from satellite_ftc.files.yaml_files import dump_yaml
from satellite_ftc.telemetry.reading import read_telemetry

INERTIA = 2e-4
LIMIT_NM = 0.01


def write_satellite(axes=((1, 0, 0), (0, 1, 0), (0, 0, 1))):
    wheels = [{"axis": list(axis), "inertia_kg_m2": INERTIA, "max_torque_nm": LIMIT_NM} for axis in axes]
    satellite = {"control_rate_hz": 1, "spacecraft": {"inertia_kg_m2": [1, 1, 1]}, "wheels": wheels}
    Path("satellite.yaml").write_text(dump_yaml(satellite))


def write_mapping(**keys):
    if not Path("satellite.yaml").exists():
        write_satellite()
    Path("mapping.yaml").write_text(dump_yaml({"scenario": "satellite.yaml", "time": {"column": 1}, **keys}))
    return Path("mapping.yaml")


def read(source, **keys):
    return read_telemetry(Path(source), write_mapping(**keys))


def read_text(text, encoding="utf-8", **keys):
    Path("log.csv").write_text(text, encoding=encoding)
    return read("log.csv", **keys)


def one_speed(column=2, unit="rad/s", **more):
    """The keys of a mapping with only the first wheel's speed."""
    return {"wheels": [1], "wheel_speeds": {"columns": column, "unit": unit, **more}}

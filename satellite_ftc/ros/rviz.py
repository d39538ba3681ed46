"""Finds RViz, and fits the shipped layout to a run."""

import shutil
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_prefix

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.resources import config_dir
from satellite_ftc.recording.frames import NAMESPACE, Frames


def rviz_executable() -> str:
    try:
        in_package = shutil.which("rviz2", path=Path(get_package_prefix("rviz2"), "lib", "rviz2"))
    except (PackageNotFoundError, OSError):
        in_package = None
    if found := in_package or shutil.which("rviz2"):
        return found
    raise InputError(
        "rviz: rviz2 is not installed. It comes with a ROS 2 installation; view:=true needs none."
    )


def write_layout(folder: Path, namespace: str) -> Path:
    layout = (config_dir() / "viewers" / "attitude.rviz").read_text(encoding="utf-8")
    prefix = Frames(namespace).body.removesuffix(Frames("/").body)
    path = folder / "attitude.rviz"
    # A topic is this prefix after a slash, and a frame is the prefix alone.
    path.write_text(layout.replace(f"{NAMESPACE.lstrip('/')}/", prefix), encoding="utf-8")
    return path

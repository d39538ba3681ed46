"""Finds the files that ship beside the code."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def share_dir() -> Path:
    """The folder that holds `config/`, `msg/` and `srv/`: `share/` after pip or colcon, else the checkout."""
    installed = _PACKAGE / "share"
    return installed if installed.is_dir() else _PACKAGE.parent


def config_dir() -> Path:
    return share_dir() / "config"

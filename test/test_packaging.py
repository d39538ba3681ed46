"""What the build files and the manual say twice must agree. `.ci/check-installs` tries the builds."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import satellite_ftc
from satellite_ftc.files.yaml_files import read_yaml

tomllib = pytest.importorskip("tomllib", reason="needs Python 3.11")

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PACKAGE = ElementTree.parse(ROOT / "package.xml")
DEPENDENCIES = set(re.findall(r"^[\w.-]+", (ROOT / "requirements.txt").read_text(), re.MULTILINE))
ROS_WHEELS = {name for name in DEPENDENCIES if name.startswith("ros-")}


def test_colcon_and_pip_build_the_same_version_on_the_same_ros_packages():
    assert PACKAGE.findtext("version") == satellite_ftc.__version__
    declared = {element.text for tag in ("depend", "exec_depend") for element in PACKAGE.iter(tag)}
    assert {name.removeprefix("ros-").replace("-", "_") for name in ROS_WHEELS} <= declared


def test_the_citation_is_of_this_version_and_licence():
    citation = read_yaml(ROOT / "CITATION.cff").data
    assert citation["version"] == satellite_ftc.__version__
    assert citation["license"] == PROJECT["project"]["license"]


def test_the_colcon_instructions_and_the_constraints_have_every_library():
    command = re.search(r"pip install -c \S+ (.*\n.*)", (ROOT / "docs" / "install.md").read_text())[1]
    assert set(command.replace("\\", "").split()) == DEPENDENCIES - ROS_WHEELS
    pinned = re.findall(r"^([\w-]+)==", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    assert {name.replace(".", "-") for name in DEPENDENCIES - ROS_WHEELS} <= set(pinned)


def test_every_data_file_in_the_package_is_shipped():
    patterns = [*PROJECT["tool"]["setuptools"]["package-data"]["*"], "*.py", "*.pyc", "*.so"]
    files = [path for path in (ROOT / "satellite_ftc").rglob("*") if path.is_file()]
    assert [path for path in files if not any(map(path.match, patterns))] == []

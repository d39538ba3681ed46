"""Every module, name, flag and message field in a release's interface.json is still there."""

import importlib
import json
from pathlib import Path

import pytest
from interface import PACKAGE, command_flags, ros_declarations

HERE = Path(__file__).parent
PROMISED = {path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/interface.json"))}
each_release = pytest.mark.parametrize("promised", PROMISED.values(), ids=PROMISED)


def lost(then, now):
    return {
        key: gone for key, items in then.items() if (gone := [i for i in items if i not in now.get(key, ())])
    }


def test_every_release_has_its_lists():
    assert sorted(PROMISED) == sorted(path.name for path in HERE.glob("*.*.*"))


@pytest.mark.parametrize(
    ("module", "names"),
    [
        pytest.param(module, names, id=f"{release}-{module.removeprefix(f'{PACKAGE}.')}")
        for release, promised in PROMISED.items()
        for module, names in promised["python"].items()
    ],
)
def test_its_modules_import_with_their_names(module, names):
    try:
        imported = importlib.import_module(module)
    except ImportError as error:
        # The checkout's launch/ folder imports as an empty package where ROS 2 launch is absent.
        if (error.name or "").partition(".")[0].endswith(("rclpy", "_msgs", "launch", "launch_ros")):
            pytest.skip(f"needs {error.name}, which comes with ROS 2")
        raise
    assert [name for name in names if not hasattr(imported, name)] == []


@each_release
def test_its_commands_keep_their_arguments_and_flags(promised):
    assert lost(promised["commands"], command_flags()) == {}


@each_release
def test_its_messages_and_services_keep_their_fields_and_constants(promised):
    assert lost(promised["ros"], ros_declarations(HERE.parents[1])) == {}

"""launch/sim.launch.py under the real ROS 2 launch and launch_testing."""

import json
import tempfile
import unittest
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="needs ROS 2 launch, which comes with a ROS installation")
launch_testing = pytest.importorskip("launch_testing", reason="needs launch_testing from a ROS installation")

from launch import LaunchDescription  # noqa: E402
from launch.actions import IncludeLaunchDescription  # noqa: E402
from launch.launch_description_sources import PythonLaunchDescriptionSource  # noqa: E402

LAUNCH_FILE = str(Path(__file__).parents[2] / "launch" / "sim.launch.py")


@pytest.mark.launch_test
def generate_test_description():
    folder = tempfile.TemporaryDirectory()
    arguments = {
        "scenario": "xiao2015",
        "set": "duration_s=10 initial.rate_deg_s=[0.1, 0, 0]",
        "out": folder.name,
    }
    simulation = IncludeLaunchDescription(
        PythonLaunchDescriptionSource(LAUNCH_FILE), launch_arguments=arguments.items()
    )
    return LaunchDescription([simulation, launch_testing.actions.ReadyToTest()]), {"folder": folder}


class TestWhileFlying(unittest.TestCase):
    def test_progress_is_shown(self, proc_output, proc_info):
        proc_output.assertWaitFor("of 10 s", timeout=300)
        proc_output.assertWaitFor("Results:", timeout=300, stream="stdout")
        # asyncio can lose the status of a process that is signalled just as it exits.
        for process in proc_info.processes():
            proc_info.assertWaitForShutdown(process, timeout=300)


@launch_testing.post_shutdown_test()
class TestAfterwards(unittest.TestCase):
    def test_seven_processes_ended_cleanly_with_every_step_saved(self, proc_info, folder):
        assert len(proc_info.processes()) == 7
        launch_testing.asserts.assertExitCodes(proc_info)
        with folder:
            summary = json.loads(Path(folder.name, "summary.json").read_text())
        assert (summary["status"], summary["steps"]) == ("completed", 101)

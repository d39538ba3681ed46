"""Helpers compile their share into the cache, and the process that started them needs none of them."""

import os
import subprocess
import sys

from hypothesis import given, settings
from hypothesis import strategies as st

from satellite_ftc.kernels.parallel import share_out

COMPILE_TWO = """
import sys
from satellite_ftc.kernels import parallel
from satellite_ftc.plant.sensors import step_wheel_telemetry
from satellite_ftc.plant.simulated_bridge import step_simulated_bridge

parallel.usable_cores, parallel._START_UP_SIZE = lambda: 2, 0
sys.executable = sys.argv[1]
kernels = [step_wheel_telemetry, step_simulated_bridge]
parallel.compile_in_parallel(kernels)
assert all(kernel.address for kernel in kernels)
print(*(kernel._c_entry.cache_hits for kernel in kernels))
"""


def loaded_from_the_cache(folder, helper):
    environment = os.environ | {"SATELLITE_FTC_CACHE": str(folder)}
    command = [sys.executable, "-c", COMPILE_TWO, helper]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.split()


def test_a_helper_compiles_the_smaller_kernel(tmp_path):
    assert loaded_from_the_cache(tmp_path, sys.executable) == ["0", "1"]


def test_both_are_compiled_although_no_helper_can_start(tmp_path):
    assert loaded_from_the_cache(tmp_path, str(tmp_path / "no python")) == ["0", "0"]


@settings(derandomize=True, max_examples=50)
@given(st.lists(st.integers(1, 20_000), min_size=1, max_size=12), st.integers(1, 4))
def test_every_kernel_is_in_one_share_and_the_largest_stays_here(sizes, processes):
    shares = share_out(sizes, processes)
    assert sorted(index for share in shares for index in share) == list(range(len(sizes)))
    assert len(shares) <= processes
    assert sizes[shares[0][0]] == max(sizes)


def test_small_kernels_are_not_worth_a_process():
    assert share_out([300, 200, 100], 4) == [[0, 1, 2]]


def test_after_the_compile_command_the_nodes_compile_nothing(tmp_path):
    def says(*arguments):
        command = [sys.executable, "-m", "satellite_ftc", *arguments, "--set", "duration_s=1"]
        environment = os.environ | {"SATELLITE_FTC_CACHE": str(tmp_path / "cache")}
        pipes = {"capture_output": True, "text": True}
        return subprocess.run(command, cwd=tmp_path, env=environment, check=True, **pipes).stderr

    assert "Compiling" in says("compile", "jin2008_pd")
    assert "Compiling" not in says("run", "jin2008_pd", "--composed")

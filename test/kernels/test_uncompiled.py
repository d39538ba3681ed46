"""With NUMBA_DISABLE_JIT=1 kernels run as plain Python, with the same results."""

import os
import subprocess
import sys

import awkward_kernels
import numpy as np
import pytest

from satellite_ftc import load_scenario, simulate
from satellite_ftc.plant.simulated_bridge import step_simulated_bridge

FLY = """
import sys, numpy
from satellite_ftc import load_scenario, simulate
numpy.save(sys.argv[2], simulate(load_scenario(sys.argv[1], {"duration_s": 5})).trace)
"""


def uncompiled(*arguments, typed=""):
    # A warning would be an overflow or a division by zero that the compiled code passes in silence.
    command = [sys.executable, "-W", "error::RuntimeWarning", *map(str, arguments)]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(command, env=environment, input=typed, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def difference(trace, other):
    """The largest in any column, against that column's size."""
    columns = [(trace[name].astype(float), other[name].astype(float)) for name in other.dtype.names]
    return np.max([np.abs(a - b).max() / (np.abs(b).max() + 1e-8) for a, b in columns])


@pytest.mark.parametrize("name", ["fault_aware", "xiao2015_mission"])
def test_five_seconds_agree_with_the_compiled_run(name, tmp_path):
    uncompiled("-c", FLY, name, tmp_path / "trace.npy")
    plain, compiled = np.load(tmp_path / "trace.npy"), simulate(load_scenario(name, {"duration_s": 5})).trace
    assert plain.dtype == compiled.dtype and len(plain) >= 50
    # The closed loop amplifies rounding, so see how far the last digits of the initial rate move the run.
    rate = np.array(load_scenario(name).initial.rate_deg_s)
    nudged = [{"duration_s": 5, "initial.rate_deg_s": (rate * (1 + k * 1e-15)).tolist()} for k in (-1, 1, 2)]
    rounding = max(difference(simulate(load_scenario(name, keys)).trace, compiled) for keys in nudged)
    print(f"uncompiled {difference(plain, compiled):.1e}, nudged {rounding:.1e}")
    assert difference(plain, compiled) <= min(10 * rounding, 1e-5)


def test_values_records_and_bad_numbers_behave_as_when_compiled():
    assert uncompiled(awkward_kernels.__file__) == awkward_kernels.results() + "\n"


def test_pdb_stops_in_a_stage_and_shows_its_records(tmp_path):
    (tmp_path / "fly.py").write_text(FLY)
    code = step_simulated_bridge.function.__code__
    typed = [
        f"break {code.co_filename}:{code.co_firstlineno + 2}, command.time_ns > 0",
        "continue",
        "print('seen', bridge.wheel_count, command.time_ns)",
        "quit",
    ]
    shown = uncompiled("-m", "pdb", tmp_path / "fly.py", "xiao2015", tmp_path / "out", typed="\n".join(typed))
    assert "seen 4 100000000" in shown

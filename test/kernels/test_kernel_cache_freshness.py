"""A kernel compiles anew when anything in it changes, wherever that comes from, and only then."""

import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import satellite_ftc

# Each kernel gives 1 or 2, after the number that stands for NUMBER in its own source.
SOURCES = {
    "__init__": "IN_INIT = NUMBER",
    "plain": "VALUE = NUMBER",
    "dotted": "VALUE = NUMBER",
    "relative": "VALUE = NUMBER",
    "starred": "STARRED = NUMBER",
    "computed": "def compute():\n    return NUMBER",
    "array": "import numpy\nARRAY = numpy.array([0] * 2000 + [NUMBER] + [0] * 2000)",
    "members": "import enum\nclass Kind(enum.IntEnum):\n    ONLY = NUMBER",
    "callee": "from satellite_ftc.kernels.kernel import kernel\n@kernel\ndef callee():\n    return NUMBER",
    "layout": """
from satellite_ftc.kernels.records import Record
Inner = type("Inner", (Record,), {"__annotations__": dict.fromkeys(["ab", "ba"][NUMBER - 1], int)})
class Outer(Record):
    inner: Inner
""",
}
KERNELS = """
import parts.dotted
from parts import IN_INIT, plain as renamed
from parts.array import ARRAY
from parts.callee import callee
from parts.computed import compute
from parts.layout import Inner, Outer
from parts.members import Kind
from parts.starred import *
from satellite_ftc.kernels.kernel import kernel
from .relative import VALUE

PAIR = (0, (compute(), 0))

def enclosing(number):
    @kernel
    def enclosed():
        return number
    return enclosed

enclosed = enclosing(IN_INIT)

@kernel
def in_init(): return IN_INIT
@kernel
def by_alias(): return renamed.VALUE
@kernel
def by_path(): return parts.dotted.VALUE
@kernel
def relative(): return VALUE
@kernel
def starred(): return STARRED
@kernel
def computed(): return PAIR[1][0]
@kernel
def in_array(): return ARRAY[2000]
@kernel
def member(): return Kind.ONLY.value
@kernel
def calling(): return callee()
@kernel
def field(outer: Outer): return outer.inner.a

kernels = enclosed, in_init, by_alias, by_path, relative, starred, computed, in_array, member, calling
print(*(each() for each in kernels), field(Outer.new(inner=(1, 2))))
"""
HALF_ANGLE = """
from satellite_ftc.environment.sun import earth_half_angle
print(earth_half_angle([2e7, 0, 0]))
"""


def run(folder, *arguments):
    """What is printed, and whether anything was compiled."""
    environment = os.environ | {"SATELLITE_FTC_CACHE": str(folder / "cache")}
    command = [sys.executable, "-B", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), "Compiling" in done.stderr


def test_a_changed_value_is_noticed_however_it_was_imported(tmp_path):
    (tmp_path / "parts").mkdir()
    for number, heading, compiles in [
        ("1", "", True),
        ("1", "# A note.\nUNUSED = 1\n", False),
        ("2", "", True),
    ]:
        for name, source in (SOURCES | {"kernels": KERNELS}).items():
            (tmp_path / f"parts/{name}.py").write_text(heading + source.replace("NUMBER", number))
        assert run(tmp_path, "-m", "parts.kernels") == ([number] * 11, compiles)


def test_the_earths_radius_reaches_kernels_and_a_description_does_not(tmp_path):
    shutil.copytree(Path(satellite_ftc.__file__).parent, tmp_path / "satellite_ftc")
    source = tmp_path / "satellite_ftc/scenario/orbit.py"
    text, (before, _) = source.read_text(), run(tmp_path, "-c", HALF_ANGLE)
    assert 'description="' in text
    source.write_text(text.replace('description="', 'description="Reworded. '))
    assert run(tmp_path, "-c", HALF_ANGLE) == (before, False)
    source.write_text(text + "\nEARTH_RADIUS_M = 1e7\n")
    [after], _ = run(tmp_path, "-c", HALF_ANGLE)
    assert float(after) == pytest.approx(math.radians(30))

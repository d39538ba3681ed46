"""The kernel cache survives rivals and damage, and does not grow for ever."""

import os
import subprocess
import sys
import time

from satellite_ftc.core import kernel_cache

# `scaled` is compiled for an int or for a float, as each caller needs: two forms of one function.
KERNELS = """
import sys
from satellite_ftc.kernels.kernel import kernel

@kernel
def scaled(x):
    return x * 3

@kernel
def of_int(x: int) -> int:
    return scaled(x)

@kernel
def of_float(x: float) -> float:
    return scaled(x)

print(*({"int": lambda: of_int(7), "float": lambda: of_float(0.5)}[kind]() for kind in sys.argv[1:]))
"""


def start(folder, *kinds):
    environment = os.environ | {"SATELLITE_FTC_CACHE": str(folder / "cache")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, folder / "kernels.py", *kinds], env=environment, **pipes)


def test_rival_processes_share_the_cache_and_a_damaged_file_is_compiled_anew(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    rivals = [start(tmp_path, "int"), start(tmp_path, "float")]
    assert [rival.communicate()[0] for rival in rivals] == ["21\n", "1.5\n"]
    assert len(list(tmp_path.glob("cache/*/*scaled*"))) == 2
    assert start(tmp_path, "int", "float").communicate() == ("21 1.5\n", "")

    [damaged] = tmp_path.glob("cache/*/*of_int*")
    content = damaged.read_bytes()
    damaged.write_bytes(content[:2000] + bytes(500) + content[2500:])
    output, errors = start(tmp_path, "int", "float").communicate()
    assert output == "21 1.5\n"
    assert errors.startswith("Compiling")


def kept(root, name, days_ago, file="step.kernel"):
    folder = root / name
    folder.mkdir()
    (folder / file).write_bytes(bytes(1000))
    os.utime(folder, (time.time() - days_ago * 86_400,) * 2)


def test_pruning_removes_long_unused_code_and_nothing_else(tmp_path):
    kept(tmp_path, "plant-" + "a" * 16, 29)
    kept(tmp_path, "plant-" + "b" * 16, 31)
    kept(tmp_path, "thesis", 400)
    kept(tmp_path, "photos-" + "c" * 16, 400, "holiday.jpg")
    kernel_cache.prune(tmp_path)
    assert {path.parent.name[:7] for path in tmp_path.glob("*/*")} == {"plant-a", "thesis", "photos-"}


def test_a_full_cache_keeps_what_was_used_last(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "KEPT_BYTES", 2500)
    for days_ago, letter in enumerate("cadb"):
        kept(tmp_path, "plant-" + letter * 16, days_ago)
    kernel_cache.prune(tmp_path)
    assert {path.name[-1] for path in tmp_path.iterdir()} == {"c", "a"}


def test_loading_a_kernel_counts_as_using_it(tmp_path):
    kept(tmp_path, "plant-" + "a" * 16, 0)
    store = kernel_cache._Store(tmp_path / ("plant-" + "a" * 16), "step")
    store.save("signature", "code")
    os.utime(tmp_path / ("plant-" + "a" * 16), (0, 0))
    assert store.load("signature") == "code"
    kernel_cache.prune(tmp_path)
    assert store.load("signature") == "code"
    assert store.load("another signature") is None

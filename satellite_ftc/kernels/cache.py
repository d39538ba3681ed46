"""Where compiled kernels are kept.

numba's own cache notices a change only in the function's file, so it would serve stale code after a
callee or a constant changed. This one files each kernel under its `fingerprint`.

numba also numbers a function's compiled forms in a shared index, so two processes that compile at once can
each be handed the other's code. Here each form is one file, named by what it is and written in one step.
"""

import functools
import glob
import hashlib
import os
import pickle
import re
import sys
import tempfile
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache, _CacheLocator
from numba.core.serialize import dumps

from satellite_ftc.kernels.fingerprint import fingerprint
from satellite_ftc.kernels.linking import rebuild_linked, reduce_linked

#: The form of a kernel that other kernels call.
LINKED = "inner"
KEPT_UNUSED_S = 30 * 86_400.0
#: Beyond this size, the longest unused go sooner.
KEPT_BYTES = 256 * 2**20
# The cache may be pointed at a folder that holds other things too.
_OUR_FOLDER = re.compile(r".+-[0-9a-f]{16}")
_OUR_SUFFIXES = (".kernel", ".partial")


def cache_folder() -> Path:
    if chosen := os.environ.get("SATELLITE_FTC_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "satellite_ftc")


def source_hash(source: Path) -> str:
    """Of a Python file, or of all those in a folder."""
    files = sorted(source.glob("*.py")) if source.is_dir() else [source]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]


# This package tells numba how to compile, in ways that no kernel's globals show.
_COMPILER = f"{source_hash(Path(__file__).parent)} {numba.__version__} {np.__version__}"


class _Locator(_CacheLocator):
    def __init__(self, function: Callable[..., Any], source: str) -> None:
        self._py_file = source
        self._hash = hashlib.sha256(f"{_COMPILER} {fingerprint(function)}".encode()).hexdigest()[:16]

    def get_cache_path(self) -> str:
        return str(cache_folder() / f"{Path(self._py_file).stem}-{self._hash}")

    def get_source_stamp(self) -> str:
        return self._hash

    def get_disambiguator(self) -> str:
        # numba would give the line number, but a kernel that only moved is the same kernel.
        return "0"


@functools.cache
def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        print(
            f"Cannot keep compiled code in {folder} ({error.strerror}), so every process compiles anew. "
            "Set SATELLITE_FTC_CACHE to a writable folder.",
            file=sys.stderr,
        )
        return False
    return True


class _Files(CompileResultCacheImpl):
    def __init__(self, function: Callable[..., Any], variant: str) -> None:
        self._lineno = function.__code__.co_firstlineno
        self._locator = _Locator(function, function.__code__.co_filename)
        self._filename_base = self.get_filename_base(f"{function.__qualname__}.{variant}", sys.abiflags)


class _LinkedFiles(_Files):
    def reduce(self, compiled: Any) -> Any:
        return reduce_linked(compiled)

    def rebuild(self, target_context: Any, payload: Any) -> Any:
        return rebuild_linked(target_context, *payload)

    def check_cachable(self, compiled: Any) -> bool:
        return not compiled.library.has_dynamic_globals


class _Store:
    """In place of numba's index and data files. Whatever is wrong with a file, the kernel compiles anew."""

    def __init__(self, folder: Path, stem: str) -> None:
        self._folder, self._stem = folder, stem

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.kernel"

    @property
    def is_empty(self) -> bool:
        return not any(self._folder.glob(f"{glob.escape(self._stem)}.*.kernel"))

    def load(self, key: Any) -> Any:
        try:
            checksum, _, payload = self._path(key).read_bytes().partition(b"\n")
        except OSError:
            return None
        if checksum != hashlib.sha256(payload).hexdigest().encode():
            return None
        _mark_used(self._folder)
        return pickle.loads(payload)

    def save(self, key: Any, compiled: Any) -> None:
        payload, partial = dumps(compiled), self._folder / f"{uuid.uuid4().hex}.partial"
        try:
            partial.write_bytes(hashlib.sha256(payload).hexdigest().encode() + b"\n" + payload)
            partial.replace(self._path(key))
        finally:
            partial.unlink(missing_ok=True)


@functools.cache
def _mark_used(folder: Path) -> None:
    with suppress(OSError):
        os.utime(folder)


@functools.cache
def prune(root: Path) -> None:
    """Removes the code of sources that have changed since, which shows as not being used any more."""
    folders = []
    for folder in root.iterdir():
        # Another process may be pruning too.
        with suppress(OSError):
            if _OUR_FOLDER.fullmatch(folder.name) and not folder.is_symlink():
                files = [file for file in folder.iterdir() if file.suffix in _OUR_SUFFIXES]
                folders.append(
                    (folder.stat().st_mtime, sum(file.stat().st_size for file in files), folder, files)
                )
    total = 0
    for used_at, size, folder, files in sorted(folders, reverse=True):
        total += size
        if files and (total > KEPT_BYTES or time.time() - used_at > KEPT_UNUSED_S):
            with suppress(OSError):
                for file in files:
                    file.unlink()
                folder.rmdir()


class KernelCache(FunctionCache):
    """Calls `on_miss` before anything has to be compiled."""

    def __init__(self, function: Callable[..., Any], variant: str, on_miss: Callable[[], None]) -> None:
        self._impl_class = functools.partial(_LinkedFiles if variant == LINKED else _Files, variant=variant)
        self._on_miss = on_miss
        super().__init__(function)
        self._cache_file = _Store(Path(self.cache_path), self._impl.filename_base)

    @property
    def is_empty(self) -> bool:
        return self._cache_file.is_empty

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        # numba would first set up its whole compiler, which takes ten times as long as loading.
        loaded = self._load_overload(signature, target_context)
        if loaded is None:
            self._on_miss()
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A full disk costs the next process its time, and is no reason to stop this one.
        with suppress(OSError):
            prune(cache_folder())
            super().save_overload(signature, compiled)


def cache_for(function: Callable[..., Any], variant: str, on_miss: Callable[[], None]) -> Any:
    """The cache of one compiled form of a function."""
    if Path(function.__code__.co_filename).is_file() and _is_writable(cache_folder()):
        return KernelCache(function, variant, on_miss)
    return NullCache()

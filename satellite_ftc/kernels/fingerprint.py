"""A hash of all that numba compiles into a kernel: its code, and the values of the globals that it reaches.

Values count, not the files that they come from. So it does not matter how a constant was imported or
computed, and editing anything that no kernel reads compiles nothing anew.
"""

import enum
import hashlib
import sys
import types
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from satellite_ftc.kernels.uncompiled import names_in

# Their versions are hashed in place of their contents.
_LIBRARIES = {*sys.stdlib_module_names, "numpy", "numba", "llvmlite"} - {"test"}
_LITERALS = (int, float, complex, str, bytes, slice, type(None), np.dtype)


def fingerprint(function: Callable[..., Any]) -> str:
    return hashlib.sha256("\n".join(_describe(function, [], {})).encode()).hexdigest()


def size_of(function: Callable[..., Any]) -> int:
    """How much there is to compile, in no particular unit."""
    return sum(1 for _ in _describe(function, [], {}))


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _describe(item: Any, names: list[str], seen: dict[Any, int]) -> Iterator[str]:
    """`names` are those in the code that uses the item, which may be attributes of a module."""
    yield type(item).__qualname__
    parts: Any = ()
    if isinstance(item, enum.Enum):
        parts = [item.value]
    elif isinstance(item, _LITERALS):
        yield repr(item)
    elif isinstance(item, np.ndarray | np.generic):
        yield f"{item.dtype} {item.shape} {hashlib.sha256(item.tobytes()).hexdigest()}"
    elif isinstance(item, tuple):
        parts = [len(item), *getattr(item, "_fields", ()), *item]
    elif isinstance(item, frozenset):
        parts = sorted(item, key=repr)
    elif isinstance(item, enum.EnumMeta):
        parts = item.__members__.items()
    elif isinstance(item, types.CodeType):
        parts = [item.co_code, item.co_names, item.co_argcount, item.co_varnames, item.co_consts]
    elif isinstance(item, types.ModuleType):
        yield item.__name__
        if not _is_library(item.__name__) and (key := (item, *names)) not in seen:
            seen[key] = len(seen)
            parts = [(name, getattr(item, name)) for name in names if hasattr(item, name)]
    elif callable(item):
        # Kernels, intrinsics and numba's own dispatchers all wrap a function.
        function = getattr(item, "__wrapped__", item)
        module = getattr(function, "__module__", None)
        yield f"{module}.{getattr(function, '__name__', '')} {seen.get(id(function))}"
        if isinstance(function, type):
            parts = [getattr(function, "_fields", None)]
        elif (
            isinstance(function, types.FunctionType) and not _is_library(module) and id(function) not in seen
        ):
            seen[id(function)] = len(seen)
            names, scope = names_in(function.__code__), function.__globals__
            cells = [cell.cell_contents for cell in function.__closure__ or ()]
            used = [(name, scope[name]) for name in names if name in scope]
            parts = [function.__code__, function.__defaults__, *cells, *used]
    # numba cannot read any other object, so the kernel only shares a name with it.
    for part in parts:
        yield from _describe(part, names, seen)

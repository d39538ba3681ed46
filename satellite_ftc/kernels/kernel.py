"""The `kernel` decorator: an equation compiled by numba, cached on disk, that never allocates."""

import contextlib
import functools
import gc
import sys
import typing
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import types
from numba.core.ccallback import CFunc
from numba.core.datamodel.models import RecordModel
from numba.extending import register_model, typeof_impl

from satellite_ftc.kernels import uncompiled
from satellite_ftc.kernels.cache import LINKED, KernelCache, cache_folder, cache_for
from satellite_ftc.kernels.linking import LinkedCompiler
from satellite_ftc.kernels.records import Record, bytes_of, element_of, field_dtype, is_record_class, shape_of
from satellite_ftc.kernels.types import Buffer, Slots, Value
from satellite_ftc.kernels.values import ValueType

F = TypeVar("F", bound=Callable[..., Any])

# Division by zero gives inf, which the stages report; without numba's runtime there is no reference counting.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
#: NUMBA_DISABLE_JIT is set, so kernels run as plain Python.
IS_UNCOMPILED = bool(numba.config.DISABLE_JIT)


class RecordType(types.Record):
    """A record whose vector fields read and assign as values."""

    def __init__(self, record: type[Record]) -> None:
        self._dtype = np.dtype((np.void, record.dtype.itemsize))
        layout: Any = record.dtype.fields
        fields: Any = [
            (name, {"type": numba_type(hint), "offset": layout[name][1]})
            for name, hint in record.fields.items()
        ]
        super().__init__(fields, record.dtype.itemsize, aligned=True)
        # The cache knows an argument by this name, so it must change with the layout.
        self.name = f"{record.__module__}.{record.__qualname__}_{zlib.crc32(repr(fields).encode()):08x}"

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._dtype

    def __repr__(self) -> str:
        # numba's spells out every nested field, and it asks often.
        return str(self.name)

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.name, ()


register_model(RecordType)(RecordModel)


@functools.cache
def numba_type(hint: Any) -> Any:
    shape = shape_of(hint)
    if isinstance(shape, Value):
        return ValueType(shape.shape)
    if isinstance(shape, Slots):
        return types.NestedArray(numba_type(element_of(hint)), shape.shape)
    if isinstance(shape, Buffer):
        return types.Array(numba_type(element_of(hint)), shape.dimensions, "C")
    return RecordType(hint) if is_record_class(hint) else numba.from_dtype(field_dtype(hint))


@functools.cache
def announce_compilation() -> None:
    print(
        f"Compiling the numerical kernels. This happens once; they are kept in {cache_folder()}.",
        file=sys.stderr,
    )


@contextlib.contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler makes millions of objects, which the garbage collector would search again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class Kernel:
    """Callable from other kernels, from Python, and by address. Each form compiles on first use."""

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function

    @functools.cached_property
    def _hints(self) -> list[Any]:
        hints = typing.get_type_hints(self.function, include_extras=True)
        return [hint for name, hint in hints.items() if name != "return"]

    def _dispatcher(self, variant: str, **options: Any) -> Any:
        dispatcher = numba.njit(no_cfunc_wrapper=True, **options, **_OPTIONS)(self.function)
        dispatcher._cache = cache_for(self.function, variant, announce_compilation)
        return dispatcher

    @functools.cached_property
    def inner(self) -> Any:
        return self._dispatcher(LINKED, no_cpython_wrapper=True, pipeline_class=LinkedCompiler)

    @functools.cached_property
    def _python_entry(self) -> tuple[Any, Callable[..., Any]]:
        # A record's array field arrives from Python as an ordinary array.
        arguments = tuple(
            types.Array(kind.dtype, kind.ndim, "C") if isinstance(kind, types.NestedArray) else kind
            for kind in map(numba_type, self._hints)
        )
        dispatcher = self._dispatcher("python")
        with _without_collecting():
            return dispatcher, dispatcher.compile(arguments)

    @functools.cached_property
    def _c_cache(self) -> Any:
        return cache_for(self.function, "c", announce_compilation)

    @property
    def awaits_caching(self) -> bool:
        """Whether the C entry point is still to be compiled, into a cache that other processes can fill."""
        if IS_UNCOMPILED or "_c_entry" in vars(self):
            return False
        return isinstance(self._c_cache, KernelCache) and self._c_cache.is_empty

    @functools.cached_property
    def _c_entry(self) -> Any:
        signature = (tuple(map(numba_type, self._hints)), types.int64)
        entry: Any = CFunc(self.function, signature, locals={}, options=dict(_OPTIONS))
        entry._cache = self._c_cache
        with _without_collecting():
            entry.compile()
        return entry

    @property
    def address(self) -> int:
        """The C entry point of a kernel that takes records and returns an int."""
        return 0 if IS_UNCOMPILED else int(self._c_entry.address)

    @property
    def uncompiled(self) -> Callable[..., Any]:
        return uncompiled.twin_of(self.function)

    def uncompiled_on(self, records: Sequence[Record]) -> Callable[[], int]:
        """In place of the entry point. Like that, it reads each record as the kind that it declares."""
        arguments = [
            uncompiled.argument(hint, bytes_of(record)[: hint.dtype.itemsize].view(hint.dtype)[0])
            for hint, record in zip(self._hints, records)
        ]
        return functools.partial(uncompiled.call, self.uncompiled, arguments)

    def __call__(self, *arguments: Any) -> Any:
        # The entry point trusts its caller, and a wrong record would be read out of bounds.
        for hint, argument in zip(self._hints, arguments, strict=True):
            if is_record_class(hint) and getattr(argument, "dtype", None) != hint.dtype:
                raise TypeError(f"{self.function.__name__} needs a {hint.__name__}")
        if IS_UNCOMPILED:
            return uncompiled.call(self.uncompiled, list(map(uncompiled.argument, self._hints, arguments)))
        return self._python_entry[1](*arguments)


@typeof_impl.register(Kernel)
def _type_of_kernel(value: Kernel, _context: Any) -> Any:
    return types.Dispatcher(value.inner)


def kernel(function: F) -> F:
    """Compile a function on first use. Pass arguments by position."""
    return cast(F, Kernel(function))

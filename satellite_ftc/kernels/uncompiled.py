"""Kernels as plain Python, under NUMBA_DISABLE_JIT=1, so that debuggers and coverage see their lines.

A kernel's own code runs, among globals and arguments that behave as the compiled ones do: vectors are values,
and numbers are numpy's, which give inf or NaN where Python's would raise.
"""

import ast
import functools
import linecache
import math
import types
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from satellite_ftc.kernels import values
from satellite_ftc.kernels.records import Record, element_of, is_record_class, shape_of
from satellite_ftc.kernels.types import Slots, Value

F = TypeVar("F", bound=Callable[..., Any])

# What the processor makes of inf or NaN as an integer.
_NO_INTEGER = np.int64(-(2**63))
_SCALARS: dict[Any, Any] = {float: np.float64, int: np.int64, bool: bool}


class _Value(np.ndarray[Any, Any]):
    """`a += b` makes a new one, as it does for a number."""

    __iadd__: Any = np.ndarray.__add__
    __isub__: Any = np.ndarray.__sub__
    __imul__: Any = np.ndarray.__mul__
    __itruediv__: Any = np.ndarray.__truediv__

    def __setitem__(self, _index: Any, _item: Any) -> None:
        raise TypeError("a Vector, Quaternion or Matrix cannot be changed in part")

    def __matmul__(self, other: Any) -> Any:
        # Summed in the compiled order, which BLAS does not keep.
        left, right = np.asarray(self), np.asarray(other)
        total = (left[..., None] * right).sum(-2) if right.ndim == 2 else (left * right).sum(-1)
        return total.view(_Value) if total.ndim else total


def _value(*elements: Any) -> Any:
    return np.array(elements, np.float64).view(_Value)


class _Record:
    """Its fields are read by name, since a numpy record's own attributes, such as `real`, hide some."""

    def __init__(self, kind: Any, record: Any) -> None:
        vars(self).update(_kind=kind, _readers=_readers(kind), _record=record)

    def __getattr__(self, name: str) -> Any:
        if name not in self._readers:
            raise AttributeError(f"{self._kind.__name__} has no field {name!r}")
        field = self._readers[name](np.void.__getitem__(self._record, name))
        # Views stay true, and are slow to make.
        if isinstance(field, _Record | _Records) or type(field) is np.ndarray:
            vars(self)[name] = field
        return field

    def __setattr__(self, name: str, field: Any) -> None:
        self._record[name] = _plain(field)

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={self._record[name]}" for name in self._kind.fields)
        return f"{self._kind.__name__}({fields})"


class _Records:
    def __init__(self, kind: type[Record], records: Any) -> None:
        self._kind, self._record = kind, records
        self._item = functools.cache(lambda index: _records(kind, records[index]))

    def __len__(self) -> int:
        return len(self._record)

    def __getitem__(self, index: Any) -> Any:
        return self._item(index)

    def __setitem__(self, index: Any, item: Any) -> None:
        self._record[index] = _plain(item)


def _records(kind: type[Record], stored: Any) -> Any:
    return _Records(kind, stored) if isinstance(stored, np.ndarray) else _Record(kind, stored)


def _reader(hint: Any) -> Callable[[Any], Any]:
    shape = shape_of(hint)
    if isinstance(shape, Value):
        return lambda given: np.array(given, np.float64).reshape(shape.shape).view(_Value)
    kind = element_of(hint) if isinstance(shape, Slots) else hint
    if is_record_class(kind):
        return functools.partial(_records, kind)
    return _SCALARS[hint] if shape is None and hint in _SCALARS else lambda given: given


@functools.cache
def _readers(kind: type[Record]) -> dict[str, Callable[[Any], Any]]:
    return {name: _reader(hint) for name, hint in kind.fields.items()}


def argument(hint: Any, given: Any) -> Any:
    """What Python holds, as a kernel sees it."""
    return _reader(hint)(given)


def _plain(held: Any) -> Any:
    """What a kernel holds, as Python sees it."""
    if isinstance(held, tuple):
        return tuple(map(_plain, held))
    if isinstance(held, _Record | _Records):
        return held._record
    if isinstance(held, np.number | np.bool_):
        return held.item()
    return np.array(held) if isinstance(held, _Value) else held


def _without_errors(function: Callable[..., Any], otherwise: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        try:
            return _counterpart(function(*arguments))
        except (ValueError, OverflowError):
            return otherwise(*arguments)

    return call


def _math_function(name: str) -> Callable[..., Any]:
    if name in ("floor", "ceil", "trunc"):
        return _without_errors(getattr(math, name), lambda _: _NO_INTEGER)
    in_numpy = {"pow": "power"}.get(name, f"arc{name[1:]}" if name.startswith("a") else name)
    return _without_errors(getattr(math, name), getattr(np, in_numpy, lambda *_: np.float64(math.nan)))


def _power(base: Any, exponent: Any) -> Any:
    """numba takes whole powers by squaring, which rounds differently."""
    if not isinstance(exponent, int | np.integer):
        return base**exponent
    result = 1 if isinstance(base, int | np.integer) else np.float64(1.0)
    for bit in reversed(f"{abs(exponent):b}"):
        result, base = result * base if bit == "1" else result, base * base
    return 1 / result if exponent < 0 else result


class _Powers(ast.NodeTransformer):
    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        power = ast.Call(ast.Name("__power__", ast.Load()), [node.left, node.right], [])
        return ast.copy_location(power, node) if isinstance(node.op, ast.Pow) else node


def _codes_in(code: types.CodeType) -> list[types.CodeType]:
    inner = (item for item in code.co_consts if isinstance(item, types.CodeType))
    return [code, *(each for item in inner for each in _codes_in(item))]


@functools.cache
def _with_powers(file: str) -> dict[tuple[str, int], types.CodeType]:
    """A file's functions by name and line, with `**` calling `_power`."""
    tree = ast.fix_missing_locations(_Powers().visit(ast.parse("".join(linecache.getlines(file)))))
    return {(code.co_name, code.co_firstlineno): code for code in _codes_in(compile(tree, file, "exec"))}


_BUILT_IN = {
    "__power__": _power,
    "float": np.float64,
    "int": _without_errors(np.int64, lambda _: _NO_INTEGER),
    "round": _without_errors(round, lambda _: _NO_INTEGER),
}
# By the id of what they replace.
_STAND_INS: dict[int, Any] = {
    **{id(item): _math_function(name) for name, item in vars(math).items() if callable(item)},
    **dict.fromkeys(map(id, (values.vector, values.quaternion, values.matrix)), _value),
    id(values.components): lambda value: tuple(value.flat),
}


def stands_in_for(intrinsic: Any) -> Callable[[F], F]:
    """Marks what an uncompiled kernel calls in its place. An intrinsic has no Python form without one."""

    def register(function: F) -> F:
        _STAND_INS[id(intrinsic)] = function
        return function

    return register


class _Module:
    def __init__(self, module: types.ModuleType) -> None:
        self._module = module

    def __getattr__(self, name: str) -> Any:
        return vars(self).setdefault(name, _counterpart(getattr(self._module, name)))


def _counterpart(item: Any) -> Any:
    """Of a constant or a global."""
    if type(item) is float:
        return np.float64(item)
    if type(item) is tuple:
        return tuple(map(_counterpart, item))
    if isinstance(item, types.CodeType):
        return item.replace(co_consts=_counterpart(item.co_consts))
    if isinstance(item, types.ModuleType):
        return _Module(item)
    # A kernel calls another directly, so that a debugger steps straight into it.
    return item.uncompiled if hasattr(type(item), "uncompiled") else _STAND_INS.get(id(item), item)


def names_in(code: types.CodeType) -> list[str]:
    """The globals and attributes that code and its inner functions use."""
    return [name for each in _codes_in(code) for name in each.co_names]


@functools.cache
def _empty_twin(function: Callable[..., Any]) -> tuple[types.FunctionType, list[str]]:
    cells = tuple(types.CellType(_counterpart(cell.cell_contents)) for cell in function.__closure__ or ())
    code, defaults = function.__code__, _counterpart(function.__defaults__)
    code = _counterpart(_with_powers(code.co_filename).get((code.co_name, code.co_firstlineno), code))
    twin = types.FunctionType(code, _BUILT_IN | function.__globals__, None, defaults, cells)
    return twin, [name for name in names_in(code) if name in function.__globals__]


def twin_of(function: Callable[..., Any]) -> Callable[..., Any]:
    """The same code among the counterparts of its globals."""
    twin, pending = _empty_twin(function)
    # The twin exists before its globals do, since a kernel may call itself.
    while pending:
        name = pending.pop()
        twin.__globals__[name] = _counterpart(function.__globals__[name])
    return twin


def call(twin: Callable[..., Any], arguments: list[Any]) -> Any:
    with np.errstate(all="ignore"):
        return _plain(twin(*arguments))

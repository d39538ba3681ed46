"""Teach numba small vectors and matrices as values, so that equations allocate nothing.

Inside kernels they support + - * / @, negation, `.T` and reading by index. Python sees numpy arrays.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import UniTuple
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import (
    NativeValue,
    box,
    lower_builtin,
    lower_getattr,
    models,
    register_model,
    type_callable,
    unbox,
)

from satellite_ftc.kernels.types import Floats, Matrix, Quaternion, Vector


class ValueType(types.Type):
    """The numba type of a Vector, Quaternion or Matrix."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.size = math.prod(shape)
        super().__init__({(3,): "Vector", (4,): "Quaternion", (3, 3): "Matrix"}[shape])


VECTOR, QUATERNION, MATRIX = ValueType((3,)), ValueType((4,)), ValueType((3, 3))


@register_model(ValueType)
class _ValueModel(models.PrimitiveModel):
    def __init__(self, manager: Any, value_type: ValueType) -> None:
        super().__init__(manager, value_type, ir.ArrayType(ir.DoubleType(), value_type.size))


def vector(x: float, y: float, z: float) -> Vector:
    return np.array([x, y, z], dtype=np.float64)


def quaternion(w: float, x: float, y: float, z: float) -> Quaternion:
    return np.array([w, x, y, z], dtype=np.float64)


def matrix(row_x: Vector, row_y: Vector, row_z: Vector) -> Matrix:
    return np.array([row_x, row_y, row_z], dtype=np.float64)


def components(value: Floats) -> tuple[float, ...]:
    """The elements, row by row, for unpacking."""
    return tuple(value.ravel().tolist())


def _elements(context: Any, builder: Any, kind: Any, value: Any, count: int = 1) -> list[Any]:
    if isinstance(kind, ValueType):
        return list(cgutils.unpack_tuple(builder, value, kind.size))
    return [context.cast(builder, value, kind, types.float64)] * count


type_callable(vector)(lambda _: lambda x, y, z: VECTOR)
type_callable(quaternion)(lambda _: lambda w, x, y, z: QUATERNION)
type_callable(matrix)(lambda _: lambda row_x, row_y, row_z: MATRIX)
type_callable(components)(lambda _: lambda value: UniTuple(types.float64, value.size))


@lower_builtin(vector, types.Number, types.Number, types.Number)
@lower_builtin(quaternion, types.Number, types.Number, types.Number, types.Number)
@lower_builtin(matrix, VECTOR, VECTOR, VECTOR)
@lower_builtin(components, ValueType)
def _concatenate(context: Any, builder: Any, signature: Any, arguments: Sequence[Any]) -> Any:
    parts = [_elements(context, builder, *pair) for pair in zip(signature.args, arguments, strict=True)]
    return cgutils.pack_array(builder, [element for part in parts for element in part])


def _declare(function: Callable[..., Any], result_type: Callable[..., Any]) -> None:
    """Type `function` for arguments that include a value; `result_type` gives None to refuse."""

    @infer_global(function)
    class _Template(AbstractTemplate):
        def generic(self, arguments: Sequence[Any], _keywords: Any) -> Any:
            if not any(isinstance(argument, ValueType) for argument in arguments):
                return None
            result = result_type(*arguments)
            return None if result is None else result(*arguments)


def _broadcast_type(left: Any, right: Any) -> Any:
    if isinstance(left, types.Number):
        return right
    return left if left == right or isinstance(right, types.Number) else None


def _declare_elementwise(function: Callable[..., Any], instruction: str) -> None:
    _declare(function, _broadcast_type)

    @lower_builtin(function, ValueType, ValueType)
    @lower_builtin(function, ValueType, types.Number)
    @lower_builtin(function, types.Number, ValueType)
    def _lower(context: Any, builder: Any, signature: Any, arguments: Sequence[Any]) -> Any:
        size = signature.return_type.size
        sides = [_elements(context, builder, signature.args[i], arguments[i], size) for i in (0, 1)]
        return cgutils.pack_array(builder, list(map(getattr(builder, instruction), *sides)))


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _declare_elementwise(getattr(operator, _name), _instruction)
    _declare_elementwise(getattr(operator, f"i{_name}"), _instruction)

_PRODUCTS = {
    (VECTOR, VECTOR): types.float64,
    (QUATERNION, QUATERNION): types.float64,
    (MATRIX, VECTOR): VECTOR,
    (MATRIX, MATRIX): MATRIX,
}
_declare(operator.matmul, lambda left, right: _PRODUCTS.get((left, right)))
_declare(operator.neg, lambda value: value)


@lower_builtin(operator.matmul, ValueType, ValueType)
def _matmul(context: Any, builder: Any, signature: Any, arguments: Sequence[Any]) -> Any:
    left, right = (_elements(context, builder, signature.args[i], arguments[i]) for i in (0, 1))
    inner = signature.args[0].shape[-1]
    columns = len(right) // inner
    sums = []
    for row in range(len(left) // inner):
        for column in range(columns):
            total = builder.fmul(left[row * inner], right[column])
            for k in range(1, inner):
                total = builder.fadd(total, builder.fmul(left[row * inner + k], right[k * columns + column]))
            sums.append(total)
    return sums[0] if len(sums) == 1 else cgutils.pack_array(builder, sums)


@lower_builtin(operator.neg, ValueType)
def _negate(context: Any, builder: Any, signature: Any, arguments: Sequence[Any]) -> Any:
    elements = _elements(context, builder, signature.args[0], arguments[0])
    return cgutils.pack_array(builder, [builder.fneg(element) for element in elements])


def _item_type(value: Any, index: Any) -> Any:
    if isinstance(index, types.Integer):
        return VECTOR if value == MATRIX else types.float64
    return None


_declare(operator.getitem, _item_type)


@lower_builtin(operator.getitem, ValueType, types.Integer)
def _item(context: Any, builder: Any, signature: Any, arguments: Sequence[Any]) -> Any:
    stored = cgutils.alloca_once_value(builder, arguments[0])
    items = builder.bitcast(stored, context.get_value_type(signature.return_type).as_pointer())
    return builder.load(builder.gep(items, [arguments[1]]))


@infer_getattr
class _Attributes(AttributeTemplate):
    key = ValueType

    def resolve_T(self, value: ValueType) -> ValueType | None:
        return MATRIX if value == MATRIX else None


@lower_getattr(ValueType, "T")
def _transpose(context: Any, builder: Any, kind: ValueType, value: Any) -> Any:
    elements = _elements(context, builder, kind, value)
    return cgutils.pack_array(builder, [elements[3 * j + i] for i in range(3) for j in range(3)])


def _flatten(value: Any, shape: tuple[int, ...]) -> tuple[float, ...]:
    return components(np.asarray(value, dtype=np.float64).reshape(shape))


def _call_with_shape(c: Any, function: Callable[..., Any], argument: Any, kind: ValueType) -> Any:
    callee, shape = (c.pyapi.unserialize(c.pyapi.serialize_object(item)) for item in (function, kind.shape))
    result = c.pyapi.call_function_objargs(callee, (argument, shape))
    c.pyapi.decref(callee)
    c.pyapi.decref(shape)
    return result


@unbox(ValueType)
def _unbox(kind: ValueType, value: Any, c: Any) -> NativeValue:
    native = cgutils.alloca_once(c.builder, c.context.get_value_type(kind), zfill=True)
    flat = _call_with_shape(c, _flatten, value, kind)
    failed = cgutils.is_null(c.builder, flat)
    with c.builder.if_then(c.builder.not_(failed)):
        c.builder.store(c.unbox(UniTuple(types.float64, kind.size), flat).value, native)
        c.pyapi.decref(flat)
    return NativeValue(c.builder.load(native), is_error=failed)


@box(ValueType)
def _box(kind: ValueType, value: Any, c: Any) -> Any:
    flat = c.box(UniTuple(types.float64, kind.size), value)
    array = _call_with_shape(c, np.reshape, flat, kind)
    c.pyapi.decref(flat)
    return array

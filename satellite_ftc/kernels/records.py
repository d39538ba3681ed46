"""Structures with named fields that Python and kernels share without copying."""

import typing
from typing import Annotated, Any, ClassVar, TypeVar, cast

import numpy as np

from satellite_ftc.kernels.types import Slots, Value

WORD_BYTES = 8
_SCALARS: dict[Any, Any] = {float: np.float64, int: np.int64, bool: np.bool_}

R = TypeVar("R", bound="Record")


class Record:
    """Declares a numpy record by its annotations; `new` makes one, zeroed.

    A field is a float, int, bool, Vector, Quaternion, Matrix or another record, or an array of fixed
    capacity: `Annotated[Floats, Slots((8,))]`, `Annotated[list[SomeRecord], Slots((8,))]`.
    Every field starts on an 8-byte word, which lets a trace copy any of them as words.
    """

    dtype: ClassVar[np.dtype[np.void]]
    fields: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        hints = typing.get_type_hints(cls, include_extras=True)
        cls.fields = {name: hint for name, hint in hints.items() if typing.get_origin(hint) is not ClassVar}
        formats = [field_dtype(hint) for hint in cls.fields.values()]
        offsets = [0]
        for field in formats:
            offsets.append(offsets[-1] + -(-field.itemsize // WORD_BYTES) * WORD_BYTES)
        layout: Any = {
            "names": list(cls.fields),
            "formats": formats,
            "offsets": offsets[:-1],
            "itemsize": offsets[-1],
        }
        cls.dtype = np.dtype((np.record, np.dtype(layout)))

    @classmethod
    def new(cls: type[R], **values: Any) -> R:
        """A record with these values. A list shorter than its field fills the first slots."""
        rows = np.zeros(1, cls.dtype)
        for name, value in values.items():
            if name not in cls.fields:
                raise TypeError(f"{cls.__name__} has no field {name!r}")
            if isinstance(shape_of(cls.fields[name]), Slots):
                rows[name][0, : len(value)] = value
            else:
                rows[name][0] = value
        return cast(R, rows[0])


def shape_of(hint: Any) -> Any:
    """The Value, Slots or Buffer in an annotation; None for a scalar or a record."""
    return hint.__metadata__[0] if typing.get_origin(hint) is Annotated else None


def element_of(hint: Any) -> Any:
    """The numpy scalar type or the record class that an array annotation holds."""
    container = hint.__origin__
    element = typing.get_args(container)[-1]
    return element if typing.get_origin(container) is list else typing.get_args(element)[0]


def is_record_class(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, Record)


def field_dtype(hint: Any) -> np.dtype[Any]:
    shape = shape_of(hint)
    if isinstance(shape, Value | Slots):
        return np.dtype((field_dtype(element_of(hint)), shape.shape))
    return np.dtype(hint.dtype if is_record_class(hint) else _SCALARS.get(hint, hint))


def bytes_of(record: Record) -> np.ndarray[Any, np.dtype[np.uint8]]:
    """A writable view of the memory of a record made by `new`."""
    rows = cast(np.void, record).base
    if not isinstance(rows, np.ndarray) or rows.nbytes != record.dtype.itemsize:
        raise TypeError("the record must come from Record.new, not from inside another array or record")
    return rows.view(np.uint8)


def address_of(record: Record) -> int:
    return int(bytes_of(record).ctypes.data)

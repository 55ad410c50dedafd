"""Records whose fields Python, numpy, numba and a type checker all know, from one declaration.

A record is a C structure, so interpreted and compiled kernels work on the same memory. A row of
`Records`, or a record within another, is a view: a kernel that is given one changes the whole.
"""

import ctypes
from collections.abc import Iterator
from functools import cache
from operator import add, attrgetter
from typing import Any, Protocol, TypeVar, cast, get_args, get_type_hints, overload

import numpy as np

R = TypeVar("R")
Row = TypeVar("Row", covariant=True)

_SCALARS: dict[object, Any] = {
    bool: ctypes.c_bool,
    int: ctypes.c_int64,
    float: ctypes.c_double,
    np.uint64: ctypes.c_uint64,
}
_CACHE_LINE = 64  # bytes


class Records(Protocol[Row]):
    @overload
    def __getitem__(self, row: int, /) -> Row: ...
    @overload
    def __getitem__(self, rows: slice, /) -> "Records[Row]": ...
    def __iter__(self) -> Iterator[Row]: ...
    def __len__(self) -> int: ...


def record(declared: type[R]) -> type[R]:
    """Calling the class makes one with every field zero.

    A field is a bool, an int, a float, another record, or a tuple, which is read and written
    whole: a named tuple of numbers, or so many floats, as in `Annotated[tuple[float, ...], 3]`.
    """
    hints = get_type_hints(declared, include_extras=True)
    fields = [(name, _c_type(hint)) for name, hint in hints.items()]
    body = {"_fields_": fields, "__annotations__": hints, "__slots__": ()}
    structure = type(declared.__name__, (ctypes.Structure,), body)
    for name, hint in hints.items():
        if get_args(hint) or hasattr(hint, "_fields"):
            setattr(structure, name, _as_tuple(getattr(structure, name), hint))
    return cast(type[R], structure)


def new_records(kind: type[R], count: int) -> Records[R]:
    """Every field is zero, and no memory is taken for a row until it is used."""
    rows = cast(Any, kind) * count
    memory = np.zeros(ctypes.sizeof(rows) + _CACHE_LINE, np.uint8)
    return cast(Records[R], rows.from_buffer(memory, -memory.ctypes.data % _CACHE_LINE))


def columns(records: Records[R]) -> Any:
    """The same memory, for numpy to work on a whole field at once."""
    rows = cast(Any, records)
    return np.recarray(len(rows), layout_of(rows._type_), buf=rows)


def copied(records: Records[R]) -> Records[R]:
    copy: Records[R] = new_records(cast(Any, records)._type_, len(records))
    overwrite(copy, records)
    return copy


def overwrite(target: R, source: R) -> None:
    """One record with another, which kernels may do too, or all of some records."""
    to, of = cast(Any, target), cast(Any, source)
    ctypes.memmove(ctypes.byref(to), ctypes.byref(of), ctypes.sizeof(to))


def added(first: tuple[float, ...], second: tuple[float, ...]) -> tuple[float, ...]:
    """Number by number. Kernels may call it, and have no other way to build such a tuple."""
    return tuple(map(add, first, second))


@cache
def layout_of(kind: Any) -> np.dtype[Any]:
    layout: np.dtype[Any] = np.dtype(kind)
    return layout


def _c_type(hint: Any) -> Any:
    if get_args(hint):
        return ctypes.c_double * get_args(hint)[1]
    if hasattr(hint, "_fields"):
        return record(hint)
    return _SCALARS.get(hint, hint)


def _as_tuple(field: Any, hint: Any) -> property:
    if get_args(hint):
        return property(lambda owner: tuple(field.__get__(owner)), field.__set__)
    numbers = attrgetter(*hint._fields)
    return property(lambda owner: hint(*numbers(field.__get__(owner))), field.__set__)

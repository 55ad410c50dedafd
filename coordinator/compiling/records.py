"""Records whose fields numba and a type checker both know, from one declaration.

A subclass of `Record` only declares fields, and is never called. Its instances are the rows of a
numpy record array. A row is a view, so a kernel that is given one changes the array.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, Protocol, TypeVar, cast, get_type_hints, overload

import numpy as np


class Record:
    """A field is a bool, an int, a float, a numpy scalar or another record."""


R = TypeVar("R", bound=Record)


class Records(Protocol[R]):
    @overload
    def __getitem__(self, row: int, /) -> R: ...
    @overload
    def __getitem__(self, rows: slice, /) -> "Records[R]": ...
    def __setitem__(self, row: int, record: R, /) -> None: ...
    def __iter__(self) -> Iterator[R]: ...
    def __len__(self) -> int: ...


def new_records(kind: type[R], count: int) -> Records[R]:
    """Every field is zero."""
    return cast(Records[R], np.zeros(count, _layout(cast(type, kind))).view(np.recarray))


def new_record(kind: type[R]) -> R:
    return new_records(kind, 1)[0]


def columns(records: Records[R]) -> Any:
    """The same array, for numpy to work on a whole field at once."""
    return records


def copied(records: Records[R]) -> Records[R]:
    copy = np.empty_like(columns(records))
    overwrite(copy, records)
    return cast(Records[R], copy)


def overwrite(target: Records[R], source: Records[R]) -> None:
    """As bytes, since numpy copies records field by field."""
    np.asarray(target).view(np.uint8)[:] = np.asarray(source).view(np.uint8)


@cache
def _layout(kind: type) -> np.dtype[Any]:
    if not issubclass(kind, Record):
        return np.dtype(np.int64 if kind is int else kind)
    fields = [(name, _layout(field)) for name, field in get_type_hints(kind).items()]
    return np.dtype(fields, align=True)

"""How compiled kernels see their data: a record or a named tuple is one pointer, and an array is a
pointer and its shape.

numba's own types are passed field by field, so that the state of a search would be hundreds of
arguments.
"""

import ctypes
import hashlib
import struct
from functools import cache
from typing import Any, NamedTuple, cast, get_args

import numba
import numpy as np
from numba import types
from numba.extending import models, register_model

from tara.coordinator.compiling.records import layout_of


class Member(NamedTuple):
    offset: int
    type: Any
    inside: bool = False  # a structure that lies there, and not a pointer to it


class StructView(types.Type):  # type: ignore[misc]
    """Its name changes with its layout, and so may stand for that in the key of a cache."""

    def __init__(self, name: str, members: dict[str, Member], size: int) -> None:
        self.members, self.size = members, size
        super().__init__(f"{name}_{hashlib.sha256(repr(members).encode()).hexdigest()[:12]}")


class ArrayView(types.IterableType):  # type: ignore[misc]
    def __init__(self, item: Any, ndim: int) -> None:
        self.item, self.ndim = item, ndim
        super().__init__(f"view{ndim}d_{item}")

    @property
    def iterator_type(self) -> "ArrayWalk":
        return ArrayWalk(self)


class ArrayWalk(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self, array: ArrayView) -> None:
        self.array = array
        super().__init__(f"walk_{array}", array.item)


@register_model(StructView)
class _StructModel(models.OpaqueModel):  # type: ignore[misc]
    pass


@register_model(ArrayView)
class _ArrayModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, array: ArrayView) -> None:
        shape = [(f"length{axis}", types.int64) for axis in range(array.ndim)]
        super().__init__(manager, array, [("data", types.voidptr), *shape])


@register_model(ArrayWalk)
class _WalkModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, walk: ArrayWalk) -> None:
        position = types.EphemeralPointer(types.int64)
        super().__init__(manager, walk, [("array", walk.array), ("position", position)])


class Pinned:
    """A named tuple of numbers, arrays, records and more such tuples, at one `address`."""

    def __init__(self, group: Any) -> None:
        self._held = [group]  # so that no pointer outlives its memory
        self.type, data = self._group(group)
        self._words = np.frombuffer(data, np.int64).copy()
        self.address: int = self._words.ctypes.data

    def _group(self, group: Any) -> tuple[StructView, bytes]:
        members, data = {}, b""
        for name, value in group._asdict().items():
            kind, more = self._value(value)
            members[name] = Member(len(data), kind, inside=isinstance(value, tuple))
            data += more
        return StructView(type(group).__name__, members, len(data)), data

    def _value(self, value: Any) -> tuple[Any, bytes]:
        if isinstance(value, tuple):
            return self._group(value)
        if isinstance(value, ctypes.Structure):
            kind: Any = type(value)
            return _record_view(kind), _words(ctypes.addressof(value))
        if isinstance(value, ctypes.Array):
            rows = ArrayView(_record_view(cast(Any, value)._type_), 1)
            return rows, _words(ctypes.addressof(value), len(value))
        array = np.asarray(value, order="C")
        item = numba.from_dtype(array.dtype)
        if not array.ndim:
            return item, array.tobytes().ljust(8, b"\0")
        self._held.append(array)
        return ArrayView(item, array.ndim), _words(array.ctypes.data, *array.shape)


def _words(*numbers: int) -> bytes:
    return struct.pack(f"{len(numbers)}q", *numbers)


@cache
def _record_view(kind: Any) -> StructView:
    layout: Any = layout_of(kind)
    members = {
        name: _member(layout.fields[name][1], hint) for name, hint in kind.__annotations__.items()
    }
    return StructView(kind.__name__, members, layout.itemsize)


def _member(offset: int, hint: Any) -> Member:
    if get_args(hint):
        return Member(offset, types.UniTuple(types.float64, get_args(hint)[1]))
    if issubclass(hint, ctypes.Structure):
        return Member(offset, _record_view(hint), inside=True)
    if issubclass(hint, tuple):
        numbers = [_number(number) for number in hint.__annotations__.values()]
        return Member(offset, types.BaseTuple.from_types(numbers, hint))
    return Member(offset, _number(hint))


def _number(hint: Any) -> Any:
    return types.int64 if hint is int else numba.from_dtype(np.dtype(hint))

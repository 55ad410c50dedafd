"""Messages to msgpack and back. Whatever decodes is well typed, finite and of even length."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from typing import Any, NamedTuple, get_args

import msgpack
import numpy as np

from tara.protocol.arrays import Bools, Floats, Ints
from tara.protocol.messages import STATE_BYTES, VERSIONS, Message

MAX_FRAME_BYTES = 64 * 2**20
MAX_TEXT = 1000
MAX_KEYS = 64
_SPARSE_SINCE = 3  # fields of this version or later are left out when they are empty or 0


class BadFrame(ValueError):
    """A frame to drop. Its text is the heading under which it is counted."""


class OtherVersion(BadFrame):
    """A frame from a peer that speaks another version of the protocol."""

    def __init__(self, version: int) -> None:
        super().__init__("other version")
        self.version = version


def encode(message: Message) -> bytes:
    """In the message's own version, without the fields that this lacks."""
    version = message.version
    body: dict[str, object] = {"version": version, "type": type(message).__name__.lower()}
    for name, _, write, since, column in _FIELDS[type(message)]:
        if since <= version:
            value = getattr(message, name)
            if since < _SPARSE_SINCE or (len(value) if column else value):
                body[name] = write(value) if write else value
    return bytes(msgpack.packb(body))


def decode(frame: bytes, limit: int = MAX_FRAME_BYTES) -> Message:
    if len(frame) > limit:
        raise BadFrame("oversized")
    try:
        body = msgpack.unpackb(frame, max_map_len=MAX_KEYS)
        version = _whole(body["version"])
        if version not in VERSIONS:
            raise OtherVersion(version)
        cls, values = _TYPES[body["type"]], {}
        for name, read, _, since, column in _FIELDS[cls]:
            if since == 1 or (since <= version and name in body):
                value = values[name] = read(body[name])
                if column and len(value) != len(values["orders"]) and (len(value) or since == 1):
                    raise BadFrame("malformed")
    except BadFrame:
        raise
    except (ValueError, TypeError, KeyError, msgpack.UnpackException) as error:
        raise BadFrame("malformed") from error
    message: Message = cls(version=version, **values)
    return message


def is_parameter(value: object) -> bool:
    """Whether a law's parameter can have this value: a number, text, yes or no, or a flat list."""
    items = value if isinstance(value, list | tuple) else [value]
    return all(
        type(item) in (bool, str)
        or (type(item) is int and abs(item) < 2**63)
        or (type(item) is float and math.isfinite(item))
        for item in items
    )


def _sound(value: Any, is_sound: bool) -> Any:
    if not is_sound:
        raise BadFrame("malformed")
    return value


def _whole(value: Any) -> Any:
    return _sound(value, type(value) is int and value >= 0)


def _text(value: Any) -> Any:
    return _sound(value, type(value) is str and len(value) <= MAX_TEXT)


def _number(value: Any) -> float:
    if not math.isfinite(_sound(value, type(value) in (int, float))):
        raise BadFrame("not finite")
    return float(value)


def _floats(value: Any) -> Floats:
    column = np.frombuffer(value, "<f8")
    if np.count_nonzero(np.isfinite(column)) < len(column):  # several times faster than `all`
        raise BadFrame("not finite")
    return column


def _list(kind: type, value: Any) -> Any:
    return _sound(value, type(value) is list and set(map(type, value)) <= {kind})


def _states(value: Any) -> Any:
    return _sound(value, max(map(len, _list(bytes, value)), default=0) <= STATE_BYTES)


def _map(is_value: Callable[[object], bool], value: Any) -> Any:
    is_map = type(value) is dict and all(type(key) is str for key in value)
    return _sound(value, is_map and all(map(is_value, value.values())))


def _as_bytes(dtype: str, column: Any) -> Any:
    return column.astype(dtype, copy=False).tobytes()


class _Field(NamedTuple):
    name: str
    read: Callable[[Any], Any]
    write: Callable[[Any], Any] | None
    since: int
    column: bool


_COLUMNS: dict[Any, Any] = {
    Floats: (_floats, partial(_as_bytes, "<f8")),
    Ints: (lambda value: np.frombuffer(value, "<u4").astype(np.int64), partial(_as_bytes, "<u4")),
    Bools: (lambda value: np.frombuffer(value, "u1") != 0, partial(_as_bytes, "u1")),
    list[str]: (partial(_list, str), None),
    list[bytes]: (_states, None),
}
_READ_AND_WRITE: dict[Any, Any] = _COLUMNS | {
    int: (_whole, None),
    float: (_number, None),
    bool: (lambda value: _sound(value, type(value) is bool), None),
    str: (_text, lambda text: text[:MAX_TEXT]),
    Mapping[str, str]: (partial(_map, lambda value: type(value) is str), dict),
    Mapping[str, Any]: (partial(_map, is_parameter), dict),
}
_TYPES = {cls.__name__.lower(): cls for cls in get_args(Message)}
_FIELDS = {
    cls: [
        _Field(
            name=item.name,
            read=_READ_AND_WRITE[item.type][0],
            write=_READ_AND_WRITE[item.type][1],
            since=item.metadata.get("since", 1),
            column=item.metadata.get("column", item.type in _COLUMNS and item.name != "runs"),
        )
        for item in fields(cls)
        if item.name != "version"
    ]
    for cls in _TYPES.values()
}

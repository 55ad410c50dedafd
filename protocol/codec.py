"""Messages to msgpack and back. Whatever decodes is well typed, finite and of even length."""

import math
from dataclasses import fields
from typing import Any, get_args

import msgpack
import numpy as np

from tara.protocol.arrays import Floats, Ints
from tara.protocol.messages import VERSION, Message

MAX_FRAME_BYTES = 64 * 2**20
MAX_TEXT = 1000

_TYPES = {cls.__name__.lower(): cls for cls in get_args(Message)}
_FIELDS = {cls: [(item.name, item.type) for item in fields(cls)] for cls in _TYPES.values()}


class BadFrame(ValueError):
    """A frame to drop. Its text is the heading under which it is counted."""


class OtherVersion(BadFrame):
    """A frame from a peer that speaks another version of the protocol."""

    def __init__(self, version: int) -> None:
        super().__init__("other version")
        self.version = version


def encode(message: Message) -> bytes:
    body: dict[str, object] = {"version": VERSION, "type": type(message).__name__.lower()}
    for name, kind in _FIELDS[type(message)]:
        value = getattr(message, name)
        if kind is Floats or kind is Ints:
            value = value.astype("<f8" if kind is Floats else "<u4", copy=False).tobytes()
        body[name] = value[:MAX_TEXT] if kind is str else value
    return bytes(msgpack.packb(body))


def decode(frame: bytes, limit: int = MAX_FRAME_BYTES) -> Message:
    if len(frame) > limit:
        raise BadFrame("oversized")
    try:
        body = msgpack.unpackb(frame, max_map_len=64)
        version = _read(body["version"], int)
        if version != VERSION:
            raise OtherVersion(version)
        cls = _TYPES[body["type"]]
        values = [_read(body[name], kind) for name, kind in _FIELDS[cls]]
    except BadFrame:
        raise
    except (ValueError, TypeError, KeyError, msgpack.UnpackException) as error:
        raise BadFrame("malformed") from error
    if len({len(value) for value in values if isinstance(value, np.ndarray | list)}) > 1:
        raise BadFrame("malformed")
    message: Message = cls(*values)
    return message


def _read(value: Any, kind: object) -> Any:
    if kind is Floats and type(value) is bytes:
        column = np.frombuffer(value, "<f8")
        if not np.isfinite(column).all():
            raise BadFrame("not finite")
        return column
    if kind is Ints and type(value) is bytes:
        return np.frombuffer(value, "<u4").astype(np.int64)
    if kind is float and type(value) in (int, float):
        if not math.isfinite(value):
            raise BadFrame("not finite")
        return float(value)
    if kind == list[str] and type(value) is list and all(type(name) is str for name in value):
        return value
    if type(value) is kind and (
        kind is bool or (kind is int and value >= 0) or (kind is str and len(value) <= MAX_TEXT)
    ):
        return value
    raise BadFrame("malformed")

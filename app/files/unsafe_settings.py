"""Keeping the settings that are not declared safe out of scenario files and off the server."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import MISSING, Field, fields, is_dataclass, replace
from typing import Any, TypeVar

from tara.protocol.errors import InputError
from tara.protocol.fields import Safe, safety
from tara.tables.remarks import warn

T = TypeVar("T")

_PLACES = {Safe.IN_FILES: "a file", Safe.ON_SERVER: "a day on a server"}
_IGNORING: ContextVar[bool] = ContextVar("ignoring", default=False)


@contextmanager
def unsafe_ignored() -> Iterator[None]:
    """For a stored day, which must open though an earlier release let such a setting in."""
    token = _IGNORING.set(True)
    try:
        yield
    finally:
        _IGNORING.reset(token)


def only_safe(settings: T, place: Safe) -> T:
    """A dataclass of settings that someone else wrote. A default is safe anywhere."""
    declared: Any = settings
    changes = {}
    for item in fields(declared):
        value = getattr(settings, item.name)
        if is_dataclass(value):
            changes[item.name] = only_safe(value, place)
        elif value != _default(item) and (cause := _why_unsafe(item, value, place)):
            if not _IGNORING.get():
                raise InputError(cause, item.name)
            warn(f"{item.name} is ignored: {cause}")
            changes[item.name] = _default(item)
    result: T = replace(declared, **changes)
    return result


def _default(item: Field[Any]) -> Any:
    return item.default if item.default_factory is MISSING else item.default_factory()


def _why_unsafe(item: Field[Any], value: Any, place: Safe) -> str | None:
    declared, name = safety(item), item.name
    if place not in declared:
        return f"{_PLACES[place]} may not set {name}; take it out"
    if Safe.UNLESS_CODE in declared and ":" in value:
        cure = f"--{name.replace('_', '-')}"
        if place is Safe.ON_SERVER:
            cure += " in a run of your own"
        return f"{_PLACES[place]} may not name code to run; give your {name} with {cure}"
    return None

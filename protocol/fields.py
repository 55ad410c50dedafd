"""Dataclass fields that carry their own help and range.

One declaration gives the Python argument, the scenario key, the flag and the error message.
"""

import math
from dataclasses import Field, dataclass, field, fields
from enum import Flag, auto
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from tara.protocol.errors import InputError, suggestion

T = TypeVar("T")

LARGEST_NUMBER = 1e9  # keeps every sum and square far from overflow


class Safe(Flag):
    """Where a setting is taken from someone who may not be trusted with this machine.

    One that declares nothing comes only from the user's own flags and Python.
    """

    NOWHERE = 0
    IN_FILES = auto()
    ON_SERVER = auto()
    UNLESS_CODE = auto()  # as in FILE.py:NAME


ANYWHERE = Safe.IN_FILES | Safe.ON_SERVER


@dataclass(frozen=True)
class Rule:
    """What a field means and which values it takes."""

    kind: type
    help: str
    least: float = 0
    most: float = LARGEST_NUMBER
    positive: bool = False
    choices: tuple[str, ...] = ()

    def checked(self, name: str, value: object) -> Any:
        """The value as this rule's type, or an error that names it."""
        if self.kind in (int, float):
            return self._number(name, value)
        if isinstance(value, np.bool_):
            value = bool(value)
        if not isinstance(value, self.kind):
            wanted = "true or false" if self.kind is bool else "text"
            raise InputError(f"{name} must be {wanted}, not {value!r}", name)
        return self._choice(name, str(value)) if self.choices else value

    def _choice(self, name: str, word: str) -> str:
        for choice in self.choices:
            if choice.casefold() == word.casefold():
                return choice
        raise InputError(f"{name} cannot be {word!r}{suggestion(word.lower(), self.choices)}", name)

    def _number(self, name: str, value: Any) -> object:
        is_number = isinstance(value, int | float | Real) and not isinstance(value, bool)
        if not is_number or value != value:
            wanted = "a number"
        elif self.positive and value <= 0:
            wanted = "above 0"
        elif value < self.least:
            wanted = f"at least {self.least:,.15g}"
        elif value > self.most:
            wanted = f"at most {self.most:,.15g}"
        elif self.kind is int and value != math.floor(value):
            wanted = "a whole number"
        else:
            return self.kind(value)
        raise InputError(f"{name} must be {wanted}, not {value!r}", name)


def setting(default: T, kind: type, help: str, safe: Safe = Safe.NOWHERE, **limits: Any) -> T:
    """A field that `check_fields` holds to `Rule(kind, help, **limits)`."""
    return field(default=default, metadata={"rule": Rule(kind, help, **limits), "safe": safe})


def safety(item: Field[Any]) -> Safe:
    declared: Safe = item.metadata.get("safe", Safe.NOWHERE)
    return declared


def rules(cls: Any) -> dict[str, Rule]:
    """The rule of each `setting` of a dataclass."""
    return {item.name: item.metadata["rule"] for item in fields(cls) if "rule" in item.metadata}


def check_fields(instance: Any) -> None:
    """Checks every `setting` of a frozen dataclass. None passes where it is the default."""
    for item in fields(instance):
        value = getattr(instance, item.name)
        if "rule" in item.metadata and not (value is None and item.default is None):
            object.__setattr__(instance, item.name, item.metadata["rule"].checked(item.name, value))

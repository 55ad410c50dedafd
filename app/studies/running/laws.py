"""A study's law: what tells it from other laws, and how each run gets a copy of its own."""

import ast
import hashlib
import inspect
import io
import re
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property, partial
from numbers import Number
from types import CodeType
from typing import Any, Self

import cloudpickle

from tara.agents.feedback import Law
from tara.agents.laws import LAWS
from tara.launch.law_files import law_source
from tara.launch.named_laws import load_law, name_of
from tara.launch.packed_laws import packed, unpacked
from tara.protocol.errors import InputError, RunError
from tara.protocol.window import Window

# With any of these in a file, a function can be called without being named.
_REFLECTION = {"globals", "locals", "vars", "eval", "exec", "getattr", "modules", "__dict__"}


@dataclass(frozen=True, kw_only=True)
class StudyLaw:
    name: str  # as in the settings
    digest: str
    parameters: frozenset[str] | None  # None if it takes any
    place: str | None = None  # where it is defined
    content: bytes | None = None  # packed, if workers are not to load it by name
    files: str = ""  # the digest of the files that they load it from

    @classmethod
    def of(cls, given: object) -> Self:
        if callable(given):
            given = next((name for name, law in LAWS.items() if law is given), given)
        if callable(given):
            content = packed(given)
            return cls(
                name=f"<local>:{label_of(given)}",
                digest=_digest_of_object(unpacked(content), name_of(given)),
                parameters=_parameters(given),
                place=_place(given),
                content=content,
            )
        if not isinstance(given, str):
            raise InputError(f"law must be a name or a function, not {given!r}", "law")
        law = load_law(given)
        if ":" not in given:
            return cls(name=given.lower(), digest=given.lower(), parameters=_parameters(law))
        return cls(
            name=given,
            digest=_digest_of_file(given),
            parameters=_parameters(law),
            place=_place(law),
            files=law_source(given).digest,
        )

    def takes(self, parameter: str) -> bool:
        return self.parameters is None or parameter in self.parameters

    def fresh(self) -> Law:
        """With globals that no earlier run has touched."""
        if self.content is not None:
            return unpacked(self.content)
        if self.files and law_source(self.name).digest != self.files:
            raise RunError(f"the file of the law {self.name} has changed since the study began")
        return load_law(self.name)

    @cached_property
    def portable(self) -> Self:
        """For a worker that has none of our files."""
        if self.content is not None or self.name in LAWS:
            return self
        return replace(self, content=packed(self.fresh()))


def label_of(law: Law) -> str:
    """Such as "pid" or "pid(kp=0.2)"."""
    if isinstance(law, partial):
        values = [*map(repr, law.args), *(f"{k}={value!r}" for k, value in law.keywords.items())]
        return f"{label_of(law.func)}({', '.join(values)})"
    if hasattr(law, "__name__"):
        return str(law.__name__).strip("<>")
    text = repr(law).rpartition("<locals>.")[2]
    return type(law).__name__ if " at 0x" in text or len(text) > 60 else text


def _parameters(law: Law) -> frozenset[str] | None:
    try:
        arguments = list(inspect.signature(law).parameters.values())[1:]
    except (TypeError, ValueError):  # compiled code may not tell
        return None
    if any(argument.kind is argument.VAR_KEYWORD for argument in arguments):
        return None
    return frozenset(argument.name for argument in arguments)


def _place(law: Law) -> str | None:
    while isinstance(law, partial):
        law = law.func
    code = getattr(law, "__code__", None) or getattr(type(law).__call__, "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}" if code else None


def _digest_of_file(name: str) -> str:
    """Leaves out comments and unused functions, so that mending one law costs no other its runs."""
    source, function = law_source(name), name.rpartition(":")[2]
    if source.file is None or source.neighbours:
        return f"{source.digest or name}:{function}"
    statements = ast.parse(source.file.read_bytes()).body
    used = {function}

    def counts(statement: ast.stmt) -> bool:
        is_plain_function = isinstance(statement, ast.FunctionDef) and not statement.decorator_list
        return not is_plain_function or statement.name in used or bool(used & _REFLECTION)  # type: ignore[attr-defined]

    while True:
        text = "\n".join(ast.unparse(statement) for statement in statements if counts(statement))
        if used >= (words := set(re.findall(r"\w+", text))):
            return hashlib.sha256(f"{function}\n{text}".encode()).hexdigest()
        used |= words


def _digest_of_object(law: Law, name: str) -> str:
    """Of its code and all the values that it reaches, but not of where it was typed."""
    try:
        content = _placeless(law)
    except Exception:  # it holds the like of an open file, so workers load it by its name
        return _digest_of_file(name)
    return hashlib.sha256(content).hexdigest()


def _placeless(value: object, sorting: frozenset[int] = frozenset()) -> bytes:
    content = io.BytesIO()
    _PlacelessPickler(content, sorting).dump(value)
    return content.getvalue()


def _hashes_alike_everywhere(value: object) -> bool:
    if type(value) in (tuple, frozenset):
        return all(map(_hashes_alike_everywhere, value))  # type: ignore[call-overload]
    return isinstance(value, Number | Window) and not isinstance(value, Enum) and value == value


class _PlacelessPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Its output is the same in another process, and is only for digests."""

    def __init__(self, file: io.BytesIO, sorting: frozenset[int]) -> None:
        super().__init__(file)
        self._sorting = sorting  # the ids of the sets that this is a member of

    def persistent_id(self, value: object) -> object:
        """Sorts a set whose sequence differs by process. Others keep the digests that are stored.

        Pickle asks `reducer_override` about no set.
        """
        if not isinstance(value, set | frozenset):
            return None
        if len(value) < 2 or all(map(_hashes_alike_everywhere, value)):
            return None
        if id(value) in self._sorting:  # a member refers back to its set
            return "the same set"
        sorting = self._sorting | {id(value)}
        members = sorted(_placeless(member, sorting) for member in value)
        return type(value), members, _placeless(getattr(value, "__dict__", None), sorting)

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            constants = [
                sorted(map(repr, item)) if isinstance(item, frozenset) else item
                for item in value.co_consts
            ]
            names = value.co_names, value.co_varnames, value.co_freevars, value.co_argcount
            return tuple, ([value.co_code, value.co_exceptiontable, constants, repr(names)],)
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented:
            # cloudpickle gives each class a random tag.
            maker, arguments, *rest = reduced
            untagged = (a for a in arguments if not re.fullmatch("[0-9a-f]{32}", str(a)))
            return (maker, tuple(untagged), *rest)
        return reduced

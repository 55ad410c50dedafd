"""TOML files: tables to checked dataclasses, with errors that point at the line."""

import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from tara.protocol.errors import InputError, suggestion
from tara.tables.text import decode, read_bytes
from tara.tables.times import clock_hours

T = TypeVar("T")

MAX_TOML_BYTES = 4 * 2**20
_TIME_KEYS = {"opens": 48, "closes": 48, "cutoff": 24, "loading": 8}  # the most that is plausible


class TomlFile:
    def __init__(self, path: Path, newest_format: int) -> None:
        self.path = path
        self._text = decode(read_bytes(path, MAX_TOML_BYTES), path)
        try:
            self.data: dict[str, Any] = tomllib.loads(self._text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{path}: not valid TOML: {error}{self._hint(str(error))}") from error
        version = self.data.pop("format", 1)
        if version not in range(1, newest_format + 1):
            raise InputError(f"{path}: has format {version!r}; this release reads {newest_format}")

    @contextmanager
    def within(self, table: str = "", nth: int = 0) -> Iterator[None]:
        """Puts the file, line and table in front of any InputError."""
        try:
            yield
        except InputError as error:
            line = self._line_of(error.key, table, nth)
            place = f"{self.path}, line {line}" if line else str(self.path)
            raise InputError(f"{place}: {f'[{table}] ' if table else ''}{error}") from error

    def table(self, name: str) -> dict[str, Any]:
        with self.within():
            return dict(expect(self.data.get(name, {}), dict, name, f"a table, [{name}]"))

    def build(self, cls: type[T], name: str, values: dict[str, Any], nth: int = 0) -> T:
        with self.within(name, nth):
            refuse_unknown(values, [item.name for item in fields(cls)])  # type: ignore[arg-type]
            return cls(**{key: as_hours(key, value) for key, value in values.items()})

    def _line_of(self, key: str | None, table: str, nth: int) -> int | None:
        if key is None:
            return None
        tables = list(re.finditer(rf"^\s*\[+{re.escape(table)}[].]", self._text, re.MULTILINE))
        start = tables[nth].start() if table and nth < len(tables) else 0
        pattern = re.compile(rf"""(?m)^[^#\n]*?(?<![\w-]){re.escape(key)}["']?\s*[=\]]""")
        match = pattern.search(self._text, start)
        return self._text.count("\n", 0, match.end()) + 1 if match else None

    def _hint(self, error: str) -> str:
        if re.search("[\u201c\u201d\u2018\u2019]", self._text):
            return '; it has curly quotes, and TOML needs straight ones (")'
        if "\\" in self._text and re.search("escape|hex", error):
            return "; write paths with / or between single quotes"
        return ""


def refuse_unknown(given: Collection[str], known: Collection[str]) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"unknown setting {key!r}{suggestion(key, known)}", key)


def expect(value: object, kind: type[T], key: str, wanted: str) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{key} must be {wanted}, not {value!r}", key)
    return value


def as_hours(key: str, value: Any) -> Any:
    if key in _TIME_KEYS and isinstance(value, int | float) and value > _TIME_KEYS[key]:
        raise InputError(f'{key} = {value} would be hours; write a time such as "0:30"', key)
    if key not in _TIME_KEYS or isinstance(value, int | float):
        return value
    try:
        hours = clock_hours(value.strip() if isinstance(value, str) else value)
    except ValueError as error:
        raise InputError(f"{key}: {error}", key) from error
    if hours is None:
        raise InputError(f'{key} must be a time such as "04:30" or 4.5, not {value!r}', key)
    return hours

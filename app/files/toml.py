"""TOML files: tables to checked dataclasses, with errors that point at the line."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from tara.coordinator.model.sorts import NumberRule, Sort
from tara.protocol.errors import InputError, suggestion
from tara.protocol.fields import Rule
from tara.tables.remarks import warn
from tara.tables.text import decode, read_bytes
from tara.tables.times import clock_hours, spelt_hours

T = TypeVar("T")

MAX_TOML_BYTES = 4 * 2**20


class TomlFile:
    def __init__(self, path: Path, newest_format: int, text: str | None = None) -> None:
        self.path = path
        self._text = decode(read_bytes(path, MAX_TOML_BYTES), path) if text is None else text
        try:
            self.data: dict[str, Any] = tomllib.loads(self._text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"{path}: not valid TOML: {error}{self._hint(str(error))}") from error
        with self.within():
            self.format = _checked_format(self.data.pop("format", 1), newest_format)

    @contextmanager
    def within(self, table: str = "", nth: int = 0) -> Iterator[None]:
        """Puts the file, line and table in front of any InputError."""
        try:
            yield
        except InputError as error:
            raise InputError(self._placed(str(error), error.key, table, nth)) from error

    def table(self, name: str) -> dict[str, Any]:
        with self.within():
            return dict(expect(self.data.get(name, {}), dict, name, f"a table, [{name}]"))

    def build(self, cls: type[T], name: str, values: dict[str, Any], nth: int = 0) -> T:
        with self.within(name, nth):
            refuse_unknown(values, [item.name for item in fields(cls)])  # type: ignore[arg-type]
            return cls(**values)

    def with_hours(
        self, declared: Mapping[str, NumberRule], name: str, values: dict[str, Any], nth: int = 0
    ) -> dict[str, Any]:
        """The values of a table, with those that are `declared` times or durations as hours."""
        hours = {}
        for key, value in values.items():
            if (rule := declared.get(key)) and rule.sort in (Sort.TIME, Sort.DURATION):
                with self.within(name, nth):
                    hours[key] = Rule(float, "").checked(key, _as_hours(key, value, rule))
                if doubt := _doubt(key, value, rule):
                    warn(self._placed(doubt, key, name, nth))
        return values | hours

    def _placed(self, message: str, key: str | None, table: str, nth: int) -> str:
        line = self._line_of(key, table, nth)
        place = f"{self.path}, line {line}" if line else str(self.path)
        return f"{place}: {f'[{table}] ' if table else ''}{message}"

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


def _checked_format(version: object, newest: int) -> int:
    if isinstance(version, str) and version.strip().isdigit():
        raise InputError(
            f"format is a number, so write format = {version} without quotes", "format"
        )
    if isinstance(version, bool) or version not in range(1, newest + 1):
        known = f"formats 1 to {newest}" if newest > 1 else "format 1"
        raise InputError(f"has format {version!r}; this release reads {known}", "format")
    return int(version)  # type: ignore[call-overload, no-any-return]


def _as_hours(key: str, value: Any, rule: NumberRule) -> Any:
    if isinstance(value, int | float):
        if value > rule.plausible:
            raise InputError(f'{key} = {value} would be hours; write a time such as "0:30"', key)
        return value
    try:
        hours = clock_hours(value.strip() if isinstance(value, str) else value)
    except ValueError as error:
        raise InputError(f"{key}: {error}", key) from error
    if hours is None and (hours := spelt_hours(value)) is None:
        raise InputError(f'{key} must be a time such as "04:30" or 4.5, not {value!r}', key)
    return hours


def _doubt(key: str, value: object, rule: NumberRule) -> str | None:
    """6.30 is 6.3 hours, though half past six may be meant."""
    if not isinstance(value, float) or round(value, 2) != value:
        return None
    hours, hundredths = divmod(round(value * 100), 100)
    likely = (5, 10, 15, 20, 30, 35, 40, 45, 55) if rule.sort is Sort.TIME else (15, 30, 45)
    if hundredths not in likely:
        return None
    read, meant = (f"{hours:02}:{minutes:02}" for minutes in (hundredths * 60 // 100, hundredths))
    return f'{key} = {value:.2f} is read as hours, which is {read}; write "{read}" or "{meant}"'

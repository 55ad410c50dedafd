"""A CSV, TSV or workbook file as rows of cells below a header."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tara.protocol.errors import InputError
from tara.tables.cells import Cell, as_text, tidy
from tara.tables.options import Reading
from tara.tables.text import decode, read_bytes

HEADER_WITHIN = 30  # rows that are not blank
MOST_FAULTS_SHOWN = 200
_SEPARATORS = ",;\t|"
_WORKBOOK_MARKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[Cell]

    def at(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


# Says whether the first of some rows is the header.
HeaderTest = Callable[[Sequence[Row]], bool]


@dataclass
class Table:
    """It also gathers the faults found in it, so that all are reported at once."""

    place: str
    header: Row
    rows: list[Row]
    separator: str
    faults: list[str] = field(default_factory=list)

    def fault(self, row: Row, column: int | None, cause: str) -> None:
        name = f", column {as_text(self.header.at(column))!r}" if column is not None else ""
        self.faults.append(f"{self.place}, row {row.number}{name}: {cause}")

    @contextmanager
    def noting_faults(self, row: Row, column: int | None) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self.fault(row, column, str(error))

    def check_width(self, row: Row) -> None:
        if self.separator and len(row.cells) > len(self.header.cells):
            self.fault(
                row, None,
                f"{len(row.cells)} cells under {len(self.header.cells)} headers; "
                f"a value that holds {self.separator!r} needs quotes",
            )  # fmt: skip

    def raise_faults(self) -> None:
        if more := self.faults[MOST_FAULTS_SHOWN:]:
            self.faults[MOST_FAULTS_SHOWN:] = [f"{self.place}: and {len(more):,} more faults"]
        if self.faults:
            raise InputError("\n".join(self.faults))


def read_table(
    path: Path, role: str, reading: Reading, is_header: HeaderTest, wanted: str, most_rows: int
) -> Table:
    """The separator, or the sheet, is the one under which a header shows.

    `role` is the scenario key that names the file; `wanted` describes its header.
    """
    content = read_bytes(path)
    if content.startswith(_WORKBOOK_MARKS):
        from tara.tables.workbook import read_sheets

        sheets = read_sheets(content, path, getattr(reading, f"{role}_sheet"))
        layouts = [(f"{path}, sheet {name!r}", "", _tidy_rows(rows)) for name, rows in sheets]
    else:
        text = decode(content, path, reading.encoding)
        if text.count("\n") > 2 * most_rows + 1000:
            raise InputError(f"{path}: more than the limit of {most_rows:,} rows")
        layouts = [(str(path), mark, _csv_rows(text, mark, path)) for mark in _marks(text)]
    found, seen = [], []
    for place, separator, rows in layouts:
        top = list(islice(rows, HEADER_WITHIN + 3))
        seen += top[:HEADER_WITHIN]
        start = next((k for k in range(len(top[:HEADER_WITHIN])) if is_header(top[k:])), None)
        if start is not None:
            found.append((Table(place, top[start], top[start + 1 :], separator), rows))
    if not found:
        raise InputError(_no_header(path, wanted, seen))
    table, rest = min(found, key=lambda entry: entry[0].header.number)
    if len(found) > 1 and not table.separator:
        names = " and ".join(other.place.rpartition(", sheet ")[2] for other, _ in found)
        raise InputError(f"{path}: sheets {names} could each be meant; set [reading] {role}_sheet")
    table.rows += islice(rest, most_rows + 1)
    if len(table.rows) > most_rows:
        raise InputError(f"{path}: more than the limit of {most_rows:,} rows")
    table.rows = [row for row in table.rows if row.cells != table.header.cells]
    return table


def _no_header(path: Path, wanted: str, seen: list[Row]) -> str:
    if not seen:
        return f"{path}: the file is empty"
    widest = max(seen, key=lambda row: (len(row.cells), -row.number))
    cells = ", ".join(repr(as_text(cell)[:30]) for cell in widest.cells[:12])
    return f"{path}: found no header with {wanted}; row {widest.number} has {cells}"


def _marks(text: str) -> str:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    return declared[1] if declared and declared[1] in _SEPARATORS else _SEPARATORS


def _csv_rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    # The last line is ours. If it is not a row of its own, an open quote has swallowed it.
    reader = csv.reader(io.StringIO(text + "\n\x01"), delimiter=separator, skipinitialspace=True)

    def records() -> Iterator[list[str]]:
        number = 1
        try:
            for cells in reader:
                if cells == ["\x01"]:
                    return
                if cells and cells[-1].endswith("\x01"):
                    raise csv.Error
                yield cells
                number += 1
        except csv.Error:
            if separator in text[:1000]:  # else this separator was only being tried
                cause = "a quote is opened and never closed, or a cell is far too long"
                raise InputError(f"{path}, row {number}: {cause}") from None

    return _tidy_rows(records())


def _tidy_rows(records: Iterator[Sequence[Cell]]) -> Iterator[Row]:
    for number, record in enumerate(records, 1):
        cells = [tidy(cell) if isinstance(cell, str) else cell for cell in record]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(number, cells)

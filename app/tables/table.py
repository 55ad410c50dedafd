"""A CSV, TSV or workbook file as rows of cells below a header."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import ClassVar, NamedTuple

from tara.protocol.errors import InputError
from tara.tables.cells import Cell, as_text, folded, is_blank, tidy
from tara.tables.limits import MAX_COLUMNS, MAX_HEADERS, TooLarge, row_limit
from tara.tables.options import Reading
from tara.tables.remarks import Answer, ask, some, warn
from tara.tables.sheet_marks import NO_VALUE, SheetMarks
from tara.tables.text import decode, read_bytes
from tara.tables.units import Dimension, is_unit

HEADER_WITHIN = 30  # rows that are not blank
MOST_FAULTS_SHOWN = 200
_SEPARATORS = ",;\t|"
_SUBHEADS = {
    "from", "to", "start", "end", "open", "close", "earliest", "latest", "desde", "hasta", "inicio",
    "fin", "von", "bis", "lat", "lon", "lng", "latitude", "longitude", "hh:mm", "pallets",
    "hh:mm:ss", "yyyy-mm-dd", "text", "date", "yes/no", "eur", "usd", "$", "€", "£",
}  # fmt: skip
_UNTIDY = "\"'= \t\v\f\x1c\x1d\x1e\x1f"
_FENCE = ["```"]  # round a table that was copied from a chat or a wiki
_WORKBOOK_MARKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it
    cells: list[Cell]

    def at(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


# Says whether the first of some rows is the header.
HeaderTest = Callable[[Sequence[Row]], bool]
# Refuses a table, at a place, for the number of cells in one of its first rows.
WidthCheck = Callable[[str, int], None]


@dataclass
class Table:
    """It also gathers the faults found in it, so that all are reported at once."""

    place: str
    header: Row
    rows: list[Row]
    separator: str
    titles: list[str] = field(default_factory=list)  # its sheet's name, and the rows above it
    marks: SheetMarks = field(default_factory=SheetMarks)
    faults: list[str] = field(default_factory=list)
    first_faulty: str | None = None
    column_word: ClassVar[str] = "column"

    def column(self, column: int | None) -> dict[Cell, None]:
        """The different cells in it."""
        if column is None:
            return {}
        return {cells[column] if column < len(cells) else "": None for _, cells in self.rows}

    def unit_in_titles(self, dimension: Dimension, *, loosely: bool = False) -> str | None:
        units = (dimension.in_title(title, loosely=loosely) for title in reversed(self.titles))
        # "Opening hours" is no unit, and hours are the default anyway.
        return next((unit for unit in units if unit and not (loosely and unit == "hours")), None)

    def place_of(self, row: Row) -> str:
        return f"{self.place}, row {row.number}"

    def fault(self, row: Row, column: int | None, cause: str, key: str | None = None) -> None:
        """`key` names the field at fault, where no one column is."""
        header = as_text(self.header.at(column))
        name = f", {self.column_word} {header!r}" if column is not None else ""
        self.first_faulty = self.first_faulty or header or key
        if row.at(column) == NO_VALUE:
            cause = f"a {NO_VALUE}; open the workbook in a spreadsheet program and save it first"
        self.faults.append(f"{self.place_of(row)}{name}: {cause}")

    @contextmanager
    def noting_faults(self, row: Row, column: int | None, key: str | None = None) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self.fault(row, column, str(error), key)

    def check_width(self, row: Row) -> None:
        if self.separator and len(row.cells) > len(self.header.cells):
            self.fault(
                row,
                None,
                f"{len(row.cells)} cells under {len(self.header.cells)} headers; "
                f"a value that holds {self.separator!r} needs quotes",
            )

    def raise_faults(self) -> None:
        if more := self.faults[MOST_FAULTS_SHOWN:]:
            self.faults[MOST_FAULTS_SHOWN:] = [f"{self.place}: and {len(more):,} more faults"]
        if self.faults:
            raise InputError("\n".join(self.faults), self.first_faulty)


class NoHeaderError(InputError):
    """`likeliest` has the cells of the row that looks most like one."""

    def __init__(self, path: Path, wanted: str, seen: list[Row]) -> None:
        widest = max(seen, key=lambda row: (len(row.cells), -row.number), default=Row(0, []))
        self.likeliest = widest.cells
        cells = ", ".join(repr(as_text(cell)[:30]) for cell in widest.cells[:12])
        cause = f"found no header with {wanted}; row {widest.number} has {cells}"
        super().__init__(f"{path}: {cause if seen else 'the file is empty'}")

    def __reduce__(self) -> tuple[type[InputError], tuple[str]]:
        return InputError, (str(self),)  # so that it can cross between processes


class SeveralSheetsError(InputError):
    def __init__(self, message: str, sheets: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.sheets = list(sheets)


def read_table(
    path: Path,
    role: str,
    reading: Reading,
    is_header: HeaderTest | Sequence[HeaderTest],
    wanted: str,
    most_rows: int,
    check_width: WidthCheck | None = None,
) -> Table:
    """The separator, or the sheet, is the one under which a header shows.

    `role` is the scenario key that names the file; `wanted` describes its header. Of several tests
    for it, each is tried only if those before it find none.
    """
    layouts = _layouts(path, role, reading, most_rows, check_width)
    for table, rows in layouts:
        for row in islice(rows, HEADER_WITHIN + 3):
            if check_width:
                check_width(table.place, sum(cell != "" for cell in row.cells))
            table.rows.append(row)
    for test in is_header if isinstance(is_header, Sequence) else [is_header]:
        if found := [(table, rows) for table, rows in layouts if _find_header(table, test)]:
            break
    else:
        seen = [row for table, _ in layouts for row in table.rows[:HEADER_WITHIN]]
        raise NoHeaderError(path, wanted, seen)
    if len(found) > 1 and not found[0][0].separator:
        found = [_sheet_named_for(role, found, path)]
    table, rest = min(found, key=lambda entry: entry[0].header.number)
    if not check_width and sum(cell != "" for cell in table.header.cells) > MAX_HEADERS:
        raise TooLarge(f"{table.place}: more than the limit of {MAX_HEADERS:,} columns")
    most_rows = row_limit(role, most_rows)
    table.rows += islice(rest, most_rows + 1)
    if len(table.rows) > most_rows:
        raise TooLarge(f"{path}: more than the limit of {most_rows:,} rows", role)
    table.rows = [row for row in table.rows if row.cells not in (table.header.cells, _FENCE)]
    _join_second_header_row(table)
    _spread_merged_cells(table)
    if hidden := [row.number for row in table.rows if row.number - 1 in table.marks.hidden_rows]:
        rows_are = f"rows {some(hidden)} are" if hidden[1:] else f"row {hidden[0]} is"
        warn(f"{table.place}: {rows_are} hidden, and read all the same")
    return table


def _find_header(table: Table, is_header: HeaderTest) -> bool:
    """Among its rows so far. If there is one, those above it become titles."""
    top = table.rows
    start = next((k for k in range(len(top[:HEADER_WITHIN])) if is_header(top[k:])), None)
    if start is not None:
        table.titles += [" ".join(map(as_text, row.cells)) for row in top[:start]]
        table.header, table.rows = top[start], top[start + 1 :]
    return start is not None


Layout = tuple[Table, Iterator[Row]]  # a table that is still empty, and the rows for it


def _layouts(
    path: Path,
    role: str,
    reading: Reading,
    most_rows: int,
    check_width: WidthCheck | None,
) -> list[Layout]:
    content, no_header = read_bytes(path), Row(0, [])
    if content.startswith(_WORKBOOK_MARKS):
        from tara.tables.workbooks.sheets import read_sheets

        sheets = read_sheets(content, path, getattr(reading, f"{role}_sheet", None), check_width)
        return [
            (Table(f"{path}, sheet {name!r}", no_header, [], "", [name], marks), _tidy_rows(rows))
            for name, rows, marks in sheets
        ]
    text = decode(content, path, reading.encoding)
    if _has_far_more_rows(text, most_rows):
        raise TooLarge(f"{path}: more than the limit of {most_rows:,} rows", role)
    return [
        (Table(str(path), no_header, [], mark), _csv_rows(text, mark, path))
        for mark in _marks(text)
    ]


def _has_far_more_rows(text: str, most_rows: int) -> bool:
    """Quickly, so only where blank lines or cells of several lines cannot explain it."""
    lines, most = text.count("\n"), most_rows + 1000
    if lines <= most or lines > 2 * most:
        return lines > most
    return '"' not in text and lines - len(re.findall(r"\n[ \t,;|]*(?=\n)", text)) > most


def _sheet_named_for(role: str, found: list[Layout], path: Path) -> Layout:
    names = [table.titles[0] for table, _ in found]
    if [folded(name) for name in names if role in folded(name)] == [role]:
        return next(entry for entry in found if folded(entry[0].titles[0]) == role)
    cause = f"{path}: sheets {' and '.join(map(repr, names))} could each be meant"
    ask(f"{role}_sheet", cause, {name: Answer("reading", f"{role}_sheet", name) for name in names})
    raise SeveralSheetsError(f"{cause}; set [reading] {role}_sheet", names)


def _join_second_header_row(table: Table) -> None:
    """A row of units, or of "from" and "to" under one heading, is part of the header."""
    header = table.header
    below = table.rows[0].cells if table.rows else []
    added = {k: cell for k, cell in enumerate(below) if cell != header.at(k) and not is_blank(cell)}
    words = [folded(cell).strip("()[]. ") for cell in added.values()]
    if below and all(cell in ("", "-") for cell in below):  # no column has a unit
        del table.rows[0]
        return
    if not added or not all(is_unit(word) or word in _SUBHEADS for word in words):
        return
    if 0 in added and len(words[0]) == 1:  # a name, though it is also the letter of a unit
        return
    above = [header.at(k) for k in range(max(len(below), len(header.cells)))]
    header.cells[:] = above
    for (k, cell), word in zip(added.items(), words, strict=True):
        heading = above[k] or (above[k - 1] if k - 1 in added else "")
        header.cells[k] = f"{as_text(heading)} ({as_text(cell).strip('()[]')})" if heading else word
    del table.rows[0]


def _spread_merged_cells(table: Table) -> None:
    """Across their columns, except in a remark that stands alone in its row."""
    wide = [area for area in table.marks.merged if area[0][1] < area[1][1]]
    rows = {
        row.number - 1: row
        for row in table.rows
        if wide and row.cells.count("") + 1 < len(row.cells)
    }
    for (top, left), (bottom, right) in wide:
        last = min(right, len(table.header.cells) - 1)
        for row in filter(None, map(rows.get, range(top, bottom + 1))):
            row.cells.extend([""] * (last + 1 - len(row.cells)))
            for column in range(left + 1, last + 1):
                if table.header.at(column) != "":
                    row.cells[column] = row.at(left)


def _marks(text: str) -> str:
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    return declared[1] if declared and declared[1] in _SEPARATORS else _SEPARATORS


def _csv_rows(text: str, separator: str, path: Path) -> Iterator[Row]:
    # The last line is ours. If it is not a row of its own, an open quote has swallowed it.
    lines = chain((match[0] for match in re.finditer(".+\n?|\n", text)), ["\n", "\x01"])
    number, separators = 1, 0  # of the row that is being read, which may have many lines

    def counted(line: str) -> str:
        nonlocal separators
        separators += line.count(separator)
        if separators > MAX_COLUMNS:
            if line.count(separator) < separators:  # a quote has joined these lines
                raise csv.Error
            raise TooLarge(f"{path}, row {number}: more than the limit of {MAX_COLUMNS:,} columns")
        return line

    def records() -> Iterator[list[str]]:
        nonlocal number, separators
        try:
            for cells in csv.reader(
                map(counted, lines), delimiter=separator, skipinitialspace=True
            ):
                if cells == ["\x01"]:
                    return
                if cells and cells[-1].endswith("\x01"):
                    raise csv.Error
                yield cells
                number, separators = number + 1, 0
        except csv.Error:
            if separator in re.sub('"[^"]*"', "", text[:1000]):  # else it was only being tried
                cause = "a quote is opened and never closed, or a cell is far too long"
                raise InputError(f"{path}, row {number}: {cause}") from None

    # Most large files need no tidying, and it is a good part of the time to read them.
    is_tidy = text.isascii() and not any(mark in text for mark in _UNTIDY if mark != separator)
    return _tidy_rows(records(), is_tidy=is_tidy)


def _tidy_rows(records: Iterable[Sequence[Cell]], *, is_tidy: bool = False) -> Iterator[Row]:
    for number, record in enumerate(records, 1):
        cells = [*record] if is_tidy else [tidy(c) if isinstance(c, str) else c for c in record]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            yield Row(number, cells)

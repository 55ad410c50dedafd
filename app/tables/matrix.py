"""A table laid out as the paper's Table 1: from row to column, whole or one triangle of it."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tara.protocol.arrays import Floats
from tara.protocol.errors import suggestion
from tara.tables.cells import Cell, as_text, folded, is_blank, is_sum
from tara.tables.limits import TooLarge
from tara.tables.table import Row, Table

MAX_LOCATIONS = 3000

_SPARE_COLUMNS = 10  # for labels, sums and remarks
_PLAINLY_SHOWN = 20  # locations, of which half must head the first rows
_NO_ROAD = re.compile(
    r"\+?(inf|infinity|infinite|\u221e)|no (road|route|path)|unreachable|zero_results|sin ruta"
)
_NO_VALUE = {"null", "none", "nil", "nan", "na", "n/a"}  # what routing programs write for no road

Parse = Callable[[Cell], float]


class Matrix(NamedTuple):
    """From row to column. Infinity is no road, and NaN a value that the table does not give."""

    names: list[str]
    values: Floats
    row_numbers: dict[str, int]  # where each location's values stand; empty for a list


def is_no_road(cell: Cell) -> bool:
    return isinstance(cell, str) and (
        cell.lower() in _NO_VALUE or bool(_NO_ROAD.fullmatch(folded(cell)))
    )


def label_column(rows: Sequence[Row]) -> int | None:
    """If the first row heads a matrix, the column in which the rows below repeat its cells."""
    names, below = {folded(cell) for cell in rows[0].cells if cell != ""}, rows[1:4]
    if len(rows) == 2 and rows[0].cells == ["", rows[1].at(0)]:
        return 0
    for column in range(len(rows[0].cells) if len(names) > 1 else 0):
        if len(names & {folded(row.at(column)) for row in below}) >= max(1, min(2, len(below))):
            return column
    return None


def is_plainly_matrix(rows: Sequence[Row]) -> bool:
    """Unlike a row of any table that shares a few times or counts with the rows below it."""
    if (column := label_column(rows)) is None:
        return False
    names = {folded(cell) for cell in rows[0].cells if cell != ""}
    labels = {folded(row.at(column)) for row in rows[1:]}
    return 2 * len(names & labels) >= min(len(names), _PLAINLY_SHOWN)


def align_matrix(table: Table, labels: int) -> None:
    """Leaves the labels in column 0, under a corner cell, and after them only locations."""
    header, names = table.header.cells, {folded(row.at(labels)) for row in table.rows}
    corner = folded(table.header.at(labels))
    if corner in names - {""} and sum(folded(cell) == corner for cell in header) == 1:
        header.insert(labels, "")  # R writes no corner
    for row in table.rows:
        table.check_width(row)
    table.raise_faults()

    def is_location(column: int) -> bool:
        cells = (as_text(row.at(column)) for row in table.rows)
        has_numbers = any(re.fullmatch(r"[\d.,:]+", cell) for cell in cells)
        name = folded(header[column])
        return name in names - {""} or (has_numbers and not is_sum(name))

    kept = [labels, *(k for k in range(len(header)) if k != labels and is_location(k))]
    if kept != list(range(len(header))):
        for row in (*table.rows, table.header):
            row.cells[:] = [row.at(k) for k in kept]
    refuse_if_too_many(table.place, len(kept) - 1)


def refuse_if_too_many(place: str, locations: int) -> None:
    if locations > MAX_LOCATIONS:
        raise TooLarge(f"{place}: {_too_many(f'{locations:,}')}")


def refuse_wide_header(place: str, cells: int) -> None:
    if cells > MAX_LOCATIONS + _SPARE_COLUMNS:
        raise TooLarge(f"{place}: {_too_many(f'about {cells:,}')}")


def _too_many(count: str) -> str:
    return (
        f"{count} locations; the limit for a table is {MAX_LOCATIONS:,}. "
        "Coordinates have no such limit"
    )


def read_matrix(table: Table, parse: Parse) -> Matrix:
    names = [as_text(cell) for cell in table.header.cells[1:]]
    column_of: dict[str, int] = {}
    for column, name in enumerate(names):
        if not name or column_of.setdefault(name, column) != column:
            cause = f"location {name!r} heads two columns" if name else "a column has no location"
            table.fault(table.header, None, cause)
    table.raise_faults()
    column_of = {folded(name): column for name, column in column_of.items()} | column_of
    values = np.full((len(names), len(names)), np.nan)
    rows: dict[int, Row] = {}
    known: dict[Cell, float] = {}  # a large matrix repeats few values
    for row in table.rows:
        label = as_text(row.at(0))
        origin = column_of.get(label, column_of.get(folded(label)))
        if origin is None:
            if not (is_sum(label) or all(map(is_blank, row.cells[1:]))):  # else no location
                table.fault(row, None, f"{label!r} heads no column{suggestion(label, names)}")
        elif rows.setdefault(origin, row) is not row:
            table.fault(row, None, f"location {label!r} is also row {rows[origin].number}")
        else:
            cells = row.cells[1 : len(names) + 1]
            if origin < len(cells) and _is_huge(cells[origin]):
                cells[origin] = "inf"  # a filler, which need not be in range
            for target, cell in enumerate(cells):
                if cell not in known:
                    with table.noting_faults(row, target + 1):
                        known[cell] = _value(cell, parse)
            values[origin, : len(cells)] = [known.get(cell, 0.0) for cell in cells]
    _fill_triangle(values)
    return Matrix(names, np.abs(values), {names[k]: row.number for k, row in rows.items()})


def _value(cell: Cell, parse: Parse) -> float:
    """For the moment -inf stands for null, which may also fill an unused triangle."""
    if is_no_road(cell):
        return -np.inf if folded(cell) in _NO_VALUE else np.inf
    return np.nan if is_blank(cell) else parse(cell)


def _is_huge(cell: Cell) -> bool:
    return re.fullmatch(r"\d{10,}(\.\d*)?|[\d.]+e\+?\d\d+", folded(cell)) is not None


def _fill_triangle(values: Floats) -> None:
    np.fill_diagonal(values, np.nan_to_num(values.diagonal(), posinf=np.inf, neginf=0.0))
    upper = np.triu(np.ones(values.shape, np.bool_), 1)
    for side in (upper, upper.T):
        # Some tools fill the unused triangle with zeros.
        if not (values[side] >= 0).any() or (len(values) > 2 and not values[side].any()):
            values[side] = values.T[side]
            return

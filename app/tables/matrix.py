"""A table laid out as the paper's Table 1: from row to column, whole or one triangle of it."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError, suggestion
from tara.tables.cells import Cell, as_text, folded, is_blank, is_sum
from tara.tables.table import MOST_FAULTS_SHOWN, Row, Table

MAX_LOCATIONS = 3000

Parse = Callable[[Cell], float]


def label_column(rows: Sequence[Row]) -> int | None:
    """If the first row heads a matrix, the column in which the rows below repeat its cells."""
    names, below = {folded(cell) for cell in rows[0].cells if cell != ""}, rows[1:4]
    for column in range(len(rows[0].cells) if len(names) > 1 else 0):
        if len(names & {folded(row.at(column)) for row in below}) >= max(1, min(2, len(below))):
            return column
    return None


def align_matrix(table: Table, labels: int) -> None:
    """Leaves the labels in column 0, under a corner cell, and after them only locations."""
    header, names = table.header.cells, {folded(row.at(labels)) for row in table.rows}
    refuse_if_too_many(table, len(header) - 1)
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


def refuse_if_too_many(table: Table, locations: int) -> None:
    if locations > MAX_LOCATIONS:
        raise InputError(
            f"{table.place}: {locations:,} locations; the limit for a table is {MAX_LOCATIONS:,}. "
            "Coordinates have no such limit"
        )


def read_matrix(table: Table, parse: Parse) -> tuple[list[str], Floats]:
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
            for target, cell in enumerate(cells):
                if cell not in known:
                    with table.noting_faults(row, target + 1):
                        known[cell] = np.nan if is_blank(cell) else parse(cell)
            values[origin, : len(cells)] = [known.get(cell, 0.0) for cell in cells]
    _fill_triangle(values)
    _note_holes(table, names, values, rows)
    return names, values


def _fill_triangle(values: Floats) -> None:
    np.fill_diagonal(values, np.nan_to_num(values.diagonal()))
    upper = np.triu(np.ones(values.shape, np.bool_), 1)
    for side in (upper, upper.T):
        # Some tools fill the unused triangle with zeros.
        if np.isnan(values[side]).all() or (len(values) > 2 and not values[side].any()):
            values[side] = values.T[side]
            return


def _note_holes(table: Table, names: list[str], values: Floats, rows: dict[int, Row]) -> None:
    for origin in np.flatnonzero(np.isnan(values).any(axis=1))[: MOST_FAULTS_SHOWN + 1].tolist():
        targets = np.flatnonzero(np.isnan(values[origin])).tolist()
        if origin not in rows:
            table.fault(table.header, origin + 1, "this location has no row")
        else:
            more = f" and {len(targets) - 1} more" if len(targets) > 1 else ""
            cause = f"a hole: no value from {names[origin]} to {names[targets[0]]}{more}"
            table.fault(rows[origin], targets[0] + 1, cause)

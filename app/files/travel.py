"""Tables of driving time or distance: a matrix, one triangle of it, or a from-to list."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tara.files.cells import Cell, Numbers, as_text, folded, is_blank
from tara.files.durations import Durations
from tara.files.headers import find_columns, has_columns, require, unit_in
from tara.files.options import Reading, Units
from tara.files.table import MOST_FAULTS_SHOWN, Row, Table, read_table
from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError, suggestion

MAX_LOCATIONS = 3000
MAX_LIST_ROWS = 1_000_000

Parse = Callable[[Cell], float]


@dataclass
class Legs:
    """Values from row to column. A list may leave NaN between places that no order needs."""

    place: str
    names: list[str]
    values: Floats
    distance_unit: str | None = None

    def between(self, names: Sequence[str]) -> Floats:
        row_of = {name: row for row, name in enumerate(self.names)}
        if absent := [name for name in names if name not in row_of]:
            raise InputError(f"{self.place}: location {absent[0]!r} is missing")
        rows = [row_of[name] for name in names]
        values: Floats = self.values[np.ix_(rows, rows)]
        if len(holes := np.argwhere(np.triu(np.isnan(values)))):
            pairs = ", ".join(f"{names[a]} to {names[b]}" for a, b in holes[:10])
            raise InputError(f"{self.place}: {len(holes)} legs are missing, such as {pairs}")
        return values


def read_legs(
    path: Path, role: str, reading: Reading, units: Units, given: Mapping[str, str]
) -> dict[str, Legs]:
    """By "travel" (hours) and "distances". A travel list with a distance column gives both."""

    def is_list(row: Row) -> bool:
        ends = has_columns(row, ("from", "to"), given) == 2
        return ends and not has_columns(row, ["pallets"], given)

    wanted = "the locations, as in the first column, or with from and to"
    table = read_table(
        path, role, reading, lambda rows: _heads_a_matrix(rows) or is_list(rows[0]), wanted,
        MAX_LIST_ROWS,
    )  # fmt: skip
    is_matrix = _heads_a_matrix([table.header, *table.rows[:2]])
    if is_matrix:
        _align_matrix(table)
        columns = {role: 0}
        cells = (cell for row in table.rows for cell in row.cells[1:])
    else:
        ends, columns = _list_columns(table, role, given)
        cells = (row.at(column) for row in table.rows for column in columns.values())
    numbers = Numbers(cells, reading.decimal, table.separator)
    found = {}
    for kind, column in columns.items():
        header, unit = table.header.at(column), None
        if kind == "travel":
            durations = Durations(table.place, kind, units.travel, header, numbers)
            parse: Parse = durations.hours
        else:
            parse, unit = numbers.amount, unit_in(header)
        names, values = _matrix(table, parse) if is_matrix else _list(table, ends, column, parse)
        table.raise_faults()
        if kind == "travel":
            durations.refuse_if_unlikely(values[values > 0][:10_000].tolist(), likely_hours=14)
        found[kind] = Legs(table.place, names, values, unit if unit in ("miles", "km") else None)
    return found


def _heads_a_matrix(rows: Sequence[Row]) -> bool:
    """Its cells come again as the labels of the rows below."""
    names = {folded(cell) for cell in rows[0].cells if cell != ""}
    labels = [next(cell for cell in row.cells if cell != "") for row in rows[1:4]]
    repeats = sum(folded(label) in names for label in set(labels))
    return len(rows[0].cells) > 1 and repeats >= max(1, min(2, len(labels)))


def _align_matrix(table: Table) -> None:
    """Leaves the labels in column 0, under a corner cell."""
    margin = min(next(k for k, cell in enumerate(row.cells) if cell != "") for row in table.rows)
    for row in (table.header, *table.rows):
        del row.cells[:margin]
    header = table.header.cells
    labels = {as_text(row.at(0)) for row in table.rows}
    if as_text(header[0]) in labels and header[0] not in header[1:]:  # R writes no corner
        header.insert(0, "")
    _refuse_if_too_many(table, len(header) - 1)


def _matrix(table: Table, parse: Parse) -> tuple[list[str], Floats]:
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
        table.check_width(row)
        if origin is None:
            if len(row.cells) > 1:  # else a remark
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


def _list_columns(
    table: Table, role: str, given: Mapping[str, str]
) -> tuple[tuple[int, int], dict[str, int]]:
    found = find_columns(table, ("from", "to", "travel", "distance"), given)
    ends = found["from"], found["to"]
    others = [k for k, cell in enumerate(table.header.cells) if cell != "" and k not in ends]
    if len(found) == 2 and len(others) == 1:
        return ends, {role: others[0]}
    if role == "distances" or "travel" not in found:
        require(table, found, ["distance" if role == "distances" or len(found) > 2 else "travel"])
        return ends, {"distances": found["distance"]}
    keys = {"travel": "travel", "distances": "distance"}
    return ends, {kind: found[key] for kind, key in keys.items() if key in found}


def _list(
    table: Table, ends: tuple[int, int], column: int, parse: Parse
) -> tuple[list[str], Floats]:
    pairs = [(as_text(row.at(ends[0])), as_text(row.at(ends[1]))) for row in table.rows]
    index = {name: k for k, name in enumerate(dict.fromkeys(n for pair in pairs for n in pair))}
    _refuse_if_too_many(table, len(index))
    values = np.full((len(index), len(index)), np.nan)
    for row, (origin, target) in zip(table.rows, pairs, strict=True):
        table.check_width(row)
        with table.noting_faults(row, column):
            if not (origin and target):
                raise ValueError("from or to is empty")
            value, before = parse(row.at(column)), values[index[origin], index[target]]
            if before != value and not np.isnan(before):
                raise ValueError(f"{origin} to {target} was given another value before")
            values[index[origin], index[target]] = value
    np.fill_diagonal(values, np.nan_to_num(values.diagonal()))
    return list(index), np.where(np.isnan(values), values.T, values)


def _refuse_if_too_many(table: Table, locations: int) -> None:
    if locations > MAX_LOCATIONS:
        raise InputError(
            f"{table.place}: {locations:,} locations; the limit for a table is {MAX_LOCATIONS:,}. "
            "Coordinates have no such limit"
        )

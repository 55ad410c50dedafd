"""Tables of driving time or distance: a matrix, one triangle of it, or a from-to list."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tara.files.scenarios.headers import find_columns, has_columns, require, warn_of_unread
from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.tables.cells import Numbers, as_text
from tara.tables.durations import Durations
from tara.tables.matrix import Parse, align_matrix, label_column, read_matrix, refuse_if_too_many
from tara.tables.options import Reading, Units
from tara.tables.table import Row, Table, read_table
from tara.tables.units import unit_in

MAX_LIST_ROWS = 1_000_000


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

    def is_header(rows: Sequence[Row]) -> bool:
        return label_column(rows) is not None or is_list(rows[0])

    wanted = "the locations, as in the first column, or with from and to"
    table = read_table(path, role, reading, is_header, wanted, MAX_LIST_ROWS)
    labels = label_column([table.header, *table.rows[:3]])
    is_matrix = labels is not None or not is_list(table.header)
    if is_matrix:
        align_matrix(table, labels or 0)
        in_distance = unit_in(table.header.at(0)) in ("miles", "km")
        columns = {"distances" if in_distance else role: 0}
        cells = (cell for row in table.rows for cell in row.cells[1:])
    else:
        ends, columns = _list_columns(table, role, given)
        warn_of_unread(table, [*ends, *columns.values()])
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
            if unit == "m":
                raise InputError(f"{table.place}: column {header!r}: give distances in km or miles")
        names, values = (
            read_matrix(table, parse) if is_matrix else _list(table, ends, column, parse)
        )
        table.raise_faults()
        if kind == "travel":
            durations.refuse_if_unlikely(values[values > 0][:10_000].tolist(), likely_hours=14)
        found[kind] = Legs(table.place, names, values, unit if unit in ("miles", "km") else None)
    return found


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
    refuse_if_too_many(table, len(index))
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

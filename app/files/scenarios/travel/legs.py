"""Tables of driving time or distance: a matrix, one triangle of it, or a from-to list."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tara.files.scenarios.columns.headers import NEWER, SURE, Headers, require
from tara.files.scenarios.columns.unread import warn_of_unread
from tara.files.scenarios.columns.vocabulary import LEGS
from tara.files.scenarios.conventions import Conventions
from tara.protocol.arrays import Floats
from tara.protocol.errors import InputError
from tara.tables.cells import Cell, Numbers, as_text, folded
from tara.tables.matrix import (
    Matrix,
    Parse,
    align_matrix,
    is_no_road,
    is_plainly_matrix,
    label_column,
    read_matrix,
    refuse_if_too_many,
    refuse_wide_header,
)
from tara.tables.quantities import Durations, Quantities
from tara.tables.remarks import explain, some, unsettled, warn
from tara.tables.table import MOST_FAULTS_SHOWN, Row, Table, read_table
from tara.tables.units import DISTANCE, TIME

MAX_LIST_ROWS = 1_000_000
_SURELY_METRES = 1000  # no leg of a day's deliveries has as many miles


@dataclass
class Legs:
    """A table may leave holes between places that no order needs."""

    place: str
    matrix: Matrix
    distance_unit: str | None = None
    row_of: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        self.row_of = {name: row for row, name in enumerate(self.matrix.names)}

    def among(self, names: Sequence[str]) -> Floats:
        """With NaN for a hole."""
        rows = [self.row_of[name] for name in names]
        values: Floats = self.matrix.values[np.ix_(rows, rows)]
        return values

    def between(self, names: Sequence[str]) -> Floats:
        if absent := [name for name in names if name not in self.row_of]:
            raise InputError(f"{self.place}: location {absent[0]!r} is missing")
        values = self.among(names)
        if np.isnan(values).any():
            raise InputError(self._holes(names, np.isnan(values)))
        if count := int(np.isinf(values).sum()):
            origin, target = np.unravel_index(np.isinf(values).argmax(), values.shape)
            more = f", nor on {count - 1:,} more of the legs" if count > 1 else ""
            warn(f"{self.place}: no road from {names[int(origin)]} to {names[int(target)]}{more}")
        return values

    def _holes(self, names: Sequence[str], holes: np.ndarray) -> str:
        if not self.matrix.row_numbers:
            pairs = np.argwhere(np.triu(holes))
            shown = ", ".join(f"{names[a]} to {names[b]}" for a, b in pairs[:10])
            return f"{self.place}: {len(pairs)} legs are missing, such as {shown}"
        faults = []
        for origin in np.flatnonzero(holes.any(axis=1))[:MOST_FAULTS_SHOWN].tolist():
            name, targets = (
                names[origin],
                [names[k] for k in np.flatnonzero(holes[origin]).tolist()],
            )
            if (number := self.matrix.row_numbers.get(name)) is None:
                faults.append(f"{self.place}, column {name!r}: this location has no row")
            else:
                faults.append(
                    f"{self.place}, row {number}, column {targets[0]!r}: a hole: no value from "
                    f"{name} to {some(targets, 1)}; if there is no road, write inf"
                )
        return "\n".join(faults)


def open_legs(
    path: Path, role: str, conventions: Conventions, *, only_plain: bool = False
) -> Table:
    """`only_plain` is for a workbook that may well hold no such table."""
    headers = Headers(LEGS, conventions.columns)

    def is_plainly_header(rows: Sequence[Row]) -> bool:
        has_values = headers.named_in(rows[0], ("travel", "distance")) or len(rows[0].cells) == 3
        of_trucks = headers.named_in(rows[0], ["own_name"], NEWER) and len(rows[0].cells) == 3
        return is_plainly_matrix(rows) or bool(
            _is_list(headers, rows[0]) and has_values and not of_trucks
        )

    def may_be_header(rows: Sequence[Row]) -> bool:
        return label_column(rows) is not None or _is_list(headers, rows[0])

    wanted = "the locations, as in the first column, or with from and to"
    tests = [is_plainly_header] if only_plain else [is_plainly_header, may_be_header]
    reading = conventions.reading
    return read_table(path, role, reading, tests, wanted, MAX_LIST_ROWS, refuse_wide_header)


def _is_list(headers: Headers, row: Row) -> bool:
    in_other_table = headers.named_in(row, ("pallets", "weight", "own_name"), SURE) and (
        headers.named_in(row, ("travel", "distance")) == 0
    )
    ends = headers.named_in(row, ("from", "to")) == 2
    return ends and not in_other_table and not headers.named_in(row, ["pallets"])


def read_legs(path: Path, role: str, conventions: Conventions) -> dict[str, Legs]:
    """By "travel" (hours) and "distances". A travel list with a distance column gives both."""
    headers, reading = Headers(LEGS, conventions.columns), conventions.reading
    table = open_legs(path, role, conventions)
    labels, ends = label_column([table.header, *table.rows[:3]]), None
    if labels is not None or not _is_list(headers, table.header):
        align_matrix(table, labels or 0)
        columns = {_kind_of_matrix(table, role): 0}
        cells = {0: dict.fromkeys(cell for row in table.rows for cell in row.cells[1:])}
    else:
        ends, columns = _list_columns(table, role, headers)
        warn_of_unread(table, [*ends, *columns.values()], conventions.notes)
        cells = {column: table.column(column) for column in columns.values()}
    numbers = Numbers(
        (c for some in cells.values() for c in some), reading.decimal, table.separator
    )
    read = {"travel": _read_hours, "distances": _read_distances}
    return {
        kind: read[kind](_Source(table, ends, column, cells[column], numbers), conventions)
        for kind, column in columns.items()
    }


@dataclass(frozen=True)
class _Source:
    """A matrix, or one column of a list between its columns `ends`."""

    table: Table
    ends: tuple[int, int] | None
    column: int
    cells: Collection[Cell]
    numbers: Numbers

    def read(self, parse: Parse) -> Matrix:
        table = self.table
        matrix = (
            _list(table, self.ends, self.column, parse) if self.ends else read_matrix(table, parse)
        )
        table.raise_faults()
        _clear_fillers(matrix, table.place)
        return matrix

    def explain(self, matrix: Matrix, meaning: str) -> None:
        header = as_text(self.table.header.at(self.column)) if self.ends else "a matrix"
        explain(self.table.place, header, f"{meaning}, between {len(matrix.names):,} locations")


def _read_hours(source: _Source, conventions: Conventions) -> Legs:
    table, setting = source.table, conventions.units.travel
    durations = Durations(
        table, source.column, source.cells, source.numbers, key="travel", setting=setting
    )
    matrix = source.read(durations.hours)
    values = matrix.values[(matrix.values > 0) & np.isfinite(matrix.values)][:10_000]
    # Whole numbers are rarely hours, which would be too coarse to plan by.
    durations.doubt_hours(values.tolist(), unusual=14 if (values % 1).any() else 3, absurd=14)
    source.explain(matrix, f"driving time, in {durations.unit or durations.in_cells or 'hours'}")
    return Legs(table.place, matrix)


def _read_distances(source: _Source, conventions: Conventions) -> Legs:
    table, setting = source.table, conventions.units.distance
    reader = Quantities(
        table,
        source.column,
        source.cells,
        source.numbers,
        DISTANCE,
        key="distance",
        setting=setting,
    )
    if reader.unit == "metres" and not re.search("met|mt", folded(_heading(table, source.column))):
        reader.unit = conventions.reading.m or _what_m_is(source)
    written = reader.unit or reader.in_cells
    if setting and reader.unit in ("miles", "km") and reader.unit != setting:
        raise InputError(f"{table.place}: the header says {written}, but [units] says {setting}")
    unit = setting or (written and ("km" if written in ("km", "metres") else "miles"))
    matrix = source.read(lambda cell: reader.value(cell, unit))
    values = matrix.values[(matrix.values > 0) & np.isfinite(matrix.values)]
    if (
        not reader.stated
        and not reader.in_cells
        and len(values)
        and np.median(values) > _SURELY_METRES
    ):
        warn(
            f"{table.place}: distances such as {np.median(values):,.0f} are read as "
            f"{unit or 'miles'}; if they are metres, say so in the header: Distance (metres)"
        )
    source.explain(matrix, f"distance, in {written or 'miles'}")
    return Legs(table.place, matrix, unit)


def _what_m_is(source: _Source) -> str:
    for cell in source.cells:
        try:
            if source.numbers.amount(cell) >= _SURELY_METRES:
                return "metres"
        except ValueError:
            continue
    cause = f"{source.table.place}: M may be metres or miles"
    raise InputError(unsettled(cause, "reading", "m", ("metres", "miles")))


def _heading(table: Table, column: int) -> str:
    return " ".join([*table.titles, as_text(table.header.at(column))])


def _kind_of_matrix(table: Table, role: str) -> str:
    """Its corner, its title or its cells may show that it holds the other kind."""
    corner, first_cells = table.header.at(0), (row.cells[1:4] for row in table.rows[:3])
    sample = " ".join(folded(cell) for cells in first_cells for cell in cells)
    words = re.findall(r"\d ?([a-z]{2,})", sample)
    distance = DISTANCE.in_header(corner) or table.unit_in_titles(DISTANCE)
    time = TIME.in_header(corner) or table.unit_in_titles(TIME, loosely=True)
    if distance == "metres" and time == "minutes":  # the letter m
        heading = folded(_heading(table, 0))
        return "distances" if "dist" in heading else "travel" if "time" in heading else role
    if DISTANCE.in_header(corner) or DISTANCE.unit_of.keys() & words or (distance and not time):
        return "distances"
    return "travel" if (time and not distance) or TIME.unit_of.keys() & words else role


def _list_columns(
    table: Table, role: str, headers: Headers
) -> tuple[tuple[int, int], dict[str, int]]:
    found = headers.find(table)
    ends = found["from"], found["to"]
    others = [k for k, cell in enumerate(table.header.cells) if cell != "" and k not in ends]
    if len(found) == 2 and len(others) == 1:
        return ends, {role: others[0]}
    if role == "distances" or "travel" not in found:
        require(table, found, ["distance" if role == "distances" or len(found) > 2 else "travel"])
        return ends, {"distances": found["distance"]}
    keys = {"travel": "travel", "distances": "distance"}
    return ends, {kind: found[key] for kind, key in keys.items() if key in found}


def _list(table: Table, ends: tuple[int, int], column: int, parse: Parse) -> Matrix:
    pairs = [(as_text(row.at(ends[0])), as_text(row.at(ends[1]))) for row in table.rows]
    index = {name: k for k, name in enumerate(dict.fromkeys(n for pair in pairs for n in pair))}
    refuse_if_too_many(table.place, len(index))
    values = np.full((len(index), len(index)), np.nan)
    known: dict[Cell, float] = {}
    for row, (origin, target) in zip(table.rows, pairs, strict=True):
        table.check_width(row)
        with table.noting_faults(row, column):
            if not (origin and target):
                raise ValueError("from or to is empty")
            if (cell := row.at(column)) not in known:
                known[cell] = np.inf if is_no_road(cell) else parse(cell)
            before = values[index[origin], index[target]]
            if before != known[cell] and not np.isnan(before):
                raise ValueError(f"{origin} to {target} was given another value before")
            values[index[origin], index[target]] = known[cell]
    np.fill_diagonal(values, np.nan_to_num(values.diagonal(), posinf=np.inf))
    return Matrix(list(index), np.where(np.isnan(values), values.T, values), {})


def _clear_fillers(matrix: Matrix, place: str) -> None:
    """Some tools put a large number from a place to itself, so that no solver picks that leg."""
    values, fillers = matrix.values, []
    for k in np.flatnonzero(values.diagonal()):
        rest = np.delete(values[k], k)
        rest = rest[np.isfinite(rest)]
        if np.isinf(values[k, k]) or (len(rest) and values[k, k] > rest.max()):
            fillers.append(matrix.names[k])
            values[k, k] = 0.0
    if fillers:
        warn(
            f"{place}: the leg from a place to itself is longer than any other from there, "
            f"so it is taken for a filler and read as 0: {some(fillers)}"
        )

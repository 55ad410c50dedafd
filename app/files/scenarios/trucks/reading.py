"""The trucks: as blocks of the scenario file, or as a table with a row per truck."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from tara.coordinator.model.fleet import MAX_TRUCKS, TruckType
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.day_clock import DayClock
from tara.files.scenarios.headers import SURE, Headers, header_words
from tara.files.scenarios.names import as_name, split_tags
from tara.files.scenarios.unread import warn_of_unread
from tara.files.scenarios.vocabulary import TRUCKS
from tara.files.toml import TomlFile, expect
from tara.protocol.errors import InputError
from tara.tables.cells import Cell, as_text, is_blank, money, tidy
from tara.tables.quantities import Durations
from tara.tables.remarks import explain, warn
from tara.tables.table import Row, Table, read_table
from tara.tables.times import Times
from tara.tables.units import DISTANCE, KM_PER_MILE, TIME
from tara.tables.windows import not_a_window, split_window

_SHIFT = "starts", "ends"
_LABELS = "own_name", "type", "depot", "finish"


def trucks_from_blocks(file: TomlFile, clock: DayClock) -> list[TruckType]:
    entries, trucks = file.data.get("trucks", {}), []
    for nth, entry in enumerate(entries if isinstance(entries, list) else [entries]):
        with file.within():
            entry = expect(entry, dict, "trucks", "a file's name, or tables headed [[trucks]]")
        values = {"name": f"T{nth + 1}" if nth else "T"} | file.with_hours("trucks", entry, nth)
        for key in ("depot", "finish"):
            if type(values.get(key)) in (int, str):
                values[key] = tidy(str(values[key]))
        if isinstance(values.get("has"), str):
            values["has"] = [tag for tag in re.split("[,;|]", values["has"]) if tag.strip()]
        trucks.append(file.build(TruckType, "trucks", _completed(values, clock), nth))
    return trucks


def trucks_from_table(path: Path, conventions: Conventions, clock: DayClock) -> list[TruckType]:
    headers = Headers(TRUCKS, {k: name for k, name in conventions.columns.items() if k in TRUCKS})

    def is_header(rows: Sequence[Row]) -> bool:
        if headers.named_in(rows[0], ["order"], SURE) or headers.named_in(rows[0], ["location"]):
            return False  # the orders, in the same workbook
        if all(len(row.cells) == 1 for row in rows):
            return headers.named_in(rows[0], ["own_name"]) > 0
        is_named = headers.named_in(rows[0], ["own_name", "type"]) > 0
        return is_named and headers.named_in(rows[0], TRUCKS) > 1

    wanted = "truck, and such as capacity, starts and ends"
    table = read_table(path, "trucks", conventions.reading, is_header, wanted, MAX_TRUCKS)
    columns = headers.find(table, choose=lambda key, found: found[0] if key in _LABELS else None)
    warn_of_unread(table, columns.values())
    for key, column in sorted(columns.items(), key=lambda item: item[1]):
        explain(table.place, as_text(table.header.at(column)), key.replace("own_name", "truck"))
    parsers = _parsers(table, columns, conventions, clock.site.distance_unit)
    trucks: list[TruckType] = []
    first_row: dict[str, int] = {}
    for row in table.rows:
        label = next(as_text(cell) for cell in row.cells if cell != "")
        if re.fullmatch(r"(grand |sub)?total:?", label, re.IGNORECASE):
            warn(f"{table.place_of(row)}: skipped {label!r}")
        elif truck := _truck(table, row, columns, parsers, clock):
            name = truck.own_name or truck.name
            if first_row.setdefault(name, row.number) != row.number:
                table.fault(row, None, f"truck {name!r} is also row {first_row[name]}")
            trucks.append(truck)
    table.raise_faults()
    if not trucks:
        raise InputError(f"{table.place}: no trucks below the header")
    return trucks


def _truck(
    table: Table,
    row: Row,
    columns: Mapping[str, int],
    parsers: Mapping[str, Callable[[Cell], Any]],
    clock: DayClock,
) -> TruckType | None:
    values, faults = {}, len(table.faults)
    table.check_width(row)
    for key, column in columns.items():
        if not is_blank(row.at(column)):
            with table.noting_faults(row, column):
                values[key] = parsers[key](row.at(column))
    if len(table.faults) > faults:
        return None
    own_name, kind = values.pop("own_name", None), values.pop("type", None)
    values = {"count": 1} | values.pop("shift", {}) | values
    try:
        if not (own_name or kind):
            raise InputError("it is empty", "own_name" if "own_name" in columns else "type")
        if own_name and values["count"] <= 1:
            values |= {"name": kind or own_name, "own_name": own_name}
        return TruckType(**_completed({"name": own_name or kind} | values, clock))
    except InputError as error:
        table.fault(row, columns.get(error.key or ""), str(error))
        return None


def _parsers(
    table: Table, columns: Mapping[str, int], conventions: Conventions, distance_unit: str
) -> dict[str, Callable[[Cell], Any]]:
    numbers = conventions.numbers(table, [k for key, k in columns.items() if key not in _LABELS])
    cells = [cell for key in _SHIFT for cell in table.column(columns.get(key))]
    cells += [end for cell in table.column(columns.get("shift")) for end in split_window(cell)]
    times = Times(table.place, cells, numbers, conventions.reading)

    def time(cell: Cell, key: str) -> float | None:
        unit = TIME.in_header(table.header.at(columns[key]))
        moment = times.moment(cell, None if unit == "hours" else unit)
        if moment.hours is None:
            raise ValueError(not_a_window(cell))
        return moment.hours

    def shift(cell: Cell) -> dict[str, float | None]:
        ends = split_window(cell)
        if ends[0] == ends[1]:
            raise ValueError(not_a_window(cell).replace("a window", "a shift"))
        return {key: time(end, "shift") for key, end in zip(_SHIFT, ends, strict=True) if end != ""}

    words = header_words(table.header.at(columns.get("distance_cost")))
    priced = next(filter(None, map(DISTANCE.unit_of.get, reversed(words))), distance_unit)
    per_unit = DISTANCE.convert(1.0, distance_unit, priced)
    # A column that divides tags by commas may have spaces inside them.
    divided = any(re.search("[,;|]", as_text(cell)) for cell in table.column(columns.get("has")))
    parsers: dict[str, Callable[[Cell], Any]] = {
        **dict.fromkeys(_LABELS, as_name),
        **dict.fromkeys(("count", "capacity", "max_orders", "max_trips"), numbers.amount),
        **dict.fromkeys(("hour_cost", "fixed_cost"), lambda cell: money(cell, numbers)),
        "distance_cost": lambda cell: money(cell, numbers) * per_unit,
        "has": lambda cell: split_tags(cell, () if divided else None),
        "starts": lambda cell: time(cell, "starts"),
        "ends": lambda cell: time(cell, "ends"),
        "shift": shift,
    }
    for key in ("weight", "volume"):
        if (column := columns.get(f"max_{key}")) is not None:
            parsers[f"max_{key}"] = conventions.loads(table, column, key, numbers)
    if (column := columns.get("max_hours")) is not None:
        durations = Durations(table, column, table.column(column), numbers, key="max_hours")
        parsers["max_hours"] = durations.hours
    return parsers


def _completed(values: dict[str, Any], clock: DayClock) -> dict[str, Any]:
    """With the shift as hours of the depot's day, and the paper's cost of a mile in its unit."""
    per_mile = KM_PER_MILE if clock.site.distance_unit == "km" else 1.0
    shift = dict(zip(_SHIFT, clock.span(*map(values.get, _SHIFT)), strict=True))
    return {"distance_cost": TruckType.distance_cost / per_mile} | values | shift

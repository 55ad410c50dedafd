"""The columns of a table of orders, or of events."""

import re
from collections.abc import Collection, Mapping

from tara.coordinator.model.order import AMOUNTS
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.headers import SURE, Headers, header_words
from tara.files.scenarios.travel.locations import Places
from tara.files.scenarios.unread import looks_like_times
from tara.files.scenarios.vocabulary import NEWER_ORDERS, ORDERS
from tara.tables.cells import as_text, folded, is_blank
from tara.tables.table import Table
from tara.tables.windows import split_window

ENDS = "earliest", "latest"
AXES = "latitude", "longitude"

_PAIRS = {"window": ENDS, "position": AXES}


def order_headers(conventions: Conventions) -> Headers:
    newer = [key for key in NEWER_ORDERS if conventions.format > 1 or key in conventions.columns]
    return Headers([*newer, *ORDERS], conventions.columns, conventions.notes)


def find_order_columns(
    table: Table, headers: Headers, places: Places, *, format: int
) -> dict[str, int]:
    def admits(key: str, column: int, found: Mapping[str, int]) -> bool:
        if key in (*ENDS, "window"):
            rivals = ENDS if key == "window" else ["window"]
            return not found.keys() & rivals and looks_like_times(table, column)
        if key == "pallets":
            return not found.keys() & AMOUNTS
        if key in (*AXES, "position"):
            wanted = format > 1 or (places.tabled is None and len(places.positions) <= 1)
            return wanted and not (key == "position" and "latitude" in found)
        # In format 1, a newer name may mend a table that was refused, but change no plan.
        return format > 1 or key == "order" or (key == "location" and "latitude" not in found)

    def choose(key: str, columns: list[int]) -> int | None:
        if key == "location":
            return _location_column(table, columns, places)
        return columns[0] if key == "order" else None

    pairs = _pairs(table, headers)
    columns = headers.find(table, admits, choose)
    for key in columns.keys() & ENDS if "window" in columns else ():
        if headers.rank(table.header.at(columns[key]), key) != SURE:
            del columns[key]
    for key, parts in _PAIRS.items():
        if columns.get(key) in pairs and not columns.keys() & parts:
            first = columns.pop(key)
            columns |= {parts[0]: first, parts[1]: first + 1}
            table.header.cells[first + 1 : first + 2] = [table.header.at(first)]
    return columns


def _pairs(table: Table, headers: Headers) -> Collection[int]:
    """Columns whose header also stands over the next one. A repeat of it there is erased."""
    found = []
    for column, header in enumerate(table.header.cells):
        following = folded(table.header.at(column + 1))
        if not any(headers.rank(header, key) is not None for key in _PAIRS) or not (
            following in ("", folded(header)) or re.fullmatch(r"unnamed: \d+", following)
        ):
            continue
        seconds = [cell for cell in table.column(column + 1) if not is_blank(cell)]
        whole = any(len(set(split_window(cell))) > 1 for cell in table.column(column))
        if seconds and not whole and looks_like_times(table, column + 1):
            found.append(column)
            table.header.cells[column + 1 : column + 2] = [""]
    return found


def _location_column(table: Table, columns: list[int], places: Places) -> int | None:
    """The one whose cells are known locations. Of new ones, the address is the place."""
    known = {k: sum(places.knows(as_text(row.at(k))) for row in table.rows) for k in columns}
    best = [k for k in columns if known[k] == max(known.values())]
    addresses = [
        k for k in best if {"address", "direccion"} & set(header_words(table.header.at(k)))
    ]
    if known[best[0]] and best[1:] and not addresses:
        same = all(row.at(k) == row.at(best[0]) for k in best for row in table.rows)
        return best[0] if same else None
    return (addresses or best)[0]

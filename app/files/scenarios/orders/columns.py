"""The columns of a table of orders, or of events."""

from collections.abc import Mapping
from dataclasses import replace

from tara.coordinator.model.load import AMOUNTS
from tara.files.scenarios.columns.collecting import holds
from tara.files.scenarios.columns.headers import SURE, Headers, header_words
from tara.files.scenarios.columns.pairs import find_paired
from tara.files.scenarios.columns.unread import looks_like_times
from tara.files.scenarios.columns.vocabulary import NEWER_ORDERS, NEWEST_ORDERS, ORDERS
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.orders.window_columns import repeated_window_columns
from tara.files.scenarios.travel.locations import Places
from tara.tables.cells import as_text, folded
from tara.tables.table import Table

ENDS = "earliest", "latest"
AXES = "latitude", "longitude"

_PAIRS = {"window": ENDS, "position": AXES}


def order_headers(conventions: Conventions) -> Headers:
    newer = [key for key in NEWER_ORDERS if conventions.reads(key)]
    return Headers([*newer, *ORDERS], conventions.columns, conventions.notes)


def find_order_columns(
    table: Table, headers: Headers, places: Places, *, format: int
) -> dict[str, int]:
    def admits(key: str, column: int, found: Mapping[str, int]) -> bool:
        if key in (*ENDS, "window"):
            rivals = ENDS if key == "window" else ["window"]
            return not found.keys() & rivals and looks_like_times(table, column)
        if key == "pallets":
            needs_a_pair = folded(table.header.at(column)).startswith(("deliver", "drop"))
            return not found.keys() & AMOUNTS and (not needs_a_pair or "collect" in found)
        if key in NEWEST_ORDERS:
            return holds(key, table, column)
        if key in (*AXES, "position"):
            wanted = format > 1 or (places.tabled is None and len(places.positions) <= 1)
            return wanted and not (key == "position" and "latitude" in found)
        # In format 1, a newer name may mend a table that was refused, but change no plan.
        return format > 1 or key == "order" or (key == "location" and "latitude" not in found)

    def choose(key: str, columns: list[int], rank: int) -> int | None:
        if rank == SURE:
            return None
        if key == "location":
            return _location_column(table, columns, places)
        return columns[0] if key == "order" else None

    repeated = repeated_window_columns(table, headers) if format > 2 else {}
    taken = (as_text(table.header.at(column)) for column in repeated.values())
    others = replace(
        headers,
        keys=[key for key in headers.keys if key not in repeated],
        notes=(*headers.notes, *taken),
    )
    return find_paired(table, others, _PAIRS, admits, choose) | repeated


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

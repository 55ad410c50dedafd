"""Rows of a table of orders that are no orders: sums, and remarks that stand alone."""

import re
from collections.abc import Mapping

from tara.files.scenarios.travel.locations import Places
from tara.tables.cells import as_text, is_blank, is_sum
from tara.tables.remarks import some, warn
from tara.tables.table import Row, Table

_PROSE = re.compile(r"[^;|\t,]*\S\s+\S+\s+\S[^;|\t]*")


def drop_footers(table: Table, columns: Mapping[str, int], places: Places) -> None:
    position = columns.get("latitude", columns.get("position"))
    order, location = columns.get("order"), columns.get("location", position)
    last = next((row.number for row in reversed(table.rows) if len(_filled(row)) > 1), 0)

    def footer_label(row: Row) -> str | None:
        """A sum lacks an order or a location, or has its label merged across both."""
        name, place = row.at(order), row.at(location)
        if name != "" and place not in ("", name):
            return None
        first, *others = _filled(row)
        if not others and (
            first.startswith("# ") or (row.number > last and _PROSE.fullmatch(first))
        ):
            return first
        is_place = place != "" and (places.knows(as_text(place)) or not is_blank(row.at(position)))
        if is_place and (name != "" or order is None):
            return None
        return next(filter(is_sum, (first, as_text(place))), None)

    if footers := {row.number: label for row in table.rows if (label := footer_label(row))}:
        table.rows = [row for row in table.rows if row.number not in footers]
        skipped = [f"row {number}: skipped {label!r}" for number, label in footers.items()]
        warn(f"{table.place}, {some(skipped)}")


def _filled(row: Row) -> list[str]:
    return [as_text(cell) for cell in row.cells if cell != ""]

"""Rows of a table that are no entries in it: sums, and remarks that stand alone."""

import re
from collections.abc import Callable

from tara.tables.cells import as_text, is_sum
from tara.tables.remarks import some, warn
from tara.tables.table import Row, Table

_PROSE = re.compile(r"[^;|\t,]*\S\s+\S+\s+\S[^;|\t]*")
_LONGEST_SAMPLE = 200


def drop_footers(
    table: Table, is_entry: Callable[[Row], bool], label_column: int | None = None
) -> None:
    """`is_entry` keeps a row whatever it is called. A sum may say so under `label_column`."""
    last = next((row.number for row in reversed(table.rows) if len(_filled(row)) > 1), 0)

    def footer_label(row: Row) -> str | None:
        if not _filled(row) or is_entry(row):
            return None
        first, *others = _filled(row)
        is_below = row.number > last > 0 or (not last and len(table.header.cells) > 1)
        is_prose = is_below and _PROSE.fullmatch(first[:_LONGEST_SAMPLE])
        if not others and (first.startswith("# ") or is_prose):
            return first
        return next(filter(is_sum, (first, as_text(row.at(label_column)))), None)

    if footers := {row.number: label for row in table.rows if (label := footer_label(row))}:
        table.rows = [row for row in table.rows if row.number not in footers]
        skipped = [f"row {number}: skipped {label!r}" for number, label in footers.items()]
        warn(f"{table.place}, {some(skipped)}")


def _filled(row: Row) -> list[str]:
    return [as_text(cell) for cell in row.cells if cell != ""]

"""Two values that may share a cell, or a header: the ends of a window, or a position's axes."""

import re
from collections.abc import Collection, Mapping

from tara.files.scenarios.columns.headers import SURE, Admits, Choose, Headers
from tara.files.scenarios.columns.unread import looks_like_times
from tara.tables.cells import folded, is_blank
from tara.tables.table import Table
from tara.tables.windows import is_span


def find_paired(
    table: Table,
    headers: Headers,
    pairs: Mapping[str, tuple[str, str]],
    admits: Admits,
    choose: Choose,
) -> dict[str, int]:
    """As `Headers.find`. `pairs` has the two keys that each key for both stands for."""
    doubled = _doubled(table, headers, pairs)
    columns = headers.find(table, admits, choose)
    for whole, parts in pairs.items():
        if whole == "window" and whole in columns:  # beside it, a bare "From" is something else
            for key in columns.keys() & parts:
                if headers.rank(table.header.at(columns[key]), key) != SURE:
                    del columns[key]
        if columns.get(whole) in doubled and not columns.keys() & parts:
            first = columns.pop(whole)
            columns |= {parts[0]: first, parts[1]: first + 1}
            table.header.cells[first + 1 : first + 2] = [table.header.at(first)]
    return columns


def _doubled(table: Table, headers: Headers, keys: Collection[str]) -> Collection[int]:
    """Columns whose header also stands over the next one. A repeat of it there is erased."""
    found = []
    for column, header in enumerate(table.header.cells):
        following = folded(table.header.at(column + 1))
        if not any(headers.rank(header, key) is not None for key in keys) or not (
            following in ("", folded(header)) or re.fullmatch(r"unnamed: \d+", following)
        ):
            continue
        seconds = [cell for cell in table.column(column + 1) if not is_blank(cell)]
        whole = any(is_span(cell) for cell in table.column(column))
        if seconds and not whole and looks_like_times(table, column + 1):
            found.append(column)
            table.header.cells[column + 1 : column + 2] = [""]
    return found

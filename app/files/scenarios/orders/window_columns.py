"""Columns for several windows: From, To, From 2 and To 2, or Morning and Afternoon."""

import re
from collections import defaultdict

from tara.files.scenarios.columns.headers import Headers, header_words
from tara.files.scenarios.columns.unread import looks_like_times
from tara.tables.cells import folded
from tara.tables.table import Table
from tara.tables.windows import is_span

WINDOW_KEYS = "earliest", "latest", "window"

_WHICH = re.compile(r"\d(st|nd|rd|th)?$|^(first|second|third|morning|afternoon|evening|am|pm)$")


def repeated_window_columns(table: Table, headers: Headers) -> dict[str, int]:
    """Those whose names differ only in saying which window: "earliest", "earliest 2" and so on."""
    alike, notes = defaultdict(list), set(map(folded, headers.notes))
    for column, header in enumerate(table.header.cells):
        words = header_words(header)
        if re.search("[a-z]", "".join(words)) and folded(header) not in notes:
            name = " ".join(_WHICH.sub("", word) for word in words).strip()
            alike[name or "window"].append(column)
    found, plain = dict[str, int](), Headers(WINDOW_KEYS)
    for name, columns in alike.items():
        key = next((key for key in WINDOW_KEYS if plain.rank(name, key) is not None), None)
        if key and columns[1:] and _are_windows(table, headers, key, columns):
            found |= {f"{key} {n}" if n > 1 else key: k for n, k in enumerate(columns, 1)}
    return found


def _are_windows(table: Table, headers: Headers, key: str, columns: list[int]) -> bool:
    if key in headers.given and headers.rank(table.header.at(columns[0]), key) is None:
        return False
    # Window and Window with a lone time in each are the two ends of one.
    has_spans = any(is_span(cell) for cell in table.column(columns[0]))
    return (has_spans or key != "window") and all(looks_like_times(table, k) for k in columns)

"""Columns that no rule reads. They are harmless, unless one holds a rule under another name."""

import datetime
import re
from collections.abc import Collection, Mapping
from itertools import islice

from tara.coordinator.model.load import AMOUNTS
from tara.files.scenarios.columns.collecting import holds
from tara.files.scenarios.columns.headers import Headers, header_words
from tara.files.scenarios.columns.vocabulary import NEWER_ORDERS, first_format
from tara.tables.cells import Cell, as_text, folded, is_blank
from tara.tables.remarks import Answer, ask, either, explain, some, warn
from tara.tables.table import Table
from tara.tables.windows import is_any_time, is_span, split_windows

NOT_READ = "a note, which the plan ignores"

_FOR_THE_DRIVER = (
    "address|street|city|town|state|country|zip|post ?code|postal|phone|telephone|tel|mobile|"
    "e ?mail|contact|notes?|comments?|remarks?|instructions?|customer|client|sku|item|product|"
    "description|direccion|telefono|notas|observaciones|cliente"
)
_PLAINLY_TEXT = re.compile(rf"\b({_FOR_THE_DRIVER})\b")
_LABEL = re.compile(r"\b(name|id|driver)\b")
# A depot's address, or a customer's priority, may be meant to shape the plan.
_OF_THE_PLAN = re.compile(r"\b(depot|warehouse|hub|truck|vehicle|van|route|priority|pickup)\b")
_WINDOW = re.compile(r"\b(window|tw|slot|deadline|due|earliest|latest|ventana|horario|eta)\b")
_AMOUNT = re.compile(
    r"\b(pallets?|qty|quantity|amount|demand|load|weight|kgs?|lbs?|tonnes|volume|m3|cbm|units|boxes|"
    r"cases|cartons|packages|parcels|pieces|peso|cantidad|menge|gewicht)\b"
)
_CLOCK = re.compile(r"\d:\d\d|\d ?[ap]m\b|^\d\d?h\d*\b")
_SAMPLE = 200


def unread_columns(table: Table, read: Collection[int]) -> dict[int, str]:
    """Their headings. A column with values and no header goes by its number."""
    return {
        k: as_text(cell) or f"column {k + 1}"
        for k, cell in enumerate(table.header.cells)
        if k not in read and (cell != "" or any(row.at(k) != "" for row in table.rows))
    }


def account_for_columns(table: Table, meanings: Mapping[int, str], notes: Collection[str]) -> None:
    """Explains each column, and warns of all that are not read, unless they are among `notes`."""
    unread = unread_columns(table, meanings)
    for column in sorted(meanings.keys() | unread.keys()):
        heading = unread.get(column) or as_text(table.header.at(column))
        explain(table.place, heading, meanings.get(column, NOT_READ))
    warn_of_unread(table, meanings, notes)


def warn_of_unread(table: Table, read: Collection[int], notes: Collection[str]) -> None:
    declared, headings = set(map(folded, notes)), unread_columns(table, read).values()
    _warn(table, [heading for heading in headings if folded(heading) not in declared])


def warn_of_notes(table: Table, notes: Mapping[int, str], headers: Headers) -> None:
    """For a table of orders, whose unread columns travel as notes."""
    others, declared = [], {folded(heading) for heading in headers.notes}
    dormant = [key for key in NEWER_ORDERS if key not in headers.keys]
    for column, heading in notes.items():
        cells = _sample(table, column)
        if folded(heading) in declared or not cells:
            continue
        named = (key for key in dormant if headers.rank(heading, key) is not None)
        if key := next((key for key in named if holds(key, table, column)), None):
            warn(
                f"{table.place}: {heading!r} went unread, and the plan ignores it; "
                f"to switch it on, set format = {first_format(key)}, "
                f'or [columns] {key} = "{heading}"'
            )
        elif suspicion := _looks_like(heading, cells):
            _call_out(table, heading, *suspicion)
        elif not _is_plainly_text(heading):
            others.append(heading)
    _warn(table, others)


def sounds_like_a_rule(heading: str) -> bool:
    words = " ".join(header_words(heading))
    is_text = _PLAINLY_TEXT.search(words) or _LABEL.search(words)
    return bool(_WINDOW.search(words) or _AMOUNT.search(words)) and not is_text


def looks_like_times(table: Table, column: int) -> bool:
    """Whether most cells are numbers, times or windows, as no place's name is."""
    cells = _sample(table, column)
    return 2 * sum(map(_is_timely, cells)) >= len(cells)


def _is_timely(cell: Cell) -> bool:
    is_window = is_any_time(cell) or is_span(split_windows(cell)[0])
    text = folded(cell)
    return is_window or bool(re.fullmatch(r"[\d .,/-]+|noon|[ap]m", text) or _CLOCK.search(text))


def _sample(table: Table, column: int) -> list[Cell]:
    return list(
        islice((row.at(column) for row in table.rows if not is_blank(row.at(column))), _SAMPLE)
    )


def _is_plainly_text(heading: str) -> bool:
    words = " ".join(header_words(heading))
    return bool(_PLAINLY_TEXT.search(words)) and not _OF_THE_PLAN.search(words)


def _looks_like(heading: str, cells: list[Cell]) -> tuple[str, tuple[str, ...]] | None:
    words = " ".join(header_words(heading))
    clocks = sum(
        isinstance(cell, datetime.time)
        or (len(as_text(cell)) < 30 and bool(_CLOCK.search(folded(cell))))
        for cell in cells
    )
    if _WINDOW.search(words) or 2 * clocks > len(cells):
        return "a time window", ("earliest", "latest", "window")
    if _AMOUNT.search(words):
        return "an amount", AMOUNTS
    return None


def _call_out(table: Table, heading: str, kind: str, keys: tuple[str, ...]) -> None:
    cause = f"{table.place}: {heading!r} went unread, but LOOKS LIKE {kind.upper()}"
    answers = {key: Answer("columns", key, heading) for key in keys}
    ask(f"unread.{heading}", cause, answers | {"note": Answer("columns", "notes", [heading])})
    warn(
        f'{cause}, which the plan ignores; set [columns] {either(keys)} = "{heading}", '
        f'or notes = ["{heading}"] if it is only text'
    )


def _warn(table: Table, headings: list[str]) -> None:
    if headings:
        warn(
            f"{table.place}: {some([repr(heading) for heading in headings], 50)} went unread; if "
            "one matters, name it in the scenario's [columns], or else list it there under notes"
        )

"""Columns that say what a stop collects: an amount, or the kind of stop."""

import re
from typing import Any

from tara.coordinator.model.load import AMOUNTS, COLLECTED
from tara.tables.cells import Cell, as_text, folded, is_blank
from tara.tables.table import Table

_KINDS = {
    "pickup": r"p|pu|pick ?-?ups?|collect(ion)?s?|returns?|recogida|abholung|enlevement",
    "delivery": r"d|del|deliver(y|ies)?|drop( ?-?off)?|entrega|lieferung|livraison",
    "both": r"both|swap|exchange|(deliver|pick|collect)[\w -]*(\+|&|/| and )[\w -]+",
}
_ASKS_IF_PICKUP = r"(is ?)?(pick ?-?up|collection|return)\??"
_ANSWERS = {"pickup": "yes|y|x|true|si|ja|oui", "delivery": "no|n|false|nein|non"}


def holds(key: str, table: Table, column: int) -> bool:
    """Whether a column with a vague name, such as Type or Pickup, is what its cells suggest."""
    cells = [cell for cell in table.column(column) if not is_blank(cell)]
    if key == "stop_type":
        header = table.header.at(column)
        return any(len(as_text(c)) > 1 and _kind(c, header) in ("pickup", "both") for c in cells)
    if key in COLLECTED:
        return all(re.fullmatch(r"-?[\d.,]+ ?[a-z]*3?", folded(cell)) for cell in cells)
    return True


def stop_type(cell: Cell, header: Cell) -> str:
    if kind := _kind(cell, header):
        return kind
    raise ValueError(f"{as_text(cell)!r} is neither delivery, pickup nor both")


def with_stop_type(values: dict[str, Any]) -> dict[str, Any]:
    """The amounts of a pickup are what it collects."""
    kind = values.pop("stop_type", None)
    if kind == "both" and not any(values.get(key) for key in COLLECTED):
        raise ValueError("it delivers and collects, but no column collect says how much")
    for delivered, collected in zip(AMOUNTS, COLLECTED, strict=True):
        if kind == "pickup" and (amount := values.get(delivered)):
            if values.get(collected) not in (None, 0, amount):
                raise ValueError(f"it is a pickup, but its {delivered} and {collected} differ")
            values |= {delivered: 0.0, collected: amount}
    return values


def _kind(cell: Cell, header: Cell) -> str | None:
    meanings = [*_KINDS.items()]
    if re.fullmatch(_ASKS_IF_PICKUP, folded(header)):
        meanings += _ANSWERS.items()
    return next((kind for kind, words in meanings if re.fullmatch(words, folded(cell))), None)

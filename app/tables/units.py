"""The words for units."""

import re

from tara.tables.cells import Cell, folded

_UNITS = {
    "hours": "hours hour hrs hr h horas",
    "minutes": "minutes minute mins min minutos",
    "seconds": "seconds second secs sec s segundos",
    "miles": "miles mile mi millas",
    "m": "m metres meters metros",
    "km": "km kms kilometres kilometers kilometros",
}
UNIT_OF = {word: unit for unit, words in _UNITS.items() for word in words.split()}


def unit_in(header: Cell) -> str | None:
    """The unit that a header ends in, as in "Unloading (min)"."""
    words = re.findall("[a-z]+", folded(header))
    return UNIT_OF.get(words[-1]) if words else None

"""Cells that count a load or limit it, in any kind of table."""

import re

from tara.files.scenarios.columns.headers import header_words
from tara.tables.cells import Cell, Numbers, is_short

_PACKAGES = "units", "boxes", "cases", "cartons", "packages", "parcels", "pieces", "pcs", "cajas"
_PALLETS = re.compile(r"(?<=\d) ?(pallets?|plts?|pal|tarimas?|paletten)\.?$", re.IGNORECASE)


def packages_in(header: Cell) -> str | None:
    """What a column counts in place of pallets, as in "Capacity (boxes)"."""
    return next((word for word in header_words(header) if word in _PACKAGES), None)


def pallets(cell: Cell, numbers: Numbers, packages: str | None = None) -> float:
    """A cell may name what its column counts: "6 pallets", or "80 boxes" under `packages`."""
    if isinstance(cell, str) and is_short(cell):
        cell = _PALLETS.sub("", cell.lower().removesuffix(packages).strip() if packages else cell)
    return numbers.amount(cell)

"""What a workbook would grow to in memory, which must be known before calamine opens it.

Calamine holds the whole box round a sheet's values, with a copy of the text for each cell, and
ends the process if it cannot. A small file can ask for any amount: by one cell far from the rest,
by a count of repeats, or by many cells that share one long text.
"""

from collections.abc import Collection
from dataclasses import dataclass

from tara.tables.limits import MAX_COLUMNS, TooLarge

MAX_CELLS = 40_000_000
# Any workbook may grow this far, and further for each value that it really holds.
_FREE_CELLS, _CELLS_PER_VALUE = 3_000_000, 10
_FREE_CHARACTERS, _CHARACTERS_PER_VALUE = 20_000_000, 100


@dataclass
class Extent:
    """Of one sheet."""

    rows: int = 0
    columns: int = 0
    values: int = 0  # that the file writes out, so one for a run of repeats
    characters: int = 0  # of shared or repeated text, counted for each cell
    extra: int = 0  # what else is held, in cells' worth

    def add(self, row: int, column: int, characters: int = 0) -> None:
        """A value, or the last of its repeats. Rows and columns count from 0."""
        if row >= self.rows:
            self.rows = row + 1
        if column >= self.columns:
            self.columns = column + 1
        self.values += 1
        self.characters += characters

    @property
    def cells(self) -> int:
        return self.rows * self.columns + self.extra


def refuse_if_too_large(sheets: Collection[Extent]) -> None:
    values = sum(sheet.values for sheet in sheets)
    if any(sheet.columns > MAX_COLUMNS for sheet in sheets):
        raise TooLarge(f"a sheet has more than the limit of {MAX_COLUMNS:,} columns")
    most = min(MAX_CELLS, _FREE_CELLS + _CELLS_PER_VALUE * values)
    if sum(sheet.cells for sheet in sheets) > most:
        largest = max(sheets, key=lambda sheet: sheet.cells)
        raise TooLarge(
            f"a sheet has values as far as {_letters(largest.columns)}{largest.rows}, past the "
            f"limit of {most:,} cells; delete the rows and columns that are no part of a table"
        )
    most = _FREE_CHARACTERS + _CHARACTERS_PER_VALUE * values
    if sum(sheet.characters for sheet in sheets) > most:
        raise TooLarge(f"its cells repeat long texts, past the limit of {most:,} characters")


def _letters(column: int) -> str:
    """Counting from 1."""
    before, last = divmod(column - 1, 26)
    return _letters(before) + chr(ord("A") + last) if column else ""

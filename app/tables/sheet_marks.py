"""What a sheet shows, and calamine does not report."""

from dataclasses import dataclass, field

NO_VALUE = "formula without a value"

Area = tuple[tuple[int, int], tuple[int, int]]  # its first and last cell, as row and column


@dataclass
class SheetMarks:
    """Rows and columns count from 0."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    merged: list[Area] = field(default_factory=list)

"""Columns of durations, whose unit may be set, stand in the header, or be left open."""

from collections.abc import Sequence

from tara.protocol.errors import InputError
from tara.tables.cells import Cell, Numbers
from tara.tables.options import PER_HOUR
from tara.tables.times import clock_hours
from tara.tables.units import unit_in


class Durations:
    """Reads 0:30, or a number in the column's unit, as hours. `key` is its entry in [units]."""

    def __init__(self, place: str, key: str, setting: str | None, header: Cell, numbers: Numbers):
        named = unit_in(header) if unit_in(header) in PER_HOUR else None
        if setting and named and named != setting:
            raise InputError(f"{place}: the header says {named}, but [units] {key} says {setting}")
        self._place, self._key = place, key
        self._unit = setting or named
        self._numbers = numbers

    def hours(self, cell: Cell) -> float:
        if self._unit not in (None, "hours") and isinstance(cell, str) and cell.count(":") == 1:
            raise ValueError(f"{cell!r} is ambiguous in a column of {self._unit}; write a number")
        if (hours := clock_hours(cell)) is not None:
            return hours
        return self._numbers.amount(cell) / PER_HOUR[self._unit or "hours"]

    def refuse_if_unlikely(self, values: Sequence[float], likely_hours: float) -> None:
        """Numbers without a unit are hours, unless most would then be absurd."""
        unlikely = [value for value in values if value > likely_hours]
        if self._unit is None and 2 * len(unlikely) > len(values):
            raise InputError(
                f"{self._place}: {self._key} times such as {unlikely[0]:g} are too long for hours; "
                f'set [units] {self._key} = "minutes", "seconds" or, if they are, "hours"'
            )

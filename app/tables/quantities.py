"""Columns of durations, distances or loads, whose unit may stand anywhere or nowhere."""

import re
import statistics
from collections.abc import Collection, Sequence

from tara.protocol.errors import InputError
from tara.tables.cells import Cell, Numbers, as_text, folded
from tara.tables.options import DURATION_UNITS, unit_choices
from tara.tables.remarks import unsettled, warn
from tara.tables.table import Table
from tara.tables.times import clock_hours, spelt_hours
from tara.tables.units import TIME, Dimension, bracketed, is_rate

_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d) ?([a-z]+3?)\.?")


class Quantities:
    """A bare number is in the unit of the header, else the title, else `[units] key`."""

    def __init__(
        self,
        table: Table,
        column: int,
        cells: Collection[Cell],
        numbers: Numbers,
        dimension: Dimension,
        *,
        key: str,
        setting: str | None,
    ) -> None:
        self._place, self._key = table.place, key
        self._numbers, self._dimension = numbers, dimension
        header = table.header.at(column)
        if is_rate(header):
            raise InputError(f"{table.place}: {header!r} is a rate, not a {dimension.name}")
        self.stated = dimension.in_header(header) or table.unit_in_titles(dimension)
        self.unit = self.stated or setting or table.unit_in_titles(dimension, loosely=True)
        self.in_cells = next(filter(None, map(self._unit_in_cell, cells)), None)
        remark = bracketed(header)
        if remark and not (self.unit or self.in_cells or re.fullmatch(r"[hms:]+", remark)):
            warn(f"{table.place}: {remark!r} in {header!r} is no unit of {dimension.name}")

    def value(self, cell: Cell, target: str | None) -> float:
        """In the `target` unit. With none, or no unit of its own, the number as it stands."""
        number, unit = self._split(cell)
        amount = self._numbers.amount(number)
        if amount and not (unit or self.unit) and self.in_cells:
            cause = f"{as_text(cell)!r} has no unit, but other cells are in {self.in_cells}"
            raise ValueError(self._unsettled(cause))
        unit = unit or self.unit
        return self._dimension.convert(amount, unit, target) if unit and target else amount

    def _split(self, cell: Cell) -> tuple[Cell, str | None]:
        match = _WITH_UNIT.fullmatch(folded(cell)) if isinstance(cell, str) else None
        unit = self._dimension.unit_of.get(match[2]) if match else None
        return (match[1], unit) if match and unit else (cell, None)

    def _unit_in_cell(self, cell: Cell) -> str | None:
        return self._split(cell)[1]

    def _unsettled(self, cause: str) -> str:
        choices = unit_choices(self._key)
        return unsettled(cause, "units", self._key, choices) if choices else cause


class Durations(Quantities):
    """Reads 0:30, 1 h 5 min, or a number in the column's unit, as hours."""

    def __init__(
        self,
        table: Table,
        column: int,
        cells: Collection[Cell],
        numbers: Numbers,
        *,
        key: str,
        setting: str | None = None,
    ) -> None:
        super().__init__(table, column, cells, numbers, TIME, key=key, setting=setting)
        self._minutes_first = "mm:ss" in folded(table.header.at(column)).replace("h:mm:ss", "")
        if setting and self.stated and self.stated != setting:
            raise InputError(
                f"{table.place}: the table says {self.stated}, but [units] {key} says {setting}"
            )

    def hours(self, cell: Cell) -> float:
        if isinstance(cell, str) and cell.count(":") == 1:
            if self._minutes_first:
                minutes, seconds = map(self._numbers.amount, cell.split(":"))
                return (60 * minutes + seconds) / 3600
            if self.unit not in (None, "hours"):
                raise ValueError(
                    f"{cell!r} is ambiguous in a column of {self.unit}; write a number"
                )
        hours = clock_hours(cell)
        if hours is None and not self._split(cell)[1]:
            hours = spelt_hours(cell)
        return self.value(cell, "hours") if hours is None else hours

    def doubt_hours(self, values: Sequence[float], *, unusual: float, absurd: float) -> None:
        """Numbers without a unit are hours, unless most would then be absurd."""
        if self.unit or self.in_cells:
            return
        for bound in (absurd, unusual):
            long = [value for value in values if value > bound]
            if 2 * len(long) > len(values):
                verdict = "are too long for hours" if bound == absurd else "are read as hours"
                cause = f"{self._place}: {self._key} times such as {long[0]:g} {verdict}"
                message = unsettled(
                    cause,
                    "units",
                    self._key,
                    DURATION_UNITS,
                    _likely_unit(long) if bound == absurd else None,
                )
                if bound == absurd:
                    raise InputError(message)
                warn(message)

    def _unit_in_cell(self, cell: Cell) -> str | None:
        unit = super()._unit_in_cell(cell)
        return None if unit == "hours" else unit  # which is what bare numbers are anyway


def _likely_unit(values: Sequence[float]) -> str | None:
    if max(values) <= 180:
        return "minutes"
    return "seconds" if statistics.median(values) >= 300 else None

"""Cells that hold a number of some sort, in any kind of table."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from tara.coordinator.model.load import MEASURE_OF, PALLETS
from tara.coordinator.model.sorts import NumberRule, Sort
from tara.files.scenarios.cells.amounts import pallets
from tara.files.scenarios.columns.vocabulary import DIMENSION_OF
from tara.files.scenarios.conventions import Conventions
from tara.tables.cells import Cell, Numbers, as_text, money
from tara.tables.quantities import Durations, Quantities
from tara.tables.table import Table

Parse = Callable[[Cell], Any]


class NumberCells:
    """`packages` is what the table counts in place of pallets."""

    def __init__(
        self, table: Table, numbers: Numbers, conventions: Conventions, packages: str | None
    ) -> None:
        self._table, self._numbers = table, numbers
        self._conventions, self._packages = conventions, packages

    def parsers(
        self, declared: Mapping[str, NumberRule], columns: Mapping[str, int]
    ) -> dict[str, Parse]:
        """Of the columns that are `declared`. Times are left out: they are read together."""
        return {
            key: self._parser(key, column, declared[key].sort)
            for key, column in columns.items()
            if key in declared and declared[key].sort is not Sort.TIME
        }

    def _parser(self, key: str, column: int, sort: Sort) -> Parse:
        table, numbers = self._table, self._numbers
        match sort:
            case Sort.LOAD if MEASURE_OF[key] is PALLETS:
                return lambda cell: pallets(cell, numbers, self._packages)
            case Sort.LOAD if MEASURE_OF[key].amount in DIMENSION_OF:
                return self._in_one_unit(MEASURE_OF[key].amount, column)
            case Sort.DURATION:
                return Durations(table, column, table.column(column), numbers, key=key).hours
            case Sort.MONEY:
                return lambda cell: money(cell, numbers)
            case Sort.ODDS:
                return self._odds
            case _:
                return numbers.amount

    def _in_one_unit(self, amount: str, column: int) -> Parse:
        """All of a measure's columns are held in the set unit, or the first one seen."""
        table, seen = self._table, self._conventions.seen_units
        cells, dimension = table.column(column), DIMENSION_OF[amount]
        setting = getattr(self._conventions.units, amount)
        reader = Quantities(
            table, column, cells, self._numbers, dimension, key=amount, setting=setting
        )
        if unit := setting or reader.unit or reader.in_cells:
            seen.setdefault(amount, unit)
        return partial(reader.value, target=seen.get(amount))

    def _odds(self, cell: Cell) -> float:
        text, read = as_text(cell), self._numbers.amount
        odds = read(text[:-1].strip()) / 100 if text.endswith("%") else read(cell)
        if odds > 1:
            raise ValueError(f"{text!r} is outside 0 to 1; write odds as 0.9 or 90%")
        return odds

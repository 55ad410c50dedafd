"""The values in a row of orders, or of events."""

import datetime
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from tara.coordinator.model.fleet import TruckType
from tara.files.scenarios.conventions import LOADS, Conventions
from tara.files.scenarios.day_clock import DayClock, DayWindow
from tara.files.scenarios.headers import Headers, header_words
from tara.files.scenarios.names import Names, split_tags
from tara.files.scenarios.order_columns import ENDS
from tara.files.scenarios.unread import unread_columns, warn_of_notes
from tara.tables.cells import Cell, as_shown, as_text, folded, is_blank, money, yes_or_no
from tara.tables.quantities import Durations
from tara.tables.remarks import Answer, ask, explain, warn
from tara.tables.table import Row, Table
from tara.tables.times import Moment, Times
from tara.tables.units import TIME, VOLUME, WEIGHT
from tara.tables.windows import is_any_time, not_a_window, split_window

NO_TIME = Moment(None, None)

_TIMES = *ENDS, "ready", "at", "received", "date"
_NUMBERS = "pallets", *LOADS, "unloading", "skip_cost", "hours", "latitude", "longitude"
_PALLETS = re.compile(r"(?<=\d) ?(pallets?|plts?|pal|tarimas?|paletten)\.?$", re.IGNORECASE)
_PACKAGES = {"units", "boxes", "cases", "cartons", "packages", "parcels", "pieces", "pcs", "cajas"}


class WrittenWindow(NamedTuple):
    window: DayWindow
    ends: tuple[str, ...]  # those that the row gives


class OrderCells:
    """Faults are noted in the table, and the value is then left out."""

    def __init__(
        self,
        table: Table,
        columns: Mapping[str, int],
        headers: Headers,
        conventions: Conventions,
        clock: DayClock,
        trucks: Sequence[TruckType],
    ) -> None:
        self._table, self._columns, self._clock = table, columns, clock
        self._conventions = conventions
        self.numbers = conventions.numbers(table, [columns.get(k) for k in (*_NUMBERS, *_TIMES)])
        self._units = {
            key: self._time_unit(key) for key in columns.keys() & {*_TIMES[:4], "window"}
        }
        self._times = Times(table.place, self._time_cells(), self.numbers, conventions.reading)
        self.unloading: Durations | None = None
        self._parsers = [
            (key, columns[key], lru_cache(4096, typed=True)(parse))
            for key, parse in self._plain_parsers(trucks).items()
            if key in columns
        ]
        self._windows: dict[tuple[Cell, ...], WrittenWindow] = {}
        self._window_columns = [columns.get(key) for key in (*ENDS, "window")]
        self._notes = unread_columns(table, columns.values())
        self._doubt_pallets(headers)
        self._refuse_stray_dates()
        warn_of_notes(table, self._notes, headers)
        self._explain()

    def values(self, row: Row) -> dict[str, Any]:
        """The fields of an `Order` that the row fills, but for its name, place and times."""
        values = {}
        for key, column, parse in self._parsers:
            if not is_blank(cell := row.at(column)):
                try:
                    values[key] = parse(cell)
                except ValueError as error:
                    self._table.fault(row, column, str(error))
        if notes := [(text, row.at(k)) for k, text in self._notes.items() if row.at(k) != ""]:
            values["notes"] = tuple((heading, as_shown(cell)) for heading, cell in notes)
        return values

    def moment(self, row: Row, key: str) -> Moment:
        column = self._columns.get(key)
        if column is not None and not is_blank(row.at(column)):
            with self._table.noting_faults(row, column):
                return self._times.moment(row.at(column), self._units.get(key))
        return NO_TIME

    def window(self, row: Row) -> WrittenWindow | None:
        cells = tuple(map(row.at, self._window_columns))
        if cells not in self._windows:
            faults = len(self._table.faults)
            moments, ends = self._window_ends(row)
            if len(self._table.faults) == faults:
                with self._table.noting_faults(row, None, "latest"):
                    self._windows[cells] = WrittenWindow(self._clock.window(*moments), ends)
        return self._windows.get(cells)

    def _window_ends(self, row: Row) -> tuple[list[Moment], tuple[str, ...]]:
        first, second, whole = map(row.at, self._window_columns)
        if not is_blank(whole):
            if not (is_blank(first) and is_blank(second)):
                cause = "the window is given twice: in one cell, and by its ends"
                self._table.fault(row, None, cause)
            return self._whole_window(row, "window"), ENDS
        if first == second and not is_blank(first) and len(set(split_window(first))) > 1:
            return self._whole_window(row, "earliest"), ENDS  # merged across both columns
        cells = dict(zip(ENDS, (first, second), strict=True))
        moments = [NO_TIME if is_any_time(cells[key]) else self.moment(row, key) for key in ENDS]
        return moments, tuple(key for key in ENDS if not is_blank(cells[key]))

    def _whole_window(self, row: Row, key: str) -> list[Moment]:
        cell = row.at(self._columns[key])
        if is_any_time(cell):
            return [NO_TIME, NO_TIME]
        ends = split_window(cell)
        try:
            moments = [
                NO_TIME if end == "" else self._times.moment(end, self._units[key]) for end in ends
            ]
            if moments[0].date and moments[0].hours is None and not self._is_plain_day(cell):
                raise ValueError(not_a_window(cell))
            return moments
        except ValueError as error:
            is_words = ends[0] == ends[1] and "is not a time" in str(error)
            self._table.fault(
                row, self._columns[key], not_a_window(cell) if is_words else str(error)
            )
            return [NO_TIME, NO_TIME]

    def _is_plain_day(self, cell: Cell) -> bool:
        """Whether a date in the column of windows means all that day, as those around it do."""
        if not isinstance(cell, str) or not _is_iso_day(cell):
            return False
        return not self._has_undated_windows

    def _plain_parsers(self, trucks: Sequence[TruckType]) -> dict[str, Callable[[Cell], Any]]:
        tags = {tag for kind in trucks for tag in kind.has}
        parsers: dict[str, Callable[[Cell], Any]] = {
            "pallets": lambda cell: self.numbers.amount(
                _PALLETS.sub("", cell) if isinstance(cell, str) else cell
            ),
            "exclusive": yes_or_no,
            "needs": lambda cell: split_tags(cell, tags),
            "skip_cost": lambda cell: money(cell, self.numbers),
        }
        if "truck" in self._columns:
            names, header = Names.of_trucks(trucks), self._table.header.at(self._columns["truck"])
            parsers["truck"] = names.spelling
            cells = self._table.column(self._columns["truck"])
            if any(not is_blank(cell) and not names.find(as_text(cell)) for cell in cells):
                cause = f"{self._table.place}: {header!r} names trucks that the fleet lacks"
                ask("truck", cause, {"note": Answer("columns", "notes", [as_text(header)])}, "note")
        for key in LOADS.keys() & self._columns.keys():
            parsers[key] = self._conventions.loads(
                self._table, self._columns[key], key, self.numbers
            )
        if (column := self._columns.get("unloading")) is not None:
            seen = self._conventions.seen_units
            self.unloading = Durations(
                self._table,
                column,
                self._table.column(column),
                self.numbers,
                key="unloading",
                setting=self._conventions.units.unloading,
            )
            self.unloading.unit = self.unloading.unit or seen.get("unloading")
            if self.unloading.unit:
                seen["unloading"] = self.unloading.unit
            parsers["unloading"] = self.unloading.hours
        return parsers

    def _time_unit(self, key: str) -> str | None:
        """What the column's numbers count, if its header or the title says."""
        if not self._clock.clock_times:
            return "hours"
        header = self._table.header.at(self._columns[key])
        words = header_words(header)
        if {"epoch", "unix"} & set(words):
            return "epoch"
        # "Time min" beside "Time max" is an end of the window, and no unit.
        is_end = words[-1:] == ["min"] and any(
            header_words(other) == [*words[:-1], "max"] for other in self._table.header.cells
        )
        unit = None if is_end else TIME.in_header(header)
        if not unit and any(_is_over_48(cell) for cell in self._table.column(self._columns[key])):
            about_times = re.search(
                "window|all times|midnight", folded(" ".join(self._table.titles))
            )
            unit = self._table.unit_in_titles(TIME, loosely=True) if about_times else None
        unit = unit or self._conventions.seen_units.get(f"{key} time")
        if unit in (None, "hours"):  # "Start (h)" may well head 8.30
            return None
        self._conventions.seen_units[f"{key} time"] = unit
        return unit

    def _time_cells(self) -> Collection[Cell]:
        """Those whose style is left open."""
        cells: dict[Cell, None] = {}
        for key in (key for key in (*_TIMES, "window") if not self._units.get(key)):
            column = self._table.column(self._columns.get(key))
            ends = (end for cell in column for end in split_window(cell))
            cells |= dict.fromkeys(ends) if key == "window" else column
        cells.pop("", None)
        return cells

    def _refuse_stray_dates(self) -> None:
        """A spreadsheet makes a date of 8.10 or 8-12, which would then read as any time."""
        windows = self._table.column(self._columns.get("window"))
        self._has_undated_windows = any(
            not is_blank(cell) and not _is_iso_day(as_text(cell)[:10]) for cell in windows
        )
        for column in (self._columns[key] for key in ENDS if key in self._columns):
            cells = self._table.column(column)
            dates = {cell for cell in cells if type(cell) is datetime.date and cell.year > 1904}
            others = [cell for cell in cells if cell not in dates and not is_blank(cell)]
            if dates and others and not any(re.search(r"\d{4}", as_text(c)) for c in others):
                for row in (row for row in self._table.rows if row.at(column) in dates):
                    cause = "is a date among times of day; a spreadsheet makes one of 8.10 or 8-10"
                    self._table.fault(row, column, f"{as_text(row.at(column))!r} {cause}")

    def _doubt_pallets(self, headers: Headers) -> None:
        if "pallets" not in self._columns or "pallets" in headers.given:
            return
        table, header = self._table, as_text(self._table.header.at(self._columns["pallets"]))
        words = header_words(header)
        for key, dimension in (("weight", WEIGHT), ("volume", VOLUME), ("pallets", None)):
            if dimension is None:
                unit = next((word for word in words if word in _PACKAGES), None)
            else:
                titled = "pal" not in folded(header) and key not in self._columns
                unit = dimension.in_header(header) or (
                    table.unit_in_titles(dimension) if titled else None
                )
            if unit:
                cause = f"{table.place}: {header!r} is in {unit}, but is READ AS PALLETS"
                answers = {name: Answer("columns", name, header) for name in (key, "pallets")}
                ask("columns.pallets", cause, answers)
                other = f'set [columns] {key} = "{header}"; or, ' if dimension else ""
                warn(
                    f"{cause}; {other}if capacity and unload_rate are in {unit} too, "
                    f'set [columns] pallets = "{header}"'
                )
                return

    def _explain(self) -> None:
        key_of = {column: key for key, column in self._columns.items()}
        units = self._conventions.seen_units | {
            "unloading": self._conventions.seen_units.get("unloading", "hours")
        }
        for column in sorted(key_of.keys() | self._notes.keys()):
            key = key_of.get(column, "a note for the driver")
            unit = self._units.get(key) or units.get(key)
            header = self._notes.get(column) or as_text(self._table.header.at(column))
            explain(self._table.place, header, f"{key}, in {unit}" if unit else key)


def _is_iso_day(text: str) -> bool:
    return re.fullmatch(r"\d{4}-\d\d-\d\d", text) is not None


def _is_over_48(cell: Cell) -> bool:
    return re.fullmatch(r"(49|[5-9]\d|[1-9]\d{2,})([.,]\d+)?", as_text(cell)) is not None

"""The times and the window in a row of orders, or of events."""

import datetime
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from tara.files.scenarios.columns.headers import header_words
from tara.files.scenarios.conventions import Conventions
from tara.files.scenarios.day_clock import DayClock, DayWindow
from tara.files.scenarios.orders.columns import ENDS
from tara.files.scenarios.orders.window_columns import WINDOW_KEYS
from tara.files.scenarios.real_hours import Shown
from tara.tables.cells import Cell, Numbers, as_text, folded, is_blank
from tara.tables.table import Row, Table
from tara.tables.times import Moment, NoTimeError, Times
from tara.tables.units import TIME
from tara.tables.windows import (
    is_any_time,
    is_span,
    looks_like_a_date,
    not_a_window,
    refuse_bare_afternoons,
    split_window,
    split_windows,
)

NO_TIME = Moment(None, None)
TIMES = *ENDS, "ready", "at", "received", "date"

_COUNTABLE = *ENDS, "window", "ready", "at"


class WrittenWindow(NamedTuple):
    window: DayWindow
    ends: tuple[str, ...]  # those that the row gives
    shown: tuple[Shown, Shown]  # both, with what the row says of a time that comes twice
    several: tuple[tuple[Shown, Shown], ...] = ()  # if so, the others give their outer ends

    @property
    def exact(self) -> tuple[Shown, Shown] | None:
        """The ends, if they say more than their hours do."""
        first, last = self.shown
        return None if first.again is None and last.again is None else self.shown


class TimeCells:
    """Faults are noted in the table."""

    def __init__(
        self,
        table: Table,
        columns: Mapping[str, int],
        numbers: Numbers,
        conventions: Conventions,
        clock: DayClock,
    ) -> None:
        self._table, self._columns, self._clock = table, columns, clock
        self._seen_units = conventions.seen_units
        self._reads_several = conventions.reads_several_windows
        # The columns of a further window are "earliest 2" and so on.
        further = [key for key in columns if key.startswith(tuple(f"{k} " for k in WINDOW_KEYS))]
        self._numbers = list(dict.fromkeys(["", *(key[key.index(" ") :] for key in further)]))
        self.units = {key: self._unit(key) for key in (*_COUNTABLE, *further) if key in columns}
        self._times = Times(table.place, self._open_cells(), numbers, conventions.reading)
        self._windows: dict[tuple[Cell, ...], WrittenWindow] = {}
        self._window_columns = [columns.get(key) for key in (*WINDOW_KEYS, *further)]
        # A date alone is a window of all that day only among windows that all have a date.
        self._all_dated = all(
            is_blank(cell) or (isinstance(cell, str) and re.match(r"\d{4}-\d\d-\d\d", cell))
            for cell in table.column(columns.get("window"))
        )
        for key in ENDS:
            self._refuse_stray_dates(columns.get(key))

    def moment(self, row: Row, key: str) -> Moment:
        column = self._columns.get(key)
        if column is not None and not is_blank(row.at(column)):
            with self._table.noting_faults(row, column):
                return self._times.moment(row.at(column), self.units.get(key))
        return NO_TIME

    def window(self, row: Row) -> WrittenWindow | None:
        cells = tuple(map(row.at, self._window_columns))
        if cells not in self._windows:
            faults = len(self._table.faults)
            written = [one for number in self._numbers for one in self._window_ends(row, number)]
            if len(self._table.faults) == faults:
                with self._table.noting_faults(row, None, "latest"):
                    windows = [self._written(*one) for one in written or [([NO_TIME] * 2, ())]]
                    self._windows[cells] = _joined(windows) if windows[1:] else windows[0]
        return self._windows.get(cells)

    def _written(self, moments: list[Moment], ends: tuple[str, ...]) -> WrittenWindow:
        window, (first, last) = self._clock.window(*moments), moments
        shown = Shown(window.earliest, first.again), Shown(window.latest, last.again)
        return WrittenWindow(window, ends, shown)

    def _window_ends(self, row: Row, number: str) -> list[tuple[list[Moment], tuple[str, ...]]]:
        """Of each window in the columns with that number, and which of its ends are given."""
        first, second, whole = (row.at(self._columns.get(key + number)) for key in WINDOW_KEYS)
        if not is_blank(whole):
            if not (is_blank(first) and is_blank(second)):
                cause = "the window is given twice: in one cell, and by its ends"
                self._table.fault(row, None, cause)
            return [(ends, ENDS) for ends in self._whole_windows(row, f"window{number}")]
        if first == second and not is_blank(first) and is_span(first):
            merged = self._whole_windows(row, f"earliest{number}")  # across both columns
            return [(ends, ENDS) for ends in merged]
        cells = dict(zip(ENDS, (first, second), strict=True))
        moments = [
            NO_TIME if is_any_time(cells[key]) else self.moment(row, key + number) for key in ENDS
        ]
        given = tuple(key for key in ENDS if not is_blank(cells[key]))
        return [(moments, given)] if given else []

    def _whole_windows(self, row: Row, key: str) -> list[list[Moment]]:
        cell = row.at(self._columns[key])
        with self._table.noting_faults(row, self._columns[key]):
            windows = split_windows(cell)
            if windows[1:] and not self._reads_several:
                cause = "holds several windows; to read them, set format = 3 in the scenario"
                raise ValueError(f"{as_text(cell)!r} {cause}")
            refuse_bare_afternoons(windows)
            try:
                return [self._ends_of(window, self.units[key]) for window in windows]
            except NoTimeError:
                raise ValueError(not_a_window(cell)) from None
        return []

    def _ends_of(self, window: Cell, unit: str | None) -> list[Moment]:
        if is_any_time(window):
            return [NO_TIME, NO_TIME]
        if looks_like_a_date(window) and not self._all_dated:
            raise ValueError(not_a_window(window))
        return [self._times.moment(e, unit) if e != "" else NO_TIME for e in split_window(window)]

    def _unit(self, key: str) -> str | None:
        """What the column's numbers count, if its header, the title or the orders table says."""
        if not self._clock.clock_times:
            return "hours"
        column, seen_as = self._columns[key], f"{key} time"
        unit = self._unit_in_header(column) or self._unit_in_title(column)
        unit = unit or self._seen_units.get(seen_as)
        if unit in (None, "hours"):  # "Start (h)" may well head 8.30
            return None
        self._seen_units[seen_as] = unit
        return unit

    def _unit_in_header(self, column: int) -> str | None:
        header = self._table.header
        words = header_words(header.at(column))
        if {"epoch", "unix"} & set(words):
            return "epoch"
        # "Time min" beside "Time max" is an end of the window, and no unit.
        is_end = words[-1:] == ["min"] and [*words[:-1], "max"] in map(header_words, header.cells)
        return None if is_end else TIME.in_header(header.at(column))

    def _unit_in_title(self, column: int) -> str | None:
        """A title's unit may be that of unloading, so it must fit the numbers too."""
        if not re.search("window|times|midnight", folded(" ".join(self._table.titles))):
            return None
        counted = any(map(_is_over_48, self._table.column(column)))
        return self._table.unit_in_titles(TIME, loosely=True) if counted else None

    def _open_cells(self) -> Collection[Cell]:
        """Those whose style no unit settles."""
        cells: dict[Cell, None] = {}
        keys = dict.fromkeys([*TIMES, "window", *self.units])
        for key in (key for key in keys if not self.units.get(key)):
            column = self._table.column(self._columns.get(key))
            windows = (window for cell in column for window in split_windows(cell))
            ends = (end for window in windows for end in split_window(window))
            cells |= dict.fromkeys(ends) if key.startswith("window") else column
        cells.pop("", None)
        return cells

    def _refuse_stray_dates(self, column: int | None) -> None:
        """A spreadsheet makes a date of 8.10, which would then read as any time."""
        cells = self._table.column(column)
        dates = {cell for cell in cells if type(cell) is datetime.date and cell.year > 1904}
        others = [as_text(cell) for cell in cells if cell not in dates and not is_blank(cell)]
        if dates and others and not any(re.search(r"\d{4}[-/.]|[-/.]\d{4}", t) for t in others):
            for row in (row for row in self._table.rows if row.at(column) in dates):
                cause = "is a date among times of day; a spreadsheet makes one of 8.10 or 8-10"
                self._table.fault(row, column, f"{as_text(row.at(column))!r} {cause}")


def _is_over_48(cell: Cell) -> bool:
    return re.match(r"(49|[5-9]\d|[1-9]\d{2,4})([.,]\d+)?($| ?- ?\d+$)", as_text(cell)) is not None


def _joined(windows: list[WrittenWindow]) -> WrittenWindow:
    """On the first day that any of them names."""
    day = min((one.window.day for one in windows if one.window.day), default=None)

    def on_that_day(one: WrittenWindow) -> tuple[Shown, Shown]:
        later = 24 * (one.window.day - day).days if day and one.window.day else 0
        first, last = (end._replace(hours=end.hours + later) for end in one.shown)
        return first, last

    several = tuple(map(on_that_day, windows))
    first = min((ends[0] for ends in several), key=lambda end: end.hours)
    last = max((ends[1] for ends in several), key=lambda end: end.hours)
    return WrittenWindow(DayWindow(day, first.hours, last.hours), ENDS, (first, last), several)

"""A truck's breaks as people write them: in the scenario file, or in the table of trucks."""

import re
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any

from tara.coordinator.model.breaks import Break
from tara.coordinator.model.sorts import Sort, number_rule
from tara.files.scenarios.day_clock import LONGEST_NIGHT, DayClock
from tara.files.toml import TomlFile
from tara.protocol.errors import InputError
from tara.protocol.tolerances import EDGE
from tara.tables.cells import Cell, Numbers, as_text, folded, is_short
from tara.tables.options import Reading
from tara.tables.remarks import warn
from tara.tables.table import Table
from tara.tables.times import Times, clock_hours, spelt_hours
from tara.tables.windows import looks_like_a_date, not_a_window, split_window

LONGEST_USUAL = 1.5  # hours; a longer span may well be the one in which a break is to begin
EXAMPLE = '"45 min between 11:30 and 13:30", or "12:00-12:45"'

_ENDS = "earliest", "latest"
_NUMBERS = dict.fromkeys(_ENDS, number_rule(Sort.TIME))
_NUMBERS["length"] = number_rule(Sort.DURATION, plausible=12)
_NONE = re.compile(r"no|none|no (lunch|break)|false|0|nein|keine|non")
_MINUTES = r"\d+ ?(?:minutes|minutos|minuten|minute|mins?\b\.?|m\b)"
# 12h30 and 12h are times of day, and 1 h is a length.
_HOURS = r"[0-4](?:[.,]\d+)? ?(?:hours?|hrs?|horas?|std|h)\b"
_LENGTH = re.compile(rf"(?<![\d:.,])(?:{_HOURS} ?(?:{_MINUTES})?|{_MINUTES})")
_FILLER = re.compile(
    r"\b(?:lunch|break|for|at|starting|starts?|a las?|um)\b|[()\[\]@]|^\W+|[^\w.]+$"
)
_BETWEEN_BREAKS = re.compile(r"[;|+&\n]")


def with_breaks_in_hours(file: TomlFile, section: str, values: dict[str, Any], nth: int) -> Any:
    """The `breaks` of a block, each with its times as hours."""
    entries = values["breaks"]
    if isinstance(entries, dict):
        entries = [entries]
    if not isinstance(entries, list):
        return entries  # for the truck's type to refuse
    return [
        file.with_hours(_NUMBERS, section, e, nth) if isinstance(e, dict) else e for e in entries
    ]


def on_the_day(values: Mapping[str, Any], clock: DayClock) -> list[Any]:
    """A truck's breaks, with those of a night shift after its midnight."""
    starts, ends, entries = values.get("starts"), values.get("ends"), values["breaks"]

    def moved(entry: Any) -> Any:
        times = asdict(entry) if isinstance(entry, Break) else entry
        if not (isinstance(times, dict) and {"earliest", "latest"} <= times.keys()):
            return entry
        earliest, latest = times["earliest"], times["latest"]
        if earliest - latest >= 24 - LONGEST_NIGHT:
            latest += 24
        if starts is None or ends is None:
            is_next_day = clock.hours(latest) != latest
        else:
            is_next_day = latest < starts and earliest + 24 < ends
        later = 24 if is_next_day else 0
        return times | {"earliest": earliest + later, "latest": latest + later}

    return list(map(moved, entries)) if isinstance(entries, list | tuple) else entries


class BreakCells:
    """Of a table of trucks. A break is in one cell, or has columns for its times and length."""

    def __init__(
        self, table: Table, columns: Mapping[str, int], numbers: Numbers, reading: Reading
    ) -> None:
        self._place = table.place
        header = folded(table.header.at(columns.get("breaks")))
        self._length = next(map(spelt_hours, _LENGTH.findall(header)), None)  # "Lunch (45 min)"
        ends = [cell for key in _ENDS for cell in table.column(columns.get(f"break_{key}"))]
        self._times = Times(table.place, ends, numbers, reading)
        self.parsers: dict[str, Callable[[Cell], Any]] = {
            "breaks": self._spans,
            **{f"break_{key}": self._time for key in _ENDS},
        }

    def breaks(self, cells: Mapping[str, Any]) -> list[dict[str, float]]:
        """From what `parsers` have made of one row."""
        beside = {k.removeprefix("break_"): v for k, v in cells.items() if k != "breaks"}
        if cells.keys() == {"break_length"} and not beside["length"]:
            return []
        return [self._whole(beside | said) for said in cells.get("breaks", [{}])]

    def _time(self, cell: Cell) -> float:
        if (hours := self._times.moment(cell, None).hours) is None:
            raise ValueError(not_a_window(cell))
        return hours

    def _spans(self, cell: Cell) -> list[dict[str, float]]:
        """What the cell says of each break, which may be only its length or only its times."""
        if _NONE.fullmatch(folded(cell)):
            return []
        if looks_like_a_date(cell):
            raise ValueError(not_a_window(cell))
        if not isinstance(cell, str):
            return [self._one(cell)]
        if not is_short(cell):
            raise ValueError(f"it is too long for a break; write {EXAMPLE}")
        parts = [part for part in _BETWEEN_BREAKS.split(cell) if part.strip()]
        try:
            return [self._one(part) for part in parts]
        except ValueError:
            if parts[1:] or not re.search(r", | / ", cell):
                raise
            return [self._one(part) for part in re.split(r", | / ", cell)]

    def _whole(self, said: Mapping[str, float]) -> dict[str, float]:
        """With no length, the times are those of the break itself."""
        length = said.get("length", self._length)
        if "earliest" not in said:
            raise ValueError(f"it does not say when the break may begin; write {EXAMPLE}")
        earliest = said["earliest"]
        latest = said.get("latest", earliest)
        if length is not None:
            is_itself = abs(latest - earliest - length) < EDGE
            return {
                "length": length,
                "earliest": earliest,
                "latest": earliest if is_itself else latest,
            }
        if latest == earliest:
            raise ValueError(f"it does not say how long the break is; write {EXAMPLE}")
        length = latest - earliest + (24 if earliest - latest >= 24 - LONGEST_NIGHT else 0)
        if length < 0:
            raise ValueError("the break ends before it starts")
        if length > LONGEST_USUAL:
            warn(
                f"{self._place}: a break with no length fills all its span, here {length:g} h; "
                'for a shorter one, write "45 min between 11:30 and 13:30"'
            )
        return {"length": length, "earliest": earliest, "latest": earliest}

    def _one(self, cell: Cell) -> dict[str, float]:
        said, rest = dict[str, float](), cell
        if isinstance(cell, str):
            text = re.sub(r"(?<=\d)['\u2019]", " min", folded(cell))
            if (lengths := _LENGTH.findall(text))[1:]:
                raise ValueError(f"{as_text(cell)!r} is not one break; write {EXAMPLE}")
            if lengths:
                said["length"] = _hours(lengths[0])
            rest = _FILLER.sub(" ", _FILLER.sub(" ", _LENGTH.sub(" ", text)).strip()).strip()
        try:
            ends = [self._time(end) for end in split_window(rest)] if rest != "" else []
        except (ValueError, InputError):
            raise ValueError(f"{as_text(cell)!r} is not a break; write {EXAMPLE}") from None
        return said | dict(zip(_ENDS, ends, strict=False))


def _hours(length: str) -> float:
    hours = spelt_hours(length.strip(" .")) or clock_hours(length)
    if hours is None:
        raise ValueError(f"{length!r} is no length of a break; write {EXAMPLE}")
    return hours

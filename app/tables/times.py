"""Times of day, durations and dates, as people and spreadsheets write them."""

import datetime
import re
import zoneinfo
from collections.abc import Collection
from typing import NamedTuple

from tara.tables.cells import Cell, Numbers, as_text, folded, in_ascii_digits
from tara.tables.options import Reading
from tara.tables.remarks import unsettled, warn
from tara.tables.units import TIME

_CLOCK = re.compile(
    r"(\d{1,3})(?:\s?[:h.]\s?(\d\d)(?::(\d\d(?:[.,]\d+)?))?)?\s*(?:([ap])\.?\s?m?\.?|h|hs|hrs?\.?)?"
)
_DATE = re.compile(
    r"(?:[a-z]{3,9}\.?,? )??"  # a weekday
    r"(\d{1,4}|[a-z]{3,10})(?:([-/.])|\.? (?:de )?)(\d{1,2}|[a-z]{3,10})(?:[-/.]|[.,]? (?:de )?)"
    r"(\d{4}|\d{1,2})(?:(?:t|,? +)(.+))?"
)
_MONTHS = "jan ene|feb fev|mar|apr abr|may mai|jun|jul|aug ago|sep set|oct out|nov|dec dic dez"
_MONTH = {name: n for n, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]++)\.?,? ?(?:and )?")
_ZONE = re.compile(r" ?(?:z|utc|([-+])(\d\d):?(\d\d))$")
_AGAIN = " again"
_NAMED_TIMES = {"noon": 12.0, "midday": 12.0, "midnight": 0.0}
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)
_LIKELY_SERIALS = 36_526, 54_789  # a spreadsheet's counts of days, for the years 2000 to 2049
_COUNTS = "minutes", "seconds", "epoch"


class NoTimeError(ValueError):
    """A cell is nothing like a time."""


class Moment(NamedTuple):
    date: datetime.date | None
    hours: float | None  # None for a date alone
    again: bool | None = None  # if the clock shows it twice: whether the second is meant


def clock_hours(cell: Cell) -> float | None:
    """Hours for 14:30, 2:30 PM, 14h30 or a time cell; None for anything else, numbers included."""
    if isinstance(cell, datetime.timedelta):
        return _from_seconds(cell.total_seconds())
    if type(cell) is datetime.date:
        cell = datetime.datetime.combine(cell, datetime.time())
    if isinstance(cell, datetime.time | datetime.datetime):
        days = 0
        if isinstance(cell, datetime.datetime):
            if cell.year > 1904:
                return None
            days = cell.day if cell.year == 1900 else 0  # how a workbook holds 24:00 and later
        seconds = cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
        return 24 * days + _from_seconds(seconds)
    if not isinstance(cell, str) or not re.search("[:\uff1ahap]", cell, re.IGNORECASE):
        return None
    match = _CLOCK.fullmatch(in_ascii_digits(cell).lower().removesuffix(" uhr"))
    if not match or re.fullmatch(r"\d+\.\d+\s*h.*", cell.lower()):
        return None
    hours, minutes = int(match[1]), int(match[2] or 0)
    seconds = float((match[3] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or (match[4] and hours > 12):
        raise ValueError(f"{cell!r} is no time of day")
    if match[4]:
        hours = hours % 12 + (12 if match[4] == "p" else 0)
    return _from_seconds(hours * 3600 + minutes * 60 + seconds)


def spelt_hours(cell: Cell) -> float | None:
    """Hours for "20 min", "1 h 5 min" or PT1H5M; None for anything else."""
    text = folded(cell).removeprefix("pt") if isinstance(cell, str) else ""
    if not re.fullmatch(f"(?:{_PART.pattern})+", text):
        return None
    parts = [
        (number.replace(",", "."), TIME.unit_of.get(word)) for number, word in _PART.findall(text)
    ]
    if not all(unit for _, unit in parts):
        return None
    return sum(TIME.convert(float(number), unit, "hours") for number, unit in parts if unit)


def _from_seconds(seconds: float) -> float:
    # One formula for every spelling, so that each gives the very same float.
    if seconds < 0:
        raise ValueError("the time is negative")
    hours, rest = divmod(round(seconds), 3600)
    return hours + rest / 3600


class Times:
    """Reads the time cells of one table, which together settle what one alone leaves open."""

    def __init__(
        self, place: str, cells: Collection[Cell], numbers: Numbers, reading: Reading
    ) -> None:
        self._place, self._numbers, self._reading = place, numbers, reading
        self._date_order = reading.date_order or _date_order_in_use(cells)
        self._style = reading.times or _style_in_use(cells)
        texts = [as_text(cell) for cell in cells]
        self._doubtful = not reading.times and not any(re.fullmatch(r"0\d{3}", t) for t in texts)
        self._likely_count = _likely_count(texts)
        self._has_serials = bool(reading.times) or _are_serials(texts)

    def moment(self, cell: Cell, unit: str | None = None) -> Moment:
        """`unit` is that of the column, if its numbers count from midnight or from 1970."""
        if isinstance(cell, str) and cell.lower().endswith(_AGAIN):
            return self._moment(cell[: -len(_AGAIN)].strip(), unit)._replace(again=True)
        return self._moment(cell, unit)

    def _moment(self, cell: Cell, unit: str | None) -> Moment:
        if (hours := clock_hours(cell)) is not None:
            return Moment(None, hours)
        if isinstance(cell, datetime.datetime):
            return Moment(cell.date(), clock_hours(cell.time()))
        if isinstance(cell, datetime.date):
            return Moment(cell, None)
        if isinstance(cell, str) and (match := _DATE.fullmatch(folded(cell))):
            return self._dated(self._date(match, cell), match[5], cell)
        if (hours := _NAMED_TIMES.get(folded(cell), spelt_hours(cell))) is not None:
            return Moment(None, hours)
        if not re.fullmatch(r"[-+]?[\d.,]+", as_text(cell)):
            raise NoTimeError(f"{as_text(cell)!r} is not a time; write 14:30, 2:30 PM or 14.5")
        if unit := unit or (self._style if self._style in _COUNTS else None):
            return self._from_count(cell, unit)
        return self._from_number(cell)

    def _from_count(self, cell: Cell, unit: str) -> Moment:
        value = plain_number(cell)
        if value > 1e9 or unit == "epoch":
            if unit == "minutes" or not 1e9 < value < 1e13:
                raise ValueError(f"{as_text(cell)} is no time in seconds or milliseconds from 1970")
            seconds = value / 1000 if value > 1e11 else value
            return self._local(datetime.datetime.fromtimestamp(seconds, datetime.UTC))
        hours = TIME.convert(self._numbers.amount(cell), unit, "hours")
        return Moment(None, hours if unit == "hours" else _from_seconds(hours * 3600))

    def _from_number(self, cell: Cell) -> Moment:
        value, shown = plain_number(cell), repr(as_text(cell))
        if 20_000 < value < 80_000 and self._has_serials:
            day = _SPREADSHEET_EPOCH + datetime.timedelta(int(value))
            return Moment(day, _from_seconds(value % 1 * 86400) if value % 1 else None)
        if self._style == "days":
            self._doubt("times such as 0.5 are read as parts of a day", "days", "hours")
            return Moment(None, _from_seconds(self._numbers.amount(value) * 86400))
        if value >= 100 or re.fullmatch(r"0\d{3}", as_text(cell)):
            if value % 1 or value % 100 > 59 or value >= 4900:
                cause = f"{shown} is no time of day, so it may count from midnight or from 1970"
                raise ValueError(unsettled(cause, "reading", "times", _COUNTS, self._likely_count))
            hours, minutes = divmod(int(value), 100)
            self._doubt(f"{shown} is read as {hours:02}:{minutes:02}", "clock", *_COUNTS)
            return Moment(None, _from_seconds(hours * 3600 + minutes * 60))
        if self._style is None and value % 1:
            cause = f"{shown} is ambiguous: hours, hours and minutes, or part of a day"
            raise ValueError(unsettled(cause, "reading", "times", ("hours", "clock", "days")))
        if self._style != "clock":
            if value > 48:
                self._doubt(f"{shown} is read as hours after midnight", "hours", *_COUNTS[:2])
            return Moment(None, value)
        hours, minutes = divmod(round(value * 100), 100)
        if minutes > 59 or hours > 48:
            raise ValueError(f"{shown} is no time of day")
        return Moment(None, _from_seconds(hours * 3600 + minutes * 60))

    def _doubt(self, reading: str, *styles: str) -> None:
        if self._doubtful:
            self._doubtful = False
            cause = f"{self._place}: {reading}, which may be wrong"
            warn(unsettled(cause, "reading", "times", styles))

    def _dated(self, date: datetime.date, time: str | None, cell: str) -> Moment:
        if time is None:
            return Moment(date, None)
        zone = _ZONE.search(time)
        if zone and not self._reading.time_zone:
            raise ValueError(
                f"{cell!r} names a time zone; write the depot's local time without one, "
                'or set [reading] time_zone, such as "Europe/Paris"'
            )
        if (hours := clock_hours(_ZONE.sub("", time))) is None:
            raise ValueError(f"{cell!r} has no readable time after its date")
        if not zone:
            return Moment(date, hours)
        ahead = (int(zone[2]) + int(zone[3]) / 60) * int(f"{zone[1]}1") if zone[1] else 0
        midnight = datetime.datetime.combine(date, datetime.time(), datetime.UTC)
        return self._local(midnight + datetime.timedelta(hours=hours - ahead))

    def _local(self, instant: datetime.datetime) -> Moment:
        if self._reading.time_zone:
            instant = instant.astimezone(zoneinfo.ZoneInfo(self._reading.time_zone))
        else:
            warn(f"{self._place}: times are read in UTC; for the depot's, set [reading] time_zone")
        comes_twice = instant.replace(fold=0).utcoffset() != instant.replace(fold=1).utcoffset()
        again = bool(instant.fold) if comes_twice else None
        return Moment(instant.date(), clock_hours(instant.time()), again)

    def _date(self, match: re.Match[str], cell: str) -> datetime.date:
        first, second, third = match[1], match[3], match[4]
        if len(first) == 4 and first.isdigit():
            year, month, day = first, second, third
        else:
            order = self._date_order
            if first.isalpha() or second.isalpha() or (match[2] == "." and order is None):
                order = "mdy" if first.isalpha() else "dmy"
            elif order is None and int(first) != int(second):
                cause = f"{cell!r} is ambiguous: the day or the month may come first"
                raise ValueError(unsettled(cause, "reading", "date_order", ("dmy", "mdy")))
            year, month, day = (third, first, second) if order == "mdy" else (third, second, first)
        try:
            full_year = int(year) + (2000 if len(year) < 4 else 0)
            date = datetime.date(full_year, _MONTH.get(month[:3]) or int(month), int(day))
        except ValueError:
            raise ValueError(f"{cell!r} is no date") from None
        if date.year > 2999:
            raise ValueError(f"{cell!r} is too far ahead")
        return date


def plain_number(cell: Cell) -> float:
    # Nobody groups thousands in a time.
    text = as_text(cell).replace(",", ".")
    if not re.fullmatch(r"\+?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", text):
        raise ValueError(f"{as_text(cell)!r} is {'negative' if text[:1] == '-' else 'no number'}")
    return float(text)


def _likely_count(texts: Collection[str]) -> str | None:
    numbers = [plain_number(text) for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text)]
    largest = max(numbers, default=0.0)
    if largest > 1e9:
        return "epoch"
    return "minutes" if largest <= 1440 else "seconds" if 14_400 < largest <= 172_800 else None


def _are_serials(texts: Collection[str]) -> bool:
    """Whether numbers such as 46115 count a spreadsheet's days, and not seconds from midnight."""
    numbers = [plain_number(text) for text in texts if re.fullmatch(r"\d{5}([.,]\d+)?", text)]
    likely = all(_LIKELY_SERIALS[0] <= number < _LIKELY_SERIALS[1] for number in numbers)
    return likely and any(number % 300 for number in numbers)


def _date_order_in_use(cells: Collection[Cell]) -> str | None:
    for cell in cells:
        if isinstance(cell, str) and (match := re.search(r"\b(\d\d?)[-/](\d\d?)[-/]\d\d", cell)):
            first, second = int(match[1]), int(match[2])
            if max(first, second) > 12:
                return "dmy" if first > 12 else "mdy"
    return None


def _style_in_use(cells: Collection[Cell]) -> str | None:
    """None if 8.30 could as well be half past eight."""
    texts = [as_text(cell).replace(",", ".") for cell in cells]
    fractions = [text for text in texts if re.fullmatch(r"\d{0,2}\.\d+", text) and float(text) % 1]
    numbers = [float(text) for text in texts if re.fullmatch(r"\d{0,4}\.?\d+", text)]
    if fractions and max(numbers) < 1.5:
        return "days"
    decimals = {text.partition(".")[2] for text in fractions}
    if fractions and max(map(float, fractions)) < 1 and max(map(len, decimals)) > 2:
        return None  # parts of a day, it seems, but beside whole hours
    minutes = {digits.ljust(2, "0") for digits in decimals}  # a workbook drops the zero of 8.30
    if not all(len(digits) == 2 and digits < "60" for digits in minutes):
        return "hours"
    only_tenths = all(len(digits) == 1 for digits in decimals) and "3" not in decimals
    return "hours" if only_tenths or minutes <= {"25", "50"} else None

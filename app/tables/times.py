"""Times of day, durations and dates, as people and spreadsheets write them."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

from tara.tables.cells import Cell, Numbers, as_text, folded
from tara.tables.options import Reading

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
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


class Moment(NamedTuple):
    date: datetime.date | None
    hours: float | None  # None for a date alone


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
    if not isinstance(cell, str) or not re.search("[:hap]", cell, re.IGNORECASE):
        return None
    match = _CLOCK.fullmatch(cell.lower())
    if not match or re.fullmatch(r"\d+\.\d+\s*h.*", cell.lower()):
        return None
    hours, minutes = int(match[1]), int(match[2] or 0)
    seconds = float((match[3] or "0").replace(",", "."))
    if minutes > 59 or seconds >= 60 or (match[4] and hours > 12):
        raise ValueError(f"{cell!r} is no time of day")
    if match[4]:
        hours = hours % 12 + (12 if match[4] == "p" else 0)
    return _from_seconds(hours * 3600 + minutes * 60 + seconds)


def split_window(cell: Cell) -> tuple[Cell, Cell]:
    """The ends of 08:00-12:00, of 2-4 PM, or of either after a date. A lone time is a point."""
    match = re.fullmatch(
        r"(\d+[-/.]\d+[-/.]\d+ +)?([\d:.,h ]+?)\s*([ap][. m]*?)?\s*(?:[-\u2013]| to | a )\s*"
        r"([\d:.,h ]+?)\s*([ap][. m]*)?",
        as_text(cell).lower(),
    )
    if not match:
        return cell, cell
    date, first, half, second, second_half = (part or "" for part in match.groups())
    if second_half and not half:
        hours = [int(re.split(r"\D", text)[0] or 0) for text in (first, second)]
        if hours[0] <= 12:  # 2-4 PM shares its half of the day, and 10-2 PM does not
            shared = hours[0] % 12 <= hours[1] % 12
            half = "pm" if shared == second_half.startswith("p") else "am"
    return date + first + half, second + second_half


def _from_seconds(seconds: float) -> float:
    # One formula for every spelling, so that each gives the very same float.
    if seconds < 0:
        raise ValueError("the time is negative")
    hours, rest = divmod(round(seconds), 3600)
    return hours + rest / 3600


class Times:
    """Reads the time cells of one table, which together settle what one alone leaves open."""

    def __init__(self, cells: Sequence[Cell], numbers: Numbers, reading: Reading) -> None:
        self._numbers = numbers
        self._date_order = reading.date_order or _date_order_in_use(cells)
        self.style = reading.times or _style_in_use(cells)

    def moment(self, cell: Cell) -> Moment:
        if (hours := clock_hours(cell)) is not None:
            return Moment(None, hours)
        if isinstance(cell, datetime.datetime):
            return Moment(cell.date(), clock_hours(cell.time()))
        if isinstance(cell, datetime.date):
            return Moment(cell, None)
        if isinstance(cell, str) and (match := _DATE.fullmatch(folded(cell))):
            return Moment(self._date(match, cell), _time_after_date(match[5], cell))
        if not re.fullmatch(r"[-+]?[\d.,]+", as_text(cell)):
            raise ValueError(f"{as_text(cell)!r} is not a time; write 14:30, 2:30 PM or 14.5")
        return self._from_number(cell)

    def _from_number(self, cell: Cell) -> Moment:
        # Nobody groups thousands in a time.
        text = as_text(cell).replace(",", ".")
        value = self._numbers.amount(float(text) if text.count(".") == 1 and text != "." else cell)
        if 20_000 < value < 80_000:  # a spreadsheet's count of days
            day = _SPREADSHEET_EPOCH + datetime.timedelta(int(value))
            return Moment(day, _from_seconds(value % 1 * 86400) if value % 1 else None)
        if self.style == "days":
            return Moment(None, _from_seconds(value * 86400))
        if self.style is None and value % 1:
            raise ValueError(
                f"{as_text(cell)!r} is ambiguous: hours, hours and minutes, or part of a day; "
                'set [reading] times = "hours", "clock" or "days"'
            )
        military = value >= 100 or re.fullmatch(r"0\d{3}", text)
        if self.style != "clock" and not military:
            return Moment(None, value)
        hours, minutes = divmod(round(value if military else value * 100), 100)
        if minutes > 59 or hours > 48:
            raise ValueError(f"{as_text(cell)!r} is no time of day")
        return Moment(None, _from_seconds(hours * 3600 + minutes * 60))

    def _date(self, match: re.Match[str], cell: str) -> datetime.date:
        first, second, third = match[1], match[3], match[4]
        if len(first) == 4 and first.isdigit():
            year, month, day = first, second, third
        else:
            order = self._date_order
            if first.isalpha() or second.isalpha() or (match[2] == "." and order is None):
                order = "mdy" if first.isalpha() else "dmy"
            elif order is None and int(first) != int(second):
                raise ValueError(
                    f"{cell!r} is ambiguous: the day or the month may come first; "
                    'set [reading] date_order = "dmy" or "mdy"'
                )
            year, month, day = (third, first, second) if order == "mdy" else (third, second, first)
        try:
            full_year = int(year) + (2000 if len(year) < 4 else 0)
            date = datetime.date(full_year, _MONTH.get(month[:3]) or int(month), int(day))
        except ValueError:
            raise ValueError(f"{cell!r} is no date") from None
        if date.year > 2999:
            raise ValueError(f"{cell!r} is too far ahead")
        return date


def _time_after_date(text: str | None, cell: str) -> float | None:
    if text is None:
        return None
    if re.search(r"(z|utc|[-+]\d\d:?\d\d)$", text):
        raise ValueError(f"{cell!r} names a time zone; write the depot's local time without one")
    if (hours := clock_hours(text)) is None:
        raise ValueError(f"{cell!r} has no readable time after its date")
    return hours


def _date_order_in_use(cells: Sequence[Cell]) -> str | None:
    for cell in cells:
        if isinstance(cell, str) and (match := re.search(r"\b(\d\d?)[-/](\d\d?)[-/]\d\d", cell)):
            first, second = int(match[1]), int(match[2])
            if max(first, second) > 12:
                return "dmy" if first > 12 else "mdy"
    return None


def _style_in_use(cells: Sequence[Cell]) -> str | None:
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

"""A time window in one cell."""

import datetime
import re

from tara.tables.cells import Cell, as_text, folded, is_blank

_RANGE = re.compile(
    r"(?:(?:from|between|de|entre|von) )?(\d+[-/.]\d+[-/.]\d+ +)?([\d:.,h ]+?)\s*([ap][. m]*?)?\s*"
    r"(?:[-\u2013\u2014~]| (?:to|a|and|y|till|until|bis) )\s*([\d:.,h ]+?)\s*([ap][. m]*)?"
    r"(?: ?uhr| hrs?)?"
)
_DATED_RANGE = re.compile(r"(\S+[ t][\d:]+)(?: (?:-|\u2013|to) |/)(\S+[ t][\d:]+)")
_BEFORE = re.compile(
    r"(?:before|by|until|till|up to|no(?:t)? later than|not after|latest|antes de(?: las?)?|"
    r"hasta(?: las?)?|bis|vor|avant|ate|<=?|\u2264) ?(\d.*|noon|midday|midnight)"
)
_AFTER = re.compile(
    r"(?:after|from|not before|no(?:t)? earlier than|earliest|despues de(?: las?)?|"
    r"(?:desde|a partir de)(?: las?)?|ab|nach|apres|>=?|\u2265) ?(\d.*|noon|midday)"
)
_ANY_TIME = re.compile(r"any ?(time)?|all day|flexible|open|cualquier hora|todo el dia|ganztags")
_MONTH = "(?:jan|ene|feb|mar|apr|abr|may|mai|jun|jul|aug|ago|sep|oct|okt|nov|dec|dic|dez)[a-z.]*"
_DATE_ALONE = re.compile(
    rf"\d\d?[-. ]+{_MONTH}(?:[- ]\d+)?|{_MONTH}[- ]+\d\d?|\d+([-/.])\d\d?\1\d+|\d\d?/\d\d?"
)


def is_any_time(cell: Cell) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and bool(_ANY_TIME.fullmatch(folded(cell))))


def split_window(cell: Cell) -> tuple[Cell, Cell]:
    """The ends of 08:00-12:00, 2-4 PM or "before 10:00". A lone time is a point."""
    text = folded(cell)
    if not isinstance(cell, str):
        return cell, cell
    if match := _RANGE.fullmatch(text.replace("noon", "12 pm")):
        return _ends(*(part or "" for part in match.groups()))
    if match := _DATED_RANGE.fullmatch(text):
        return match[1], match[2]
    if match := _BEFORE.fullmatch(text):
        return "", match[1]
    if match := _AFTER.fullmatch(text) or re.fullmatch(r"(\d.*) onwards?", text):
        return match[1], ""
    return cell, cell


def looks_like_a_date(cell: Cell) -> bool:
    """With no time of day."""
    if isinstance(cell, datetime.date):
        return type(cell) is datetime.date and cell.year > 1904
    return _DATE_ALONE.fullmatch(folded(cell)) is not None


def not_a_window(cell: Cell) -> str:
    """Why a cell that is neither a window nor a time of day is refused."""
    text = as_text(cell)
    if looks_like_a_date(cell):
        return (
            f"{text!r} is a date. A spreadsheet makes one of a window such as 8-12: "
            "write 08:00-12:00"
        )
    if len(re.findall(r"\d ?[-\u2013] ?\d", text)) > 1 and re.search("[,;/&+]| and | or ", text):
        return f"{text!r} holds several windows, and an order can have only one"
    return f'{text!r} is not a window; write 08:00-12:00, "before 10:00" or "after 14:00"'


def _ends(date: str, first: str, half: str, second: str, second_half: str) -> tuple[str, str]:
    if second_half and not half:
        hours = [int(re.split(r"\D", text)[0] or 0) for text in (first, second)]
        if hours[0] <= 12:  # 2-4 PM shares its half of the day, and 10-2 PM does not
            shared = hours[0] % 12 <= hours[1] % 12
            half = "pm" if shared == second_half.startswith("p") else "am"
    return date + first + half, second + second_half

"""A time window in one cell."""

import datetime
import re
from collections.abc import Sequence
from itertools import pairwise

from tara.tables.cells import Cell, as_text, folded, is_blank, is_short

_RANGE = re.compile(
    r"(?:(?:from|between|de|entre|von) )?(\d+[-/.]\d+[-/.]\d+ +)?([\d:.,h ]+?)\s*([ap][. m]*?)?\s*"
    r"(?:[-\u2013\u2014~]| (?:to|a|and|y|till|until|bis) )\s*([\d:.,h ]+?)\s*([ap][. m]*)?"
    r"(?: ?uhr| hrs?)?"
)
_DATED_RANGE = re.compile(r"(\S+[ t][\d:]+)(?: (?:-|\u2013|to) |/)(\S+[ t][\d:]+)")
_RANGE_WITH_AGAIN = re.compile(r"([\d:]+(?: again)?) ?(?:-|\u2013|to) ?([\d:]+(?: again)?)")
_BEFORE = re.compile(
    r"(?:before|by|until|till|up to|no(?:t)? later than|not after|latest|antes de(?: las?)?|"
    r"hasta(?: las?)?|bis|vor|avant|ate|<=?|\u2264) ?(\d.*|noon|midday|midnight)"
)
_AFTER = re.compile(
    r"(?:after|from|not before|no(?:t)? earlier than|earliest|despues de(?: las?)?|"
    r"(?:desde|a partir de)(?: las?)?|ab|nach|apres|>=?|\u2265) ?(\d.*|noon|midday)"
)
_TIME = r"(?:\d\d?(?:[:.h]?\d\d)?(?: ?h| ?[ap]\.?m\.?)?|noon)"
_SPAN = re.compile(rf"{_TIME} ?(?:[-\u2013\u2014~]|to|a|till|until|bis) ?{_TIME}(?!\d)")
_BETWEEN_SPANS = re.compile(r"(?:[ ,/&+]|and|from|et|de|y|und|von|uhr)*")
_BARE_HOURS = re.compile(r"([1-6])(?::\d\d)? ?[-\u2013] ?[1-9](?::\d\d)?")
_LONGEST_LIST = 1000  # characters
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
    if not isinstance(cell, str) or not is_short(cell):
        return cell, cell
    if match := _RANGE.fullmatch(text.replace("noon", "12 pm")):
        return _ends(*(part or "" for part in match.groups()))
    if match := _DATED_RANGE.fullmatch(text) or _RANGE_WITH_AGAIN.fullmatch(text):
        return match[1], match[2]
    if match := _BEFORE.fullmatch(text):
        return "", match[1]
    if match := _AFTER.fullmatch(text) or re.fullmatch(r"(\d.*) onwards?", text):
        return match[1], ""
    return cell, cell


def split_windows(cell: Cell) -> list[Cell]:
    """The windows in "8-12, 14-18" or "before 10; after 14". Any other cell is its own only one."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_LIST:
        return [cell]
    parts = filter(None, (folded(part).strip() for part in re.split(r"[;|\n]| or ", cell)))
    windows: list[Cell] = [window for part in parts for window in _side_by_side(part)]
    return windows if windows[1:] else [cell]


def refuse_bare_afternoons(windows: Sequence[Cell]) -> None:
    """Nobody who writes "9-12, 2-5" means the night."""
    for before, window in pairwise(map(as_text, windows)):
        hour, bare = re.match(r"\d+", before), _BARE_HOURS.fullmatch(window)
        if hour and bare and int(bare[1]) < int(hour[0]) <= 12:
            cause = "write the afternoon's as in 14:00-17:00, and the night's as in 02:00-05:00"
            raise ValueError(f"{window!r} follows {before!r}; {cause}")


def _side_by_side(text: str) -> list[str]:
    spans = _SPAN.findall(text)
    if spans[1:] and all(map(_BETWEEN_SPANS.fullmatch, _SPAN.split(text))):
        return spans
    parts = re.split(r" ?[,&] | and | / ", text)
    return parts if all(map(is_span, parts)) else [text]


def is_span(cell: Cell) -> bool:
    """Whether it has two ends that differ."""
    return len(set(split_window(cell))) > 1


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
    return f'{text!r} is not a window; write 08:00-12:00, "before 10:00" or "after 14:00"'


def _ends(date: str, first: str, half: str, second: str, second_half: str) -> tuple[str, str]:
    if second_half and not half:
        hours = [int(re.split(r"\D", text)[0] or 0) for text in (first, second)]
        if hours[0] <= 12:  # 2-4 PM shares its half of the day, and 10-2 PM does not
            shared = hours[0] % 12 <= hours[1] % 12
            half = "pm" if shared == second_half.startswith("p") else "am"
    return date + first + half, second + second_half

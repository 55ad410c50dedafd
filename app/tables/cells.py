"""The value of one cell: text, a number, yes or no. Faults are ValueErrors that give the cause."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable

from tara.protocol.fields import LARGEST_NUMBER
from tara.tables.limits import LONGEST_VALUE
from tara.tables.remarks import unsettled
from tara.tables.sheet_marks import NO_VALUE

Cell = str | float | bool | datetime.date | datetime.time | datetime.timedelta

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff")) | {0xA0: " ", 0x202F: " "}
_WIDE = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0x2212: ord("-")}
_NOT_KNOWN = {"n/a", "na", "null"}
_NOTHING = {"", "-", "--", "\u2013", "\u2014", "none", *_NOT_KNOWN}
_YES = {"yes", "y", "true", "t", "1", "x", "si", "s", "sim", "verdadero", "verdadeiro", "oui",
        "vrai", "ja", "wahr", "✓", "✔"}  # fmt: skip
_NO = {"no", "n", "false", "f", "0", "nao", "falso", "non", "faux", "nein", "falsch"}
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ '.,])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_SUM = re.compile(
    r"(.* )?(sub-?)?total(es|s|e)?\b.*|(.* )?(sum|suma|somme|\w*summe|gesamt|\w*ergebnis):?"
)
_ERROR = re.compile(r"#(N/[ADV]|NV|[¡¿]?[A-ZÚ/0]{3,8}[!?])|Err:\d+|#{3,}")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)


def tidy(text: str) -> str:
    """Without what a spreadsheet hides: padding, invisible marks, and wrappers that keep text."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    if text[:1] in ("=", "'") and (match := re.fullmatch(r"""="(.*)"|'([-+=@\d].*)""", text)):
        return match[1] or match[2] or ""
    return text


def as_text(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))  # a workbook holds the code 17 as 17.0
    return str(cell)


def in_ascii_digits(text: str) -> str:
    return text if text.isascii() else text.translate(_WIDE)


def as_shown(cell: Cell) -> str:
    """Much as a spreadsheet shows it."""
    if isinstance(cell, datetime.time | datetime.datetime):
        return str(cell).removesuffix(":00")
    return as_text(cell)


def folded(cell: Cell) -> str:
    """For comparing words: lower case, no accents."""
    text = as_text(cell).casefold()
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def as_keyword(cell: Cell) -> str:
    """One of a few known words, as people type it: in any case or width, perhaps with a stop."""
    return " ".join(folded(cell).removesuffix(".").split())


def is_short(cell: Cell) -> bool:
    """Only such a cell may be a header, a number or a time. Patterns are slow on a long one."""
    return not isinstance(cell, str) or len(cell) <= LONGEST_VALUE


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _NOTHING


def is_not_known(cell: Cell) -> bool:
    """A blank that may stand for a value which nobody had to hand."""
    return isinstance(cell, str) and cell.lower() in _NOT_KNOWN


def is_sum(label: Cell) -> bool:
    return is_short(label) and _SUM.fullmatch(folded(label)) is not None


def is_error(cell: Cell) -> bool:
    """Whether a spreadsheet shows this in place of a value."""
    if not isinstance(cell, str) or not cell.startswith(("#", "Err", NO_VALUE)):
        return False
    return cell == NO_VALUE or _ERROR.fullmatch(cell) is not None


def yes_or_no(cell: Cell) -> bool:
    word = as_keyword(cell).removesuffix(".0")
    if word not in _YES and word not in _NO and not is_blank(cell):
        raise ValueError(f"{as_text(cell)!r} is neither yes nor no")
    return word in _YES


class Numbers:
    """Reads the numbers of one table. Its other cells settle whether 1,234 is about 1 or 1000."""

    def __init__(self, cells: Iterable[Cell], decimal: str | None, separator: str) -> None:
        self._decimal = decimal or _mark_in_use(cells)
        self._separator = separator

    def signed(self, cell: Cell) -> float:
        if isinstance(cell, str) and is_short(cell):
            value = self._parse(in_ascii_digits(cell))
        elif isinstance(cell, float | int) and not isinstance(cell, bool):
            value = float(cell)
        else:
            raise ValueError(f"{as_text(cell)!r} is not a number")
        if math.isnan(value) or abs(value) > LARGEST_NUMBER:
            raise ValueError(f"{as_text(cell)} is out of range")
        return value

    def amount(self, cell: Cell) -> float:
        if (value := self.signed(cell)) < 0:
            raise ValueError(f"{as_text(cell)} is negative")
        return value

    def _parse(self, text: str) -> float:
        if either := _EITHER.fullmatch(text):
            decimal = self._decimal or ("." if self._separator == "," != either[1] else None)
            if decimal is None:
                cause = f"{text!r} is ambiguous: {either[1]!r} may mark decimals or thousands"
                raise ValueError(unsettled(cause, "reading", "decimal", (".", ",")))
            return float(text.replace(either[1], "." if either[1] == decimal else ""))
        if _PLAIN.fullmatch(text):
            return float(text.replace(",", "."))
        if grouped := _GROUPED.fullmatch(text):
            return float(text.replace(grouped[1], "").replace(",", "."))
        raise ValueError(f"{text!r} is not a number" if text else "it is empty")


def money(cell: Cell, numbers: Numbers) -> float:
    return numbers.amount(cell.strip("$€£¥ ") if isinstance(cell, str) else cell)


def _mark_in_use(cells: Iterable[Cell]) -> str | None:
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell) and is_short(cell):
            number = re.sub(r" ?[^\W\d]+3?$", "", cell.strip("$€£¥ "))  # without its unit
            if _PLAIN.fullmatch(number) and not _EITHER.fullmatch(number):
                return "," if "," in number else "."
            if (grouped := _GROUPED.fullmatch(number)) and grouped[2]:
                return grouped[2]
    return None

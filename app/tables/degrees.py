"""Latitude and longitude, as signed numbers or with compass letters."""

import re

from tara.tables.cells import Cell, as_text, is_short

LIMITS = {"latitude": 90, "longitude": 180}

_LETTERS = {"latitude": ("N", "S"), "longitude": ("E", "W")}
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_SEXAGESIMAL = re.compile(
    r"([A-Z])? *([-+])?([\d.]+) *(?:[°º˚: ] *(?:([\d.]+) *(?:['\u2032\u2019: ] *"
    r"""(?:([\d.]+) *(?:["\u2033\u201d]|'')?)?)?)?)? *([A-Z])?"""
)


def degrees(cell: Cell, axis: str, letter: str | None = None) -> float:
    """`letter` is the one that the column's header gives, if any."""
    if not is_short(cell):
        raise ValueError(f"it is far too long for a {axis}")
    # Degrees have no thousands, so either mark is a decimal one.
    text = as_text(cell).replace(",", ".").replace("\u2212", "-")
    if _PLAIN.fullmatch(text):
        value = -abs(float(text)) if letter == _LETTERS[axis][1] else float(text)
    else:
        value = _with_letters(text.upper(), as_text(cell), axis, letter)
    if abs(value) > LIMITS[axis]:
        raise ValueError(f"{value:g} is not between -{LIMITS[axis]} and {LIMITS[axis]}")
    return value


def letter_in(header: Cell) -> str | None:
    """As in "Longitude (°W)"."""
    match = re.search(r"[(\[°_ ](S|W|SOUTH|WEST)[)\]]?$", as_text(header).upper())
    return match[1][0] if match and not re.search(r"/|\+|-", as_text(header)) else None


def split_position(cell: Cell) -> tuple[str, str]:
    """The two halves of "19.43, -99.13"."""
    text = as_text(cell).strip("()[] ")
    for separator in (";", ", ", ",", r"(?<=[NSns])\s+(?=\d)", r"\s+"):
        if len(parts := re.split(separator, text)) == 2:
            return parts[0].strip(), parts[1].strip()
    raise ValueError(f"{as_text(cell)!r} is no position; write latitude, longitude")


def _with_letters(text: str, written: str, axis: str, usual: str | None) -> float:
    match = _SEXAGESIMAL.fullmatch(text)
    parts = [part or "0" for part in match.groups()[2:5]] if match else []
    if not match or (match[1] and match[6]) or not all(map(_PLAIN.fullmatch, parts)):
        raise ValueError(f"{written!r} is no {axis}" if written else "it is empty")
    whole, minutes, seconds = map(float, parts)
    letter, (positive, negative) = match[1] or match[6] or usual, _LETTERS[axis]
    if letter not in (None, positive, negative):
        raise ValueError(f"{written!r} is no {axis}: its letter must be {positive} or {negative}")
    if max(minutes, seconds) >= 60 or (match[2] == "-" and letter == positive):
        raise ValueError(f"{written!r} is no {axis}")
    value = whole + minutes / 60 + seconds / 3600
    return -value if match[2] == "-" or letter == negative else value

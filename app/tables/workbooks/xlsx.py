"""The extent of an xlsx workbook, and the parts of it that calamine passes over."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from xml.etree import ElementTree

from tara.tables.sheet_marks import NO_VALUE, SheetMarks
from tara.tables.workbooks.extent import Extent, refuse_if_too_large

_ERROR = re.compile(rb'(<(?:\w+:)?c [^<>]*)\bt="e"')
_FORMULA = re.compile(
    rb"<(\w+:|)c( [^<>]*)>\s*<\1f(?:\s[^<>]*)?(?:/>|>[^<]*</\1f>)\s*+"
    rb"(?:<\1v\s*/>|<\1v>([^<]*)</\1v>)?\s*</\1c>"
)
_HIDDEN = re.compile(rb'<(?:\w+:)?row(?=[^<>]* hidden="(?:1|true)")[^<>]* r="(\d+)"')
# A row or a cell, its place if that is given, and whether anything is in it.
_ROW_OR_CELL = re.compile(
    rb"""<(?:[\w.-]++:)?+(?:(row)|c)\b(?:[^<>]*?\sr\s*=\s*["']([A-Za-z]*)(\d+))?+[^<>]*+>"""
    rb"(?:(?<!/>)(?=\s*+<([^/])))?"
)
_SHARED_TEXT = re.compile(rb"<(?:[\w.-]++:)?+si\b")
_SHARED_TEXT_CELL = re.compile(
    rb"""\bt\s*=\s*["']s["'][^<>=]*+(?:=[^<>=]*+){0,9}>\s*<[^<>]*>\s*(\d+)"""
)
_DECLARED_RANGE = re.compile(rb"<(?:[\w.-]++:)?+dimension\b[^<>]*>(?:\s*</[\w.:-]*dimension>)?")
_DECLARED_COUNT = re.compile(rb"""uniqueCount\s*=\s*["']\d*["']""")
_TOP_ROWS = 30


def prepare_xlsx(parts: dict[str, bytes], wanted: str | None) -> dict[str, SheetMarks]:
    """Makes text of errors and of formulas without a value, and gives the marks by sheet.

    The sizes that the file declares go: they may be wrong, and calamine reserves memory by them.
    """
    recalculates = re.search(rb'fullCalcOnLoad="(1|true)"', parts["xl/workbook.xml"])
    lengths, marks, extents = [], {}, {}
    if texts := parts.get("xl/sharedstrings.xml"):
        parts["xl/sharedstrings.xml"] = _DECLARED_COUNT.sub(b"", texts, count=1)
        lengths = [len(text) for text in _SHARED_TEXT.split(texts)[1:]]
    for sheet, name in sheets_to_read(parts.__getitem__, wanted):
        part = _DECLARED_RANGE.sub(b"", parts[name]) if b"dimension" in parts[name] else parts[name]
        if name in extents:
            raise ValueError("two sheets are in one place")
        extents[name] = _measure(part, lengths)
        hidden = _HIDDEN.findall(part) if b" hidden=" in part else []
        marks[sheet] = SheetMarks(hidden_rows={int(number) - 1 for number in hidden})
        if b't="e"' in part:
            part = _ERROR.sub(rb'\1t="str"', part)
        if re.search(rb"[<:]f[ >/]", part):
            part = _mark_formulas(part, bool(recalculates))
        parts[name] = part
    refuse_if_too_large(extents.values())
    return marks


def widest_first_row(top: bytes) -> int:
    """How many values the longest of a sheet's first rows holds."""
    rows = re.split(rb"</(?:\w+:)?row>", top, maxsplit=_TOP_ROWS)[:_TOP_ROWS]
    return max(_measure(row, []).values for row in rows)


def sheets_to_read(read: Callable[[str], bytes], wanted: str | None) -> Iterator[tuple[str, str]]:
    """The `wanted` sheet or else each visible one, with the name of its part in lower case."""
    links = ElementTree.fromstring(read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").lower() for link in links}
    for sheet in ElementTree.fromstring(read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        name, is_visible = sheet.get("name", ""), sheet.get("state", "visible") == "visible"
        target = "".join(targets[link] for key, link in sheet.items() if key.endswith("}id"))
        if target and (name == wanted if wanted else is_visible):
            yield name, "xl/" + target.removeprefix("/").removeprefix("xl/")


def _measure(part: bytes, lengths: Sequence[int]) -> Extent:
    """A row or a cell that gives no place follows the one before."""
    extent, row, column = Extent(), -1, -1
    for match in _ROW_OR_CELL.finditer(part):
        is_row, letters, number, is_filled = match.groups()
        if is_row:
            row, column = int(number) - 1 if number else row + 1, -1
            continue
        column = _column(letters) if letters else column + 1
        if is_filled:
            extent.add(int(number) - 1 if number else row, column)
    if lengths:
        uses = Counter(map(int, _SHARED_TEXT_CELL.findall(part)))
        extent.characters = sum(lengths[text] * count for text, count in uses.items())
    return extent


def _mark_formulas(part: bytes, recalculates: bool) -> bytes:
    """A program that cannot calculate stores nothing, or 0 and a request to recalculate."""
    zero_is_unknown = recalculates and all(
        match[3] in (None, b"", b"0") for match in _FORMULA.finditer(part)
    )

    def marked(match: re.Match[bytes]) -> bytes:
        prefix, attributes, value = match.groups()
        if not zero_is_unknown and (value or b't="str"' in attributes):
            return match[0]
        attributes = re.sub(rb' t="\w+"', b"", attributes)
        cell = b'<%bc%b t="str"><%bv>%b</%bv></%bc>'
        return cell % (prefix, attributes, prefix, NO_VALUE.encode(), prefix, prefix)

    return _FORMULA.sub(marked, part)


@lru_cache(maxsize=4096)
def _column(letters: bytes) -> int:
    """Counting from 0."""
    digits = reversed(letters[:8].upper())
    return sum((letter - 64) * 26**place for place, letter in enumerate(digits)) - 1

"""The parts of an xlsx workbook that calamine passes over."""

import io
import re
import zipfile
from xml.etree import ElementTree

from tara.protocol.errors import InputError
from tara.tables.sheet_marks import NO_VALUE, SheetMarks

MAX_CELLS = 40_000_000  # of the box round a sheet's values, which calamine holds in full

_ERROR = re.compile(rb'(<(?:\w+:)?c [^>]*)\bt="e"')
_FORMULA = re.compile(
    rb"<(\w+:|)c( [^>]*)>\s*<\1f(?:\s[^>]*)?(?:/>|>[^<]*</\1f>)\s*(?:<\1v\s*/>|<\1v>([^<]*)</\1v>)?"
    rb"\s*</\1c>"
)
_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?!/)')
_HIDDEN = re.compile(rb'<(?:\w+:)?row(?=[^>]* hidden="(?:1|true)")[^>]* r="(\d+)"')


def prepare_xlsx(archive: zipfile.ZipFile) -> tuple[bytes, dict[str, SheetMarks]]:
    """A copy in which errors and formulas without a value are text, and the marks by sheet."""
    recalculates = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    sheet_of, marks, copy = _sheet_names(archive), {}, io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            if sheet := sheet_of.get(name.lower()):
                _refuse_if_too_wide(part)
                marks[sheet] = SheetMarks(hidden_rows={int(n) - 1 for n in _HIDDEN.findall(part)})
                if b't="e"' in part:
                    part = _ERROR.sub(rb'\1t="str"', part)
                if re.search(rb"[<:]f[ >/]", part):
                    part = _mark_formulas(part, bool(recalculates))
            target.writestr(name, part)
    return copy.getvalue(), marks


def widest_first_row(archive: zipfile.ZipFile, wanted: str | None) -> int:
    """How many values the longest of the sheets' first rows holds, without reading the rest."""
    widest = 0
    for name in archive.namelist():
        sheet = re.search(r"worksheets/[^/]*\.xml$", name) and _sheet_names(archive).get(
            name.lower()
        )
        if sheet and wanted in (None, sheet):
            with archive.open(name) as part:
                rows = re.split(rb"</(?:\w+:)?row>", part.read(2**20))
            widest = max(widest, *(len(_FILLED.findall(row)) for row in rows[:30]))
    return widest


def _sheet_names(archive: zipfile.ZipFile) -> dict[str, str]:
    """By the name of each sheet's part, in lower case."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): link.get("Target", "").lower() for link in links}
    return {
        "xl/" + parts[link].removeprefix("/").removeprefix("xl/"): sheet.get("name", "")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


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


def _refuse_if_too_wide(part: bytes) -> None:
    # The declared range counts cells that have a format and no value, so it can only acquit.
    declared = re.search(rb'dimension ref="\w+:([A-Z]+)(\d+)"', part[:4096])
    if declared and _column_number(declared[1]) * int(declared[2]) <= MAX_CELLS:
        return
    letters, last_row = {b"A"}, 1
    for match in _FILLED.finditer(part):
        letters.add(match[1])
        last_row = max(last_row, int(match[2]))
    last_column = max(letters, key=_column_number)
    if _column_number(last_column) * last_row > MAX_CELLS:
        raise InputError(
            f"a sheet has values as far as {last_column.decode()}{last_row}, "
            f"past the limit of {MAX_CELLS:,} cells; delete its unused rows and columns"
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))

"""The error cells, merged cells and hidden rows of an ods workbook."""

import zipfile
from xml.etree import ElementTree

from tara.tables.sheet_marks import NO_VALUE, SheetMarks

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_MOST_REPEATS = 1000  # a run of equal cells or rows may reach to the edge of the sheet


def ods_marks(archive: zipfile.ZipFile) -> dict[str, SheetMarks]:
    found, marks, row = {}, SheetMarks(), 0
    with archive.open("content.xml") as part:
        for _, element in ElementTree.iterparse(part):
            if element.tag == f"{_TABLE}table-row":
                repeats = _count(element, "rows-repeated")
                if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
                    marks.hidden_rows.update(range(row, row + min(repeats, _MOST_REPEATS)))
                _mark_cells(marks, element, row)
                row += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                found[element.get(f"{_TABLE}name", "")] = marks
                marks, row = SheetMarks(), 0
    return found


def _mark_cells(marks: SheetMarks, cells: ElementTree.Element, row: int) -> None:
    column = 0
    for cell in cells:
        rows, columns = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if rows * columns > 1:
            marks.merged.append(((row, column), (row + rows - 1, column + columns - 1)))
        repeats = _count(cell, "columns-repeated")
        if error := _error(cell):
            places = range(column, column + min(repeats, _MOST_REPEATS))
            marks.errors |= {(row, place): error for place in places}
        column += repeats


def _error(cell: ElementTree.Element) -> str | None:
    kinds = [value for key, value in cell.items() if key.endswith("}value-type")]
    if "error" in kinds:
        return "".join(cell.itertext()).strip() or "#N/A"
    if cell.get(f"{_TABLE}formula") and not kinds and not len(cell):
        return NO_VALUE
    return None


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))

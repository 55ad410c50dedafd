"""The extent, error cells, merged cells and hidden rows of an ods workbook."""

import re
from itertools import product
from xml.parsers import expat

from tara.tables.sheet_marks import NO_VALUE, SheetMarks
from tara.tables.workbooks.extent import Extent, refuse_if_too_large

_CELLS = "table-cell", "covered-table-cell"
_CELLS_PER_ERROR = 8  # what its mark takes in memory
_BLANK_CELLS = re.compile(
    rb"(?:<table:(?:covered-)?table-cell(?![^<>]*(?:value|formula|spanned))[^<>]*/>\s*)++"
    rb"(</table:table-row>)?"
)


def prepare_ods(parts: dict[str, bytes]) -> dict[str, SheetMarks]:
    """Drops the blank cells that fill each row to the sheet's edge, and gives marks by sheet."""
    content = _BLANK_CELLS.sub(lambda run: run[1] or run[0], parts["content.xml"])
    parts["content.xml"], survey, parser = content, _Survey(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = survey.start, survey.end
    parser.CharacterDataHandler = survey.text
    parser.StartDoctypeDeclHandler = _refuse_entities
    parser.Parse(content, True)
    refuse_if_too_large(survey.extents)
    for marks, rows in survey.hidden:
        marks.hidden_rows.update(rows)
    for marks, rows, columns, error in survey.errors:
        marks.errors |= dict.fromkeys(product(rows, columns), error)
    return survey.marks


def _refuse_entities(_name: str, _system: str | None, _public: str | None, defines: int) -> None:
    if defines:
        raise ValueError("it defines XML entities")


class _Survey:
    """Follows the XML as it passes, and keeps no cell."""

    def __init__(self) -> None:
        self.marks: dict[str, SheetMarks] = {}
        self.extents: list[Extent] = []
        # These two are spelt out cell by cell only once they are known to be few enough.
        self.hidden: list[tuple[SheetMarks, range]] = []
        self.errors: list[tuple[SheetMarks, range, range, str]] = []
        self._marks, self._extent = SheetMarks(), Extent()
        self._rows, self._columns = range(0), range(0)  # that the row, and the cell, stand for
        self._is_hidden = False
        self._cell: dict[str, str] = {}
        self._depth = 0  # of elements, from the cell's own
        self._shown, self._characters = "", 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if self._depth:
            self._depth += 1
            self._characters += max(1, int(attributes.get("text:c", 1)))  # a count of spaces
        elif name in _CELLS:
            self._cell, self._depth, self._shown = attributes, 1, ""
            self._characters = len(attributes.get("office:string-value", ""))
            self._columns = _following(self._columns, attributes, "columns-repeated")
        elif name == "table-row":
            self._rows = _following(self._rows, attributes, "rows-repeated")
            self._columns = range(0)
            self._is_hidden = attributes.get("table:visibility") in ("collapse", "filter")
        elif name == "table":
            self._marks, self._extent, self._rows = SheetMarks(), Extent(), range(0)
            self.marks[attributes.get("table:name", "")] = self._marks
            self.extents.append(self._extent)

    def text(self, text: str) -> None:
        if self._depth:
            self._characters += len(text)
            self._shown = self._shown or text.strip()

    def end(self, tag: str) -> None:
        if self._depth:
            self._depth -= 1
            if not self._depth:
                self._note_cell()
        elif tag.endswith("table-row"):
            # Calamine holds each blank cell that another follows.
            self._extent.extra += max(0, self._columns.start - self._extent.columns)

    def _note_cell(self) -> None:
        cell, rows, columns = self._cell, self._rows, self._columns
        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if down * across > 1:
            last = rows.start + down - 1, columns.start + across - 1
            self._marks.merged.append(((rows.start, columns.start), last))
        if not any("value" in key or "formula" in key for key in cell):
            return
        characters = self._characters + len(cell.get("table:formula", ""))
        self._extent.add(rows.stop - 1, columns.stop - 1, characters * len(rows) * len(columns))
        if self._is_hidden:
            self._is_hidden = False
            self.hidden.append((self._marks, rows))
        if error := self._error():
            self._extent.extra += _CELLS_PER_ERROR * len(rows) * len(columns)
            self.errors.append((self._marks, rows, columns, error))

    def _error(self) -> str | None:
        kinds = [value for key, value in self._cell.items() if key.endswith("value-type")]
        if "error" in kinds:
            return self._shown or "#N/A"
        if self._cell.get("table:formula") and not kinds and not self._characters:
            return NO_VALUE
        return None


def _following(before: range, attributes: dict[str, str], repeats: str) -> range:
    return range(before.stop, before.stop + _count(attributes, repeats))


def _count(attributes: dict[str, str], what: str) -> int:
    if (count := int(attributes.get(f"table:number-{what}", 1))) < 0:
        raise ValueError(f"{what} is {count}")
    return count

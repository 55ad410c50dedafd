"""The sheets of an xlsx, xls or ods workbook, as a person sees them."""

import io
import struct
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from tara.protocol.errors import InputError, suggestion
from tara.tables.cells import Cell
from tara.tables.remarks import warn
from tara.tables.sheet_marks import SheetMarks
from tara.tables.workbooks.ods import ods_marks
from tara.tables.workbooks.xls import xls_marks
from tara.tables.workbooks.xlsx import prepare_xlsx, widest_first_row

MAX_UNPACKED_BYTES = 256 * 2**20

_DAMAGE = (
    CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, struct.error, OSError,
    RuntimeError, LookupError, ValueError, EOFError,
)  # fmt: skip


class Sheet(NamedTuple):
    """An error is its text, and a merged cell stands in each of its rows."""

    name: str
    rows: list[list[Cell]]
    marks: SheetMarks


def read_sheets(
    content: bytes, path: Path, wanted: str | None, check_width: Callable[[str, int], None] | None
) -> list[Sheet]:
    """The `wanted` sheet, or else every visible one. `check_width` may refuse it by its header."""
    try:
        marks = None
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if check_width:
                    check_width(str(path), widest_first_row(archive, wanted))
                content, marks = _unpacked(archive, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if marks is None:
            marks = dict(zip(book.sheet_names, xls_marks(content), strict=False))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"no sheet {wanted!r}{suggestion(wanted, book.sheet_names)}")
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        names = [wanted] if wanted else visible
        return [_sheet(book, name, marks.get(name, SheetMarks())) for name in names]
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from error
    except _DAMAGE as error:
        raise InputError(f"{path}: cannot read this workbook: {error}") from error


def _unpacked(archive: zipfile.ZipFile, content: bytes) -> tuple[bytes, dict[str, SheetMarks]]:
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to over the limit of {MAX_UNPACKED_BYTES >> 20} MB")
    if "content.xml" in archive.namelist():
        return content, ods_marks(archive)
    if "xl/workbook.xml" in archive.namelist():
        return prepare_xlsx(archive)
    if "xl/workbook.bin" in archive.namelist():
        warn("in an xlsb workbook, errors such as #N/A read as empty cells; save it as xlsx")
    return content, {}


def _sheet(book: CalamineWorkbook, name: str, marks: SheetMarks) -> Sheet:
    sheet = book.get_sheet_by_name(name)
    try:
        rows: list[list[Cell]] = sheet.to_python(skip_empty_area=False)
    except BaseException as error:  # a panic in calamine is no Exception
        if type(error).__name__ not in ("OverflowError", "PanicException"):
            raise
        raise InputError(
            f"sheet {name!r} has a number that is far too large for its format as a date or time; "
            "format it as a number or as text"
        ) from error
    for (row, column), text in marks.errors.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        _put(rows[row], column, text)
    marks.merged += sheet.merged_cell_ranges or []
    for (top, left), (bottom, _) in marks.merged:
        if top < len(rows) and left < len(rows[top]):
            for cells in rows[top + 1 : bottom + 1]:
                if any(cell != "" for cell in cells):
                    _put(cells, left, rows[top][left])
    return Sheet(name, rows, marks)


def _put(cells: list[Cell], column: int, value: Cell) -> None:
    cells += [""] * (column + 1 - len(cells))
    cells[column] = value

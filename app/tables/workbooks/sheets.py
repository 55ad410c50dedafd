"""The sheets of an xlsx, xlsb, xls or ods workbook, as a person sees them."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from tara.protocol.errors import InputError, suggestion
from tara.tables.cells import Cell
from tara.tables.limits import MAX_UNPACKED_BYTES, TooLarge
from tara.tables.sheet_marks import Area, SheetMarks
from tara.tables.workbooks.ods import prepare_ods
from tara.tables.workbooks.xls import prepare_xls
from tara.tables.workbooks.xlsb import prepare_xlsb
from tara.tables.workbooks.xlsx import prepare_xlsx, sheets_to_read, widest_first_row

_TOP_BYTES = 2**20  # of a sheet, for its header


class Sheet(NamedTuple):
    """An error is its text, and a merged cell stands in each of its rows."""

    name: str
    rows: Iterator[list[Cell]]  # each is made when it is asked for
    marks: SheetMarks


def read_sheets(
    content: bytes, path: Path, wanted: str | None, check_width: Callable[[str, int], None] | None
) -> list[Sheet]:
    """The `wanted` sheet, or else every visible one. `check_width` may refuse it by its header."""
    with _refusing_damage(path):
        if content.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                packed = _Packed(archive)
                if check_width and "xl/workbook.xml" in packed.entries:
                    for _, name in sheets_to_read(packed.read, wanted):
                        check_width(str(path), widest_first_row(packed.read(name, _TOP_BYTES)))
                copy, marks = packed.prepared(wanted)
            book = CalamineWorkbook.from_filelike(copy)
        else:
            content, in_order = prepare_xls(content)
            book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            marks = dict(zip(book.sheet_names, in_order, strict=False))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"no sheet {wanted!r}{suggestion(wanted, book.sheet_names)}")
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        names = [wanted] if wanted else visible
        return [_sheet(book, name, marks.get(name, SheetMarks()), path) for name in names]


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    """Damage can trip any of the parsers anywhere, and a panic in calamine is no Exception."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{path}: {str(error).removeprefix(f'{path}: ')}") from error
    except BaseException as error:
        if not isinstance(error, Exception) and not _is_panic(error):
            raise
        cause = str(error) if type(error) is ValueError else f"it is damaged ({error!s:.200})"
        raise InputError(f"{path}: cannot read this workbook: {cause}") from error


def _is_panic(error: BaseException) -> bool:
    return type(error).__name__ == "PanicException"


class _Packed:
    """The parts of a workbook that is a zip file, by their names in lower case."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self.entries = {e.filename.replace("\\", "/").lower(): e for e in archive.infolist()}
        if sum(entry.file_size for entry in self.entries.values()) > MAX_UNPACKED_BYTES:
            raise TooLarge(f"unpacks to over the limit of {MAX_UNPACKED_BYTES >> 20} MB")

    def read(self, name: str, most: int = MAX_UNPACKED_BYTES) -> bytes:
        """No further than the size that it declares."""
        entry = self.entries[name]
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is packed as no spreadsheet packs one")
        with self._archive.open(entry) as part:
            return part.read(min(most, entry.file_size))

    def prepared(self, wanted: str | None) -> tuple[io.BytesIO, dict[str, SheetMarks]]:
        """A copy that is safe to open, and the marks by sheet."""
        parts, marks = {name: self.read(name) for name in self.entries}, {}
        if "content.xml" in parts:
            marks = prepare_ods(parts)
        if "xl/workbook.xml" in parts:
            marks = prepare_xlsx(parts, wanted)
        if "xl/workbook.bin" in parts:
            prepare_xlsb(parts)
        if not parts.keys() & {"content.xml", "xl/workbook.xml", "xl/workbook.bin"}:
            raise ValueError("it is a zip file, but holds no sheets")
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for name, entry in self.entries.items():
                target.writestr(entry.filename, parts.pop(name))
        copy.seek(0)
        return copy, marks


def _sheet(book: CalamineWorkbook, name: str, marks: SheetMarks, path: Path) -> Sheet:
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = map(
        max, zip(sheet.end or (-1, -1), *marks.errors, (-1, -1), strict=True)
    )
    marks.merged = [
        ((top, left), (min(bottom, last_row), min(right, last_column)))
        for (top, left), (bottom, right) in (*marks.merged, *(sheet.merged_cell_ranges or ()))
        if top <= last_row and left <= last_column
    ]
    # Each is spread over its cells, so many that overlap would take hours.
    if sum(map(_cells_in, marks.merged)) > 2 * (last_row + 1) * (last_column + 1):
        raise ValueError(f"the merged cells of sheet {name!r} overlap")
    return Sheet(name, _marked(_rows(sheet, path), marks, last_row), marks)


def _cells_in(area: Area) -> int:
    (top, left), (bottom, right) = area
    return max(0, bottom + 1 - top) * max(0, right + 1 - left)


def _rows(sheet: CalamineSheet, path: Path) -> Iterator[list[Cell]]:
    """From cell A1 on."""
    if sheet.end is None:
        return
    width = sheet.end[1] + 1
    try:
        for cells in sheet.iter_rows():
            is_empty = cells.count("") == len(cells)
            yield [] if is_empty else [*[""] * (width - len(cells)), *cells]
    except BaseException as error:
        if not isinstance(error, OverflowError | ValueError) and not _is_panic(error):
            raise
        raise InputError(
            f"{path}: sheet {sheet.name!r} has a number that is far too large for its format as a "
            "date or time; format it as a number or as text"
        ) from error


def _marked(rows: Iterator[list[Cell]], marks: SheetMarks, last_row: int) -> Iterator[list[Cell]]:
    errors, merged_from = defaultdict(list), defaultdict(list)
    for (row, column), text in marks.errors.items():
        errors[row].append((column, text))
    for (top, left), (bottom, _) in marks.merged:
        merged_from[top].append((left, bottom))
    from_above: list[tuple[int, int, Cell]] = []  # a column, the last row, and the value
    for row in range(last_row + 1):
        cells = next(rows, [])
        for column, text in errors.get(row, ()):
            _put(cells, column, text)
        if cells:
            from_above = [entry for entry in from_above if entry[1] >= row]
            for column, _, value in from_above:
                _put(cells, column, value)
            starting = merged_from.get(row, ())
            from_above += [(k, bottom, cells[k]) for k, bottom in starting if k < len(cells)]
        yield cells


def _put(cells: list[Cell], column: int, value: Cell) -> None:
    cells += [""] * (column + 1 - len(cells))
    cells[column] = value

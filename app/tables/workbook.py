"""The sheets of an xlsx, xls or ods workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from tara.protocol.errors import InputError, suggestion
from tara.tables.cells import Cell

MAX_UNPACKED_BYTES = 256 * 2**20
MAX_CELLS = 40_000_000  # of a sheet's bounding box, which calamine holds in full
_NO_VALUE = re.compile(rb'(<c r="\w+"(?: s="\d+")?)><f>[^<]*</f><v\s*(?:/>|></v>)')


def read_sheets(
    content: bytes, path: Path, wanted: str | None
) -> list[tuple[str, Iterator[Sequence[Cell]]]]:
    """The `wanted` sheet, or else every visible one."""
    try:
        if content.startswith(b"PK"):
            _refuse_if_too_large(content, path)
            content = _with_errors_as_text(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"{path}: no sheet {wanted!r}{suggestion(wanted, book.sheet_names)}")
        visible = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        return [
            (name, iter(book.get_sheet_by_name(name).to_python(skip_empty_area=False)))
            for name in ([wanted] if wanted else visible)
        ]
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
        raise InputError(f"{path}: cannot read this workbook: {error}") from error


def _refuse_if_too_large(content: bytes, path: Path) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{path}: unpacks to over the limit of {MAX_UNPACKED_BYTES >> 20} MB")
        for name in archive.namelist():
            with archive.open(name) as part:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', part.read(4096))
            if corner:
                columns = sum((c - 64) * 26**k for k, c in enumerate(reversed(corner[1])))
                if columns * int(corner[2]) > MAX_CELLS:
                    raise InputError(
                        f"{path}: a sheet reaches to {(corner[1] + corner[2]).decode()}, "
                        f"past the limit of {MAX_CELLS:,} cells; delete its unused rows and columns"
                    )


def _with_errors_as_text(content: bytes) -> bytes:
    """calamine reads #N/A, or a formula never worked out, as empty: an order with no window."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(out, "w") as target:
        for name in dict.fromkeys(source.namelist()):
            part = re.sub(rb'(<c [^>]*)\bt="e"', rb'\1t="str"', source.read(name))
            target.writestr(
                name, _NO_VALUE.sub(rb'\1 t="str"><v>formula without a value</v>', part)
            )
    return out.getvalue()

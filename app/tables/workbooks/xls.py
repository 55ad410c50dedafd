"""The error cells and hidden rows of an xls workbook, from its records ([MS-XLS], [MS-CFB])."""

import struct
from collections.abc import Iterator, Sequence

from tara.tables.sheet_marks import NO_VALUE, SheetMarks

_END, _FORMULA, _SHEET, _BOOL_OR_ERROR, _ROW = 0x0A, 0x06, 0x85, 0x205, 0x208
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_EMPTY_TEXT_TOKEN = b"\x17\x00"
_SMALL_SECTOR = 64


def xls_marks(content: bytes) -> list[SheetMarks]:
    """In the order of the sheets."""
    stream = _workbook_stream(content)
    starts = [body[:4] for kind, body in _records(stream, 0) if kind == _SHEET]
    return [_sheet_marks(stream, int.from_bytes(start, "little")) for start in starts]


def _sheet_marks(stream: bytes, start: int) -> SheetMarks:
    marks, empty_results, worked_out = SheetMarks(), [], False
    for kind, body in _records(stream, start):
        if kind not in (_ROW, _BOOL_OR_ERROR, _FORMULA):
            continue
        row, column = struct.unpack_from("<HH", body)
        if kind == _ROW and body[12] & 0x20:
            marks.hidden_rows.add(row)
        elif kind == _BOOL_OR_ERROR and body[7]:
            marks.errors[row, column] = _ERRORS.get(body[6], "#N/A")
        elif kind == _FORMULA:
            result = body[6] if body[12:14] == b"\xff\xff" else None
            if result == _ERROR_RESULT:
                marks.errors[row, column] = _ERRORS.get(body[8], "#N/A")
            if result == _EMPTY_RESULT and _EMPTY_TEXT_TOKEN not in body[22:]:
                empty_results.append((row, column))
            else:
                worked_out = True
    if not worked_out:  # a program that cannot calculate gives every formula an empty result
        marks.errors |= dict.fromkeys(empty_results, NO_VALUE)
    return marks


def _records(stream: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    while position + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, position)
        if kind == _END:
            return
        yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size


def _workbook_stream(content: bytes) -> bytes:
    """The file is a small file system, with chains of sectors and an allocation table."""
    size = 1 << content[30]
    sectors = content[size:]
    directory_start, _, small_below, small_start, _, index_start = _numbers(content[48:72])
    table_sectors = list(_numbers(content[76:512]))
    while index_start >= 0 and len(table_sectors) * size < len(content):
        *more, index_start = _numbers(sectors[index_start * size :][:size])
        table_sectors += more
    table = _numbers(b"".join(sectors[n * size : (n + 1) * size] for n in table_sectors if n >= 0))
    directory = _chain(sectors, size, table, directory_start)
    entries = {
        directory[k : k + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): _numbers(
            directory[k + 116 : k + 124]
        )
        for k in range(0, len(directory), 128)
    }
    start, length = entries.get("workbook") or entries["book"]
    if length >= small_below:
        return _chain(sectors, size, table, start)
    small_sectors = _chain(sectors, size, table, _numbers(directory[116:120])[0])
    small_table = _numbers(_chain(sectors, size, table, small_start))
    return _chain(small_sectors, _SMALL_SECTOR, small_table, start)


def _chain(sectors: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    parts: dict[int, bytes] = {}
    while sector >= 0 and sector not in parts:
        parts[sector] = sectors[sector * size : (sector + 1) * size]
        sector = table[sector]
    return b"".join(parts.values())


def _numbers(raw: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(raw) // 4}i", raw)

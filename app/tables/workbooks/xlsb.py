"""The extent of an xlsb workbook, from its records ([MS-XLSB])."""

import struct
from collections.abc import Iterator, Sequence

from tara.tables.remarks import warn
from tara.tables.workbooks.extent import Extent, refuse_if_too_large

_ROW, _SHARED_TEXT_CELL, _SHARED_TEXT, _DIMENSIONS = 0, 7, 19, 148
_CELLS = range(2, 12)  # those that hold a value


def prepare_xlsb(parts: dict[str, bytes]) -> None:
    """Blanks the size that each sheet declares, for which calamine would set memory aside."""
    texts = memoryview(parts.get("xl/sharedstrings.bin", b""))
    lengths = [len(body) // 2 for kind, body in _records(texts) if kind == _SHARED_TEXT]
    extents = []
    for name in parts:
        if name.endswith(".bin") and "sheets/" in name and "binaryindex" not in name:
            sheet = bytearray(parts[name])
            extents.append(_measure(memoryview(sheet), lengths))
            parts[name] = bytes(sheet)
    refuse_if_too_large(extents)
    warn("in an xlsb workbook, errors such as #N/A read as empty cells; save it as xlsx")


def _measure(sheet: memoryview, lengths: Sequence[int]) -> Extent:
    extent, row = Extent(), 0
    for kind, body in _records(sheet):
        if kind == _DIMENSIONS:
            body[:] = bytes(len(body))
        elif kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif kind == _SHARED_TEXT_CELL:
            column, text = struct.unpack_from("<I4xI", body)
            extent.add(row, column, lengths[text])
        elif kind in _CELLS:
            extent.add(row, *struct.unpack_from("<I", body))
    return extent


def _records(part: memoryview) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(part):
        kind, position = _number(part, position)
        size, position = _number(part, position)
        yield kind, part[position : position + size]
        position += size


def _number(part: memoryview, position: int) -> tuple[int, int]:
    """Seven bits to a byte, the lowest first, and the position after it."""
    number = 0
    for k in range(4):
        number |= (part[position + k] & 0x7F) << 7 * k
        if part[position + k] < 0x80:
            break
    return number, position + k + 1

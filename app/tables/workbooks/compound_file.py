"""The small file system that holds an xls workbook ([MS-CFB]), in chains of sectors."""

import struct
from collections.abc import Sequence

SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

_SMALL_SECTOR, _SECTOR = 64, 4096
_FREE, _END_OF_CHAIN, _OF_THE_TABLE = -1, -2, -3
_STREAM, _ROOT = 2, 5
_TABLE_SECTORS_IN_HEADER = 109


def workbook_stream(content: bytes) -> bytes:
    size = 1 << content[30]
    if size not in (512, _SECTOR):
        raise ValueError("its header is damaged")
    sectors = content[size:]
    directory_start, _, small_below, small_start, _, index_start = _numbers(content[48:72])
    table_sectors = list(_numbers(content[76:512]))
    while index_start >= 0 and len(table_sectors) * size < len(content):
        *more, index_start = _numbers(sectors[index_start * size : (index_start + 1) * size])
        table_sectors += more
    table = _numbers(b"".join(sectors[n * size : (n + 1) * size] for n in table_sectors if n >= 0))
    directory = _chain(sectors, size, table, directory_start)
    entries = {
        directory[k : k + 64].decode("utf-16-le", "replace").partition("\0")[0].lower(): _numbers(
            directory[k + 116 : k + 124]
        )
        for k in range(0, len(directory), 128)
    }
    if not (entry := entries.get("workbook") or entries.get("book")):
        locked = "encryptedpackage" in entries
        raise ValueError("it is protected by a password" if locked else "it holds no sheets")
    start, length = entry
    if length < small_below:
        small_table = _numbers(_chain(sectors, size, table, small_start))
        sectors = _chain(sectors, size, table, _numbers(directory[116:120])[0])
        size, table = _SMALL_SECTOR, small_table
    stream = _chain(sectors, size, table, start)
    if len(stream) < length:
        raise ValueError("it is cut short")
    return stream[:length]


def holding(stream: bytes) -> bytes:
    """A sound file round a workbook's stream. Calamine would follow a looped chain without end."""
    count = len(stream) // _SECTOR + 1
    table_count = (count + 1) // (_SECTOR // 4 - 1) + 1
    # The stream comes first, then the directory, then the table.
    table = [*range(1, count), _END_OF_CHAIN, _END_OF_CHAIN, *[_OF_THE_TABLE] * table_count]
    table_sectors = range(count + 1, count + 1 + table_count)
    header = SIGNATURE + struct.pack("<16x5H6x", 0x3E, 4, 0xFFFE, 12, 6)
    header += _packed([1, table_count, count, 0, _SECTOR, _END_OF_CHAIN, 0, _END_OF_CHAIN, 0])
    header += _packed(table_sectors).ljust(4 * _TABLE_SECTORS_IN_HEADER, b"\xff")
    directory = _entry("Root Entry", _ROOT, 1, 0) + _entry("Workbook", _STREAM, _FREE, len(stream))
    return b"".join(
        [
            header.ljust(_SECTOR, b"\0"),
            stream.ljust(count * _SECTOR, b"\0"),
            directory.ljust(_SECTOR, b"\0"),
            _packed(table).ljust(table_count * _SECTOR, b"\xff"),
        ]
    )


def _entry(name: str, kind: int, child: int, length: int) -> bytes:
    text = f"{name}\0".encode("utf-16-le")
    length = length and max(length, _SECTOR)  # a shorter stream would be sought in small sectors
    return struct.pack("<64sHBB3i36xiQ", text, len(text), kind, 1, _FREE, _FREE, child, 0, length)


def _chain(sectors: bytes, size: int, table: Sequence[int], sector: int) -> bytes:
    parts: dict[int, bytes] = {}
    while sector >= 0 and sector not in parts:
        parts[sector] = sectors[sector * size : (sector + 1) * size]
        sector = table[sector]
    return b"".join(parts.values())


def _numbers(raw: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(raw) // 4}i", raw)


def _packed(numbers: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(numbers)}i", *numbers)

"""The extent, error cells and hidden rows of an xls workbook, from its records ([MS-XLS])."""

import struct
from collections.abc import Iterator, Sequence
from itertools import takewhile

from tara.tables.sheet_marks import NO_VALUE, SheetMarks
from tara.tables.workbooks.compound_file import holding, workbook_stream
from tara.tables.workbooks.extent import Extent, refuse_if_too_large

_END, _PASSWORD, _CONTINUED, _SHEET, _SHARED_TEXTS = 0x0A, 0x2F, 0x3C, 0x85, 0xFC
_DIMENSIONS, _ROW = 0x200, 0x208
_FORMULA, _NUMBERS, _SHARED_TEXT_CELL, _BOOL_OR_ERROR = 0x06, 0xBD, 0xFD, 0x205
_CELLS = {_FORMULA, _NUMBERS, _SHARED_TEXT_CELL, _BOOL_OR_ERROR, 0xD6, 0x203, 0x204, 0x27E}
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_ERROR_RESULT, _EMPTY_RESULT = 2, 3
_EMPTY_TEXT_TOKEN = b"\x17\x00"
_WIDE, _HAS_PHONETICS, _HAS_FONTS = 1, 4, 8

Record = tuple[int, memoryview]


def prepare_xls(content: bytes) -> tuple[bytes, list[SheetMarks]]:
    """A copy without the sizes that the sheets declare, and the marks in the sheets' order."""
    stream = memoryview(bytearray(workbook_stream(content)))
    book = list(_records(stream))
    if any(kind == _PASSWORD for kind, _ in book):
        raise ValueError("it is protected by a password")
    starts = [int.from_bytes(body[:4], "little") for kind, body in book if kind == _SHEET]
    # A sheet ends where the next begins, so that no record is read twice.
    ends = dict(zip(sorted(starts), [*sorted(starts)[1:], len(stream)], strict=False))
    if len(ends) < len(starts):
        raise ValueError("two sheets are in one place")
    sheets, lengths = [stream[start : ends[start]] for start in starts], _text_lengths(book)
    refuse_if_too_large([_measure(sheet, lengths) for sheet in sheets])
    return holding(bytes(stream)), [_sheet_marks(sheet) for sheet in sheets]


def _measure(sheet: memoryview, lengths: Sequence[int]) -> Extent:
    extent = Extent()
    for kind, body in _records(sheet):
        if kind == _DIMENSIONS:
            body[:] = bytes(len(body))  # calamine would set memory aside for it
        elif kind == _SHARED_TEXT_CELL:
            row, column, text = struct.unpack_from("<HH2xI", body)
            extent.add(row, column, lengths[text])
        elif kind in _CELLS:
            row, first = struct.unpack_from("<HH", body)
            for column in range(first, first + (len(body) // 6 - 1 if kind == _NUMBERS else 1)):
                extent.add(row, column)
    return extent


def _text_lengths(book: Sequence[Record]) -> list[int]:
    """Of the shared texts. One may run on into the next record, which then restates its width."""
    first = next((k for k, (kind, _) in enumerate(book) if kind == _SHARED_TEXTS), None)
    if first is None:
        return []
    continued = takewhile(lambda record: record[0] == _CONTINUED, book[first + 1 :])
    following = (body for _, body in continued)
    declared, body, lengths = book[first][1][4:8], book[first][1][8:], []
    while body := body or next(following, body):
        length, flags = struct.unpack_from("<HB", body)
        lengths.append(length)
        body, extras = body[3:], 0
        if flags & _HAS_FONTS:
            body, extras = body[2:], 4 * int.from_bytes(body[:2], "little")
        if flags & _HAS_PHONETICS:
            body, extras = body[4:], extras + int.from_bytes(body[:4], "little")
        while length << (flags & _WIDE) > len(body):
            length -= len(body) >> (flags & _WIDE)
            body = next(following, body[:0])
            flags, body = body[0], body[1:]
        body = body[length << (flags & _WIDE) :]
        while extras > len(body):
            extras, body = extras - len(body), next(following, body[:0])
            if not body:
                raise ValueError("its texts are cut short")
        body = body[extras:]
    declared[:] = len(lengths).to_bytes(4, "little")
    return lengths


def _sheet_marks(sheet: memoryview) -> SheetMarks:
    marks, empty_results, worked_out = SheetMarks(), [], False
    for kind, body in _records(sheet):
        if kind not in (_ROW, _BOOL_OR_ERROR, _FORMULA):
            continue
        row, column = struct.unpack_from("<HH", body)
        if kind == _ROW and body[12] & 0x20:
            marks.hidden_rows.add(row)
        elif kind == _BOOL_OR_ERROR and body[7]:
            marks.errors[row, column] = _ERRORS.get(body[6], "#N/A")
        elif kind == _FORMULA:
            result = body[6] if bytes(body[12:14]) == b"\xff\xff" else None
            if result == _ERROR_RESULT:
                marks.errors[row, column] = _ERRORS.get(body[8], "#N/A")
            if result == _EMPTY_RESULT and _EMPTY_TEXT_TOKEN not in bytes(body[22:]):
                empty_results.append((row, column))
            else:
                worked_out = True
    if not worked_out:  # a program that cannot calculate gives every formula an empty result
        marks.errors |= dict.fromkeys(empty_results, NO_VALUE)
    return marks


def _records(stream: memoryview) -> Iterator[Record]:
    position = 0
    while True:
        kind, size = struct.unpack_from("<HH", stream, position)
        if kind == _END:
            return
        yield kind, stream[position + 4 : position + 4 + size]
        position += 4 + size

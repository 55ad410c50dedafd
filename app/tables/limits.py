"""How large a table may be. A caller may lower the limit on rows."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from tara.protocol.errors import InputError

MAX_UNPACKED_BYTES = 256 * 2**20  # of a workbook
MAX_COLUMNS = 16_384  # of any row, as in a spreadsheet
MAX_HEADERS = 1_000  # of a table that is no matrix
LONGEST_VALUE = 200  # characters: anything longer is no header, number or time

_lowered: ContextVar[Mapping[str, int]] = ContextVar("lowered")


class TooLarge(InputError):
    """A file is past a limit, however sound it may be."""


@contextmanager
def rows_limited_to(**most_rows: int) -> Iterator[None]:
    """By the table's role, as in `orders=5000`. Reading stops at the first row too many."""
    token = _lowered.set(most_rows)
    try:
        yield
    finally:
        _lowered.reset(token)


def row_limit(role: str, usual: int) -> int:
    return min(usual, _lowered.get({}).get(role, usual))

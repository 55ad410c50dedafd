"""What lets a day be deleted on a full disk.

SQLite writes a change to its log first, and copies it to the database later. So deleting takes room
before it gives any, and a log that cannot be copied can never be used again.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

RESERVE_BYTES = 2**19
NEARLY_FULL_BYTES = 2**26


class DiskRoom:
    """Close it after the database: closing any handle on that drops this process's lock."""

    def __init__(self, database: Path) -> None:
        self._file = database.open("ab", buffering=0)
        self._reserve = database.with_name("reserve")

    def grow_database_to(self, size: int) -> None:
        """Takes now the room that the log's pages will need, or raises OSError."""
        before = reached = os.fstat(self._file.fileno()).st_size
        try:
            while reached < size:
                reached += self._file.write(bytes(size - reached))
        except OSError:
            self._file.truncate(before)
            raise

    def keep_reserve(self) -> None:
        """As much of it as there is room for."""
        with suppress(OSError), self._reserve.open("ab", buffering=0) as file:
            file.write(os.urandom(max(0, RESERVE_BYTES - file.tell())))  # zeros may be compressed

    def release_reserve(self) -> None:
        with suppress(OSError):
            self._reserve.unlink()

    def close(self) -> None:
        """The reserve stays where the next server might not get it back."""
        self._file.close()
        with suppress(OSError):
            if shutil.disk_usage(self._reserve).free > NEARLY_FULL_BYTES:
                self.release_reserve()

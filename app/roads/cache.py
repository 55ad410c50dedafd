"""The user's cache of what routers have said. Losing it costs only the time to ask again."""

import hashlib
import json
import logging
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np

from tara.roads.table import Position, RoadTable, positions_of

log = logging.getLogger("tara")

Leg = tuple[Position, Position]
Shapes = Mapping[Leg, Sequence[Position]]

MOST_TABLES = 400
MOST_TABLE_BYTES = 2**30
MOST_SHAPES = 500_000
_FILE = "roads-1.sqlite"  # another layout gets another name, so that releases can share the folder
_SCHEMA = """
CREATE TABLE IF NOT EXISTS tables (source TEXT, positions BLOB, content BLOB);
CREATE TABLE IF NOT EXISTS shapes (source TEXT, leg TEXT, line TEXT, UNIQUE (source, leg));
CREATE TABLE IF NOT EXISTS digests (path BLOB PRIMARY KEY, stamp TEXT, digest TEXT);
"""


def cache_folder() -> Path:
    if named := os.environ.get("TARA_CACHE"):
        return Path(named).absolute()
    from platformdirs import user_cache_path

    return user_cache_path("tara", appauthor=False)


class Cache:
    """Any thread or process may use it at any time. If it fails, it is as if it were empty."""

    def __init__(self) -> None:
        self._path = cache_folder() / _FILE

    def table_beyond(
        self, source: str, needed: set[Position], wanted: set[Position]
    ) -> RoadTable | None:
        """Of those with every needed position and more, the one with most of the wanted."""
        with self._transaction() as database:
            covers = [
                (len(positions & wanted), number)
                for number, positions in _tables_of(source, database)
                if needed <= positions
            ]
            covered, number = max(covers, default=(0, 0))
            if covered > len(needed):
                query = "SELECT content FROM tables WHERE rowid = ?"
                for (content,) in database.execute(query, (number,)):
                    with suppress(ValueError):  # a damaged one is replaced by what is fetched
                        return RoadTable.from_bytes(content)
        return None

    def keep_table(self, source: str, table: RoadTable) -> None:
        """In place of those that it includes, and of the oldest if there are too many."""
        row = source, np.array(table.positions, "<f8").tobytes(), table.as_bytes()
        with self._transaction() as database:
            database.execute("BEGIN IMMEDIATE")
            outdated = [n for n, some in _tables_of(source, database) if some <= table.index.keys()]
            _delete_tables(outdated, database)
            database.execute("INSERT INTO tables VALUES (?, ?, ?)", row)
            query = "SELECT rowid, length(content) FROM tables ORDER BY rowid DESC"
            numbers, sizes = np.array(database.execute(query).fetchall()).T
            fitting = min(MOST_TABLES, (sizes.cumsum() <= MOST_TABLE_BYTES).sum())
            _delete_tables(numbers[fitting:].tolist(), database)

    def shapes(self, source: str, legs: Iterable[Leg]) -> Shapes:
        found = {}
        with self._transaction() as database:
            query = "SELECT line FROM shapes WHERE source = ? AND leg = ?"
            for leg in legs:
                for (line,) in database.execute(query, (source, json.dumps(leg))):
                    found[leg] = positions_of(json.loads(line))
        return found

    def keep_shapes(self, source: str, shapes: Shapes) -> None:
        rows = [(source, json.dumps(leg), json.dumps(line)) for leg, line in shapes.items()]
        with self._transaction() as database:
            database.executemany("REPLACE INTO shapes VALUES (?, ?, ?)", rows)
            newest = "SELECT max(rowid) FROM shapes"
            database.execute(f"DELETE FROM shapes WHERE rowid <= ({newest}) - {MOST_SHAPES}")

    def forget(self, source: str) -> None:
        with self._transaction() as database:
            for table in ("tables", "shapes"):
                database.execute(f"DELETE FROM {table} WHERE source = ?", (source,))

    def digest_of(self, path: Path) -> str:
        """Of the file's content, which is read again only if the file has changed."""
        status = path.stat()
        key = os.fsencode(path), f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        with self._transaction() as database:
            query = "SELECT digest FROM digests WHERE path = ? AND stamp = ?"
            if found := database.execute(query, key).fetchone():
                return str(found[0])
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        with self._transaction() as database:
            database.execute("REPLACE INTO digests VALUES (?, ?, ?)", (*key, digest))
        return digest

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(self._opened()) as database, database:
                yield database
        except sqlite3.Error as error:
            _warn_once(self._path, error)

    def _opened(self) -> sqlite3.Connection:
        try:
            self._path.parent.mkdir(0o700, parents=True, exist_ok=True)  # it tells of customers
            return _connected(self._path)
        except (OSError, sqlite3.Error) as error:
            _warn_once(self._path, error)
            return _connected(":memory:")


def _connected(path: Path | str) -> sqlite3.Connection:
    database = sqlite3.connect(path, timeout=30)
    try:
        database.executescript(_SCHEMA)
    except sqlite3.Error:
        database.close()
        raise
    return database


def _tables_of(source: str, database: sqlite3.Connection) -> list[tuple[int, set[Position]]]:
    rows = database.execute("SELECT rowid, positions FROM tables WHERE source = ?", (source,))
    return [(number, set(positions_of(np.frombuffer(blob, "<f8")))) for number, blob in rows]


def _delete_tables(numbers: Iterable[int], database: sqlite3.Connection) -> None:
    database.executemany("DELETE FROM tables WHERE rowid = ?", [(number,) for number in numbers])


_warned_of: set[Path] = set()


def _warn_once(path: Path, error: Exception) -> None:
    if path not in _warned_of:
        _warned_of.add(path)
        log.warning(
            "%s: cannot be used (%s), so roads are not kept; delete it, or set TARA_CACHE",
            path,
            getattr(error, "strerror", None) or error,
        )
